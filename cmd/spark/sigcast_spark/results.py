"""Turns what sigcast writes into the job's tables."""

import ast
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

FAILED = pa.schema([("series", pa.string()), ("error", pa.string())])
NOTES = pa.schema([("region", pa.string()), ("note", pa.string())])
_ERRORS = ["rmse", "mae", "mape", "coverage", "pinball"]
_BASELINES = ["naive", "last_week"]
SCORES = pa.schema(
    [("series", pa.string()), ("rows", pa.int64())]
    + [(name, pa.float64()) for name in _ERRORS + [f"{baseline}_rmse" for baseline in _BASELINES]]
    + [("json", pa.string())]
)

QUOTED_LENGTH = 200  # characters of a name that a message has
_SERIES_ERROR = re.compile(r'sigcast: series ("(?:[^"\\]|\\.)*"): (.*)')
_COUNTS = re.compile(r"sigcast: (all \d+|\d+ of \d+) series failed.*|wrote .*")


def forecast_schema(time: pa.DataType, quantiles: Sequence[float], actuals: bool) -> pa.Schema:
    numbers = ["actual"] * actuals + ["forecast", "lower", "upper"] + [f"q{level}" for level in quantiles]
    return pa.schema([("series", pa.string()), ("origin", time), ("time", time)] + [(n, pa.float64()) for n in numbers])


def conform(table: pa.Table, schema: pa.Schema, zone: str) -> pa.Table:
    """Gives a table the columns of a schema, with nulls for those that it lacks."""
    quantiles = {f"q{float(name[1:])}": name for name in table.column_names if name.startswith("q")}
    columns = []
    for wanted in schema:
        name = quantiles.get(wanted.name, wanted.name)
        values = table[name] if name in table.column_names else pa.nulls(table.num_rows, wanted.type)
        if pa.types.is_timestamp(values.type) and not values.type.tz and getattr(wanted.type, "tz", None):
            # sigcast writes steps of over an hour on the local clock.
            values = pc.assume_timezone(values, zone, ambiguous="earliest", nonexistent="latest")
        columns.append(values.cast(wanted.type))
    return pa.table(columns, schema=schema)


def scores(series: list[dict[str, Any]]) -> pa.Table:
    """Returns the table of the list that `sigcast backtest --json` has under "series"."""
    rows = [
        {name: one.get(name) for name in ["rows", *_ERRORS]}
        | {f"{baseline}_rmse": (one.get(baseline) or {}).get("rmse") for baseline in _BASELINES}
        | {"series": one["name"], "json": json.dumps(one)}
        for one in series
    ]
    return pa.Table.from_pylist(rows, SCORES)


@dataclass
class Messages:
    """What sigcast wrote to standard error."""

    failed: dict[str, str] = field(default_factory=dict)  # by the start of each name
    fatal: str = ""  # why no series has a result, unless each has its own reason
    notes: list[str] = field(default_factory=list)

    @classmethod
    def parse(cls, text: str) -> "Messages":
        messages = cls()
        for line in text.split("\n"):
            if match := _SERIES_ERROR.fullmatch(line):
                messages.failed[ast.literal_eval(match[1])] = match[2]  # Go quotes valid UTF-8 as Python does.
            elif not line or _COUNTS.fullmatch(line):
                pass
            elif line.startswith("sigcast: ") or messages.fatal:
                messages.fatal = f"{messages.fatal} {line.removeprefix('sigcast: ')}".strip()
            else:
                messages.notes.append(line)
        return messages
