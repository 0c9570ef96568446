"""What a job is asked to do."""

from collections.abc import Sequence
from dataclasses import dataclass

# The exit statuses of sigcast, and of the job.
STATUS_FAILED, STATUS_USAGE = 1, 2

# The flags of sigcast that the job gives itself, or that would write files on an executor.
OWN_FLAGS = frozenset(
    "--series --time --target --covariates --quantiles --join --join-on --join-time --future --future-time "
    "--out --state --forecasts --report --json --threads --update --remove --help -h --".split()
)


class UsageError(ValueError):
    """The request or its tables cannot work, whatever their rows are."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The columns of a fleet, and how to model it."""

    series: str
    target: str
    time: str = "time"
    covariates: Sequence[str] = ()
    join_on: str | None = None
    """The column that says which weather a series has. Without it, all have the same."""
    quantiles: Sequence[float] = ()
    flags: Sequence[str] = ()
    """More of sigcast's flags, a word each. The defaults are --model fleet and --horizon 48h."""
    max_series: int = 5000
    """Series that share weather are split into shards of about this many at most. A task has one shard."""

    def __post_init__(self) -> None:
        if any(isinstance(words, str) for words in (self.covariates, self.flags)):
            raise UsageError("covariates and flags are lists of words, not strings")
        if self.max_series < 1:
            raise UsageError("--max-series must be at least 1")
        if sorted(set(self.quantiles)) != list(self.quantiles) or not all(0 < q < 1 for q in self.quantiles):
            raise UsageError(f"the quantiles must ascend between 0 and 1, not {list(self.quantiles)}")
        check_flags(self.flags)

    def flag(self, name: str) -> str | None:
        """Returns the value that the flags give to one of them."""
        value = None
        for word, following in zip(self.flags, [*self.flags[1:], ""], strict=False):
            if word == name:
                value = following
            elif word.startswith(name + "="):
                value = word.removeprefix(name + "=")
        return value

    @property
    def has_horizon(self) -> bool:
        return self.flag("--delay") is None and self.flag("--model") != "paper"

    def model_flags(self) -> list[str]:
        """Returns the flags for a command that fits."""
        flags = [f"--series={self.series}", f"--target={self.target}", "--model=fleet"]
        if self.has_horizon:
            flags.append("--horizon=48h")
        if self.covariates:
            flags.append("--covariates=" + ",".join(self.covariates))
        if self.quantiles:
            flags.append("--quantiles=" + ",".join(map(str, self.quantiles)))
        return [*flags, *self.flags]  # A later flag takes the place of an earlier.


def check_flags(flags: Sequence[str]) -> None:
    for word in flags:
        if (name := word.partition("=")[0]) in OWN_FLAGS:
            raise UsageError(f"{name} cannot be passed on to sigcast: the job has its own, or no use for it")
