"""The data sets of sets.json and unseen.json, and the rivals' saved scores on them."""

import argparse
import csv
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

HERE = Path(__file__).parent
SCORES = HERE / "scores.csv"
RIVALS = {"boosting": "Boosting", "gam": "GAM", "gam_kalman": "GAM + Kalman"}  # column: title
TARGET = "demand"


@dataclass(frozen=True)
class DataSet:
    """A file with the columns time and demand, and how to backtest on it."""

    name: str
    group: Literal["grids", "loads", "unseen"]  # it decides the rivals, and the table
    file: str  # within the data folder
    test_from: str  # a date on the local clock; the test period runs to the end of the file
    delays: list[str]  # as sigcast's --delay: steps, or days such as 7d
    covariates: list[str]  # temperature first
    country: str = ""  # of its holidays, perhaps with a region
    holiday_column: str = ""  # of 0 and 1, instead of a country
    zone: str = ""  # of the local clock, which times without an offset are already on
    series_column: str = ""  # in a file of many series
    boosting_fits: int = 1  # over the test period
    gam: bool = True  # it needs a single series, and a year to fit on


@dataclass(frozen=True)
class Scores:
    """The rivals' results on one set at one delay."""

    rows: int  # of the test period that have an actual
    rmse: dict[str, float]  # by rival; for many series, the geometric mean of theirs


Case = tuple[str, str]  # a set's name and a delay
SETS = {
    fields["name"]: DataSet(**fields)
    for file in ("sets.json", "unseen.json")
    for fields in json.loads((HERE / file).read_text())
}


def parse_arguments(parser: argparse.ArgumentParser) -> tuple[argparse.Namespace, list[DataSet]]:
    """Add the arguments that choose sets, and return the chosen ones, whose files exist."""
    parser.add_argument("--data", type=Path, required=True, help="folder laid out as in docs/data.md")
    parser.add_argument("--unseen", action="store_true", help="take the sets of unseen.json, not those of sets.json")
    parser.add_argument("sets", nargs="*", metavar="SET", help="by default all")
    args = parser.parse_args()
    names = [s.name for s in SETS.values() if (s.group == "unseen") == args.unseen]
    for name in args.sets:
        if name not in names:
            parser.error(f"there is no set {name!r}; choose from {', '.join(names)}")
    chosen = [SETS[name] for name in args.sets or names]
    missing = [s.file for s in chosen if not (args.data / s.file).is_file()]
    if missing:
        parser.error(f"{args.data} lacks {', '.join(missing)}: see docs/data.md, or name only the sets that you have")
    return args, chosen


def read_scores() -> dict[Case, Scores]:
    if not SCORES.exists():
        return {}
    with SCORES.open(newline="") as file:
        return {
            (row["set"], row["delay"]): Scores(int(row["rows"]), {r: float(row[r]) for r in RIVALS if row[r]})
            for row in csv.DictReader(file)
        }


def write_scores(scores: dict[Case, Scores]) -> None:
    """Replace the file in one step, so that an interrupted run keeps what it had finished."""
    lines = [["set", "delay", "rows", *RIVALS]]
    for case in ((s.name, delay) for s in SETS.values() for delay in s.delays):
        if case in scores:
            rmse = scores[case].rmse
            lines.append([*case, str(scores[case].rows), *(f"{rmse[r]:.5g}" if r in rmse else "" for r in RIVALS)])
    draft = SCORES.with_suffix(".tmp")
    draft.write_text("".join(",".join(line) + "\n" for line in lines), newline="\n")
    draft.replace(SCORES)
