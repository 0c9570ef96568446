"""Write the golden files from iisignature and pysiglib. Run it with `make golden`.

Only `iisignature.sig` is the oracle for signatures: `sigcombine` and `sigjoin`
round to float32. So does `sigbackprop`, so gradients, and with them the Lyndon
words, come from pysiglib. All paths are synthetic, with few enough digits to be exact
in JSON.
"""

import gzip
import json
import re
from collections.abc import Iterator
from pathlib import Path

import iisignature
import numpy as np
import pysiglib
from numpy.typing import NDArray

Array = NDArray[np.float64]
Case = dict[str, float | Array | list[str] | list[Array]]

SMALL = 1600  # coefficients; shapes up to this size get every kind of case
LARGE = [(3, 7), (3, 8), (4, 6), (5, 5), (7, 4), (8, 4)]
FEW = [(2, 1), (2, 2), (2, 6), (2, 8), (3, 5), (4, 4), (5, 3), (8, 3)]


def shapes() -> Iterator[tuple[int, int]]:
    for dim in range(1, 9):
        for order in range(1, 9):
            if sum(dim**k for k in range(1, order + 1)) <= SMALL:
                yield dim, order


def walk(rng: np.random.Generator, points: int, dim: int) -> Array:
    """A random walk whose levels are all well away from zero.

    In one dimension a level is a single number, and the oracle's own sums cancel
    if the path turns back, so there it only rises.
    """
    steps = rng.normal(0.15, 0.3, (points, dim))
    return np.asarray(np.cumsum(np.abs(steps) if dim == 1 else steps, axis=0).round(3), dtype=np.float64)


def sig(path: Array, order: int) -> Array:
    result: Array = iisignature.sig(path, order)
    if result.dtype != np.float64:
        raise TypeError(f"iisignature.sig returned {result.dtype}")
    return result


def paths(rng: np.random.Generator) -> Iterator[Case]:
    lengths = [(shape, n) for shape in shapes() for n in (1, 2, 150)] + [(shape, 150) for shape in LARGE]
    for (dim, order), points in lengths:
        path = walk(rng, points, dim)
        yield {"dim": dim, "order": order, "path": path, "want": sig(path, order)}


def products(rng: np.random.Generator) -> Iterator[Case]:
    for dim, order in shapes():
        path = walk(rng, 7, dim)
        x, y = sig(path[:4], order), sig(path[3:], order)
        yield {"dim": dim, "order": order, "x": x, "y": y, "want": sig(path, order)}


def windows(rng: np.random.Generator) -> Iterator[Case]:
    """Every stride-th window of (t/w, covariates)."""
    for dim, order, window, stride in [(2, 6, 432, 17), (2, 8, 30, 40), (2, 2, 1, 1), (3, 4, 48, 7), (5, 3, 77, 13)]:
        series = walk(rng, window + 200, dim)[:, 1:]
        clock = np.arange(window + 1)[:, None] / window
        rows = [sig(np.hstack([clock, series[i : i + window + 1]]), order) for i in range(0, 200, stride)]
        yield {"dim": dim, "order": order, "window": window, "stride": stride, "path": series, "want": np.array(rows)}


def from_zero(label: str) -> str:
    """iisignature counts channels from 1."""
    return re.sub(r"\d+", lambda m: str(int(m[0]) - 1), label)


def logarithms(rng: np.random.Generator) -> Iterator[Case]:
    """The expanded logarithm in want, and the exponential of exactly those numbers in x."""
    for dim, order in FEW:
        path, basis = walk(rng, 12, dim), iisignature.prepare(dim, order, "sx")
        pysiglib.prepare_log_sig(dim, order, 1, device="cpu")
        expanded = iisignature.logsig(path, basis, "x")
        yield {
            "dim": dim,
            "order": order,
            "path": path,
            "want": expanded,
            "x": pysiglib.logsig_to_sig(expanded, dim, order, method=0),
            "words": pysiglib.log_sig(path, order, method=1),
            "brackets": iisignature.logsig(path, basis, "s"),
            "labels": [from_zero(label) for label in iisignature.basis(basis)],
        }


def gradients(rng: np.random.Generator) -> Iterator[Case]:
    for dim, order in FEW:
        path = walk(rng, 40, dim)
        weights = np.round(rng.normal(size=iisignature.siglength(dim, order)), 2)
        want = pysiglib.sig_backprop(path, pysiglib.sig(path, order), weights, order)
        yield {"dim": dim, "order": order, "path": path, "x": weights, "want": want}


def transforms(rng: np.random.Generator) -> Iterator[Case]:
    """The signature of the lead-lag path in x, and of the path with channel c times c + 0.5 in y."""
    for dim, order in [(1, 4), (2, 3), (3, 2)]:
        path = walk(rng, 9, dim)
        x, y = pysiglib.sig(path, order, lead_lag=True), sig(path * (np.arange(dim) + 0.5), order)
        yield {"dim": dim, "order": order, "path": path, "x": x, "y": y, "want": sig(path, order)}


def chosen_words(rng: np.random.Generator) -> Iterator[Case]:
    """The words in labels, of paths of different lengths in want, and of the windows of one path in x."""
    for dim, order, count in [(2, 9, 12), (5, 4, 40), (20, 5, 60), (50, 7, 10)]:
        words = sorted({tuple(int(c) for c in rng.integers(0, dim, rng.integers(1, order + 1))) for _ in range(count)})
        batch, path, window = [walk(rng, n, dim) for n in (30, 2, 9, 70, 31)], walk(rng, 40, dim), 25
        cut = np.stack([path[i : i + window + 1] for i in range(len(path) - window)])
        yield {
            "dim": dim,
            "labels": ["({})".format(",".join(map(str, word))) for word in words],
            "paths": batch,
            "want": np.array([pysiglib.sig_coef(p, words) for p in batch]),
            "path": path,
            "window": window,
            "x": pysiglib.sig_coef(cut, words),
        }


def ragged(rng: np.random.Generator) -> Iterator[Case]:
    for dim, order in [(2, 4), (3, 3), (6, 2)]:
        batch = [walk(rng, int(n), dim) for n in rng.integers(1, 50, 11)]
        yield {"dim": dim, "order": order, "paths": batch, "want": np.array([sig(p, order) for p in batch])}


def kernels(rng: np.random.Generator) -> Iterator[Case]:
    """The Gram matrix of paths and others, and their MMD. pysiglib's RBF kernel is exp(-|x-y|²/sigma)."""
    for dim, refinement, bandwidth in [(1, 0, 0.0), (2, 0, 0.0), (3, 2, 0.0), (2, 0, 0.5), (8, 1, 2.0)]:
        x, y = (np.stack([walk(rng, points, dim) / 4 for _ in range(n)]) for n, points in [(3, 12), (5, 7)])
        static = pysiglib.RBFKernel(2 * bandwidth**2) if bandwidth else None
        yield {
            "dim": dim,
            "refinement": refinement,
            "bandwidth": bandwidth,
            "paths": list(x),
            "others": list(y),
            "want": pysiglib.sig_kernel_gram(x, y, dyadic_order=refinement, static_kernel=static),
            "mmd": float(pysiglib.sig_mmd(x, y, dyadic_order=refinement, static_kernel=static)),
        }


def log_gradients(rng: np.random.Generator) -> Iterator[Case]:
    """For a batch of three paths, the gradient of x times the log-signatures in the basis that labels names."""
    for dim, order in [(2, 1), (2, 5), (3, 4), (5, 3)]:
        for method, basis in enumerate(["expanded", "words", "brackets"]):
            pysiglib.prepare_log_sig(dim, order, method, device="cpu")
            batch = np.stack([walk(rng, 9, dim) for _ in range(3)])
            weights = np.round(rng.normal(size=pysiglib.log_sig(batch, order, method=method).shape), 2)
            sigs = pysiglib.sig(batch, order)
            d_sigs = pysiglib.sig_to_log_sig_backprop(sigs, weights, dim, order, method=method)
            want = pysiglib.sig_backprop(batch, sigs, d_sigs, order)
            yield {"dim": dim, "order": order, "labels": [basis], "path": batch, "x": weights, "want": want}


def write(name: str, cases: Iterator[Case]) -> None:
    text = json.dumps(list(cases), default=lambda a: a.ravel().tolist(), separators=(",", ":"))
    file = Path(__file__).parent / "golden" / f"{name}.json.gz"
    file.parent.mkdir(exist_ok=True)
    file.write_bytes(gzip.compress(text.encode(), mtime=0))


def main() -> None:
    makers = [paths, products, windows, logarithms, gradients, transforms, chosen_words, ragged, kernels, log_gradients]
    for seed, make in enumerate(makers):
        write(make.__name__, make(np.random.default_rng(seed)))


if __name__ == "__main__":
    main()
