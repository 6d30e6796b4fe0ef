"""A plan of inspection in words and bars."""

import polars as pl

from wearline.analysis.show import times
from wearline.base import charts
from wearline.base.answers import Shown
from wearline.base.facts import Said, sentence
from wearline.base.words import percent, shorten, span
from wearline.decisions.inspection.estimate import Plan
from wearline.decisions.inspection.facts import (
    EffortForTodaysRisk,
    EvenInspectionSuffices,
    NoLongestInterval,
    ReinspectKnownDefects,
    ShiftInspection,
)
from wearline.result import Column, Remedy, View

# Bounds any closer would print as the same number.
_DISTINCT = 0.001
_COLUMNS = (
    Column("group", "Inspect"),
    Column("items", "Items", "count"),
    Column("interval", "Every", "duration"),
    Column("relative_frequency", "Times today's frequency", "number"),
)


@sentence.register
def _(fact: EvenInspectionSuffices) -> str:
    return "Inspecting everything alike is already as good as any plan within these limits."


@sentence.register
def _(fact: ShiftInspection) -> str:
    harm = (
        "failures from defects not found in time"
        if fact.delay_time
        else "risk from defects lying unfound"
    )
    cut, lower, upper = (
        percent(fact.risk_reduction),
        fact.risk_reduction_lower,
        fact.risk_reduction_upper,
    )
    if upper - lower > _DISTINCT:
        cut += f" ({percent(max(lower, 0))} to {percent(upper)})"
    rarely = (
        f"every {span(fact.least_interval, fact.unit)}" if fact.least_interval else "not at all"
    )
    return (
        f"Inspect {shorten(fact.most)} every {span(fact.most_interval, fact.unit)} and "
        f"{shorten(fact.least)} {rarely}, if today's round is every "
        f"{span(fact.current, fact.unit)}. That cuts the {harm} by {cut}, against "
        "spreading the same effort evenly."
    )


@sentence.register
def _(fact: EffortForTodaysRisk) -> str:
    return f"Today's risk could be held with {percent(fact.share)} of today's effort."


@sentence.register
def _(fact: ReinspectKnownDefects) -> str:
    return (
        f"Re-inspect known defects {times(fact.relative_frequency)} as often as today's round, "
        f"which takes {percent(fact.share)} of the effort."
    )


@sentence.register
def _(doubt: NoLongestInterval) -> Said:
    remedy = Remedy("To give the one that your rules allow", {"longest": "DURATION"}, example=True)
    return Said("No longest interval was set.", [remedy])


def show(plan: Plan) -> Shown:
    table, unit = plan.table, plan.terms.unit
    top = table if table.height <= 16 else pl.concat([table.head(12), table.tail(4)])
    bars = top.select(
        name="group",
        value="relative_frequency",
        label=pl.Series(["never" if t is None else span(t, unit) for t in top["interval"]]),
    )
    chart = charts.bars("How often to inspect", bars, "Times today's frequency")
    views = [View("The plan", table, _COLUMNS)]
    return Shown("inspection", "Inspection plan", views, [charts.named("frequencies", chart)])
