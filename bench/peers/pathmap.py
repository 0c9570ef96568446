"""The map of paths over dimension and order, in one precision: its rows, its table and its chart."""

from importlib.metadata import version
from statistics import geometric_mean

import cases
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import LogNorm
from timing import Ours, Result, measure

Row = tuple[int, int, int, int]  # dimension, order, paths, points
Map = dict[Row, Result]
SHOWN = 5  # of the lowest rows


def measure_map(ours: Ours, narrow: bool) -> Map:
    """A busy spell of the host outlasts a row, so each row is timed in two passes and keeps its best times."""
    results: Map = {}
    for row in [*cases.map_rows(), *cases.map_rows()]:
        result = measure(ours, cases.map_case(*row, narrow), rounds=4, seconds=0.004)
        earlier = results.setdefault(row, result)
        earlier.times = {name: min(time, earlier.times[name]) for name, time in result.times.items()}
    return results


def gains(results: Map, kernel: str) -> dict[Row, float]:
    return {row: result.times["pysiglib"] / result.times[kernel] for row, result in results.items()}


def describe(row: Row) -> str:
    return "({},{}), {:,} × {:,}".format(*row)


def summarize(name: str, results: Map, kernels: list[str]) -> None:
    print(f"\n{name}, {len(results)} rows, times as fast as pysiglib:")
    for kernel in kernels:
        gain = gains(results, kernel)
        lowest = "; ".join(f"{gain[row]:.1f} at {describe(row)}" for row in sorted(gain, key=gain.__getitem__)[:SHOWN])
        under = ", ".join(f"{sum(g < bar for g in gain.values())} rows under {bar}" for bar in (2, 2.5))
        print(f"- {kernel}: geometric mean {geometric_mean(gain.values()):.1f}; {under}; lowest {lowest}")
        errors = {row: r.errors[kernel] / r.errors["pysiglib"] for row, r in results.items() if r.errors}
        if errors:
            worst, larger = max(errors, key=errors.__getitem__), sum(ratio > 1 for ratio in errors.values())
            print(f"  error over pysiglib's: geometric mean {geometric_mean(errors.values()):.2f};", end=" ")
            print(f"larger on {larger} rows; at most {errors[worst]:.2f}, at {describe(worst)}")


def draw(maps: dict[str, Map], kernels: list[str], file: str) -> None:
    """A panel for each precision and back end. A cell is the lowest gain among its batches."""
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "peers"})
    dims, orders = cases.MAP_DIMS, list(cases.MAP_ORDERS)
    fig, axes = plt.subplots(len(kernels), len(maps), figsize=(9, 3.6 * len(kernels)), layout="constrained")
    panels = [(kernel, name) for kernel in kernels for name in maps]
    for ax, (kernel, name) in zip(np.ravel(axes), panels, strict=True):
        cells = np.full((len(dims), len(orders)), np.nan)
        for (dim, order, *_), gain in gains(maps[name], kernel).items():
            at = dims.index(dim), orders.index(order)
            cells[at] = np.fmin(cells[at], gain)
        ax.pcolormesh(cells, cmap="RdBu", norm=LogNorm(1 / 32, 32))
        for (i, j), gain in np.ndenumerate(cells):
            if not np.isnan(gain):
                ax.text(j + 0.5, i + 0.5, f"{gain:.1f}", ha="center", va="center", fontsize=8)
        ax.set_xticks(np.arange(len(orders)) + 0.5, map(str, orders))
        ax.set_yticks(np.arange(len(dims)) + 0.5, map(str, dims))
        ax.set(title=f"{name}, {kernel}", xlabel="order", ylabel="dimension")
        ax.spines[["top", "right"]].set_visible(False)
    fig.suptitle(f"Times as fast as pysiglib {version('pysiglib')}, on the worst batch of each shape")
    fig.savefig(file, metadata={"Date": None})
