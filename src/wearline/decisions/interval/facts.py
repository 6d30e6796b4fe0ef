"""Which interval to recommend, if any."""

from collections.abc import Iterator

import polars as pl

from wearline.base.facts import RATES, Doubt, Fact, Premise
from wearline.base.rows import rows_as
from wearline.decisions.interval.estimate import Intervals
from wearline.decisions.interval.wear import Obstacle, Wear

# Further groups are easier to read in the table.
_NAMED = 6


class GroupAdvice(Fact):
    """What the facts share: each is about one of `of_groups` groups."""

    group: str
    of_groups: int
    rests_on = (*RATES, Premise.AGES)


class NoIntervalRecommended(GroupAdvice):
    """The data does not show that scheduled work would help. `status` says why."""

    status: Obstacle
    beta: float | None
    beta_lower: float | None
    beta_upper: float | None


class PolicyAdvice(GroupAdvice):
    """A policy `applies` if the log shows repairs to be of the kind that it takes them for."""

    policy: str
    applies: bool


class ScheduleNothing(PolicyAdvice):
    """There is wear-out, but this policy gains nothing by it. `status` says why."""

    status: str


class CheapestInterval(PolicyAdvice):
    """The interval at which a policy costs least, and what it saves."""

    interval: float
    near_from: float
    near_to: float | None
    saving: float
    saving_lower: float
    saving_upper: float
    current: float | None
    saving_vs_current: float | None
    unit: str


class ReliableAge(GroupAdvice):
    """The age that a new unit reaches with the chance `reliability`."""

    reliability: float
    interval: float
    interval_lower: float | None
    wears_out: bool
    unit: str


class TooFewForReliability(GroupAdvice):
    """There is no fit to give that age."""


class OverhaulTakenAsPerfect(Doubt):
    """Neither the log nor the user says how much age an overhaul takes off."""


class PartialRepairsIgnored(Doubt):
    """Repairs take off some age, and the overhaul policy takes them to be minimal."""


def facts_of(intervals: Intervals) -> Iterator[Fact]:
    named, of_groups = intervals.wears[:_NAMED], len(intervals.wears)
    if intervals.cheapest is not None:
        for wear in named:
            yield from _advice(intervals, wear, intervals.cheapest.filter(group=wear.group))
    if intervals.reliable is not None:
        for wear in named:
            row = intervals.reliable.filter(group=wear.group)
            if row["interval"][0] is None:
                yield TooFewForReliability(wear.group, of_groups)
            else:
                yield from rows_as(
                    ReliableAge,
                    row,
                    of_groups=of_groups,
                    wears_out=not wear.obstacle,
                    unit=intervals.unit,
                )


def _advice(intervals: Intervals, wear: Wear, rows: pl.DataFrame) -> Iterator[Fact]:
    """A fact a policy, the one that applies first; or one fact that neither can help."""
    rows = rows.with_columns(of_groups=len(intervals.wears))
    if wear.obstacle:
        yield from rows_as(NoIntervalRecommended, rows.head(1))
        return
    applying = {"renew": "age", "minimal": "overhaul", "partial": "overhaul", None: ""}[
        wear.repairs
    ]
    rows = rows.with_columns(applies=pl.col("policy") == applying)
    for row in rows.sort("applies", descending=True, maintain_order=True).iter_slices(1):
        if row["interval"][0] is None:
            yield from rows_as(ScheduleNothing, row)
        else:
            yield from rows_as(
                CheapestInterval, row, current=intervals.current, unit=intervals.unit
            )


def doubts_of(intervals: Intervals) -> Iterator[Doubt]:
    wearing = [wear for wear in intervals.wears if not wear.obstacle]
    if intervals.costs and any(wear.overhaul_rho is None for wear in wearing):
        yield OverhaulTakenAsPerfect()
    if any(wear.repairs == "partial" for wear in wearing):
        yield PartialRepairsIgnored()
