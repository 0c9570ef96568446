"""The job as functions from DataFrames to DataFrames."""

import hashlib
import shutil
import tempfile
import weakref
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import pyarrow as pa
from pyspark import SparkContext, SparkFiles, TaskContext
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import from_arrow_schema, to_arrow_type

from . import parcels, results, routing
from .parcels import Kind
from .plan import Plan
from .routing import Tables
from .settings import Settings, UsageError
from .sources import Source
from .task import Command, Task

_shipped: weakref.WeakKeyDictionary[SparkContext, set[str]] = weakref.WeakKeyDictionary()


def forecast(
    readings: DataFrame,
    weather: DataFrame | None = None,
    future: DataFrame | None = None,
    *,
    settings: Settings,
    binary: str = "sigcast",
) -> DataFrame:
    """Fits each series, and returns the table of `sigcast forecast`, with a last column "error".

    That is null, but for a series that failed, which has one row with nothing else. binary is a path on the driver,
    or a name on its PATH. The series are counted at once; the rest is done whenever the result is used.
    """
    return _with_errors("forecast", Tables(Source(readings), weather, future), settings, binary, Kind.FORECASTS)


def backtest(
    readings: DataFrame,
    weather: DataFrame | None = None,
    future: DataFrame | None = None,
    *,
    settings: Settings,
    binary: str = "sigcast",
) -> DataFrame:
    """Is like forecast, but returns a row for each series with the scores of `sigcast backtest`."""
    return _with_errors("backtest", Tables(Source(readings), weather, future), settings, binary, Kind.SCORES)


def _with_errors(command: Command, tables: Tables, settings: Settings, binary: str, kind: Kind) -> DataFrame:
    task = new_task(command, tables, settings, settings.model_flags())
    schema = schema_of(task, kind).append(results.FAILED.field("error"))

    def unpack(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for parcel in parcels.from_spark(batches):
            yield from results.conform(parcel.table(), schema, "UTC").to_batches()

    wanted = run(task, tables, binary).where(F.col("kind").isin(kind.value, Kind.FAILED.value))
    return wanted.mapInArrow(unpack, from_arrow_schema(schema, prefer_timestamp_ntz=True))


def new_task(
    command: Command, tables: Tables, settings: Settings, flags: Sequence[str], plan: Plan | None = None
) -> Task:
    """Checks the tables. Without a plan, it makes one."""
    tables.check(settings)
    time = to_arrow_type(tables.time_type(settings), timezone="UTC")
    return Task(command, flags, settings, plan or routing.survey(tables.readings, settings), time)


def run(task: Task, tables: Tables, binary: str, saved: Iterable[DataFrame] = ()) -> DataFrame:
    """Returns the parcels of the results. saved has those of the models and their states."""
    name = _ship(tables.readings.frame.sparkSession.sparkContext, binary)
    inputs = routing.route(tables, task.settings, task.plan)
    for files in saved:
        inputs = inputs.unionByName(files)

    def work(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        context = TaskContext.get()
        threads = max(1, int(context.cpus())) if context else 1
        return parcels.to_spark(task.run(parcels.from_spark(batches), SparkFiles.get(name), threads))

    shards = inputs.repartitionById(len(task.plan.regions), F.col("shard"))
    return shards.sortWithinPartitions("shard", "kind", "number").mapInArrow(work, parcels.SPARK_SCHEMA)


def schema_of(task: Task, kind: Kind) -> pa.Schema:
    return {
        Kind.FORECASTS: task.forecasts,
        Kind.SCORES: results.SCORES,
        Kind.FAILED: results.FAILED,
        Kind.NOTES: results.NOTES,
    }[kind]


def table_of(task: Task, outputs: DataFrame, kind: Kind) -> DataFrame:
    """Returns the rows in the parcels of one kind."""
    schema = from_arrow_schema(schema_of(task, kind), prefer_timestamp_ntz=True)
    return outputs.where(F.col("kind") == kind.value).mapInArrow(parcels.unpack, schema)


def _ship(context: SparkContext, binary: str) -> str:
    """Sends this package and the binary to the executors, once. It returns the binary's name there."""
    found = shutil.which(binary)
    if found is None:
        raise UsageError(f"{binary!r} is not a program: give the path of a sigcast that is built for the executors")
    with open(found, "rb") as file:
        name = "sigcast-" + hashlib.file_digest(file, "sha256").hexdigest()[:16]
    shipped = _shipped.setdefault(context, set())
    if name in shipped:
        return name
    folder = Path(tempfile.mkdtemp(prefix="sigcast-"))
    weakref.finalize(context, shutil.rmtree, folder, ignore_errors=True)
    package = Path(__file__).parent
    if not shipped and package.is_dir():  # Otherwise it came by --py-files.
        with zipfile.ZipFile(folder / "sigcast_spark.zip", "w") as archive:
            for source in package.glob("*.py"):
                archive.write(source, f"{package.name}/{source.name}")
        context.addPyFile(str(folder / "sigcast_spark.zip"))
    context.addFile(str(shutil.copy(found, folder / name)))
    shipped.add(name)
    return name
