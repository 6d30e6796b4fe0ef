"""The first jobs, and what the list took for granted."""

from collections.abc import Iterator

import polars as pl

from wearline.base.facts import RATES, Doubt, Fact, Premise
from wearline.decisions.work_list.estimate import Plan

# A sentence can hold this many jobs.
_NAMED = 3
_PREMISES = {"downtime": (*RATES, Premise.DOWNTIME), "cost": (*RATES, Premise.COSTS)}


class NextJobs(Fact):
    """The assets with the largest expected loss, and the ground for working on each.

    Each may have a part behind it, with that part's policy, or a rise that is `widespread`.
    """

    measure: str
    assets: tuple[str, ...]
    grounds: tuple[str, ...]
    parts: tuple[str | None, ...]
    policies: tuple[str | None, ...]
    widespread: tuple[bool, ...]

    def premises(self) -> tuple[Premise, ...]:
        return _PREMISES.get(self.measure, RATES)


class CriticalityIgnored(Doubt):
    column: str


class CriticalityFromRegister(Doubt):
    column: str


class CriticalityMissing(Doubt):
    unranked: int


class JobLengthAssumed(Doubt):
    hours: float
    jobs_a_period: int


def facts_of(plan: Plan) -> Iterator[Fact]:
    first = plan.jobs.head(_NAMED)
    if first.height:
        named = first.select(
            "asset", "ground", pl.coalesce("part", "problem"), "policy", "widespread"
        )
        yield NextJobs(plan.measure, *map(tuple, named))


def doubts_of(plan: Plan) -> Iterator[Doubt]:
    weights = plan.weights
    if weights.column:
        yield (CriticalityIgnored if weights.ignored else CriticalityFromRegister)(weights.column)
    if weights.unranked:
        yield CriticalityMissing(weights.unranked)
    if plan.jobs_a_period:
        yield JobLengthAssumed(plan.job_hours, plan.jobs_a_period)
