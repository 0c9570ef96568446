"""Runs the sigcast binary on a fleet that is too large for one machine. docs/spark.md says how to use it."""

from .frames import backtest, forecast
from .settings import Settings, UsageError

__all__ = ["Settings", "UsageError", "backtest", "forecast"]
