"""Which shard each series is in. A shard is the series of one task, one model file and one checkpoint."""

import sys
import unicodedata
import zlib
from dataclasses import dataclass
from enum import IntEnum
from functools import cache, cached_property

MAX_NAME = 1024  # bytes, as in sigcast


class Rejected(IntEnum):
    """The shards of rows that sigcast never sees."""

    NAME = -1
    SEVERAL_REGIONS = -2
    NEW_REGION = -3

    @property
    def reason(self) -> str:
        return {
            Rejected.NAME: f"its name must be 1 to {MAX_NAME} bytes of UTF-8, none of them zero",
            Rejected.SEVERAL_REGIONS: "its rows have more than one value in the --join-on column",
            Rejected.NEW_REGION: "no series with its value in the --join-on column was fitted",
        }[self]


@cache
def _blanks() -> str:
    every = map(chr, range(sys.maxunicode + 1))
    return "\t\n\v\f\r\x85" + "".join(c for c in every if unicodedata.category(c) in ("Zs", "Zl", "Zp", "Cf"))


def label(raw: bytes | None) -> str:
    """Returns a name or a region without the ends that sigcast ignores.

    Zeros and bytes that are not UTF-8 are escaped, and a NUL is added so that is_name refuses the result.
    """
    raw = raw or b""
    text = raw.decode(errors="backslashreplace").replace("\0", r"\x00")
    escaped = text.encode() != raw
    return text.strip(" \t\n\v\f\r" if text.isascii() else _blanks()) + "\0" * escaped


def shown(text: str) -> str:
    """Returns a label as the results give it."""
    return text.removesuffix("\0")


def is_name(name: str) -> bool:
    return 0 < len(name.encode()) <= MAX_NAME and "\0" not in name


@dataclass(frozen=True)
class Plan:
    """A region is the series that share weather. Its shards are consecutive, and a name's hash picks one."""

    regions: list[str]  # of each shard
    ambiguous: frozenset[str] = frozenset()  # the series that are in several regions

    @classmethod
    def of(cls, sizes: dict[str, int], max_series: int, ambiguous: frozenset[str]) -> "Plan":
        regions = [region for region, size in sorted(sizes.items()) for _ in range(-(-size // max_series))]
        return cls(regions, ambiguous)

    @cached_property
    def spans(self) -> dict[str, range]:
        """The shards of each region."""
        spans: dict[str, range] = {}
        for shard, region in enumerate(self.regions):
            spans[region] = range(spans[region].start if region in spans else shard, shard + 1)
        return spans

    def shard(self, name: str, region: str) -> int:
        """Saved models depend on this never changing."""
        if not is_name(name):
            return Rejected.NAME
        if name in self.ambiguous:
            return Rejected.SEVERAL_REGIONS
        span = self.spans.get(region)
        return span[zlib.crc32(name.encode()) % len(span)] if span else Rejected.NEW_REGION
