"""Read BenchmarkSweep on standard input, and print each operation's weakest shapes.

For every vector back end it gives the lowest speed-up over portable Go, and the
steepest rise in time per multiply-add from a shape to the next larger one.
Dimension 1, where the work is trivial, is left out of the second.
"""

import re
import statistics
import sys
from collections import defaultdict

LINE = re.compile(r"BenchmarkSweep/op=(\w+)/dim=(\d+)/order=(\d+)")
METRIC = re.compile(r"([\d.]+) (\w+)-ns/fma")
Times = dict[tuple[int, int], float]


def read() -> dict[tuple[str, str], Times]:
    """The best time of each shape, by operation and back end."""
    best: dict[tuple[str, str], Times] = defaultdict(dict)
    for line in sys.stdin:
        if line.startswith(("FAIL", "panic")):
            sys.exit(line)
        if m := LINE.match(line):
            for ns, impl in METRIC.findall(line):
                times, shape = best[m[1], impl], (int(m[2]), int(m[3]))
                times[shape] = min(float(ns), times.get(shape, float(ns)))
    if not best:
        sys.exit("no BenchmarkSweep results on standard input")
    return best


def main() -> None:
    best = read()
    print("| Operation | Back end | Shapes | Median × Go | Lowest × Go | Steepest step |\n|---|---|---|---|---|---|")
    for (op, impl), times in best.items():
        if impl == "go":
            continue
        gains = {shape: best[op, "go"][shape] / ns for shape, ns in times.items()}
        worst = min(gains, key=lambda shape: gains[shape])
        step, small, large = max(
            (times[larger] / ns, (d, n), larger)
            for (d, n), ns in times.items()
            for larger in [(d + 1, n), (d, n + 1)]
            if larger in times and d > 1
        )
        print(
            f"| {op} | {impl} | {len(times)} | {statistics.median(gains.values()):.1f} "
            f"| {gains[worst]:.2f} at {worst} | {step:.1f}× from {small} to {large} |"
        )


if __name__ == "__main__":
    main()
