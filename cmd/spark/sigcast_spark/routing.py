"""Sends the rows of the tables to their shards. Python looks at each distinct name, and never at each row."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark import TaskContext
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import DataType, DateType, TimestampNTZType, TimestampType

from . import parcels
from .parcels import Kind, Parcel
from .plan import Plan, is_name, label
from .settings import Settings, UsageError
from .sources import Source, column


@dataclass(frozen=True)
class Tables:
    readings: Source
    weather: DataFrame | None = None
    future: DataFrame | None = None

    def check(self, settings: Settings) -> None:
        for what, table, names in [
            ("readings", self.readings.frame, [*_labels(settings), settings.time, settings.target]),
            ("weather", self.weather, [settings.time]),
            ("future", self.future, [settings.time]),
        ]:
            if table is not None and (lacking := [name for name in names if name not in table.columns]):
                raise UsageError(f"the {what} table has no column {lacking[0]!r}, only {table.columns}")
        if not isinstance(kind := self.time_type(settings), TimestampType | TimestampNTZType | DateType):
            raise UsageError(f"the column {settings.time!r} has the type {kind.simpleString()}: make it a timestamp")

    def time_type(self, settings: Settings) -> DataType:
        return self.readings.frame.schema[settings.time].dataType


def _labels(settings: Settings) -> list[str]:
    return [settings.series, *filter(None, [settings.join_on])]


def distinct(columns: list[pa.ChunkedArray]) -> tuple[list[list[str]], pa.Array]:
    """Returns the distinct rows of some columns of labels, a list for each column, and which of them each row is."""
    arrays = [values.combine_chunks() for values in columns]
    sizes = [len(array.dictionary) + 1 for array in arrays]  # The last stands for null.
    codes = np.zeros(len(arrays[0]), np.int64)
    for array, size in zip(arrays, sizes, strict=True):
        codes *= size
        codes += array.indices.fill_null(size - 1).to_numpy()
    encoded, texts = pa.array(codes).dictionary_encode(), []
    for array, indices in zip(arrays, np.unravel_index(encoded.dictionary.to_numpy(), sizes), strict=True):
        raw = array.dictionary.view(pa.binary()).take(pa.array(indices, mask=indices == len(array.dictionary)))
        texts.append(list(map(label, raw.to_pylist())))
    return texts, encoded.indices


def _members(table: pa.Table, labels: int) -> tuple[list[str], list[str], pa.Array]:
    """Is distinct for the names and the regions. The latter are empty if the table has none."""
    (names, *regions), rows = distinct(table.columns[:labels])
    return names, regions[0] if regions else [""] * len(names), rows


def survey(readings: Source, settings: Settings) -> Plan:
    """Counts the series of each region, in a pass over two columns."""

    def members(tables: Iterable[pa.Table]) -> Iterator[pa.RecordBatch]:
        schema = pa.schema([("name", pa.string()), ("region", pa.string())])
        before: set[tuple[str, str]] = set()
        for table in tables:
            names, regions, _ = _members(table, table.num_columns)
            pairs = set(zip(names, regions, strict=True))
            if new := [pair for pair in pairs - before if is_name(pair[0])]:
                yield pa.record_batch(list(zip(*new, strict=True)), schema=schema)
            before = pairs

    pairs = readings.scan(_labels(settings), [], members, "name string, region string")
    series = pairs.groupBy("name").agg(F.min("region").alias("region"), F.max("region").alias("other"))
    ambiguous = F.when(F.col("region") != F.col("other"), F.col("name")).alias("ambiguous")
    counts = series.groupBy("region", ambiguous).count().collect()
    sizes = {row.region: row["count"] for row in counts if row.ambiguous is None}
    if not sizes:
        raise UsageError("the readings have no series with a name and with one value in any --join-on column")
    return Plan.of(sizes, settings.max_series, frozenset(row.ambiguous for row in counts if row.ambiguous is not None))


def newest_actual(readings: DataFrame, settings: Settings) -> str | None:
    """Returns the time that the actuals of half the series have reached, as sigcast reads it."""
    target = column(settings.target).try_cast("double")
    newest = (
        readings.where(target.isNotNull() & ~F.isnan(target))
        .groupBy(column(settings.series).alias("name"))
        .agg(F.max(column(settings.time)).alias("time"))
    )
    times = newest.groupBy("time").count().where(F.col("time").isNotNull()).toArrow().sort_by("time").to_pylist()
    rank = sum(row["count"] for row in times) // 2
    for row in times:
        rank -= row["count"]
        if rank < 0:
            return str(row["time"].isoformat())
    return None


def route(tables: Tables, settings: Settings, plan: Plan) -> DataFrame:
    """Returns the parcels of all the tables."""
    routed = _route_readings(tables.readings, settings, plan)
    for kind, table in [(Kind.WEATHER, tables.weather), (Kind.FUTURE, tables.future)]:
        if table is not None:
            routed = routed.union(_route_weather(Source(table), kind, settings, plan))
    return routed


def _parcel_numbers() -> Iterator[int]:
    task = TaskContext.get()
    return count(task.partitionId() << 32 if task else 0)


def _route_readings(readings: Source, settings: Settings, plan: Plan) -> DataFrame:
    labels, wanted = (
        _labels(settings),
        {settings.time, settings.target, settings.flag("--holidays"), *settings.covariates},
    )
    if any("=" in name for name in settings.covariates) or settings.flag("--where"):  # They may name any column.
        wanted = set(readings.frame.columns)
    others = [name for name in readings.frame.columns if name in wanted and name not in labels]

    def pack(tables: Iterable[pa.Table]) -> Iterator[pa.RecordBatch]:
        numbers = _parcel_numbers()
        return parcels.to_spark(p for table in tables for p in pack_readings(table, len(labels), plan, numbers))

    return readings.scan(labels, others, pack, parcels.SPARK_SCHEMA)


def pack_readings(table: pa.Table, labels: int, plan: Plan, numbers: Iterator[int]) -> Iterator[Parcel]:
    """Packs rows that start with their name and, if labels is 2, their region. The parcels have no region."""
    names, regions, rows = _members(table, labels)
    shards = pa.array(map(plan.shard, names, regions), pa.int32()).take(rows)
    series = pa.DictionaryArray.from_arrays(rows, pa.array(names, pa.string()), safe=False)
    table = table.select(range(labels, table.num_columns)).add_column(0, table.column_names[0], series)
    for shard, own in _split(table, shards):
        yield from parcels.of_table(shard, Kind.READINGS, own, numbers)


def _route_weather(weather: Source, kind: Kind, settings: Settings, plan: Plan) -> DataFrame:
    """Gives each shard a copy of its region's rows, or of all if the table does not tell regions apart."""
    labels = [name for name in weather.frame.columns if name == settings.join_on]

    def by_region(table: pa.Table) -> Iterator[tuple[range, pa.Table]]:
        if not labels:
            yield range(len(plan.regions)), table
            return
        (regions,), rows = distinct(table.columns[:1])
        for region, own in _split(table.remove_column(0), rows):
            yield plan.spans.get(regions[region], range(0)), own

    def pack(tables: Iterable[pa.Table]) -> Iterator[Parcel]:
        numbers = _parcel_numbers()
        for table in tables:
            for shards, own in by_region(table):
                for parcel in parcels.of_table(0, kind, own, numbers):
                    yield from (parcel._replace(shard=shard) for shard in shards)

    others = [name for name in weather.frame.columns if name not in labels]
    return weather.scan(labels, others, lambda tables: parcels.to_spark(pack(tables)), parcels.SPARK_SCHEMA)


def _split(table: pa.Table, keys: pa.Array) -> Iterator[tuple[int, pa.Table]]:
    """Yields the rows of each key, in their order."""
    runs = pc.run_end_encode(keys)
    if len(runs.values) > len(pc.unique(runs.values)):
        order = pc.sort_indices(keys)  # It is stable.
        table, runs = table.take(order), pc.run_end_encode(keys.take(order))
    ends = runs.run_ends.to_pylist()
    for key, start, end in zip(runs.values.to_pylist(), [0, *ends], ends, strict=False):
        yield key, table.slice(start, end - start)
