"""What comes next for one asset, and what its countermeasures did."""

from dataclasses import dataclass
from datetime import datetime

import polars as pl

from wearline.analysis.mcf.facts import BeforeAndAfter
from wearline.base.facts import COUNTS, RATES, Fact
from wearline.result import Level

# With fewer failures in all, or fewer to expect since at the old rate, no change could show.
_FEWEST, _FEWEST_EXPECTED = 10, 3


@dataclass(frozen=True)
class NeverFailed(Fact):
    rests_on = COUNTS


@dataclass(frozen=True)
class AssetOutlook(Fact):
    p_failure: float
    expected: float
    expected_lower: float
    expected_upper: float
    horizon: float
    doubt: str | None
    unit: str
    rests_on = RATES


@dataclass(frozen=True)
class CountermeasureUncovered(Fact):
    """The record lies on one side of it only."""

    text: str
    date: datetime


@dataclass(frozen=True)
class CountermeasureEffect(Fact):
    text: str
    change: BeforeAndAfter
    failures_since: int
    early: bool
    rests_on = RATES

    def weight(self) -> Level:
        return self.change.weight()


def judge(text: str, sides: pl.DataFrame, change: BeforeAndAfter) -> CountermeasureEffect:
    expected = (sides["rate"][0] or 0) * sides["exposure"][1]
    early = sides["failures"].sum() < _FEWEST or expected < _FEWEST_EXPECTED
    return CountermeasureEffect(text, change, sides["failures"][1], early)


@dataclass(frozen=True)
class MoreThanPeers(Fact):
    part: str
    failures: int
    expected: float
    since: datetime | None
    level = "watch"
    rests_on = RATES
