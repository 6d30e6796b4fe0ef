"""The first jobs, and what the list took for granted."""

from collections.abc import Iterator
from dataclasses import dataclass

from wearline.base.facts import RATES, Doubt, Fact, Premise
from wearline.decisions.work_list.estimate import Plan

# A sentence can hold this many jobs.
_NAMED = 3
_PREMISES = {"downtime": (*RATES, Premise.DOWNTIME), "cost": (*RATES, Premise.COSTS)}


@dataclass(frozen=True)
class NextJobs(Fact):
    """The assets with the largest expected loss, and the ground for working on each."""

    measure: str
    assets: tuple[str, ...]
    grounds: tuple[str, ...]

    def premises(self) -> tuple[Premise, ...]:
        return _PREMISES.get(self.measure, RATES)


@dataclass(frozen=True)
class CriticalityIgnored(Doubt):
    column: str


@dataclass(frozen=True)
class CriticalityFromRegister(Doubt):
    column: str


@dataclass(frozen=True)
class CriticalityMissing(Doubt):
    unranked: int


@dataclass(frozen=True)
class JobLengthAssumed(Doubt):
    hours: float
    jobs_a_period: int


def facts_of(plan: Plan) -> Iterator[Fact]:
    first = plan.jobs.head(_NAMED)
    if first.height:
        yield NextJobs(plan.measure, tuple(first["asset"]), tuple(first["ground"]))


def doubts_of(plan: Plan) -> Iterator[Doubt]:
    weights = plan.weights
    if weights.column:
        yield (CriticalityIgnored if weights.ignored else CriticalityFromRegister)(weights.column)
    if weights.unranked:
        yield CriticalityMissing(weights.unranked)
    if plan.jobs_a_period:
        yield JobLengthAssumed(plan.job_hours, plan.jobs_a_period)
