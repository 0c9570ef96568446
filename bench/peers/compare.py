"""Time sigcast beside its peers, check that they agree, print tables and draw the map.

`make bench-peers` sets everything up.
"""

import argparse
import json
import os
import pickle
import subprocess
import sys
from collections.abc import Iterable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from statistics import median

import cases
import numpy as np
import pathmap
from cases import Case
from timing import Ours, best_time, measure

PEERS = ["pysiglib", "iisignature"]
PRECISIONS = ["float64", "float32"]
TABLES = {
    "signatures": cases.signatures,
    "algebra": cases.algebra,
    "words": cases.chosen_words,
    "ragged": cases.ragged_batches,
    "kernels": cases.kernels,
    "gradients": cases.batch_gradients,
}
PARTS = [*PRECISIONS, "chart", "windows", "streams", *TABLES, "backtest"]


def best_peer(times: dict[str, float]) -> float:
    return min(times[peer] for peer in PEERS if peer in times)


def figure(ns: float | None) -> str:
    return "" if ns is None else f"{ns:,.0f}" if ns >= 100 else f"{ns:.3g}"


def print_row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def print_head(*cells: str) -> None:
    print()
    print_row(*cells)
    print("|---" * len(cells) + "|")


def label(case: Case) -> str:
    dim, order = case.shape
    return f"({dim},{order or '∞'})"


def table(ours: Ours, work: Iterable[Case]) -> None:
    print_head("Work", "Shape", "ns per", *ours.kernels, *PEERS, *(f"{k} × best peer" for k in ours.kernels))
    for case in work:
        times = measure(ours, case).times
        name = case.work + (f", {case.threads} threads" if case.threads > 1 else "") + (case.note and f", {case.note}")
        gains = (f"{best_peer(times) / times[k]:.1f}" for k in ours.kernels)
        print_row(name, label(case), case.unit, *(figure(times.get(c)) for c in ours.kernels + PEERS), *gains)


def windows(ours: Ours) -> None:
    ways = ["each", "each32", "fill", "store", "pysiglib"]
    print_head("Shape", *ways, "each, % of FMA limit", "fill ÷ slower of each and store", "fill × pysiglib")
    shares = []
    for case in cases.series_windows():
        t = measure(ours, case, rounds=7).times
        share, fill = t["limit"] / t["each"], t["fill"] / max(t["each"], t["store"])
        gain = figure(t["pysiglib"] / t["fill"])
        print_row(label(case), *(figure(t[way]) for way in ways), f"{share:.0%}", f"{fill:.2f}", gain)
        if case.shape not in cases.TINY_SHAPES:
            shares.append(share)
    print(f"\nFrom 70 coefficients up: a median of {median(shares):.0%} of the limit, and at least {min(shares):.0%}")


def streams(ours: Ours) -> None:
    ways = ["updater", "bank"]
    print_head("Shape", *ways, "sigring", *(f"{way} × sigring" for way in ways))
    for case in cases.stream_windows():
        t = measure(ours, case).times
        gains = (f"{t['sigring'] / t[way]:.1f}" for way in ways)
        print_row(label(case), *(figure(t[name]) for name in [*ways, "sigring"]), *gains)


def backtest(sigcast: str, file: str) -> None:
    """Whole processes, on one thread each."""
    flags = "--target demand --covariates temperature --model paper --window 9d --order 6 --delay 7d"
    flags += " --valid-from 2014-01-01 --test-from 2015-01-01 --threads 1 --json"
    commands = [
        [sigcast, "backtest", file, *flags.split()],
        [sys.executable, Path(__file__).with_name("pipeline.py"), file],
    ]
    env = {k: v for k, v in os.environ.items() if not k.startswith("OPENBLAS_")}  # let it pick its best kernel
    env |= {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "GOMAXPROCS": "1"}
    runs = [partial(subprocess.run, c, env=env, capture_output=True, check=True) for c in commands]
    our_rmse, their_rmse = json.loads(runs[0]().stdout)["rmse"], float(runs[1]().stdout)
    if abs(their_rmse / our_rmse - 1) > 1e-3:
        sys.exit(f"backtest: RMSE {our_rmse} here and {their_rmse} in Python")
    mine, theirs = np.min([[best_time(run, 1) for run in runs] for _ in range(3)], axis=0)
    print(f"\nFrench backtest: {1e3 * mine:.0f} ms (RMSE {our_rmse:.2f}) against {1e3 * theirs:,.0f} ms", end=" ")
    print(f"in Python (RMSE {their_rmse:.2f}): {theirs / mine:.0f}×")


def run_part(part: str, ours: Ours, args: argparse.Namespace) -> None:
    """A map is kept in the build folder, so that the parts can run one at a time."""
    saved = {name: Path(args.build, f"map-{name}.pickle") for name in PRECISIONS}
    if part in PRECISIONS:
        results = pathmap.measure_map(ours, narrow=part == "float32")
        saved[part].write_bytes(pickle.dumps(results))
        pathmap.summarize(part, results, ours.kernels)
    elif part == "chart":
        pathmap.draw({name: pickle.loads(file.read_bytes()) for name, file in saved.items()}, ours.kernels, args.chart)
    elif part in TABLES:
        table(ours, TABLES[part]())
    elif part == "windows":
        windows(ours)
    elif part == "streams":
        streams(ours)
    elif os.path.isfile(args.france):
        backtest(f"{args.build}/sigcast", args.france)
    else:
        print(f"\nFrench backtest: skipped, since {args.france!r} is not a file")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", default="build", help="folder of the sigcast and peers binaries")
    parser.add_argument("--france", default="", help="the French time,demand,temperature file")
    parser.add_argument("--chart", default="build/peers.svg", help="file to draw")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    args = parser.parse_args()
    ours = Ours(f"{args.build}/peers")
    print(", ".join(f"{name} {version(name)}" for name in [*PEERS, "sigring", "numpy", "scikit-learn"]))
    for part in args.only:
        run_part(part, ours, args)


if __name__ == "__main__":
    main()
