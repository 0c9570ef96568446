"""Run the rival forecasters, on one thread, and save their RMSE in scores.csv as each row is finished.

Like sigcast, they see the calendar, the realised covariates up to the time forecast, and demand up to the delay
before it. `make bench-rivals` sets everything up.
"""

import argparse
import os
import statistics
import sys

import grids
import load
import loads
import pandas as pd
import sets
from threadpoolctl import threadpool_limits


def rmse(series: list[load.Load], forecasts: list[pd.Series]) -> float:
    """The geometric mean over the series, each on the test rows that have an actual and a forecast."""
    errors = ((forecast - s.demand)[s.in_test] for s, forecast in zip(series, forecasts, strict=True))
    return statistics.geometric_mean((error**2).mean() ** 0.5 for error in errors)


def score(series: list[load.Load], delay: str) -> sets.Scores:
    first = series[0]
    boosting, additive = (
        (grids.boosting, grids.additive) if first.source.group == "grids" else (loads.boosting, loads.additive)
    )
    forecasts = {"boosting": boosting(series, first.steps(delay))}
    if first.source.gam:
        forecasts |= {rival: [forecast] for rival, forecast in additive(first, first.steps(delay)).items()}
    rows = sum(s.demand[s.in_test].count() for s in series)
    return sets.Scores(rows, {rival: rmse(series, made) for rival, made in forecasts.items()})


def main() -> None:
    args, chosen = sets.parse_arguments(argparse.ArgumentParser(description=__doc__))
    threadpool_limits(1)
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}  # for R
    for source in chosen:
        series = load.read(source, args.data)
        for delay in source.delays:
            scores = score(series, delay)
            sets.write_scores(sets.read_scores() | {(source.name, delay): scores})
            print(
                source.name, delay, *(f"{rival} {value:.5g}" for rival, value in scores.rmse.items()), file=sys.stderr
            )


if __name__ == "__main__":
    main()
