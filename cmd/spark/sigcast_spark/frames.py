"""The job as functions from DataFrames to DataFrames."""

from collections.abc import Iterable, Iterator

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import from_arrow_schema

from . import parcels, results
from .dispatch import Dispatch
from .parcels import Kind
from .routing import Tables
from .settings import Settings
from .sources import Source
from .task import Command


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
    dispatch = Dispatch(command, tables, settings, binary)
    schema = dispatch.schema(kind).append(results.FAILED.field("error"))

    def unpack(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for parcel in parcels.from_spark(batches):
            yield from results.conform(parcel.table(), schema, "UTC").to_batches()

    wanted = dispatch.run().where(F.col("kind").isin(kind.value, Kind.FAILED.value))
    return wanted.mapInArrow(unpack, from_arrow_schema(schema, prefer_timestamp_ntz=True))
