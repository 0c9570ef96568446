"""The job's folder, on any file system that Spark can write. docs/spark.md gives its layout."""

import json
import re
from typing import Any

from pyspark.sql import DataFrame, SparkSession

from . import parcels
from .parcels import Kind

# Such names sort in order of time.
DAY = re.compile(r"\d{4}-\d\d-\d\d(T\d\d)?")

# A run's last act is to write this beside its parcels. Spark passes over names that start with an underscore.
_RECORD = "_run.json"

# Parquet sizes its pages and row groups by counting rows, and a parcel is as large as thousands.
_PARCEL_OPTIONS = {
    "compression": "none",
    "parquet.enable.dictionary": "false",
    "parquet.block.size": str(32 << 20),
    "parquet.page.size.row.check.min": "1",
    "parquet.page.size.row.check.max": "8",
}


class Lake:
    def __init__(self, spark: SparkSession, root: str) -> None:
        self.spark, self.root = spark, root.rstrip("/")
        jvm: Any = spark.sparkContext._jvm  # PySpark has no other way to list a folder.
        self._path = jvm.org.apache.hadoop.fs.Path
        self._files = self._path(self.root).getFileSystem(spark.sparkContext._jsc.hadoopConfiguration())

    def folder(self, table: str, day: str) -> str:
        return f"{self.root}/{table}/day={day}"

    def days(self, table: str) -> list[str]:
        """Returns those whose run has begun, in order."""
        path = self._path(f"{self.root}/{table}")
        names = (
            [entry.getPath().getName() for entry in self._files.listStatus(path)] if self._files.exists(path) else []
        )
        return sorted(day for name in names if DAY.fullmatch(day := name.removeprefix("day=")))

    def record(self, table: str, day: str) -> dict[str, Any] | None:
        """Returns the record of a run, if that has finished."""
        path = self._path(f"{self.folder(table, day)}/{_RECORD}")
        if not self._files.exists(path):
            return None
        stream = self._files.open(path)
        try:
            return dict(json.loads(bytes(stream.readAllBytes())))
        finally:
            stream.close()

    def finish(self, table: str, day: str, record: dict[str, Any]) -> None:
        path = f"{self.folder(table, day)}/{_RECORD}"
        stream = self._files.create(self._path(path + ".new"))
        stream.write(json.dumps(record).encode())
        stream.close()
        if not self._files.rename(self._path(path + ".new"), self._path(path)):
            raise OSError(f"cannot write {path}")

    def write_parcels(self, table: str, day: str, outputs: DataFrame) -> DataFrame:
        """Replaces a day's parcels, and returns them as read back, so that no task need run again."""
        folder = self.folder(table, day)
        self.delete(folder)  # Overwriting might keep the record, or the kinds that are not written again.
        outputs.write.options(**_PARCEL_OPTIONS).partitionBy("kind").parquet(folder)
        return self._read(folder)

    def read_parcels(self, table: str, day: str, kind: Kind) -> DataFrame:
        parcels = self._read(self.folder(table, day))
        return parcels.where(parcels["kind"] == kind.value)

    def _read(self, folder: str) -> DataFrame:
        return self.spark.read.schema(parcels.SPARK_SCHEMA).parquet(folder)

    def replace(self, folder: str, by: str) -> None:
        self.delete(folder)
        self._files.mkdirs(self._path(folder).getParent())
        if not self._files.rename(self._path(by), self._path(folder)):
            raise OSError(f"cannot rename {by} to {folder}")

    def delete(self, folder: str) -> None:
        self._files.delete(self._path(folder), True)
