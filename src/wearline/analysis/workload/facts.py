"""How much is planned, waiting, slow or done twice."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from wearline.analysis.workload.estimate import Work
from wearline.base.facts import COUNTS, RATES, Fact, Premise
from wearline.base.rows import first_as, rows_as
from wearline.base.words import Moment
from wearline.result import Level
from wearline.stats.rates import count_p

_OLD = 2190.0
# A quarter of the open orders being old is a backlog that is not being worked off.
_STALE = 0.25
# Repeats are worth a look from this multiple of what chance gives, and must be clear of chance.
_EXCESS, _ALPHA = 1.25, 0.01
_NAMED = 3


class PlannedShare(Fact):
    planned_orders: float
    planned_hours: float | None
    planned_cost: float | None
    hours_from: str
    rests_on = COUNTS


class OpenOrders(Fact):
    """`old` ones have waited over three months."""

    orders: int
    median_age: float
    old: int
    overdue: int
    as_of: Moment
    rests_on = (Premise.ROWS, Premise.TIMES)

    def weight(self) -> Level:
        return "watch" if self.old >= _STALE * self.orders else "note"


class WorkTakes(Fact):
    measure: str
    median: float
    p90: float
    rests_on = (Premise.WORK_TYPES, Premise.TIMES)


class RepeatWork(Fact):
    """`assets` are those with most repeats over chance, if the fleet has clearly more."""

    share: float
    by_chance: float
    within: float
    assets: tuple[str, ...]
    rests_on = RATES


def facts_of(work: Work) -> Iterator[Fact | None]:
    if not work.backlog and work.whole["planned_orders"][0]:
        yield first_as(PlannedShare, work.whole, hours_from=work.hours_from)
    if work.waiting.height:
        age = pl.col("age")
        tally = work.waiting.select(
            orders=pl.len(),
            median_age=age.median(),
            old=(age > _OLD).sum(),
            overdue=pl.sum("overdue"),
        )
        yield first_as(OpenOrders, tally, as_of=work.as_of)
    yield from rows_as(WorkTakes, work.tables["times"].filter(pl.col("p90") > 0))
    repeats = work.tables["repeats"]
    failures, again, chance = repeats.select(pl.sum("failures", "repeats", "by_chance")).row(0)
    if failures:
        clear = again > _EXCESS * chance and count_p(np.array(again), np.array(chance)) < _ALPHA
        worst = repeats.filter(pl.col("repeats") > pl.col("by_chance"))["asset"].head(
            _NAMED if clear else 0
        )
        yield RepeatWork(again / failures, chance / failures, work.repeat_within, tuple(worst))
