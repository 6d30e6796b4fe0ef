"""What comes next for one asset, and what it has more of than its peers."""

from datetime import datetime

from wearline.base.facts import COUNTS, RATES, Fact


class NeverFailed(Fact):
    rests_on = COUNTS


class AssetOutlook(Fact):
    p_failure: float
    expected: float
    expected_lower: float
    expected_upper: float
    horizon: float
    doubt: str | None
    unit: str
    rests_on = RATES


class MoreThanPeers(Fact):
    part: str
    failures: int
    expected: float
    since: datetime | None
    level = "watch"
    rests_on = RATES
