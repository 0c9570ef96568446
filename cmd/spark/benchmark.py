"""Times the job beside the bare binary, on the same synthetic files. `make bench-spark` runs it.

Each has one core to work on: the job has one executor, and the binary one thread. The job's session has started and
has run a small fleet. Processor time is read from Linux's /proc, and takes in the driver and Java's compiler.
"""

import argparse
import contextlib
import io
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import islice
from pathlib import Path

import pyarrow.parquet as pq
from pyspark.sql import SparkSession

import synthetic
from sigcast_spark.cli import main as job
from synthetic import PER_DAY

COLUMNS = "--series meter --target demand --covariates temperature --join-on region".split()
ROWS_IN_A_FILE = 8_000_000


@dataclass
class Cost:
    elapsed: float
    processor: float


def family_times() -> dict[int, float]:
    """Returns the processor time of this process and of each living descendant."""
    parents, seconds = {}, {}
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            fields, pid = stat.read_text().rpartition(")")[2].split(), int(stat.parent.name)
            parents[pid], seconds[pid] = int(fields[1]), sum(map(int, fields[11:13])) / os.sysconf("SC_CLK_TCK")
    family = {os.getpid()}
    while children := {pid for pid, parent in parents.items() if parent in family} - family:
        family |= children
    return {pid: seconds[pid] for pid in family}


def cost_of_job(words: list[str]) -> Cost:
    """Watches the processes as they run, since nobody collects the time of a Python worker that has ended."""
    start, before, watching = time.monotonic(), family_times(), time.thread_time()
    latest = dict(before)
    with ThreadPoolExecutor() as pool, contextlib.redirect_stdout(io.StringIO()):
        status = pool.submit(job, words)
        while wait([status], timeout=0.1).not_done:
            latest |= family_times()
    if status.result():
        sys.exit("the job failed")
    used = sum((latest | family_times()).values()) - sum(before.values())
    return Cost(time.monotonic() - start, used - (time.thread_time() - watching))


def cost_of_binary(words: list[str]) -> Cost:
    before = os.times()
    subprocess.run(words, env=os.environ | {"GOMAXPROCS": "1"}, check=True, capture_output=True)
    _, _, user, system, elapsed = (now - then for now, then in zip(os.times(), before, strict=True))
    return Cost(elapsed, user + system)


def write_day(folder: Path, series: int, per_region: int, rows: range) -> list[str]:
    """Writes readings and weather, and returns the flag for the weather's forecast."""
    (folder / "readings").mkdir(parents=True)
    regions = [f"station {i}" for i in range(-(-series // per_region))]
    for i, region in enumerate(regions):
        names = iter(f"m{number:08}" for number in range(i * per_region, min(series, (i + 1) * per_region)))
        while some := list(islice(names, ROWS_IN_A_FILE // len(rows))):
            pq.write_table(synthetic.readings(some, region, rows), folder / f"readings/{some[0]}.parquet")
    pq.write_table(synthetic.weather(regions, rows), folder / "weather.parquet")
    pq.write_table(synthetic.weather(regions, range(rows.stop, rows.stop + 2 * PER_DAY)), folder / "future.parquet")
    return ["--future", str(folder / "future.parquet")]


def compare(root: Path, binary: str, series: int, days: int, per_region: int) -> Iterator[tuple[str, Cost, Cost]]:
    """Yields the costs of the binary and of the job: for the fit, and for the first and the second daily run."""
    model, state = str(root / "fleet.model"), str(root / "fleet.state")
    for day, stage in enumerate(["fit", "first day", "next day"]):
        folder, end = root / str(day), (days + day) * PER_DAY
        future = write_day(folder, series, per_region, range(end - PER_DAY if day else 0, end))
        readings, weather = str(folder / "readings"), str(folder / "weather.parquet")
        if day:
            alone = ["predict", model, readings, *future, "--state", state, "--out", str(folder / "out.parquet")]
            words = ["predict", *future]
        else:
            alone = ["fit", readings, *COLUMNS, "--model", "fleet", "--horizon", "48h", "--out", model]
            words = ["fit", *COLUMNS]
        name = str(date(2024, 1, 1) + timedelta(day))
        words += ["--readings", readings, "--weather", weather, "--out", str(root / "lake"), "--day", name]
        yield stage, cost_of_binary([binary, *alone, "--join", weather]), cost_of_job([*words, "--binary", binary])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", required=True)
    parser.add_argument("--fleets", nargs="+", default=["2000x56", "20000x56"], metavar="SERIESxDAYS")
    parser.add_argument("--per-region", type=int, default=2000, help="series that share a weather station")
    args = parser.parse_args()
    os.environ |= {"SPARK_LOCAL_IP": "127.0.0.1", "SPARK_LOCAL_HOSTNAME": "localhost", "PYSPARK_PYTHON": sys.executable}
    config = {
        "spark.master": "local-cluster[1,1,2048]",
        "spark.executor.memory": "2g",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.log.level": "ERROR",
        "spark.sql.shuffle.partitions": "1",
    }
    with SparkSession.builder.config(map=dict(config)).getOrCreate():
        print("series  days  stage      binary s  processor   job s  processor  job's rate  by processor")
        for number, fleet in enumerate(["500x56", *args.fleets]):  # The first warms the session.
            series, days = map(int, fleet.split("x"))
            with tempfile.TemporaryDirectory() as root:
                for stage, bare, on_spark in compare(Path(root), args.binary, series, days, args.per_region):
                    if number:
                        print(
                            f"{series:6}  {days:4}  {stage:9} {bare.elapsed:9.1f} {bare.processor:10.1f}"
                            f" {on_spark.elapsed:7.1f} {on_spark.processor:10.1f}"
                            f" {bare.elapsed / on_spark.elapsed:11.2f} {bare.processor / on_spark.processor:13.2f}",
                            flush=True,
                        )


if __name__ == "__main__":
    main()
