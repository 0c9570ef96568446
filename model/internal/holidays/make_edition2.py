"""Write edition 2 of the holidays from PyPI's `holidays`: run `make holidays`.

The package comment in holidays.go gives the format. A released edition never changes, since saved
models depend on it: a newer version of `holidays` makes a new edition.
"""

import datetime as dt
import itertools
import re
import statistics
import sys
import unicodedata
import warnings
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterable
from importlib import metadata

import holidays

VERSION = "0.111"
# The source's Islamic calendar ends in 2076.
YEARS = range(1970, 2076)
# A holiday that falls in each of these years and later stops has run off the end of the source's calendar.
PRESENT = range(2026, 2031)
# The source's Hindu calendar starts in this year, and most countries that have its feasts do not warn of that.
HINDU_START = 2001
HINDU_FEASTS = re.compile(r"Diwali|Deepavali|Holi\b|Phagwah|Thaipusam")

# Codes for another region. The source's GB has only what Scotland shares, and so no Easter Monday.
ALIASES = {"GB": "GB-ENG", "UK": "GB-ENG"}
# Days on which the whole country stops, though the source has them in a category other than public.
CUSTOMARY = {"BR": ("optional", "Carnival|Corpus Christi"), "SE": ("de_facto", ".*")}
# Countries that the source takes up late. Their national rules hold from 2000, though not their one-off days.
EXTENDED = {"ES": 2000, "RS": 2000}

ORDINAL = r"(?:first|second|third|fourth|fifth|sixth|seventh|eighth|last|\d(?:st|nd|rd|th))"
# The ways to name a day after the feast that it belongs to.
AFFIXES = re.compile(
    rf"""\s*\(.*?\)
    | ^(?:the\ )?{ORDINAL}\ day\ of\ (?:the\ )?
    | ^(?:the\ )?(?:{ORDINAL}\ )?(?:week|mon|fri)?day\ (?:after|before|following|preceding)\ (?:the\ )?
    | ^(?:alternative\ holiday\ for|day\ off\ for|eve\ of|\d+\ of)\ (?:the\ )?
    | ^{ORDINAL}\ (?=(?:christmas|easter)\ day)
    | \ (?:{ORDINAL}\ day|day\ (?:\d|two|three)|(?:extended\ |joint\ )?holidays?|eve)$""",
    re.IGNORECASE | re.VERBOSE,
)
# Days off whose names do not say which holiday they go with: it is the nearest, within MAX_SHIFT days.
UNATTACHED = re.compile(r"Day off \(substituted.*|Substitute Holiday|Special In-Lieu Holiday")
MAX_SHIFT = 7

Days = dict[dt.date, str]


def feast_key(name: str) -> str:
    """Return what the names of a feast's days, and of its days in lieu, have in common."""
    previous = ""
    while name != previous:
        previous, name = name, AFFIXES.sub("", name)
    return re.sub(r"(?:'s)?(?: day)?$", "", name.lower(), count=1)


def source(country: str, part: str | None, category: str | None = None) -> holidays.HolidayBase:
    if country == "ECB":
        return holidays.financial_holidays("XECB", language="en_US")
    return holidays.country_holidays(country, subdiv=part, language="en_US", categories=category)


def fetch(country: str, part: str | None) -> tuple[dict[dt.date, list[str]], list[int]]:
    """Return the names of each holiday, and the years that the source vouches for."""
    public = source(country, part)
    years = []
    for year in YEARS:
        with warnings.catch_warnings(record=True) as doubts:
            warnings.simplefilter("always", UserWarning)
            public.get(dt.date(year, 1, 1))  # This fills in the year.
        if not doubts and public.start_year <= year <= public.end_year:
            years.append(year)
    names = {day: public.get_list(day) for day in list(public) if day.year in YEARS}
    if country in EXTENDED:
        national = source(country, None)
        national.start_year = EXTENDED[country]
        national.years = set(range(national.start_year, years[0]))
        names |= {day: national.get_list(day) for day in national}
    if country in CUSTOMARY:
        category, pattern = CUSTOMARY[country]
        customary = source(country, part, category)
        customary.years = set(years)
        for day, name in customary.items():
            if re.fullmatch(pattern, name):
                names.setdefault(day, [name])
    return names, years


def identify(names: dict[dt.date, list[str]]) -> Days:
    """Give each day one name, which is that of its feast in every year."""
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    for name in itertools.chain(*names.values()):
        spellings[feast_key(name)][re.sub(r"\s*\((?:observed|estimated|in lieu|sub).*?\)", "", name)] += 1
    feasts = {
        key: min(count, key=lambda name: (AFFIXES.search(name) is not None, -count[name], name))
        for key, count in spellings.items()
    }
    days, loose = {}, []
    for day, both in sorted(names.items()):
        if keys := [feast_key(name) for name in both if not UNATTACHED.fullmatch(name)]:
            days[day] = feasts[
                max(keys, key=lambda key: spellings[key].total())
            ]  # The longer feast takes a shared day.
        else:
            loose.append(day)
    shifts = [dt.timedelta(sign * n) for n in range(1, MAX_SHIFT + 1) for sign in (-1, 1)]
    days |= {day: next((days[day + s] for s in shifts if day + s in days), "Day off") for day in loose}
    return follow_renaming(days)


def by_name(days: Days) -> dict[str, list[dt.date]]:
    dates = defaultdict(list)
    for day, name in sorted(days.items()):
        dates[name].append(day)
    return dates


def follow_renaming(days: Days) -> Days:
    """Give a holiday its latest name: one that starts the year after another ends, in the same week, continues it."""

    def place(dates: list[dt.date]) -> float:
        return statistics.median(day.timetuple().tm_yday for day in dates)

    recurring = {name: dates for name, dates in by_name(days).items() if dates[-1].year > dates[0].year}
    latest: dict[str, str] = {}
    for old, dates in sorted(recurring.items(), key=lambda item: item[1][-1], reverse=True):
        heirs = {new: abs(place(d) - place(dates)) for new, d in recurring.items() if d[0].year == dates[-1].year + 1}
        if heirs and min(heirs.values()) < 4:
            heir = min(heirs, key=heirs.__getitem__)
            latest[old] = latest.get(heir, heir)
    return {day: latest.get(name, name) for day, name in days.items()}


def first_complete(names: dict[dt.date, list[str]], first: int) -> int:
    starts: dict[str, int] = {}
    for day, both in sorted(names.items()):
        for name in filter(HINDU_FEASTS.match, both):
            starts.setdefault(feast_key(name), day.year)
    return max(first, HINDU_START) if HINDU_START in starts.values() else first


def last_complete(names: dict[dt.date, list[str]], last: int) -> int:
    years = defaultdict(set)
    for day, both in names.items():
        for name in both:
            years[feast_key(name)].add(day.year)
    lapses = [max(seen) for seen in years.values() if seen.issuperset(PRESENT) and max(seen) < last - len(PRESENT)]
    return min(lapses, default=last)


def code_of(country: str, part: str | None) -> str:
    if part is None:
        return country
    plain = unicodedata.normalize("NFKD", part).encode("ascii", "ignore").decode()
    return f"{country}-{plain.upper().replace(' ', '-')}"


def line(regions: Iterable[str], name: str, numbers: Iterable[int]) -> str:
    return f"{' '.join(regions)}\t{name}\t{' '.join(map(str, numbers))}\n"


def member(country: str, parts: list[str | None]) -> str:
    """Return a country's text, in which the regions that share a day share its line."""
    spans: dict[tuple[int, int], list[str]] = defaultdict(list)
    keepers: dict[tuple[str, dt.date], list[str]] = defaultdict(list)
    for part in parts:
        names, years = fetch(country, part)
        spans[first_complete(names, years[0]), last_complete(names, years[-1])].append(code_of(country, part))
        for day, name in identify(names).items():
            keepers[name, day].append(code_of(country, part))
    lines: dict[tuple[str, tuple[str, ...]], list[int]] = defaultdict(list)
    for (name, day), regions in sorted(keepers.items()):
        lines[name, tuple(regions)].append((day - dt.date(1970, 1, 1)).days)
    text = "".join(line(regions, "", span) for span, regions in spans.items())
    for (name, sharers), days in lines.items():
        text += line(sharers, name, (b - a for a, b in itertools.pairwise([0, *days])))
    return text


def main(path: str) -> None:
    if metadata.version("holidays") != VERSION:
        sys.exit(f"edition 2 is made from holidays {VERSION}, not {metadata.version('holidays')}")
    countries: dict[str, list[str]] = holidays.list_supported_countries(include_aliases=False) | {"ECB": []}
    codes: dict[str, str] = {}
    members = {}
    for country, parts in countries.items():
        members[country] = member(country, [None, *parts])
        codes |= {code_of(country, part): code_of(country, part) for part in [None, *parts]}
    members["codes"] = "".join(f"{code} {region}\n" for code, region in sorted((codes | ALIASES).items()))
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in sorted(members.items()):
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED, compresslevel=9)


if __name__ == "__main__":
    main(sys.argv[1])
