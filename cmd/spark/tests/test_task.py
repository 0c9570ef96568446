"""An executor's work, with the real binary but without Spark."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import pyarrow as pa
import pytest

import synthetic
from sigcast_spark import Settings, UsageError, parcels
from sigcast_spark.parcels import Kind, Parcel
from sigcast_spark.plan import Plan
from sigcast_spark.task import Command, Task
from synthetic import PER_DAY

ROWS = range(20 * PER_DAY)
INSTANTS = pa.timestamp("us", "UTC")


def packed(table: pa.Table, kind: Kind = Kind.READINGS) -> list[Parcel]:
    table = table.drop_columns("region")
    routed = table.add_column(0, "shard", pa.repeat(pa.scalar(0, pa.int32()), table.num_rows))
    return list(parcels.pack(routed.to_batches(), kind, table.column_names, 0))


def run(
    binary: str, command: Command, inputs: Iterable[Parcel], flags: Sequence[str] = (), time: pa.DataType = INSTANTS
) -> list[Parcel]:
    settings = Settings(series="meter", target="demand", flags=flags)
    task = Task(command, flags if command == "predict" else settings.model_flags(), settings, Plan(["r"], []), time)
    return list(task.run(sorted(inputs), binary, 1))


def column(outputs: list[Parcel], kind: Kind, name: str) -> list[object]:
    return [value for parcel in outputs if parcel.kind == kind for value in parcel.table()[name].to_pylist()]


def test_each_kind_of_bad_series_fails_alone(binary: str) -> None:
    def spoilt(name: str, field: str, value: object) -> pa.Table:
        table = synthetic.readings([name], "r", ROWS)
        values = table[field].to_pylist()
        values[100] = value
        return table.set_column(table.column_names.index(field), field, pa.array(values, table[field].type))

    long = "é" * 200
    bad = [
        spoilt("no time", "time", None),
        spoilt("year 1", "time", -62_000_000_000_000_000),
        spoilt('in"fi\nni\\ty\x7f\u2028x', "demand", float("inf")),
        spoilt(long + "bad", "time", None),
    ]
    good = synthetic.readings(["good", long, long + "good"], "r", ROWS)
    outputs = run(binary, "forecast", packed(pa.concat_tables([*bad, good])))
    assert set(column(outputs, Kind.FAILED, "series")) == {table["meter"][0].as_py() for table in bad}
    assert set(column(outputs, Kind.FORECASTS, "series")) == set(good["meter"].to_pylist())


def test_a_shard_that_fails_keeps_its_state(binary: str) -> None:
    def day(number: int) -> list[Parcel]:
        return packed(synthetic.readings(["a", "b"], "r", range(number * PER_DAY, (number + 1) * PER_DAY)))

    model = [p for p in run(binary, "fit", packed(synthetic.readings(["a", "b"], "r", ROWS))) if p.kind == Kind.MODEL]
    state = [p for p in run(binary, "predict", model + day(20)) if p.kind == Kind.STATE]
    damaged = [parcel._replace(data=parcel.data[:-1]) for parcel in model]
    for models in (damaged, []):
        outputs = run(binary, "predict", models + state + day(21))
        assert [p for p in outputs if p.kind == Kind.STATE] == state != []
        assert column(outputs, Kind.FAILED, "series") == ["a", "b"]


@pytest.mark.parametrize("script", ["kill -9 $$", "exit 1", "echo 'sigcast: x: no space left on device' >&2; exit 1"])
def test_a_fault_of_the_machine_is_left_for_spark_to_retry(tmp_path: Path, script: str) -> None:
    broken = tmp_path / "broken"
    broken.write_text(f"#!/bin/sh\n{script}\n")
    broken.chmod(0o755)
    with pytest.raises(RuntimeError, match="status"):
        run(str(broken), "fit", packed(synthetic.readings(["a"], "r", ROWS)))


@pytest.mark.parametrize("time", [INSTANTS, pa.timestamp("us"), pa.date32()])
def test_times_come_back_as_they_came(binary: str, time: pa.DataType) -> None:
    days = synthetic.readings(["a"], "r", range(100 * PER_DAY)).take(list(range(0, 100 * PER_DAY, PER_DAY)))
    days = days.set_column(2, "time", days["time"].cast(time))
    outputs = run(binary, "forecast", packed(days.slice(0, 98)), ["--model", "light"], time)
    assert column(outputs, Kind.FORECASTS, "time") == days["time"].to_pylist()[98:]


def test_packing_keeps_each_shards_rows_in_order() -> None:
    rows = 300_000
    table = pa.table({"shard": pa.array([i % 3 - 1 for i in range(rows)], pa.int32()), "x": range(rows)})
    sent = parcels.to_spark(parcels.pack(table.to_batches(10_000), Kind.READINGS, ["row"], 7))
    received = sorted(parcels.from_spark(sent))
    for shard in (-1, 0, 1):
        own = [parcel for parcel in received if parcel.shard == shard]
        assert column(own, Kind.READINGS, "row") == list(range(shard + 1, rows, 3))


@pytest.mark.parametrize("flags", [["--out=x"], ["--report", "x"], "--horizon 1d"])
def test_flags_that_cannot_be_passed_on(flags: Sequence[str]) -> None:
    with pytest.raises(UsageError):
        Settings(series="meter", target="demand", flags=flags)
