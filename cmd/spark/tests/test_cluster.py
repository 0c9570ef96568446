"""The job on real executors, against one sigcast process on the same files."""

import json
import re
import shlex
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from string import Template
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyspark.sql import SparkSession

import sigcast_spark
import synthetic
from sigcast_spark.cli import main
from sigcast_spark.sources import Source
from synthetic import PER_DAY

FITTED = 21 * PER_DAY
DAYS = ["2024-01-21", "2024-01-22", "2024-01-23"]  # that of the fit, and two more
REGIONS = {
    "north": ["../../up", "$(touch pwned); `x`", "--out=x", 'a,"b"\\', "é/ü*", "day=1", "=1+1", "007"],
    "../south": ["s1", "s2"],
}
SERIES = sorted(name for names in REGIONS.values() for name in names)
FLAGS = "--series meter --target demand --covariates temperature --join-on region --model fleet --horizon 6h".split()
QUANTILES = ["--quantiles", "0.1,0.9"]
ROOT = Path(__file__).parents[3]


def manual(language: str) -> str:
    """Returns the manual's one block of code in a language."""
    (block,) = re.findall(f"```{language}.*?\\n(.*?)```", (ROOT / "docs/spark.md").read_text(), re.DOTALL)
    return str(block)


def rows_of(day: int) -> range:
    return range(FITTED + (day - 1) * PER_DAY if day else 0, FITTED + day * PER_DAY)


def readings_of(day: int) -> pa.Table:
    """On the last day one meter of the north is silent, and so is all of the south."""
    regions = REGIONS if day < 2 else {"north": REGIONS["north"][1:]}
    return pa.concat_tables(synthetic.readings(names, region, rows_of(day)) for region, names in regions.items())


def bad_readings() -> pa.Table:
    rows = rows_of(0)
    twice = synthetic.readings(["twice"], "north", rows)
    return pa.concat_tables(
        [
            twice,
            twice.set_column(3, "demand", [twice["demand"].to_numpy() + 1]),
            synthetic.readings(["moved", " "], "north", rows),
            synthetic.readings(["moved\u00a0"], "../south", rows),
            synthetic.readings(["no weather"], "west", rows),
        ]
    )


def read(path: Path) -> pa.Table:
    return in_order(pq.read_table(path, partitioning=None))


def in_order(table: pa.Table) -> pa.Table:
    return table.sort_by([(name, "ascending") for name in ("series", "origin", "time") if name in table.column_names])


def assert_same(got: pa.Table, want: pa.Table) -> None:
    assert got.column_names == want.column_names
    assert got.num_rows == want.num_rows > 0
    for name in want.column_names:
        assert got[name].cast(want[name].type).to_pylist() == want[name].to_pylist(), name


@dataclass
class Site:
    folder: Path
    binary: str

    def file(self, table: str, day: int) -> str:
        return str(self.folder / f"{table}{day}.parquet")

    def alone(self, *words: str, day: int) -> str:
        """Runs one sigcast process."""
        flags = [self.file("readings", day), "--join", self.file("weather", day)]
        return subprocess.run([self.binary, *words, *flags], check=True, stdout=subprocess.PIPE, text=True).stdout

    def words(self, command: str, day: int, *options: str) -> list[str]:
        """Returns the manual's command from the name of the job on, with more of the job's options."""
        values = {name.upper(): self.file(name, day) for name in ("readings", "weather", "future")}
        values |= {"OUT": str(self.lake), "DAY": DAYS[day]}
        lines = map(shlex.split, manual("sh").replace("\\\n", "").splitlines())
        line = next(words for words in lines if words[2:3] == [command])
        words = [Template(word).substitute(values) for word in line[2:]]
        own = words.index("--") if "--" in words else len(words)
        return [*words[:own], *options, *words[own:]]

    @property
    def lake(self) -> Path:
        return self.folder / "lake"


@pytest.fixture(scope="module")
def site(tmp_path_factory: pytest.TempPathFactory, binary: str) -> Site:
    site = Site(tmp_path_factory.mktemp("site"), binary)
    for day in range(len(DAYS)):
        rows = rows_of(day)
        pq.write_table(readings_of(day).sort_by("time"), site.file("readings", day))
        pq.write_table(synthetic.weather(list(REGIONS), rows), site.file("weather", day))
        pq.write_table(synthetic.weather(list(REGIONS), range(rows.stop, rows.stop + 12)), site.file("future", day))
    pq.write_table(bad_readings(), site.file("bad", 0))
    return site


@pytest.fixture(scope="module")
def submitted(site: Site, cluster: dict[str, str]) -> subprocess.CompletedProcess[str]:
    """Fits the fleet with spark-submit, from another folder than the job's."""
    submit = Path(sys.executable).with_name("spark-submit")
    job = ROOT / "cmd/spark/job.py"
    options = [word for name, value in cluster.items() for word in ("--conf", f"{name}={value}")]
    readings = ["--readings", site.file("readings", 0), site.file("bad", 0)]
    words = site.words("fit", 0, *readings, "--max-series", "5")
    return subprocess.run([submit, *options, job, *words], cwd=site.folder, capture_output=True, text=True, timeout=900)


def test_bad_series_fail_alone(site: Site, submitted: subprocess.CompletedProcess[str]) -> None:
    assert submitted.returncode == 1 and "4 series failed" in submitted.stdout + submitted.stderr, submitted
    failed = {row["series"]: row["error"] for row in read(site.lake / f"failed/command=fit/day={DAYS[0]}").to_pylist()}
    assert list(failed) == ["", "moved", "no weather", "twice"]
    for name, words in {"": "its name", "moved": "--join-on", "no weather": "temperature", "twice": "--merge"}.items():
        assert words in failed[name]
    plan = json.loads((site.lake / f"models/day={DAYS[0]}/_run.json").read_text())
    assert plan["regions"] == ["../south", "north", "north", "west"]
    assert not list(site.folder.rglob("pwned"))


# It stands in for sigcast. Once, when the work is done but not handed over, it kills the executor that started it.
KILLER = """#!{python}
import os, signal, subprocess, sys
status = subprocess.call([{binary!r}, *sys.argv[1:]])
try:
    os.mkdir({marker!r})
except FileExistsError:
    sys.exit(status)
def ps(field, pid):
    return subprocess.check_output(["ps", "-ww", "-o", field + "=", "-p", str(pid)], text=True)
pid = os.getppid()
while "CoarseGrainedExecutorBackend" not in ps("args", pid):
    pid = int(ps("ppid", pid))
os.kill(pid, signal.SIGKILL)
os.mkdir({marker!r} + "/killed")
"""


@pytest.mark.usefixtures("submitted")
def test_daily_runs_equal_one_process_whatever_happens(site: Site, spark: SparkSession) -> None:
    model, state, out = (str(site.folder / name) for name in ("fleet.model", "fleet.state", "alone.parquet"))
    site.alone("fit", *FLAGS, *QUANTILES, "--out", model, day=0)

    def assert_forecasts(day: int) -> None:
        site.alone("predict", model, "--state", state, "--future", site.file("future", day), "--out", out, day=day)
        got = read(site.lake / f"forecasts/day={DAYS[day]}")
        assert_same(got, read(Path(out)))
        assert got.num_rows == 12 * len(SERIES) and got["time"].type == pa.timestamp("us", "UTC")

    killer, marker = site.folder / "killer", site.folder / "marker"
    killer.write_text(KILLER.format(python=sys.executable, binary=site.binary, marker=str(marker)))
    killer.chmod(0o755)
    assert main(site.words("predict", 1, "--binary", str(killer))) == 0
    assert (marker / "killed").exists()
    assert_forecasts(1)

    # The driver dies just before the end. The next day will not pass over that, and the same day can be run again.
    (site.lake / f"state/day={DAYS[1]}/_run.json").unlink()
    assert main(site.words("predict", 2)) == 2
    assert main(site.words("predict", 1)) == 0
    assert_forecasts(1)

    empty = site.folder / "empty.parquet"
    pq.write_table(readings_of(2).slice(0, 0), empty)
    assert main(site.words("predict", 2, "--readings", str(empty))) == 2
    assert main(site.words("predict", 2)) == 0
    assert_forecasts(2)
    notes = pq.read_table(site.lake / f"notes/command=predict/day={DAYS[2]}").to_pylist()
    assert sorted(row["region"] for row in notes if "silent" in row["note"]) == ["../south", "../south", "north"]


@pytest.mark.usefixtures("submitted", "spark")
def test_a_mistaken_fit_is_explained_and_costs_nothing(site: Site, capsys: pytest.CaptureFixture[str]) -> None:
    def models() -> dict[Path, bytes]:
        return {path: path.read_bytes() for path in (site.lake / "models").rglob("*") if path.is_file()}

    before = models()
    assert main([*site.words("fit", 0), "--horizn", "6h"]) == 2
    assert capsys.readouterr().err == "sigcast: unknown flag: --horizn\n"
    assert main(site.words("fit", 0, "--weather", str(site.folder / "absent"))) == 1
    assert "absent" in capsys.readouterr().err
    assert models() == before != {}


def test_backtest(site: Site, spark: SparkSession) -> None:
    out = site.folder / "backtest.parquet"
    by_region = str(site.folder / "by-region")  # as Spark writes a table, with a folder for each
    spark.read.parquet(site.file("readings", 0)).write.partitionBy("region").parquet(by_region)
    assert Source.parquet(spark, [by_region]).files is not None
    assert main(site.words("backtest", 0, "--readings", by_region, "--max-series", "4")) == 0
    report = site.alone("backtest", *FLAGS, *QUANTILES, "--json", "--forecasts", str(out), day=0)
    assert_same(read(site.lake / f"backtests/day={DAYS[0]}"), read(out))
    scores = read(site.lake / f"scores/day={DAYS[0]}").to_pylist()
    want = sorted((one["name"], one["rmse"], one["last_week"]["rmse"]) for one in json.loads(report)["series"])
    assert [(row["series"], row["rmse"], row["last_week_rmse"]) for row in scores] == want


def test_dataframes(site: Site, spark: SparkSession) -> None:
    readings, weather, future = (spark.read.parquet(site.file(name, 0)) for name in ("readings", "weather", "future"))
    bad = spark.read.parquet(site.file("bad", 0)).where("meter = 'twice'")
    names: dict[str, Any] = {"readings": readings.union(bad), "weather": weather, "future": future}
    exec(manual("python"), names)
    table, out = in_order(names["forecasts"].toArrow()), site.folder / "forecast.parquet"
    site.alone("forecast", *FLAGS, "--future", site.file("future", 0), "--out", str(out), day=0)
    assert_same(table.filter(table["error"].is_null()).drop_columns("error"), read(out))
    assert table.filter(table["error"].is_valid())["series"].to_pylist() == ["twice"]
    scored = {row.series: (row.rmse is not None, row.error is not None) for row in names["scores"].collect()}
    assert scored == dict.fromkeys(SERIES, (True, False)) | {"twice": (False, True)}

    with pytest.raises(sigcast_spark.UsageError, match="no column 'demand'"):
        sigcast_spark.backtest(readings.drop("demand"), settings=names["settings"])
