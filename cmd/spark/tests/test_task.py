"""An executor's work, with the real binary but without Spark."""

from collections.abc import Iterable, Sequence
from itertools import count
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

import synthetic
from sigcast_spark import Settings, UsageError, parcels
from sigcast_spark.parcels import Kind, Parcel
from sigcast_spark.plan import Plan, Rejected
from sigcast_spark.routing import pack_readings
from sigcast_spark.sources import LABELS, read_file, task_memory
from sigcast_spark.task import Command, Task
from synthetic import PER_DAY

ROWS = range(20 * PER_DAY)
ONE_SHARD = Plan(["r"])
INSTANTS = pa.timestamp("us", "UTC")


def packed(table: pa.Table, plan: Plan = ONE_SHARD) -> list[Parcel]:
    """Packs readings, by way of a Parquet file."""
    file = pa.BufferOutputStream()
    pq.write_table(table, file)
    wanted = pa.schema([("meter", LABELS), ("region", LABELS), *list(table.schema)[2:]])
    numbers = count()
    return [p for part in read_file(file.getvalue(), {}, wanted) for p in pack_readings(part, 2, plan, numbers)]


def run(
    binary: str, command: Command, inputs: Iterable[Parcel], flags: Sequence[str] = (), time: pa.DataType = INSTANTS
) -> list[Parcel]:
    settings = Settings(series="meter", target="demand", flags=flags)
    task = Task(command, flags if command == "predict" else settings.model_flags(), settings, ONE_SHARD, time)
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


def test_packing_keeps_each_series_whole_and_in_order() -> None:
    names = [f"m{i}" for i in range(300)]
    table = synthetic.readings(names, "r", ROWS).sort_by("time")
    received = sorted(parcels.from_spark(parcels.to_spark(packed(table, Plan(["q", "r", "r", "r"])))))
    shards = [pa.concat_tables(p.table() for p in received if p.shard == shard) for shard in (1, 2, 3)]
    for own in shards:
        members = own["meter"].cast(pa.string())
        assert 70 < len(members.unique()) < 130
        assert own["demand"] == table.filter(pc.is_in(table["meter"], members.unique()))["demand"]
    assert sum(map(len, shards)) == len(table)


def test_large_and_small_parcels_make_one_table(binary: str) -> None:
    names = [f"m{i}" for i in range(40)]
    large, small = packed(synthetic.readings(names, "r", ROWS)), packed(synthetic.readings(["z"], "r", ROWS))
    assert [parcel.data.startswith(b"PAR1") for parcel in large + small] == [True, False]
    one_by_one = [parcel for name in [*names, "z"] for parcel in packed(synthetic.readings([name], "r", ROWS))]
    got, want = (by_series(run(binary, "forecast", inputs)) for inputs in (large + small, one_by_one))
    assert got == want and len(got) == 41 * 2 * PER_DAY


def by_series(outputs: list[Parcel]) -> list[tuple[object, ...]]:
    return sorted(zip(*(column(outputs, Kind.FORECASTS, name) for name in ("series", "time", "forecast")), strict=True))


def test_names_go_where_saved_models_expect_them() -> None:
    plan = Plan(["a"] + ["b"] * 1000)
    assert [plan.shard("123456789", region) for region in "abc"] == [0, 1 + 0xCBF43926 % 1000, Rejected.NEW_REGION]


def test_names_that_sigcast_would_join_or_refuse(binary: str) -> None:
    raw = [b"a", " \ufeffa\u2003".encode(), None, b"\xff", b"\0group:", b"a\0", b"x" * 1025]
    table = synthetic.readings(list("abcdefg"), "r", range(1)).set_column(0, "meter", pa.array(raw).view(pa.string()))
    inputs = packed(table)
    assert column([p for p in inputs if p.shard == 0], Kind.READINGS, "meter") == ["a", "a"]
    failed = column(run(binary, "fit", [p for p in inputs if p.shard < 0]), Kind.FAILED, "series")
    assert failed == ["", r"\x00group:", r"\xff", r"a\x00", "x" * 1025]


def test_files_are_read_as_spark_reads_them() -> None:
    times, file = synthetic.times(range(3)), pa.BufferOutputStream()
    table = pa.table({"METER": [7, 7, None], "time": times, "region": ["x"] * 3})
    pq.write_table(table, file, use_deprecated_int96_timestamps=True, store_schema=False, row_group_size=2)
    wanted = pa.schema([("meter", LABELS), ("region", LABELS), ("time", INSTANTS), ("demand", pa.float64())])
    got = pa.concat_tables(read_file(file.getvalue(), {"region": pa.scalar(5)}, wanted)).to_pydict()
    assert got == {"meter": ["7", "7", None], "region": ["5"] * 3, "time": times.to_pylist(), "demand": [None] * 3}


def test_a_task_has_its_share_of_the_heap() -> None:
    assert task_memory({}) == task_memory({"spark.executor.memory": "1024"}) == 1 << 30
    assert (
        task_memory({"spark.executor.memory": "16GB", "spark.executor.cores": "8", "spark.task.cpus": "2"}) == 4 << 30
    )


@pytest.mark.parametrize("flags", [["--out=x"], ["--report", "x"], "--horizon 1d"])
def test_flags_that_cannot_be_passed_on(flags: Sequence[str]) -> None:
    with pytest.raises(UsageError):
        Settings(series="meter", target="demand", flags=flags)
