"""Parcels are how everything travels to and from a shard's task: some rows, or a piece of a file.

Spark's shuffle costs more for each row than sigcast's fit does. A parcel is one row to Spark, and holds thousands.
"""

from collections.abc import Iterable, Iterator
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

SPARK_SCHEMA = "shard int, kind string, number long, data binary"
_SCHEMA = pa.schema([("shard", pa.int32()), ("kind", pa.string()), ("number", pa.int64()), ("data", pa.binary())])

# Parcels stay near a megabyte, since Spark sizes its buffers by counting rows.
_PARCEL_BYTES = 1 << 20
# Spark copies each byte a dozen times, and Parquet has under half as many as Arrow. But it is slow to start a file.
_MIN_PARQUET_BYTES = 128 << 10


class Kind(StrEnum):
    READINGS = "readings"
    WEATHER = "weather"
    FUTURE = "future"
    MODEL = "model"
    STATE = "state"
    DIGEST = "digest"  # of the model
    FORECASTS = "forecasts"
    SCORES = "scores"
    FAILED = "failed"
    NOTES = "notes"


class Parcel(NamedTuple):
    shard: int
    kind: str
    number: int  # orders those of one shard and kind
    data: bytes

    def table(self) -> pa.Table:
        if self.data.startswith(b"PAR1"):
            return pq.ParquetFile(pa.BufferReader(self.data)).read(use_threads=False)
        return pa.ipc.open_stream(self.data).read_all()


def of_table(shard: int, kind: Kind, table: pa.Table, numbers: Iterator[int]) -> Iterator[Parcel]:
    rows = max(1, table.num_rows * _PARCEL_BYTES // max(1, table.nbytes))
    for first in range(0, table.num_rows, rows):
        part = pa.table(list(map(_compact, table.slice(first, rows).columns)), schema=table.schema)
        yield Parcel(shard, kind.value, next(numbers), _encode(part))


def _encode(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    if table.nbytes < _MIN_PARQUET_BYTES:
        with pa.ipc.new_stream(sink, table.schema) as stream:
            stream.write_table(table)
    else:
        names = [field.name for field in table.schema if pa.types.is_dictionary(field.type)]
        times = {field.name: "DELTA_BINARY_PACKED" for field in table.schema if pa.types.is_timestamp(field.type)}
        pq.write_table(
            table, sink, compression="none", use_dictionary=names, column_encoding=times, write_statistics=False
        )
    return bytes(sink.getvalue())


def _compact(values: pa.ChunkedArray) -> pa.ChunkedArray | pa.Array:
    """Drops the entries of a dictionary that no row has."""
    if not pa.types.is_dictionary(values.type):
        return values
    whole = values.combine_chunks()
    used = whole.indices.dictionary_encode()
    return pa.DictionaryArray.from_arrays(used.indices, whole.dictionary.take(used.dictionary), safe=False)


def of_file(shard: int, kind: Kind, path: Path) -> Iterator[Parcel]:
    with path.open("rb") as file:
        for number, data in enumerate(iter(lambda: file.read(_PARCEL_BYTES), b"")):
            yield Parcel(shard, kind.value, number, data)


def gather(parts: Iterable[pa.RecordBatch], size: int) -> Iterator[pa.Table]:
    """Puts batches together in tables of about so many bytes."""
    held: list[pa.RecordBatch] = []
    total = 0
    for part in parts:
        if part.num_rows:
            held.append(part)
            total += part.nbytes
        if total >= size:
            yield pa.Table.from_batches(held)
            held, total = [], 0
    if held:
        yield pa.Table.from_batches(held)


def to_spark(parcels: Iterable[Parcel]) -> Iterator[pa.RecordBatch]:
    held: list[Parcel] = []
    total = 0
    for parcel in parcels:
        held.append(parcel)
        total += len(parcel.data)
        if total >= _PARCEL_BYTES:
            yield pa.record_batch(list(zip(*held, strict=True)), schema=_SCHEMA)
            held, total = [], 0
    if held:
        yield pa.record_batch(list(zip(*held, strict=True)), schema=_SCHEMA)


def from_spark(batches: Iterable[pa.RecordBatch]) -> Iterator[Parcel]:
    for batch in batches:
        yield from map(Parcel, *(batch.column(name).to_pylist() for name in Parcel._fields))


def unpack(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    for parcel in from_spark(batches):
        yield from parcel.table().to_batches()
