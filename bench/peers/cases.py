"""The work that is compared, and each peer's ways of doing it. All inputs are synthetic."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import product

import iisignature
import numpy as np
import pysiglib
import sigring
import torch
from numpy.typing import NDArray

Array = NDArray[np.float64]
SHAPES = [(2, 4), (2, 6), (3, 4), (4, 4), (4, 6), (5, 5), (8, 4), (16, 3)]


@dataclass
class Form:
    """One way for a peer to do the first `units` of the work. Slow peers do less of it."""

    peer: str
    units: int
    run: Callable[[], object]
    tolerance: float | None = 1e-10  # None if it is only timed


@dataclass
class Case:
    work: str
    unit: str
    units: int
    shape: tuple[int, int]
    points: int
    inputs: list[Array]
    forms: list[Form] = field(default_factory=list)
    threads: int = 1
    ways: list[str] = field(default_factory=list)  # of doing the work on the fastest back end; if none, every back end
    note: str = ""  # for its row of a table
    exact: Array | None = None  # for float32 work, the result in float64


FLOAT32 = 1e-4  # the tolerance for calls that round to it


def walks(count: int, points: int, dim: int) -> Array:
    return np.cumsum(np.random.default_rng(0).normal(0, points**-0.5, (count, points, dim)), axis=1)


def sig_forms(x: NDArray[np.floating], order: int, units: int, threads: int = 1) -> list[Form]:
    """pysiglib copies views, so it gets arrays that own their data. Without Horner it is always slower."""
    tolerance = 1e-10 if x.dtype == np.float64 else FLOAT32
    return [
        Form("pysiglib", units, partial(pysiglib.sig, data, order, n_jobs=threads), tolerance)
        for data in (x.copy(), torch.from_numpy(x).clone())
    ]


def batch(dim: int, order: int, threads: int = 1) -> Case:
    count = 64 if threads == 1 else 256
    x = walks(count, 1000, dim)
    forms = sig_forms(x, order, count * 999, threads)
    if threads == 1:
        forms.append(Form("iisignature", 2 * 999, partial(iisignature.sig, x[:2], order)))
    return Case("batch", "segment", count * 999, (dim, order), 1000, [x], forms, threads)


def path(dim: int, order: int) -> Case:
    x = walks(1, 100_000, dim)[0]
    return Case("path", "segment", 99_999, (dim, order), 100_000, [x], sig_forms(x, order, 99_999))


def signatures() -> Iterator[Case]:
    yield from (batch(*shape) for shape in SHAPES)
    yield from (path(*shape) for shape in SHAPES)
    yield from (batch(*shape, threads=2) for shape in [(2, 6), (5, 5)])


MAP_DIMS, MAP_ORDERS = [2, 3, 4, 5, 7, 10, 16, 32, 64, 128], range(2, 11)
MAP_BATCHES = [(1, 5), (1, 64), (1, 10_000), (3, 200), (32, 500), (256, 16), (4096, 5)]  # paths, points
MAX_COEFFICIENTS, MAX_OUTPUT, MAX_WORK = 1_000_000, 2_000_000, 100_000_000  # which keep the map to minutes


def map_rows() -> Iterator[tuple[int, int, int, int]]:
    """Dimension, order, paths and points. Large shapes get fewer paths, and then fewer points."""
    for dim, order in product(MAP_DIMS, MAP_ORDERS):
        size, batches = sum(dim**k for k in range(1, order + 1)), set()
        for count, points in MAP_BATCHES if size <= MAX_COEFFICIENTS else []:
            fewer = max(min(count, MAX_OUTPUT // size, MAX_WORK // size // points), 1)
            batches.add((fewer, min(points, MAX_WORK // size)))
        yield from ((dim, order, *b) for b in sorted(batches))


def map_case(dim: int, order: int, count: int, points: int, narrow: bool) -> Case:
    x, units = walks(count, points, dim), count * (points - 1)
    if not narrow:
        return Case("batch", "segment", units, (dim, order), points, [x], sig_forms(x, order, units))
    rounded = x.astype(np.float32)
    x = rounded.astype(np.float64)
    forms, exact = sig_forms(rounded, order, units), pysiglib.sig(x, order)
    return Case("batch32", "segment", units, (dim, order), points, [x], forms, exact=exact)


WINDOW = 432
TINY_SHAPES = [(2, 2), (2, 3), (3, 2)]
WINDOW_SHAPES = [*TINY_SHAPES, (8, 2), (4, 3), (3, 4), (2, 6), (5, 3), (6, 3), (16, 2), (4, 4), (3, 5)]
WINDOW_SHAPES += [(2, 8), (8, 3), (5, 4), (32, 2), (3, 6), (12, 3), (2, 10), (16, 3), (8, 4), (4, 6)]


def windows(dim: int, order: int, ways: list[str], values: int) -> Case:
    """Time and dim-1 channels, with so many values in all windows together."""
    rows = max(values // pysiglib.sig_length(dim, order) // 64 // 48, 1) * 64 * 48  # whole blocks of a bank
    series = walks(1, rows + WINDOW, dim - 1)[0] * (rows / WINDOW) ** 0.5
    case = Case("windows", "window", rows, (dim, order), WINDOW + 1, [series], ways=ways)
    some = 32
    timed = np.hstack([np.arange(some + WINDOW)[:, None] / WINDOW, series[: some + WINDOW]])
    case.forms = sig_forms(np.stack([timed[i : i + WINDOW + 1] for i in range(some)]), order, some)
    return case


def series_windows() -> Iterator[Case]:
    """The matrix of 200 MB is far larger than the caches."""
    return (windows(*shape, ["each", "limit", "fill", "store", "each32"], 25_000_000) for shape in WINDOW_SHAPES)


def stream_windows() -> Iterator[Case]:
    """sigring takes integer increments, a thousand in a call, and returns a row for each."""
    for dim, order in WINDOW_SHAPES:
        case, steps = windows(dim, order, ["updater", "bank"], 4_000_000), 1000
        increments = np.random.default_rng(0).integers(-3, 4, (steps, dim))
        ring = sigring.WindowSig(d=dim, n=order, window=WINDOW, scale=1024.0, bits=64)
        ring.ingest_batch(increments)
        case.forms.append(Form("sigring", steps, partial(ring.push_batch, increments, "sig", 1), None))
        yield case


def tensor_cases(dim: int, order: int) -> Iterator[Case]:
    n, shape = 128, (dim, order)
    sigs, factors = pysiglib.sig(walks(n, 20, dim), order), np.linspace(0.5, 2, dim)
    logs = pysiglib.sig_to_log_sig(sigs, dim, order, method=0)
    exp = Form("pysiglib", n, partial(pysiglib.logsig_to_sig, logs, dim, order, method=0))
    log = Form("pysiglib", n, partial(pysiglib.sig_to_log_sig, sigs, dim, order, method=0))
    scale = Form("iisignature", n, partial(iisignature.sigscale, sigs, np.tile(factors, (n, 1)), order), FLOAT32)
    yield Case("exp", "tensor", n, shape, 0, [logs], [exp])
    yield Case("log", "tensor", n, shape, 0, [sigs], [log])
    yield Case("scale", "tensor", n, shape, 0, [sigs, factors], [scale])


def path_cases(dim: int, order: int) -> Iterator[Case]:
    n, points, shape = 16, 500, (dim, order)
    x, segments = walks(n, points, dim), points - 1
    for method, basis in enumerate(["expanded", "words", "brackets"]):
        pysiglib.prepare_log_sig(dim, order, method, device="cpu")
        forms = [Form("pysiglib", n * segments, partial(pysiglib.log_sig, x, order, method=method))]
        if basis != "words":
            for how in ["x"] if basis == "expanded" else ["s", "d"]:
                prepared = iisignature.prepare(dim, order, how)
                forms.append(Form("iisignature", segments, partial(iisignature.logsig, x[0], prepared, how), FLOAT32))
        yield Case(f"logsig {basis}", "segment", n * segments, shape, points, [x], forms)

    if dim % 2 == 0:
        half = walks(n, points, dim // 2)
        lead_lag = Form("pysiglib", n * segments, partial(pysiglib.sig, half, order, lead_lag=True))
        yield Case("leadlag", "segment", n * segments, shape, points, [half], [lead_lag])

    prefixes = Form("iisignature", segments, partial(iisignature.sig, x[0], order, 2))
    yield Case("prefixes", "segment", segments, shape, points, [x[0]], [prefixes])

    ends = np.sort(np.random.default_rng(1).choice(points, (100, 2), replace=False))
    stream, pairs = pysiglib.SigStream(dim, order), [(int(a), int(b)) for a, b in ends]
    for point in x[0]:
        stream.push(point.copy())
    query = Form("pysiglib", len(pairs), partial(stream.sig_batch, pairs))
    yield Case("intervals", "interval", len(pairs), shape, points, [x[0], ends.astype(float)], [query])


def gradient(dim: int, order: int) -> Case:
    n, points = 16, 500
    x, segments = walks(n, points, dim), points - 1
    sigs = pysiglib.sig(x, order)
    weights = np.random.default_rng(2).normal(size=sigs.shape)
    forms = [
        Form("pysiglib", n * segments, partial(pysiglib.sig_backprop, x, sigs, weights, order)),
        Form("iisignature", segments, partial(iisignature.sigbackprop, weights[0], x[0], order), FLOAT32),
    ]
    return Case("gradient", "segment", n * segments, (dim, order), points, [x, weights], forms)


def gradients(dim: int, order: int, count: int, points: int) -> Iterator[Case]:
    """Of a batch's signatures, and of its log-signatures in Lyndon words. Both sides are given the signatures."""
    x, units, shape, rng = walks(count, points, dim), count * (points - 1), (dim, order), np.random.default_rng(2)
    pysiglib.prepare_log_sig(dim, order, 1, device="cpu")
    sigs = pysiglib.sig(x, order)
    d_sigs, d_logs = rng.normal(size=sigs.shape), rng.normal(size=(count, pysiglib.log_sig_length(dim, order)))
    log_step = partial(pysiglib.sig_to_log_sig_backprop, sigs, d_logs, dim, order, method=1)
    plain = Form("pysiglib", units, partial(pysiglib.sig_backprop, x, sigs, d_sigs, order))
    log = Form("pysiglib", units, lambda: pysiglib.sig_backprop(x, sigs, log_step(), order))
    size = f"{count} × {points}"
    yield Case("gradients", "segment", units, shape, points, [x, d_sigs], [plain], note=size)
    yield Case("loggradients", "segment", units, shape, points, [x, d_logs, sigs], [log], note=size)
    if points == GRADIENT_BATCHES[0][1]:
        yield Case("logstep", "tensor", count, shape, 0, [sigs, d_logs], [Form("pysiglib", count, log_step)])


GRADIENT_BATCHES = [(128, 10), (32, 100), (16, 500)]  # paths, points


def batch_gradients() -> Iterator[Case]:
    for shape, size in product([(2, 4), (2, 6), (4, 4), (5, 5), (16, 3)], GRADIENT_BATCHES):
        yield from gradients(*shape, *size)


def chosen_words() -> Iterator[Case]:
    """200 random words of length 5 in dimension 20."""
    dim, order, points = 20, 5, 1000
    letters = np.random.default_rng(3).integers(0, dim, (200, order))
    words = [tuple(word) for word in letters.tolist()]
    for count in (1, 16):
        x, units = walks(count, points, dim), count * (points - 1)
        forms = [Form("pysiglib", units, partial(pysiglib.sig_coef, x, words))]
        inputs = [x, letters.astype(float)]
        yield Case("words", "segment", units, (dim, order), points, inputs, forms, note=f"{count} × {points}")


def ragged(dim: int, order: int) -> Case:
    """64 paths of 2 to 600 points. pysiglib takes them one at a time, or padded to the longest."""
    lengths = np.random.default_rng(4).integers(2, 601, 64)
    paths = [walks(1, int(n), dim)[0].copy() for n in lengths]
    padded = np.stack([np.pad(p, ((0, lengths.max() - len(p)), (0, 0)), "edge") for p in paths])
    units = int(lengths.sum()) - len(paths)
    forms = [*sig_forms(padded, order, units), Form("pysiglib", units, lambda: [pysiglib.sig(p, order) for p in paths])]
    return Case("ragged", "segment", units, (dim, order), 0, [np.vstack(paths), lengths.astype(float)], forms)


def ragged_batches() -> Iterator[Case]:
    return (ragged(*shape) for shape in [(2, 6), (4, 4), (4, 6), (16, 3)])


def kernels() -> Iterator[Case]:
    """32 × 32 paths of 128 points. Our bandwidth is 1, which pysiglib calls a sigma of 2."""
    count, points = 32, 128
    for dim, static in product([2, 8], ["linear", "rbf"]):
        x, y = (half.copy() for half in np.split(walks(2 * count, points, dim), 2))
        rbf, cells = pysiglib.RBFKernel(2.0) if static == "rbf" else None, (count * (points - 1)) ** 2
        forms = [Form("pysiglib", cells, partial(pysiglib.sig_kernel_gram, x, y, dyadic_order=0, static_kernel=rbf))]
        yield Case(f"gram {static}", "cell", cells, (dim, 0), points, [x, y], forms)


def algebra() -> Iterator[Case]:
    for shape in [(2, 6), (4, 4), (4, 6), (16, 3)]:
        yield from tensor_cases(*shape)
        yield from path_cases(*shape)
    yield from (gradient(*shape) for shape in SHAPES)
