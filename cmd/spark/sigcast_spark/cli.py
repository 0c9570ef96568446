"""The job's command line."""

import argparse
import re
import sys
from collections.abc import Sequence

from pyspark.errors import AnalysisException, PythonException
from pyspark.sql import SparkSession

from . import runs
from .lake import DAY, Lake
from .routing import Tables
from .settings import STATUS_FAILED, STATUS_USAGE, Settings, UsageError
from .sources import Source

# An executor's error reaches the driver as text.
_USAGE_ERROR = re.compile(rf"\.{UsageError.__name__}: (.*)")


def _day(text: str) -> str:
    if not DAY.fullmatch(text):
        raise argparse.ArgumentTypeError("want a date such as 2024-01-31, or with its hour 2024-01-31T06")
    return text


def _levels(text: str) -> list[float]:
    return sorted(map(float, text.split(",")))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="job.py", description="Runs sigcast on a fleet in Parquet tables.")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary in [
        ("fit", "fit the models"),
        ("predict", "forecast from the newest models and state, and the rows since"),
        ("backtest", "score the models on the end of the readings"),
    ]:
        command = commands.add_parser(name, help=summary, epilog="Words after -- go to sigcast.", allow_abbrev=False)
        add = command.add_argument
        add("--readings", nargs="+", required=True, metavar="PATH", help="the long table")
        add("--weather", nargs="+", metavar="PATH", help="observed covariates")
        add("--future", nargs="+", metavar="PATH", help="forecasts of the covariates")
        add("--out", required=True, metavar="FOLDER", help="where the models, the state and the results are kept")
        add("--day", required=True, type=_day, help="names the run; one of the same name is replaced")
        add("--binary", default="sigcast", metavar="PATH", help="a sigcast for the executors (default: from PATH)")
        if name == "predict":
            continue
        add("--series", required=True, metavar="COLUMN")
        add("--target", required=True, metavar="COLUMN")
        add("--time", default=Settings.time, metavar="COLUMN")
        add("--covariates", default=[], type=lambda text: text.split(","), metavar="A,B")
        add("--join-on", metavar="COLUMN", help="says which weather a series has")
        add("--quantiles", default=[], type=_levels, metavar="0.1,0.9")
        add("--max-series", default=Settings.max_series, type=int, metavar="N", help="in a task (%(default)s)")
    return parser


def main(words: Sequence[str]) -> int:
    """Returns the exit status, which is as sigcast's."""
    own = words.index("--") if "--" in words else len(words)
    args = _parser().parse_args(words[:own])
    try:
        failed = _run(args, list(words[own + 1 :]))
    except UsageError as error:
        return _stop(STATUS_USAGE, str(error))
    except PythonException as error:
        if (match := _USAGE_ERROR.search(str(error))) is None:
            raise
        return _stop(STATUS_USAGE, match[1])
    except AnalysisException as error:  # such as a path that does not exist
        return _stop(STATUS_FAILED, str(error).partition("\n")[0])
    if failed:
        where = f"{args.out}/failed/command={args.command}/day={args.day}"
        return _stop(STATUS_FAILED, f"{failed} series failed, as {where} says; the results hold any others")
    return 0


def _stop(status: int, message: str) -> int:
    print(f"sigcast: {message}", file=sys.stderr)
    return status


def _run(args: argparse.Namespace, flags: list[str]) -> int:
    spark = SparkSession.builder.appName(f"sigcast {args.command} {args.day}").getOrCreate()
    spark.conf.set("spark.sql.parquet.outputTimestampType", "TIMESTAMP_MICROS")  # Others read INT96 as a wall clock.
    weather, future = (spark.read.parquet(*paths) if paths else None for paths in (args.weather, args.future))
    tables, lake = Tables(Source.parquet(spark, args.readings), weather, future), Lake(spark, args.out)
    if args.command == "predict":
        return runs.predict(lake, args.day, tables, flags, args.binary)
    settings = Settings(
        series=args.series,
        target=args.target,
        time=args.time,
        covariates=args.covariates,
        join_on=args.join_on,
        quantiles=args.quantiles,
        flags=flags,
        max_series=args.max_series,
    )
    return (runs.fit if args.command == "fit" else runs.backtest)(lake, args.day, tables, settings, args.binary)
