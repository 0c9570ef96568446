"""Time sigcast beside pysiglib and iisignature, check that they agree, print tables and draw the chart.

The contenders take turns for several rounds, and each keeps its best time, so a
noisy machine affects them alike. `make bench-peers` sets everything up.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from functools import partial
from importlib.metadata import version
from pathlib import Path

import cases
import matplotlib.pyplot as plt
import numpy as np
from cases import Case

ROUNDS, SECONDS = 5, 0.04
PEERS = ["pysiglib", "iisignature"]
Times = dict[str, float]  # nanoseconds per unit, by contender


class Ours:
    """The Go side, as a child process."""

    def __init__(self, binary: str) -> None:
        self.process = subprocess.Popen([binary], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        backends = str(self.ask()).split()
        self.kernels = backends[:0:-1] or backends  # fastest first; portable Go only if alone

    def ask(self, **request: object) -> str | float:
        assert self.process.stdin and self.process.stdout
        print(json.dumps(request), file=self.process.stdin, flush=True)
        answer: str | float = json.loads(self.process.stdout.readline())
        return answer


def best_time(run: Callable[[], object], seconds: float) -> float:
    best, begin = np.inf, time.perf_counter()
    while best == np.inf or time.perf_counter() - begin < seconds:
        start = time.perf_counter()
        run()
        best = min(best, time.perf_counter() - start)
    return best


def measure(ours: Ours, case: Case) -> Times:
    with tempfile.TemporaryDirectory() as folder:
        inputs, output = [f"{folder}/{i}" for i in range(len(case.inputs))], f"{folder}/out"
        for name, array in zip(inputs, case.inputs, strict=True):
            array.tofile(name)
        dim, order = case.shape
        ask = partial(ours.ask, Work=case.work, Dim=dim, Order=order, Points=case.points, Threads=case.threads)

        answers = [np.asarray(form.run()).ravel() for form in case.forms]
        for kernel in ours.kernels:
            ask(Kernel=kernel, Inputs=inputs, Output=output)
            got = np.fromfile(output)
            for form, want in zip(case.forms, answers, strict=True):
                error = np.linalg.norm(got[: len(want)] - want) / np.linalg.norm(want)
                if not error <= form.tolerance:
                    sys.exit(f"{case.work} at {case.shape}: {kernel} and {form.peer} differ by {error:.2g}")

        times: Times = {}
        for _ in range(ROUNDS):
            turns = [(k, float(ask(Kernel=k, Inputs=inputs, Seconds=SECONDS)) / case.units) for k in ours.kernels]
            turns += [(form.peer, best_time(form.run, SECONDS) / form.units) for form in case.forms]
            for name, seconds in turns:
                times[name] = min(1e9 * seconds, times.get(name, np.inf))
        return times


def best_peer(times: Times) -> float:
    return min(times[peer] for peer in PEERS if peer in times)


def figure(ns: float | None) -> str:
    return "" if ns is None else f"{ns:,.0f}" if ns >= 100 else f"{ns:.3g}"


def table(ours: Ours, work: Iterable[Case]) -> list[tuple[Case, Times]]:
    head = ["Work", "Shape", "ns per", *ours.kernels, *PEERS, *(f"{k} × best peer" for k in ours.kernels)]
    print("\n|", " | ".join(head), "|\n" + "|---" * len(head) + "|")
    results = []
    for case in work:
        times = measure(ours, case)
        name = case.work + (f", {case.threads} threads" if case.threads > 1 else "")
        cells = [name, "({},{})".format(*case.shape), case.unit, *(figure(times.get(c)) for c in ours.kernels + PEERS)]
        print("|", " | ".join(cells + [f"{best_peer(times) / times[k]:.1f}" for k in ours.kernels]), "|", flush=True)
        results.append((case, times))
    return results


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


def draw(results: list[tuple[Case, Times]], kernels: list[str], file: str) -> None:
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "peers"})
    fig, axes = plt.subplots(2, 1, figsize=(8, 5.5), layout="constrained")
    titles = {"batch": "64 paths of 1,000 points", "path": "One path of 100,000 points"}
    for ax, (work, title) in zip(axes, titles.items(), strict=True):
        rows = [(case, times) for case, times in results if case.work == work and case.threads == 1]
        at, width = np.arange(len(rows)), 0.8 / len(kernels)
        for i, kernel in enumerate(kernels):
            gains = [times["pysiglib"] / times[kernel] for _, times in rows]
            bars = ax.bar(at + (i + 0.5) * width - 0.4, gains, width, label=f"sigcast, {kernel}")
            ax.bar_label(bars, fmt="%.1f", fontsize=8)
        ax.axhline(1, color="black", linewidth=1, label=f"pysiglib {version('pysiglib')}")
        ax.set_xticks(at, ["({},{})".format(*case.shape) for case, _ in rows])
        ax.set(title=title, ylabel="times as fast")
        ax.spines[["top", "right"]].set_visible(False)
    axes[-1].set_xlabel("(dimension, order)")
    fig.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    fig.savefig(file, metadata={"Date": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", default="build", help="folder of the sigcast and peers binaries")
    parser.add_argument("--france", default="", help="the French time,demand,temperature file")
    parser.add_argument("--chart", help="file to draw")
    parser.add_argument("--only", choices=["signatures", "algebra", "backtest"])
    args = parser.parse_args()
    ours = Ours(f"{args.build}/peers")
    print(", ".join(f"{name} {version(name)}" for name in [*PEERS, "numpy", "scikit-learn"]))
    if args.only in (None, "signatures"):
        results = table(ours, cases.signatures())
        if args.chart:
            draw(results, ours.kernels, args.chart)
    if args.only in (None, "algebra"):
        table(ours, cases.algebra())
    if args.only in (None, "backtest"):
        if os.path.isfile(args.france):
            backtest(f"{args.build}/sigcast", args.france)
        else:
            print(f"\nFrench backtest: skipped, since {args.france!r} is not a file")


if __name__ == "__main__":
    main()
