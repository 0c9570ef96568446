"""The runs that keep their results in a lake. Each returns how many series failed."""

import hashlib
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from . import routing
from .dispatch import Dispatch
from .lake import Lake
from .parcels import Kind
from .plan import Plan
from .routing import Tables
from .settings import Settings, UsageError, check_flags


def fit(lake: Lake, day: str, tables: Tables, settings: Settings, binary: str) -> int:
    """The models take their place only when they are whole. Until then the daily runs go on with the fit before."""
    dispatch = Dispatch("fit", tables, settings, binary)
    outputs = lake.write_parcels("_fit", day, dispatch.run())
    digests = outputs.where(F.col("kind") == Kind.DIGEST.value).select("shard", "data").collect()
    failed = _publish(lake, "_fit", day, dispatch, outputs, {})
    if not digests:
        lake.delete(lake.folder("_fit", day))
        return failed
    # The same rows give the same models, so a fit that is run again keeps its states.
    identity = hashlib.sha256(b"".join(row.data for row in sorted(digests))).hexdigest()
    regions = dispatch.task.plan.regions
    lake.finish("_fit", day, {"models": identity, "settings": asdict(settings), "regions": regions})
    lake.replace(lake.folder("models", day), by=lake.folder("_fit", day))
    return failed


def backtest(lake: Lake, day: str, tables: Tables, settings: Settings, binary: str) -> int:
    dispatch = Dispatch("backtest", tables, settings, binary)
    outputs = lake.write_parcels("_backtest", day, dispatch.run())
    failed = _publish(lake, "_backtest", day, dispatch, outputs, {Kind.FORECASTS: "backtests", Kind.SCORES: "scores"})
    lake.delete(lake.folder("_backtest", day))
    return failed


def predict(lake: Lake, day: str, tables: Tables, flags: Sequence[str], binary: str) -> int:
    """Goes on from the day before, whose state it only reads. So it can be run again."""
    check_flags(flags)
    fit_day, record = _newest_fit(lake, day)
    saved = [lake.read_parcels("models", fit_day, Kind.MODEL)]
    if yesterday := _newest_state(lake, fit_day, day, record["models"]):
        saved.append(lake.read_parcels("state", yesterday, Kind.STATE))
    print(f"going on from the models of {fit_day} and", f"the state of {yesterday}" if yesterday else "no state")
    settings = Settings(**record["settings"])
    tables.check(settings)
    if settings.has_horizon and replace(settings, flags=flags).flag("--now") is None:
        now = routing.newest_actual(tables.readings.frame, settings)  # A shard whose meters are silent cannot tell.
        if now is None:
            raise UsageError("the readings have no actual: to forecast without any, end with -- --now TIME")
        flags = [*flags, f"--now={now}"]
    dispatch = Dispatch("predict", tables, settings, binary, flags=flags, plan=Plan(record["regions"]))
    outputs = lake.write_parcels("state", day, dispatch.run(saved))
    failed = _publish(lake, "state", day, dispatch, outputs, {Kind.FORECASTS: "forecasts"})
    lake.finish("state", day, {"models": record["models"]})
    return failed


def _newest_fit(lake: Lake, day: str) -> tuple[str, dict[str, Any]]:
    fits = [fit_day for fit_day in lake.days("models") if fit_day <= day]
    if not fits:
        raise UsageError(f"{lake.root} has no models of {day} or earlier: run fit first")
    return fits[-1], _finished(lake, "models", fits[-1])


def _newest_state(lake: Lake, fit_day: str, day: str, models: str) -> str | None:
    earlier = [state_day for state_day in lake.days("state") if fit_day <= state_day < day]
    return earlier[-1] if earlier and _finished(lake, "state", earlier[-1])["models"] == models else None


def _finished(lake: Lake, table: str, day: str) -> dict[str, Any]:
    record = lake.record(table, day)
    if record is None:
        raise UsageError(f"the run of {day} has not finished: run it again, or delete {lake.folder(table, day)}")
    return record


def _publish(lake: Lake, stage: str, day: str, dispatch: Dispatch, outputs: DataFrame, tables: dict[Kind, str]) -> int:
    """Turns the parcels of rows into tables, which replace the day's."""
    tables = tables | {kind: f"{kind.value}/command={dispatch.task.command}" for kind in (Kind.FAILED, Kind.NOTES)}
    for kind, table in tables.items():
        dispatch.table(outputs, kind).write.mode("overwrite").parquet(lake.folder(table, day))
    for kind in tables:
        lake.delete(f"{lake.folder(stage, day)}/kind={kind.value}")
    return lake.spark.read.schema("series string").parquet(lake.folder(tables[Kind.FAILED], day)).count()
