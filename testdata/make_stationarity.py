"""Write the golden file of the ADF and KPSS tests from statsmodels. Run it with `make golden`.

Both tests run with statsmodels' defaults. All series are synthetic, with few
enough digits to be exact in JSON.
"""

import gzip
import json
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from statsmodels.tools.sm_exceptions import InterpolationWarning
from statsmodels.tsa.stattools import adfuller, kpss

Array = NDArray[np.float64]


def autoregression(rng: np.random.Generator, n: int, *weights: float, start: float = 0) -> Array:
    x = rng.normal(size=n)
    x[0] += start
    for t in range(n):
        x[t] += sum(w * x[t - 1 - k] for k, w in enumerate(weights) if t > k)
    return x


def series(rng: np.random.Generator) -> Iterator[tuple[str, Array]]:
    """Between them, these reach every branch of both p-values."""
    yield "white noise", rng.normal(size=1000)
    yield "shortest", rng.normal(size=20)
    yield "far from zero", 1e6 + autoregression(rng, 500, 0.6, -0.3, 0.2)
    yield "explosive", autoregression(rng, 200, 1.02, start=20)
    yield "moving average", np.convolve(rng.normal(size=801), [1, -0.8], "valid")
    for weight in (0.9, 0.97, 0.99, 1):
        yield f"autoregression {weight}", autoregression(rng, 400, weight)
    for drift in (0.1, 0.3, 1):
        yield f"walk with drift {drift}", np.cumsum(rng.normal(drift, 1, 400))
    noise = rng.normal(size=300)
    for percent in range(20, 90, 5):
        yield f"rise of {percent}%", noise + np.linspace(0, percent / 100, len(noise))

    # Like the paper's: three-hourly temperature interpolated to half hours, and demand that follows it.
    steps = np.arange(60 * 48)
    coarse = autoregression(rng, len(steps) // 6, 0.97) + 4 * np.sin(steps[::6] * 2 * np.pi / 48)
    temperature = np.interp(steps, steps[::6], coarse)
    demand = 50000 - 1500 * temperature + rng.normal(0, 1000, len(steps))
    yield "temperature increments", np.diff(temperature)
    yield "two-day demand increments", demand[96:] - demand[:-96]


def case(name: str, x: Array) -> dict[str, object]:
    statistic, p, lags, _, critical, _ = adfuller(x, result_object=False)
    adf = {"statistic": statistic, "p": p, "lags": int(lags), "critical": critical["5%"]}
    statistic, p, lags, critical = kpss(x, result_object=False)
    level = {"statistic": statistic, "p": p, "lags": int(lags), "critical": critical["5%"]}
    return {"name": name, "series": x.tolist(), "adf": adf, "kpss": level}


def main() -> None:
    warnings.simplefilter("ignore", InterpolationWarning)  # KPSS p-values beyond its table are wanted too.
    cases = [case(name, np.round(x, 4)) for name, x in series(np.random.default_rng(0))]
    text = json.dumps(cases, separators=(",", ":"))
    (Path(__file__).parent / "golden" / "stationarity.json.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


if __name__ == "__main__":
    main()
