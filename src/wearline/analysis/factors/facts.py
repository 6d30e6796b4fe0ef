"""Which factors go with failing, and which only seem to."""

from collections.abc import Iterator

import polars as pl

from wearline.analysis.factors.estimate import Associations
from wearline.base.facts import COMPARED, RATES, Doubt, Fact
from wearline.base.rows import rows_as
from wearline.result import Level
from wearline.stats.records import adjusted_p

# Where one factor tells this much of another, a regression splits their effect at random.
_ENTANGLED = 0.85
# The findings name this many levels and locations; the tables hold the rest.
_NAMED_LEVELS, _NAMED_LOCATIONS = 3, 4


class FactorEffect(Fact):
    """Assets with `value` fail at another rate than those with `against`.

    For a number, `value` is the step and `against` is None. `adjusted` is for other factors.
    """

    factor: str
    value: str
    against: str | None
    ratio: float
    lower: float
    upper: float
    adjusted: bool
    rests_on = COMPARED

    def weight(self) -> Level:
        return "watch" if self.ratio > 1 else "note"


class OneLevelNeverFailed(Fact):
    """Beside a level with no failure there is no ratio, yet the difference is plain."""

    factor: str
    value: str
    against: str
    failures: int
    failures_against: int
    level = "watch"
    rests_on = COMPARED


class OnlyAssociations(Fact):
    """The effects found need not be causes."""

    rests_on = COMPARED


class NoClearFactor(Fact):
    """No level differs by more than chance."""

    adjusted: bool
    rests_on = COMPARED


class ExplainedByOtherFactors(Fact):
    """These factors go with failing alone, but not beside the others."""

    factors: tuple[str, ...]
    rests_on = COMPARED


class EntangledFactors(Fact):
    """Two factors divide the assets in nearly the same way."""

    first: str
    second: str
    level = "watch"


class ChangeAfterRenewal(Fact):
    """The failure rate of the `renewed` assets afterwards, over that before."""

    renewed: int
    ratio: float
    lower: float
    upper: float
    rests_on = RATES


class RepeatFaults(Fact):
    """How many `locations` had so many faults, and the `worst` of those `standing_out`."""

    location: str
    faults_at_least: int
    locations: int
    by_chance: float
    worst: tuple[str, ...]
    standing_out: int
    rests_on = RATES


class RegressionToTheMean(Doubt):
    """Assets that are renewed after a bad run would have improved anyway."""


def doubt_of(found: Associations) -> Doubt | None:
    return RegressionToTheMean() if found.renewals and found.renewals.change else None


def facts_of(found: Associations, alpha: float) -> Iterator[Fact]:
    tangled = [pair for pair, likeness in found.entanglement.items() if likeness > _ENTANGLED]
    yield from _effects(found.table, {name for pair in tangled for name in pair}, alpha)
    yield from (EntangledFactors(*pair) for pair in tangled)
    if found.renewals and (change := found.renewals.change):
        ratios = (float(values[0]) for values in (change.ratio, change.lower, change.upper))
        yield ChangeAfterRenewal(found.renewals.table.height, *ratios)
    repeats, places = found.repeats, found.repeats.places["location"]
    if len(places):
        lowest = repeats.counts.filter(pl.col("faults_at_least") == pl.min("faults_at_least"))
        worst = tuple(places[:_NAMED_LOCATIONS])
        yield from rows_as(
            RepeatFaults, lowest, location=repeats.location, worst=worst, standing_out=len(places)
        )


def _effects(table: pl.DataFrame, tangled: set[str], alpha: float) -> Iterator[Fact]:
    # A fact's own `level` is its weight.
    table = table.rename({"level": "value"})
    alone, together = (
        table.filter(pl.Series(adjusted_p(table[name].to_numpy()) < alpha))
        for name in ("rate_ratio_p", "adjusted_rate_ratio_p")
    )
    adjusted = table["factor"].n_unique() > 1
    if not adjusted:
        # The regression's test is too eager on a few failures, and the exact one asks the same.
        together = together.join(alone, on="value", how="semi")
    clearest = (
        together.sort("adjusted_rate_ratio_p")
        .head(_NAMED_LEVELS)
        .with_columns(
            ratio="adjusted_rate_ratio",
            lower="adjusted_rate_ratio_lower",
            upper="adjusted_rate_ratio_upper",
        )
    )
    lopsided = alone.filter(pl.col("adjusted_rate_ratio_p").is_null())
    bases = table.select("factor", against="value", failures_against="failures")
    never = (
        lopsided.join(bases, on=["factor", "against"], maintain_order="left")
        .sort("rate_ratio_p")
        .head(_NAMED_LEVELS)
        .filter(pl.min_horizontal("failures", "failures_against") == 0)
    )
    yield from rows_as(FactorEffect, clearest, adjusted=adjusted)
    yield from rows_as(OneLevelNeverFailed, never)
    yield OnlyAssociations() if clearest.height or never.height else NoClearFactor(adjusted)
    kept = {*together["factor"], *lopsided["factor"], *tangled}
    cleared = [name for name in alone["factor"].unique(maintain_order=True) if name not in kept]
    if cleared and adjusted:
        yield ExplainedByOtherFactors(tuple(cleared))
