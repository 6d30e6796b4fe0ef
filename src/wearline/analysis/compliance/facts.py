"""How well the programme is kept, and whether lateness goes with failing."""

from collections.abc import Iterator

import polars as pl

from wearline.analysis.compliance.estimate import Compliance, Tolerance
from wearline.base.facts import COUNTS, RATES, Doubt, Fact, Premise
from wearline.base.rows import first_as
from wearline.history.model import FullHistory
from wearline.result import Level

# With more than one job in five off time, the programme is not being kept.
_KEPT = 0.8
# With this share not late, there is too little lateness to learn from.
_SELDOM_LATE = 0.95
# From this share on time, it is punctuality that leaves nothing to compare, and not a thin log.
_PUNCTUAL = 0.9
# A rate ratio needs about this many failures while overdue, seen or expected.
_FEWEST_FAILURES = 10
# A ratio that may be under this is too small to change a programme for.
_MATERIAL_RATIO = 1.2
_DATED_COUNTS = (*COUNTS, Premise.TIMES)


class JobsOnTime(Fact):
    """The share of the jobs `due` that were on time, and any group that is clearly below it."""

    share: float
    due: int
    open: int
    missed: int
    tolerance: Tolerance
    by: str
    worst_group: str | None
    worst_share: float | None
    rests_on = _DATED_COUNTS

    def weight(self) -> Level:
        return "watch" if self.share < _KEPT else "note"


class TooPunctualToJudge(Fact):
    """So many jobs are on time that nothing shows what a longer interval would do."""

    share: float
    rests_on = _DATED_COUNTS


class TooLittleOverdue(Fact):
    """Too few failures, or too little time overdue, to judge the interval."""

    rests_on = RATES


class OverdueRatio(Fact):
    """The same assets' failure rate while overdue, over that while in date."""

    ratio: float
    lower: float
    upper: float
    rests_on = RATES


class FailsMoreOverdue(OverdueRatio):
    """The ratio is above 1 by more than chance."""

    def weight(self) -> Level:
        return "watch" if self.lower > _MATERIAL_RATIO else "note"


class NoClearHarmOverdue(OverdueRatio):
    """The ratio is not clearly above 1."""


class LateAssetsFailed(Fact):
    """Assets that were ever over `days` late are commoner among those that failed.

    `remains` says whether that holds within each group of `by`; None if none could be compared.
    """

    days: int
    share_all: float
    share_failed: float
    odds_ratio: float
    by: str
    adjusted_odds_ratio: float | None
    remains: bool | None
    rests_on = _DATED_COUNTS


class JobsDatedByFinish(Doubt):
    """The log says when a job was raised and finished, but not when it began."""


class JobsDatedWhenRaised(Doubt):
    """The log dates only the paperwork."""

    weighty = True
    undermines = (Premise.TIMES,)


def doubt_of(history: FullHistory) -> Doubt | None:
    source = history.source
    if not source.roles["time"].is_when_raised or "started" in source.columns:
        return None
    return JobsDatedByFinish() if "end" in source.columns else JobsDatedWhenRaised()


def facts_of(kept: Compliance, alpha: float) -> Iterator[Fact | None]:
    share, due, late, still_open = kept.whole.select("share", "due", "late", "open").row(0)
    below = kept.groups.filter(pl.col("share_upper") < share).sort("share_upper")
    group, its_share = below.select("group", "share").row(0) if below.height else (None, None)
    yield JobsOnTime(
        share, due, still_open, kept.whole["missed"][0], kept.tolerance, kept.by, group, its_share
    )
    overdue = kept.overdue.filter(state="overdue")
    failures = overdue.select(pl.max_horizontal("expected", "failures")).item()
    if late <= (1 - _SELDOM_LATE) * due or failures < _FEWEST_FAILURES:
        yield TooPunctualToJudge(share) if share >= _PUNCTUAL else TooLittleOverdue()
        return
    ratio, lower, upper, p = overdue.select(
        "rate_ratio", "rate_ratio_lower", "rate_ratio_upper", "p"
    ).row(0)
    if lower:
        kind = FailsMoreOverdue if p < alpha and ratio > 1 else NoClearHarmOverdue
        yield kind(ratio, lower, upper)
    linked = kept.lateness.filter(
        pl.col("odds_ratio_lower") > 1, ~pl.col("by_time_observed")
    ).with_columns(
        remains=pl.when(pl.lit(kept.grouped)).then(pl.col("adjusted_odds_ratio_lower") > 1)
    )
    yield first_as(LateAssetsFailed, linked, by=kept.by)
