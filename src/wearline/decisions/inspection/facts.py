"""What a plan of inspection gains."""

from collections.abc import Iterator

import polars as pl

from wearline.base.facts import RATES, Doubt, Fact
from wearline.base.rows import rows_as
from wearline.decisions.inspection.estimate import KNOWN, Plan

# A smaller cut in risk is no reason to change a round.
_WORTHWHILE = 0.001


class EvenInspectionSuffices(Fact):
    """No plan within the limits clearly beats inspecting everything alike."""

    rests_on = RATES


class ShiftInspection(Fact):
    """The groups to inspect most and least often, and the cut in risk against an even spread.

    `least_interval` is None for a group that is not worth a visit.
    """

    most: str
    most_interval: float
    least: str
    least_interval: float | None
    current: float
    delay_time: float | None
    risk_reduction: float
    risk_reduction_lower: float
    risk_reduction_upper: float
    unit: str
    rests_on = RATES


class EffortForTodaysRisk(Fact):
    """The share of today's effort that, best spread, would hold today's risk."""

    share: float
    rests_on = RATES


class ReinspectKnownDefects(Fact):
    """How often open defects are worth a visit, against today, and their share of the effort."""

    relative_frequency: float
    share: float
    rests_on = RATES


class NoLongestInterval(Doubt):
    """Nothing stops the plan from leaving a group longer than the rules allow."""


def facts_of(plan: Plan) -> Iterator[Fact]:
    table, terms = plan.table, plan.terms
    if plan.summary["risk_reduction_lower"][0] < _WORTHWHILE:
        yield EvenInspectionSuffices()
        return
    yield from rows_as(
        ShiftInspection,
        plan.summary,
        most=table["group"][0],
        most_interval=table["interval"][0],
        least=table["group"][-1],
        least_interval=table["interval"][-1],
        current=1 / terms.today,
        delay_time=terms.delay,
        unit=terms.unit,
    )
    yield EffortForTodaysRisk(plan.summary["effort_for_todays_risk"][0])
    spent = pl.col("frequency") * pl.col("items") * pl.col("visit_cost")
    known = table.with_columns(share=spent / spent.sum()).filter(group=KNOWN)
    yield from rows_as(ReinspectKnownDefects, known)


def doubts_of(plan: Plan) -> Iterator[Doubt]:
    if not plan.terms.least:
        yield NoLongestInterval()
