"""Where the readings come from: any DataFrame, or Parquet files that Python decodes itself.

Spark takes longer to hand a row to Python than sigcast takes to fit it. So where it can, it hands over whole files.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import to_arrow_type
from pyspark.sql.types import IntegralType, StringType

from . import parcels

# A file is in an executor's memory several times over, and Spark cannot make a row of 2 GB.
_COPIES_OF_A_FILE = 8
_MAX_FILE_BYTES = 1 << 30
_ROWS_AT_ONCE = 1 << 20
_BYTES_AT_ONCE = 32 << 20
_FILE_COLUMNS = {"path", "modificationtime", "length", "content"}  # of Spark's binaryFile source
LABELS = pa.dictionary(pa.int32(), pa.string())

Work = Callable[[Iterable[pa.Table]], Iterator[pa.RecordBatch]]


def column(name: str) -> Column:
    """Returns the column of exactly that name, whatever dots it has."""
    return F.col("`" + name.replace("`", "``") + "`")


@dataclass(frozen=True)
class Source:
    frame: DataFrame
    files: DataFrame | None = None
    """The bytes of the frame's files, with the columns that their folders give them."""

    @classmethod
    def parquet(cls, spark: SparkSession, paths: Sequence[str]) -> "Source":
        frame = spark.read.parquet(*paths)
        if _FILE_COLUMNS & {name.lower() for name in frame.columns}:
            return cls(frame)
        files = spark.read.format("binaryFile").load(list(paths)).where(~F.col("path").rlike("/_[^/]*$"))
        largest = min(_MAX_FILE_BYTES, task_memory(dict(spark.sparkContext.getConf().getAll())) // _COPIES_OF_A_FILE)
        return cls(frame, files if files.where(F.col("length") > largest).isEmpty() else None)

    def scan(self, labels: list[str], others: list[str], work: Work, schema: str) -> DataFrame:
        """Calls work on each partition's rows. Their first columns are the labels, as text of the type LABELS."""
        types = {field.name: field.dataType for field in self.frame.schema}
        wanted = pa.schema(
            [(name, LABELS) for name in labels]
            + [(name, to_arrow_type(types[name], timezone="UTC")) for name in others]
        )
        # Arrow writes other types as other text than Spark does.
        if self.files is None or not all(isinstance(types[name], StringType | IntegralType) for name in labels):
            rows = _numbered(self.frame, [*(column(name).cast("string") for name in labels), *map(column, others)])
            return rows.mapInArrow(lambda batches: work(_from_rows(batches, wanted)), schema)
        of_folders = [name for name in self.files.columns if name in wanted.names]
        files = _numbered(self.files, [F.col("content"), *map(column, of_folders)])
        return files.mapInArrow(lambda batches: work(_from_files(batches, of_folders, wanted)), schema)


def task_memory(conf: Mapping[str, str]) -> int:
    """Returns the bytes of an executor's heap for each task that it runs."""
    size = conf.get("spark.executor.memory", "1g").strip().lower()
    number = size.rstrip("kmgtb")
    unit = 1024 ** "bkmgt".index(size[len(number) :][:1] or "m")
    tasks = int(conf.get("spark.executor.cores", "1")) / float(conf.get("spark.task.cpus", "1"))
    return int(int(number) * unit / max(1, tasks))


def _numbered(frame: DataFrame, columns: list[Column]) -> DataFrame:
    return frame.select(*(one.alias(f"c{i}") for i, one in enumerate(columns)))


def _from_rows(batches: Iterable[pa.RecordBatch], wanted: pa.Schema) -> Iterator[pa.Table]:
    for table in parcels.gather(batches, _BYTES_AT_ONCE):
        yield _as([values.combine_chunks() for values in table.columns], wanted)


def _from_files(batches: Iterable[pa.RecordBatch], of_folders: list[str], wanted: pa.Schema) -> Iterator[pa.Table]:
    for batch in batches:
        for content, *values in zip(*batch.columns, strict=True):
            yield from read_file(content.as_buffer(), dict(zip(of_folders, values, strict=True)), wanted)


def read_file(content: pa.Buffer, of_folders: dict[str, pa.Scalar], wanted: pa.Schema) -> Iterator[pa.Table]:
    """Reads as Spark does: a folder's value comes before the file's, case does not count, and the rest is null."""
    metadata = pq.read_metadata(pa.BufferReader(content))
    folded = {name.lower(): name for name in metadata.schema.to_arrow_schema().names}
    own = {name: folded[name.lower()] for name in wanted.names if name.lower() in folded and name not in of_folders}
    labels = [own[field.name] for field in wanted if field.type == LABELS and field.name in own]
    file = pq.ParquetFile(
        pa.BufferReader(content), metadata=metadata, read_dictionary=labels, coerce_int96_timestamp_unit="us"
    )
    for group in range(file.num_row_groups):  # Each has its own dictionaries.
        for batch in file.iter_batches(_ROWS_AT_ONCE, [group], list(set(own.values())), use_threads=False):
            columns = [
                batch[own[name]] if name in own else pa.repeat(of_folders.get(name), batch.num_rows)
                for name in wanted.names
            ]
            yield _as(columns, wanted)


def _as(columns: list[pa.Array], wanted: pa.Schema) -> pa.Table:
    def convert(values: pa.Array, to: pa.DataType) -> pa.Array:
        if to != LABELS or values.type == LABELS:
            return values.cast(to)
        encoded = values.dictionary_encode()
        text = encoded.dictionary.cast(pa.string(), safe=False)
        return pa.DictionaryArray.from_arrays(encoded.indices.cast(pa.int32()), text, safe=False)

    return pa.table(list(map(convert, columns, wanted.types)), schema=wanted)
