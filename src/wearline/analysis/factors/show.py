"""Risk factors in words, tables and charts."""

from collections.abc import Iterator

import polars as pl

from wearline.analysis.common import per_year
from wearline.analysis.factors import facts
from wearline.analysis.factors.estimate import Associations
from wearline.analysis.factors.estimate.checks import Correlation
from wearline.analysis.show import ASSET, FAILURES, heading, times
from wearline.base import charts
from wearline.base.answers import Shown
from wearline.base.facts import sentence
from wearline.base.words import count, listing, number, shorten
from wearline.history.model import FullHistory
from wearline.result import Chart, Column, View

_DRAWN = 600
_CORRELATIONS = (
    Column("factor", "Factor"),
    Column("spearman", "Spearman's correlation", "number"),
    Column("p", "p", "p"),
)
_RENEWALS = (
    ASSET,
    Column("renewed", "Renewed", "moment"),
    Column("failures_before", "Failures before", "count"),
    Column("exposure_before", "Time before", "duration"),
    Column("failures_after", "Failures after", "count"),
    Column("exposure_after", "Time after", "duration"),
)
_REPEATS = (Column("location", "Location"), FAILURES, Column("expected", "By chance", "number"))


def _ending(adjusted: bool) -> str:
    return ", other factors being equal." if adjusted else "."


@sentence.register
def _(fact: facts.FactorEffect) -> str:
    fail = f"assets fail {times(fact.ratio)} as often"
    if fact.against:
        text = f"With {fact.factor} {shorten(fact.value)}, {fail} as with {shorten(fact.against)}"
    else:
        text = f"For {fact.value} of {fact.factor}, {fail}"
    return f"{text} ({number(fact.lower, 2)} to {number(fact.upper, 2)}){_ending(fact.adjusted)}"


@sentence.register
def _(fact: facts.OneLevelNeverFailed) -> str:
    return (
        f"With {fact.factor} {shorten(fact.value)}, assets had {fact.failures:,} failures against "
        f"{fact.failures_against:,} with {shorten(fact.against)}, which chance does not explain."
    )


@sentence.register
def _(fact: facts.OnlyAssociations) -> str:
    return "These are associations. Duty, age or how faults are reported may lie behind them."


@sentence.register
def _(fact: facts.NoClearFactor) -> str:
    return f"No factor clearly goes with the failure rate{_ending(fact.adjusted)}"


@sentence.register
def _(fact: facts.ExplainedByOtherFactors) -> str:
    return (
        f"{heading(listing(fact.factors))} {'seems' if len(fact.factors) == 1 else 'seem'} to "
        "matter alone, but not once the other factors are allowed for."
    )


@sentence.register
def _(fact: facts.EntangledFactors) -> str:
    return (
        f"{heading(fact.first)} and {fact.second} go together so closely that their effects "
        "cannot be told apart."
    )


@sentence.register
def _(fact: facts.ChangeAfterRenewal) -> str:
    return (
        f"After renewal, {count(fact.renewed, 'asset')} failed {times(fact.ratio)} as often as "
        f"before ({number(fact.lower, 2)} to {number(fact.upper, 2)})."
    )


@sentence.register
def _(fact: facts.RepeatFaults) -> str:
    places = count(fact.locations, "asset" if fact.location == "asset" else "location")
    chance = number(fact.by_chance, 2) if fact.by_chance >= 0.1 else "none"
    return (
        f"{places} had {fact.faults_at_least} or more faults, where chance would give {chance}. "
        f"Those that stand out: {listing(map(shorten, fact.worst), total=fact.standing_out)}."
    )


@sentence.register
def _(doubt: facts.RegressionToTheMean) -> str:
    return (
        "Assets are often renewed after a bad run, and would then have failed less anyway "
        "(regression to the mean). Before and after overstates the gain."
    )


def show(history: FullHistory, found: Associations, confidence: float) -> Shown:
    phrase, size = per_year(history)
    columns = [
        Column("factor", "Factor"),
        Column("level", "Level"),
        Column("assets", "Assets", "count"),
        FAILURES,
        Column("rate", f"An asset {phrase}", "number"),
        Column("rate_ratio", "Rate ratio", "number", bounds=True),
        Column("adjusted_rate_ratio", "Adjusted", "number", bounds=True),
    ]
    if "failures_without_external" in found.table.columns:
        columns.append(
            Column("adjusted_rate_ratio_without_external", "Without external faults", "number")
        )
    note = (
        "Each level is compared with the one that has most assets. Adjusted is by "
        f"{'negative-binomial' if found.dispersion else 'Poisson'} regression on all factors. "
        f"Brackets hold {confidence:.0%} bounds."
    )
    rates = found.table.with_columns(pl.col("rate") * size)
    views = [View("Failures by factor", rates, tuple(columns), note=note)]
    if found.correlations:
        views.append(View("Numeric factors", found.correlation_table, _CORRELATIONS, detail=True))
    if found.renewals and found.renewals.change:
        views.append(View("Before and after renewal", found.renewals.table, _RENEWALS, detail=True))
    views.append(View("Locations with repeat faults", found.repeats.places, _REPEATS, detail=True))
    drawn = [charts.named("ratios", _ratios(found.table))]
    for correlation in found.correlations:
        drawn += _scatters(correlation, f"Failures {phrase}")
    return Shown("factors", "Risk factors", views, drawn)


def _ratios(table: pl.DataFrame) -> Chart | None:
    drawn = (
        table.drop_nulls("adjusted_rate_ratio_lower")
        .head(24)
        .select(
            name=pl.format("{}: {}", "factor", "level"),
            value="adjusted_rate_ratio",
            lower="adjusted_rate_ratio_lower",
            upper="adjusted_rate_ratio_upper",
        )
    )
    if drawn.is_empty():
        return None
    return charts.ranges(
        "Failure rate, other factors being equal",
        drawn,
        "Times the rate of the commonest level",
        "A line that clears the dashed one is more than chance.",
        reference=1,
        log=True,
    )


def _scatters(found: Correlation, measure: str) -> Iterator[Chart | None]:
    name, label = found.factor, heading(found.factor)
    some = found.points.gather_every(found.points.height // _DRAWN + 1)
    spearman = f"Spearman's correlation is {number(found.spearman, 2)}."

    def scatter(
        scale: str, points: pl.DataFrame, x: charts.Spec, y: charts.Spec, caption: str = spearman
    ) -> Chart:
        dots = charts.layer("circle", {"color": charts.BLUE, "size": 24, "opacity": 0.5}, x=x, y=y)
        title = f"Failure rate against {name}{scale}"
        return charts.chart(title, points, dots, caption=caption, height=200)

    x, y = charts.amount("value", label), charts.amount("rate", measure)
    yield charts.named(f"scatter:{name}", scatter("", some, x, y))
    x, y = charts.logarithmic("value", label), charts.logarithmic("rate", measure)
    positive = some.filter(pl.col("value") > 0, pl.col("rate") > 0)
    caption = "Assets that never failed cannot be drawn on this scale."
    yield charts.named(f"log_log:{name}", scatter(", log-log", positive, x, y, caption))
    x = charts.amount("value_rank", f"Rank of {name}")
    y = charts.amount("rate_rank", "Rank of failure rate")
    yield charts.named(f"ranks:{name}", scatter(", by rank", some, x, y))
