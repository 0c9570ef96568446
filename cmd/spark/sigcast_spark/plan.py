"""Which shard each series is in. A shard is the series of one task, one model file and one checkpoint."""

from dataclasses import dataclass
from enum import IntEnum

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


@dataclass(frozen=True)
class Plan:
    """A region is the series that share weather. Its shards are consecutive, and a name's hash picks one."""

    regions: list[str]  # of each shard
    ambiguous: list[str]  # the series that are in several regions

    @classmethod
    def of(cls, sizes: dict[str, int], max_series: int, ambiguous: list[str]) -> "Plan":
        regions = [region for region, size in sorted(sizes.items()) for _ in range(-(-size // max_series))]
        return cls(regions, sorted(ambiguous))

    def spans(self) -> dict[str, range]:
        """Returns the shards of each region."""
        spans: dict[str, range] = {}
        for shard, region in enumerate(self.regions):
            spans[region] = range(spans[region].start if region in spans else shard, shard + 1)
        return spans
