"""What comes next for one asset, and what it has more of than its peers."""

from dataclasses import dataclass
from datetime import datetime

from wearline.base.facts import COUNTS, RATES, Fact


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
class MoreThanPeers(Fact):
    part: str
    failures: int
    expected: float
    since: datetime | None
    level = "watch"
    rests_on = RATES
