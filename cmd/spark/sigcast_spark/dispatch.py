"""The driver's part in a run: it plans the shards, and has Spark give each to a task."""

from collections.abc import Iterable, Iterator, Sequence

import pyarrow as pa
from pyspark import SparkFiles, TaskContext
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import from_arrow_schema, to_arrow_type

from . import parcels, results, routing
from .parcels import Kind
from .plan import Plan
from .routing import Tables
from .settings import Settings
from .shipping import ship
from .task import Command, Task


class Dispatch:
    def __init__(
        self,
        command: Command,
        tables: Tables,
        settings: Settings,
        binary: str,
        *,
        flags: Sequence[str] | None = None,
        plan: Plan | None = None,
    ) -> None:
        """Checks the tables. The default flags are those of a command that fits, and the plan is then a new one."""
        tables.check(settings)
        self._tables, self._binary = tables, ship(tables.readings.frame.sparkSession.sparkContext, binary)
        self.task = Task(
            command,
            settings.model_flags() if flags is None else flags,
            settings,
            plan or routing.survey(tables.readings, settings),
            to_arrow_type(tables.time_type(settings), timezone="UTC"),
        )

    def run(self, saved: Iterable[DataFrame] = ()) -> DataFrame:
        """Returns the parcels of the results. saved has those of the models and their states."""
        task, binary = self.task, self._binary  # The executors cannot be sent self, which has DataFrames.
        inputs = routing.route(self._tables, task.settings, task.plan)
        for files in saved:
            inputs = inputs.unionByName(files)

        def work(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            context = TaskContext.get()
            threads = max(1, int(context.cpus())) if context else 1
            return parcels.to_spark(task.run(parcels.from_spark(batches), SparkFiles.get(binary), threads))

        shards = inputs.repartitionById(len(task.plan.regions), F.col("shard"))
        return shards.sortWithinPartitions("shard", "kind", "number").mapInArrow(work, parcels.SPARK_SCHEMA)

    def schema(self, kind: Kind) -> pa.Schema:
        return {
            Kind.FORECASTS: self.task.forecasts,
            Kind.SCORES: results.SCORES,
            Kind.FAILED: results.FAILED,
            Kind.NOTES: results.NOTES,
        }[kind]

    def table(self, outputs: DataFrame, kind: Kind) -> DataFrame:
        """Returns the rows in the parcels of one kind."""
        schema = from_arrow_schema(self.schema(kind), prefer_timestamp_ntz=True)
        return outputs.where(F.col("kind") == kind.value).mapInArrow(parcels.unpack, schema)
