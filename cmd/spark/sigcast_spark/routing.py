"""Sends the rows of the tables to their shards."""

import sys
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import pyarrow as pa
from pyspark import TaskContext
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import DataType, DateType, TimestampNTZType, TimestampType

from . import parcels
from .parcels import Kind
from .plan import MAX_NAME, Plan, Rejected
from .settings import Settings, UsageError

# What sigcast takes off the ends of a name. Names that differ only so are one series, and must meet in one shard.
_BLANKS = "\t\n\v\f\r\x85" + "".join(
    c for c in map(chr, range(sys.maxunicode + 1)) if unicodedata.category(c) in ("Zs", "Zl", "Zp", "Cf")
)


@dataclass(frozen=True)
class Tables:
    readings: DataFrame
    weather: DataFrame | None = None
    future: DataFrame | None = None

    def check(self, settings: Settings) -> None:
        needed = [settings.series, settings.time, settings.target, *filter(None, [settings.join_on])]
        for what, table, names in [
            ("readings", self.readings, needed),
            ("weather", self.weather, [settings.time]),
            ("future", self.future, [settings.time]),
        ]:
            if table is not None and (lacking := [name for name in names if name not in table.columns]):
                raise UsageError(f"the {what} table has no column {lacking[0]!r}, only {table.columns}")
        if not isinstance(kind := self.time_type(settings), TimestampType | TimestampNTZType | DateType):
            raise UsageError(f"the column {settings.time!r} has the type {kind.simpleString()}: make it a timestamp")

    def time_type(self, settings: Settings) -> DataType:
        return self.readings.schema[settings.time].dataType


def column(name: str) -> Column:
    """Returns the column of exactly that name, whatever dots it has."""
    return F.col("`" + name.replace("`", "``") + "`")


def _text(name: str | None) -> Column:
    if name is None:
        return F.lit("")
    text = F.coalesce(column(name).cast("string"), F.lit(""))
    plain_ends = text.between("!", "~") & F.substring(text, -1, 1).between("!", "~")  # Trimming is slow.
    return F.when(plain_ends, text).otherwise(F.btrim(text, F.lit(_BLANKS)))


def _is_name(name: Column) -> Column:
    return F.octet_length(name).between(1, MAX_NAME) & F.is_valid_utf8(name) & ~name.contains("\0")


def survey(readings: DataFrame, settings: Settings) -> Plan:
    """Counts the series of each region, in a pass over two columns."""
    pairs = (
        readings.select(*map(column, {settings.series, settings.join_on or settings.series}))
        .distinct()
        .select(_text(settings.series).alias("name"), _text(settings.join_on).alias("region"))
        .where(_is_name(F.col("name")))
    )
    series = pairs.groupBy("name").agg(F.min("region").alias("region"), F.max("region").alias("other"))
    ambiguous = F.when(F.col("region") != F.col("other"), F.col("name")).alias("ambiguous")
    counts = series.groupBy("region", ambiguous).count().collect()
    sizes = {row.region: row["count"] for row in counts if row.ambiguous is None}
    if not sizes:
        raise UsageError("the readings have no series with a name and with one value in any --join-on column")
    return Plan.of(sizes, settings.max_series, [row.ambiguous for row in counts if row.ambiguous is not None])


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
            routed = routed.union(_route_weather(table, kind, settings, plan))
    return routed


def _route_readings(readings: DataFrame, settings: Settings, plan: Plan) -> DataFrame:
    wanted = {settings.target, settings.flag("--holidays"), *settings.covariates}
    if any("=" in name for name in settings.covariates) or settings.flag("--where"):  # They may name any column.
        wanted = set(readings.columns)
    others = [settings.time, *(name for name in readings.columns if name in wanted - {settings.series, settings.time})]
    spans = [(region, span.start, len(span)) for region, span in plan.spans().items()]
    rows = readings.select(
        _text(settings.series).alias("name"), _text(settings.join_on).alias("region"), *_numbered(others)
    ).join(_small_table(readings, ["region", "first", "shards"], spans), "region", "left")
    name = F.col("name")
    shard = (
        F.when(~_is_name(name), Rejected.NAME.value)
        .when(name.isin(plan.ambiguous), Rejected.SEVERAL_REGIONS.value)
        .when(F.col("first").isNull(), Rejected.NEW_REGION.value)
        .otherwise(F.col("first") + F.pmod(F.xxhash64(name), F.col("shards")))
    )
    rows = rows.select(shard.cast("int").alias("shard"), name, *(f"c{i}" for i in range(len(others))))
    return _pack(rows, Kind.READINGS, [settings.series, *others])


def _route_weather(table: DataFrame, kind: Kind, settings: Settings, plan: Plan) -> DataFrame:
    """Gives each shard a copy of its region's rows, or of all if the table does not tell regions apart."""
    by_region = settings.join_on in table.columns
    names = [name for name in table.columns if name != settings.join_on]
    shards = [(region if by_region else "", shard) for shard, region in enumerate(plan.regions)]
    rows = table.select(_text(settings.join_on if by_region else None).alias("region"), *_numbered(names))
    rows = rows.join(_small_table(table, ["region", "shard"], shards), "region")
    return _pack(rows.select(F.col("shard").cast("int"), *(f"c{i}" for i in range(len(names)))), kind, names)


def _numbered(names: list[str]) -> list[Column]:
    """Renames the user's columns, so that none can be taken for one of the job's."""
    return [column(name).alias(f"c{i}") for i, name in enumerate(names)]


def _small_table(beside: DataFrame, names: list[str], rows: Iterable[tuple[object, ...]]) -> DataFrame:
    return F.broadcast(beside.sparkSession.createDataFrame(pa.table(list(zip(*rows, strict=True)), names=names)))


def _pack(rows: DataFrame, kind: Kind, names: list[str]) -> DataFrame:
    def pack(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        task = TaskContext.get()
        return parcels.to_spark(parcels.pack(batches, kind, names, task.partitionId() if task else 0))

    return rows.mapInArrow(pack, parcels.SPARK_SCHEMA)
