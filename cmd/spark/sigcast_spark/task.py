"""What an executor does with a shard: it lays the parcels out as files, runs sigcast, and packs the results.

A task reads only its parcels and writes only to its own temporary folder, so Spark may repeat it at will.
"""

import hashlib
import json
import os
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, groupby
from operator import attrgetter
from pathlib import Path
from typing import Literal

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from . import parcels, results
from .parcels import Kind, Parcel
from .plan import MAX_NAME, Plan, Rejected, shown
from .settings import STATUS_FAILED, STATUS_USAGE, Settings, UsageError

Command = Literal["fit", "predict", "forecast", "backtest"]

_ROW_GROUP_BYTES = 32 << 20
# Faults of the machine and not of the rows, which another attempt may not meet.
_PASSING_FAULTS = (
    "no space left on device",
    "quota exceeded",
    "input/output error",
    "too many open files",
    "interrupted",
)


@dataclass(frozen=True)
class Task:
    command: Command
    flags: Sequence[str]
    settings: Settings
    plan: Plan
    time: pa.DataType  # of the results

    @property
    def forecasts(self) -> pa.Schema:
        return results.forecast_schema(self.time, self.settings.quantiles, actuals=self.command == "backtest")

    def run(self, inputs: Iterable[Parcel], binary: str, threads: int) -> Iterator[Parcel]:
        """Takes parcels in order of shard, kind and number."""
        # The cluster clears its own scratch folders after an executor that was killed.
        scratch = os.environ.get("SPARK_LOCAL_DIRS", "").split(",")[0] or None
        for shard, own in groupby(inputs, attrgetter("shard")):
            if shard < 0:
                yield from _failures(shard, dict.fromkeys(_rejected_names(own), Rejected(shard).reason))
                continue
            with tempfile.TemporaryDirectory(prefix="sigcast-", dir=scratch) as folder:
                yield from _Shard(self, shard, Path(folder)).run(own, binary, threads)


def _rejected_names(inputs: Iterable[Parcel]) -> list[str]:
    names = {name for parcel in inputs for name in pc.unique(parcel.table()[0]).to_pylist()}
    return sorted(shown(name)[: 2 * MAX_NAME] for name in names)


def _failures(shard: int, errors: dict[str, str]) -> Iterator[Parcel]:
    table = pa.table([list(errors), list(errors.values())], schema=results.FAILED)
    return parcels.of_table(shard, Kind.FAILED, table, count())


@dataclass(frozen=True)
class _Shard:
    task: Task
    number: int
    folder: Path

    def path(self, kind: Kind) -> Path:
        is_table = kind not in (Kind.MODEL, Kind.STATE)
        return self.folder / (kind.value + ".parquet" * is_table)

    def has(self, kind: Kind) -> bool:
        return self.path(kind).exists()

    def run(self, inputs: Iterable[Parcel], binary: str, threads: int) -> Iterator[Parcel]:
        for kind, same in groupby(inputs, attrgetter("kind")):
            self.lay_out(Kind(kind), same)
        messages, report = results.Messages(), ""
        if self.task.command == "predict" and not self.has(Kind.MODEL):
            messages.fatal = "the fleet has no model of that name"
        elif self.has(Kind.READINGS) or self.has(Kind.MODEL) and self.task.settings.has_horizon:
            messages, report = self.call(binary, threads)
        series = json.loads(report)["series"] if report and not messages.fatal else []
        done = {one["name"] for one in series}
        if self.has(Kind.FORECASTS):
            yield from self.forecasts(done)
        if self.task.command == "backtest":
            yield from parcels.of_table(self.number, Kind.SCORES, results.scores(series), count())
        if self.task.command == "fit" and self.has(Kind.MODEL):
            yield from parcels.of_file(self.number, Kind.MODEL, self.path(Kind.MODEL))
            with self.path(Kind.MODEL).open("rb") as model:
                yield Parcel(self.number, Kind.DIGEST.value, 0, hashlib.file_digest(model, "sha256").digest())
        if self.has(Kind.STATE):  # After a failure it is yesterday's.
            yield from parcels.of_file(self.number, Kind.STATE, self.path(Kind.STATE))
        yield from _failures(self.number, self.errors(messages, done))
        notes = [*messages.notes, *filter(None, [messages.fatal])]
        table = pa.table([[shown(self.task.plan.regions[self.number])] * len(notes), notes], schema=results.NOTES)
        yield from parcels.of_table(self.number, Kind.NOTES, table, count())

    def lay_out(self, kind: Kind, inputs: Iterable[Parcel]) -> None:
        if kind in (Kind.MODEL, Kind.STATE):
            with self.path(kind).open("wb") as file:
                file.writelines(parcel.data for parcel in inputs)
            return
        writer = None
        batches = (batch for parcel in inputs for batch in parcel.table().to_batches())
        for table in parcels.gather(batches, _ROW_GROUP_BYTES):
            writer = writer or pq.ParquetWriter(
                self.path(kind),
                table.schema,
                compression="none",
                use_dictionary=[self.task.settings.series],
                write_statistics=False,
            )
            writer.write_table(table.unify_dictionaries().combine_chunks(), table.num_rows)
        if writer:
            writer.close()

    def arguments(self) -> list[str]:
        """Returns sigcast's. No word comes from a row."""
        command, time = self.task.command, self.task.settings.time
        readings = [str(self.path(Kind.READINGS))] * self.has(Kind.READINGS)
        model, forecasts = self.path(Kind.MODEL), self.path(Kind.FORECASTS)
        words = {
            "fit": [*readings, f"--out={model}", "--json"],
            "predict": [str(model), *readings, f"--state={self.path(Kind.STATE)}", f"--out={forecasts}"],
            "forecast": [*readings, f"--out={forecasts}"],
            "backtest": [*readings, f"--forecasts={forecasts}", "--json"],
        }[command]
        for kind, flag in [(Kind.WEATHER, "--join"), (Kind.FUTURE, "--future")]:
            if self.has(kind):
                words += [f"{flag}={self.path(kind)}", f"{flag}-time={time}"]
        return [command, *words, f"--time={time}", *self.task.flags]

    def call(self, binary: str, threads: int) -> tuple[results.Messages, str]:
        """Runs sigcast. It raises an error, for Spark to try again, unless any failure is due to the rows."""
        process = subprocess.run(
            [binary, *self.arguments()],
            env=os.environ | {"GOMAXPROCS": str(threads), "TMPDIR": str(self.folder)},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            check=False,
        )
        text = process.stderr.decode(errors="replace").replace(f"{self.folder}{os.sep}", "")
        messages = results.Messages.parse(text)
        if process.returncode == STATUS_USAGE and messages.fatal:  # A crash has that status too, and no such message.
            raise UsageError(messages.fatal.partition(" Run 'sigcast")[0])
        reasons = [messages.fatal, *messages.failed.values()]
        explained = process.returncode == STATUS_FAILED and any(reasons)
        if process.returncode and not explained or any(why.endswith(_PASSING_FAULTS) for why in reasons):
            raise RuntimeError(f"sigcast ended with status {process.returncode}: {text[-2000:]}")
        return messages, process.stdout.decode()

    def forecasts(self, done: set[str]) -> Iterator[Parcel]:
        """Packs the forecasts, and adds their series to done."""
        numbers, zone = count(), self.task.settings.flag("--zone") or "UTC"
        with pq.ParquetFile(self.path(Kind.FORECASTS)) as file:
            for batch in file.iter_batches():
                table = results.conform(pa.table(batch), self.task.forecasts, zone)
                done.update(pc.unique(table["series"]).to_pylist())
                yield from parcels.of_table(self.number, Kind.FORECASTS, table, numbers)

    def errors(self, messages: results.Messages, done: set[str]) -> dict[str, str]:
        """Returns why each series failed. A message has only the start of a long name, or is of the whole shard."""
        errors = dict(messages.failed)
        if self.has(Kind.READINGS) and (errors or messages.fatal):
            with pq.ParquetFile(self.path(Kind.READINGS)) as file:
                batches = file.iter_batches(columns=[self.task.settings.series])
                names = {name for batch in batches for name in pc.unique(batch[0]).to_pylist()}
            for name in names - done:
                start = name[: results.QUOTED_LENGTH]
                errors[name] = messages.failed.get(start, messages.fatal or "sigcast gave no result")
                if start not in names - done and start != name:
                    errors.pop(start, None)
        elif messages.fatal and self.has(Kind.MODEL):
            errors[""] = f"the series of shard {self.number}, which have no rows today: {messages.fatal}"
        return dict(sorted(errors.items()))
