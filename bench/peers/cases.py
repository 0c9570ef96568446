"""The work that is compared, and each peer's ways of doing it. All inputs are synthetic."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

import iisignature
import numpy as np
import pysiglib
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
    tolerance: float = 1e-10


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


FLOAT32 = 1e-4  # the tolerance for iisignature's calls that round to it


def walks(count: int, points: int, dim: int) -> Array:
    return np.cumsum(np.random.default_rng(0).normal(0, points**-0.5, (count, points, dim)), axis=1)


def sig_forms(x: Array, order: int, units: int, threads: int = 1) -> list[Form]:
    """pysiglib copies views, so it gets arrays that own their data. Without Horner it is always slower."""
    return [
        Form("pysiglib", units, partial(pysiglib.sig, data, order, n_jobs=threads))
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


def windows() -> Case:
    window, order, some = 432, 6, 512
    series = walks(1, 70_128, 1)[0] * 30
    timed = np.hstack([np.arange(some + window)[:, None] / window, series[: some + window]])
    stacked = np.stack([timed[i : i + window + 1] for i in range(some)])

    def stream() -> object:
        s = pysiglib.SigWindowStream(2, order, window + 1)
        s.push_batch(timed)
        return s.sig()

    forms = [*sig_forms(stacked, order, some), Form("pysiglib", some, stream)]
    forms.append(Form("iisignature", 32, partial(iisignature.sig, stacked[:32], order)))
    return Case("windows", "window", len(series) - window, (2, order), window + 1, [series], forms)


def signatures() -> Iterator[Case]:
    yield from (batch(*shape) for shape in SHAPES)
    yield from (path(*shape) for shape in SHAPES)
    yield windows()
    yield from (batch(*shape, threads=2) for shape in [(2, 6), (5, 5)])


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

    sigs = pysiglib.sig(x, order)
    weights = np.random.default_rng(2).normal(size=sigs.shape)
    forms = [
        Form("pysiglib", n * segments, partial(pysiglib.sig_backprop, x, sigs, weights, order)),
        Form("iisignature", segments, partial(iisignature.sigbackprop, weights[0], x[0], order), FLOAT32),
    ]
    yield Case("gradient", "segment", n * segments, shape, points, [x, weights], forms)


def algebra() -> Iterator[Case]:
    for shape in [(2, 6), (4, 4), (4, 6), (16, 3)]:
        yield from tensor_cases(*shape)
        yield from path_cases(*shape)
