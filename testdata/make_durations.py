"""Write the golden file of windows by duration, from iisignature. Run it with `make golden`.

Each window's path is cut out afresh, with exact fractions at its edge. All paths are synthetic.
"""

import gzip
import json
from fractions import Fraction
from pathlib import Path

import iisignature
import numpy as np

# Dimension with the clock, order, duration, and how many windows lie between those that are kept.
CASES = [(2, 6, 3000, 17), (2, 2, 25, 1), (3, 4, 400, 13), (5, 3, 700, 29), (2, 8, 250, 67), (8, 3, 500, 83)]
POINTS = 500


def window(times: list[int], points: list[list[float]], end: int, duration: int, whole: bool) -> list[list[float]]:
    """The path of the window that ends at a point, with its clock."""
    edge = times[end] - duration
    before = max(i for i in range(end) if times[i] <= edge)
    path = [[(times[i] - edge) / duration, *points[i]] for i in range(before + 1, end + 1)]
    if whole and times[before] < edge:
        return path
    share = Fraction(edge - times[before], times[before + 1] - times[before])
    pairs = zip(points[before], points[before + 1], strict=True)
    return [[0.0, *(float(Fraction(a) + share * (Fraction(b) - Fraction(a))) for a, b in pairs)], *path]


def main() -> None:
    rng = np.random.default_rng(16)
    cases = []
    for dim, order, duration, stride in CASES:
        # Equal times, bursts, and gaps longer than the shorter windows.
        gaps = rng.choice([0, 1, 5, 10, 25, 300], POINTS, p=[0.1, 0.3, 0.25, 0.2, 0.14, 0.01])
        times: list[int] = (np.cumsum(gaps) - 1000).tolist()
        points: list[list[float]] = np.cumsum(rng.normal(0.15, 0.3, (POINTS, dim - 1)), axis=0).round(3).tolist()
        ends = [i for i in range(POINTS) if times[i] - times[0] >= duration][::stride]
        for whole in (False, True):
            rows = [iisignature.sig(np.array(window(times, points, end, duration, whole)), order) for end in ends]
            case = {"dim": dim, "order": order, "window": duration, "stride": stride, "x": times}
            cases.append(
                case | {"path": np.ravel(points).tolist(), "want": np.ravel(rows).tolist(), "labels": ["whole"] * whole}
            )
    out = Path(__file__).parent / "golden" / "durations.json.gz"
    out.write_bytes(gzip.compress(json.dumps(cases).encode(), mtime=0))


if __name__ == "__main__":
    main()
