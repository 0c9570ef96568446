"""The paper's French backtest in Python: Algorithm 1 on iisignature, then scikit-learn. Prints the test RMSE."""

import sys

import iisignature
import numpy as np
from numpy.typing import NDArray
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

Array = NDArray[np.float64]
WINDOW, ORDER, DELAY = 432, 6, 336
ANCHOR = 48  # sigcombine rounds to float32, so without anchoring the features are soon noise


def features(temperature: Array) -> Array:
    path = np.column_stack([np.arange(len(temperature)) / WINDOW, temperature])
    forwards = np.stack([path[:-1], path[1:]], axis=1)
    newest, oldest = iisignature.sig(forwards, ORDER), iisignature.sig(forwards[:, ::-1], ORDER)
    rows = np.empty((len(path) - WINDOW, newest.shape[1]))
    for i in range(len(rows)):
        if i % ANCHOR == 0:
            rows[i] = iisignature.sig(path[i : i + WINDOW + 1], ORDER)
        else:
            shorter = iisignature.sigcombine(oldest[i - 1], rows[i - 1], 2, ORDER)
            rows[i] = iisignature.sigcombine(shorter, newest[i + WINDOW - 1], 2, ORDER)
    return np.delete(rows, [2**k - 2 for k in range(1, ORDER + 1)], axis=1)


def main(file: str) -> None:
    table = np.loadtxt(file, delimiter=",", skiprows=1, dtype="U4,f8,f8")
    year, demand = table["f0"][WINDOW:].astype(int), table["f1"]
    x, y = features(table["f2"]), demand[WINDOW:] - demand[WINDOW - DELAY : -DELAY]

    def rmse(penalty: float, scored: int) -> float:
        model = make_pipeline(StandardScaler(), Ridge(penalty)).fit(x[year < scored], y[year < scored])
        return float(np.sqrt(np.mean((model.predict(x[year == scored]) - y[year == scored]) ** 2)))

    print(rmse(min((10.0**k for k in range(-4, 3)), key=lambda penalty: rmse(penalty, 2014)), 2015))


if __name__ == "__main__":
    main(sys.argv[1])
