"""Who takes the largest shares."""

from collections.abc import Iterator

import polars as pl

from wearline.analysis.pareto.estimate import Ranking
from wearline.base.facts import COUNTS, Fact, Premise
from wearline.history.groups import UNKNOWN

# A sentence can hold this many names.
_NAMED = 3
# Among fewer groups, a reader sees at a glance how many make up half.
_MANY_GROUPS = 20
_PREMISES = {"downtime": (*COUNTS, Premise.DOWNTIME), "cost": (*COUNTS, Premise.COSTS)}


class NothingToRank(Fact):
    """The failures name no more than one group."""

    by: str


class LargestShares(Fact):
    """The groups with most of a measure. Among many, `half_from` of them make up half."""

    by: str
    measure: str
    groups: tuple[str, ...]
    shares: tuple[float, ...]
    half_from: int | None
    of_groups: int

    def premises(self) -> tuple[Premise, ...]:
        return _PREMISES.get(self.measure, COUNTS)

    def concerns(self) -> tuple[str, ...]:
        return self.groups if self.by == "asset" else ()


class LeadsOtherMeasure(Fact):
    """A group other than the first has the most downtime or cost."""

    measure: str
    group: str
    amount: float
    share: float
    unit: str

    def premises(self) -> tuple[Premise, ...]:
        return _PREMISES[self.measure]


def facts_of(ranking: Ranking) -> Iterator[Fact]:
    table = ranking.shown
    known = table.filter(pl.col("group") != UNKNOWN).drop_nulls(ranking.measure)
    if known.height < 2:
        yield NothingToRank(ranking.by)
        return
    top = known.head(min(_NAMED, max(known.height // _NAMED, 1)))
    half_from = int((table["cumulative_share"] < 0.5).sum()) + 1
    yield LargestShares(
        ranking.by,
        ranking.measure,
        tuple(top["group"]),
        tuple(top["share"]),
        half_from if table.height >= _MANY_GROUPS else None,
        table.height,
    )
    for name in ("downtime", "cost"):
        worst = known.drop_nulls(name).sort(name, "group", descending=[True, False])
        for group, amount in worst.select("group", name).head(1).rows():
            if amount > 0 and group != known["group"][0]:
                yield LeadsOtherMeasure(
                    name, group, amount, amount / table[name].sum(), ranking.unit
                )
