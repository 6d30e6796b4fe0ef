"""Whether the seasons differ."""

from dataclasses import replace

from wearline.analysis.seasons.estimate import Seasons
from wearline.base.facts import RATES, Fact, Premise
from wearline.history.groups import UNKNOWN
from wearline.recognition.lexicon import VALUES
from wearline.result import Level

# A cause is named if it makes up this much of the cold months' excess.
_LEADING_CAUSE = 0.3
# With fewer whole cold seasons, a trend or one bad spell looks the same.
_WINTERS = 2


class SeasonsDiffer(Fact):
    """The cold months' rate over the others'; None if every failure came in the cold."""

    cold: list[int]
    rate_ratio: float | None
    rate_ratio_lower: float
    rate_ratio_upper: float
    winters: int
    cause: str | None = None
    cause_share: float = 0.0
    rests_on = (*RATES, Premise.MONTHS)

    @property
    def repeated(self) -> bool:
        return self.winters >= _WINTERS

    def weight(self) -> Level:
        return "watch" if self.repeated else "note"


class SeasonsAlike(Fact):
    """Chance explains the difference. Without bounds, there was too little to compare."""

    cold: list[int]
    rate_ratio: float | None
    rate_ratio_lower: float
    rate_ratio_upper: float | None
    rests_on = (*RATES, Premise.MONTHS)


def fact_of(found: Seasons, alpha: float) -> Fact:
    ratio, lower, upper, p, _ = found.tables["ratio"].row(0)
    if p is None or p >= alpha or (ratio is not None and upper is None):
        return SeasonsAlike(found.cold, ratio, lower, upper)
    fact = SeasonsDiffer(
        found.cold, ratio, lower, upper, int(found.tables["winters"]["whole"].sum())
    )
    causes = found.tables.get("season_causes")
    if ratio and ratio > 1 and causes is not None and causes["cause"][0] != UNKNOWN:
        share = min(causes["excess"][0] / causes["excess"].sum(), 1)
        if share > _LEADING_CAUSE and causes["cause"][0].lower() not in VALUES.lists["vague"]:
            return replace(fact, cause=causes["cause"][0], cause_share=share)
    return fact
