"""Synthetic half-hourly meters and their weather, for the tests and the benchmark."""

from collections.abc import Sequence

import numpy as np
import numpy.typing as npt
import pyarrow as pa

PER_DAY = 48
START = np.datetime64("2024-01-01T00:00", "us")
STEP = np.timedelta64(30, "m")


def times(rows: range) -> pa.Array:
    return pa.array(START + STEP * np.array(rows), pa.timestamp("us", "UTC"))


def _temperature(region: str, rows: range) -> npt.NDArray[np.float64]:
    random = np.random.default_rng(list(region.encode()))
    days, (phase, spell) = np.array(rows) / PER_DAY, random.random(2)
    daily, spells = np.cos(2 * np.pi * (days - 0.6)), np.sin((0.3 + spell) * days + 6 * phase)
    return np.asarray(np.round(8 + 3 * daily + 5 * spells, 1))


def weather(regions: Sequence[str], rows: range) -> pa.Table:
    return pa.concat_tables(
        pa.table({"region": [region] * len(rows), "time": times(rows), "temperature": _temperature(region, rows)})
        for region in regions
    )


def readings(names: Sequence[str], region: str, rows: range) -> pa.Table:
    """Returns one meter after another. A value depends only on the name, the region and the row."""
    days = np.array(rows) / PER_DAY
    shape = 3 + np.cos(2 * np.pi * (days - 0.7)) + (days % 7 < 5)
    cold = np.maximum(15 - _temperature(region, rows), 0)
    demand = np.empty((len(names), len(rows)))
    for values, name in zip(demand, names, strict=True):
        random = np.random.default_rng([1, *name.encode()])
        size, heating = random.random(2)
        values[:] = (1 + 4 * size) * (shape + 0.2 * heating * cold + random.random(rows.stop)[rows.start :])
    return pa.table(
        {
            "meter": pa.array(names).take(np.repeat(np.arange(len(names)), len(rows))),
            "region": pa.repeat(region, demand.size),
            "time": pa.concat_arrays([times(rows)] * len(names)),
            "demand": np.round(demand, 3).ravel(),
        }
    )
