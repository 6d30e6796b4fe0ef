"""What each group's best model says of its repairs."""

from collections.abc import Iterator

import polars as pl

from wearline.base.facts import RATES, Doubt, Fact, Premise
from wearline.base.rows import rows_as
from wearline.history.model import FullHistory
from wearline.result import Level

# More groups than this are read better in the table.
_NAMED = 4


class RepairFact(Fact):
    """`group` is None where the fleet is taken as a whole."""

    group: str | None
    rests_on = (*RATES, Premise.AGES)


class RepairsNotFitted(RepairFact):
    """No model could be fitted, for the reason in `status`."""

    status: str
    failures: int


class RhoHeld(RepairFact):
    """The user fixed ρ, so only the hazard was estimated."""

    rho: float
    beta: float


class RepairQualityUnclear(RepairFact):
    """Neither perfect nor minimal repair can be ruled out."""


class FallingHazard(RepairFact):
    """The risk falls with age: that since a repair, or else the asset's own."""

    beta: float
    after_repair: bool


class RepairQuality(RepairFact):
    """The asset wears, and work takes the share ρ off its age."""

    model: str
    verdict: str
    beta: float
    rho: float
    rho_lower: float | None
    rho_upper: float | None
    rho_preventive: float | None
    rho_preventive_lower: float | None
    rho_preventive_upper: float | None

    def weight(self) -> Level:
        return "watch" if self.verdict == "as bad as old" and self.beta > 1 else "note"


class SeenInMidLife(Doubt):
    """The repairs before an asset's window are unknown, so its virtual age is assumed."""


class AgedFromLogStart(Doubt):
    """Some assets have no install date."""


def facts_of(table: pl.DataFrame, *, grouped: bool) -> Iterator[RepairFact]:
    for row in table.filter("best").sort("failures", descending=True).head(_NAMED).iter_slices(1):
        yield judged(row, row["group"].item() if grouped else None)


def judged(row: pl.DataFrame, group: str | None = None) -> RepairFact:
    """What one row of the repair table says."""
    status, verdict, beta = row.select("status", "verdict", "beta").row(0)
    if status != "ok":
        return RepairsNotFitted(group, status, row["failures"].item())
    if verdict == "fixed":
        return RhoHeld(group, row["rho"].item(), beta)
    if verdict == "cannot tell":
        return RepairQualityUnclear(group)
    if beta < 1:
        return FallingHazard(group, beta, after_repair=verdict != "as bad as old")
    return rows_as(RepairQuality, row, group=group)[0]


def doubts_of(history: FullHistory) -> Iterator[Doubt]:
    installed, dated = history.assets["installed"], history.clock.epoch is not None
    if (not dated or installed.count()) and (history.assets["start"] > 0).any():
        yield SeenInMidLife()
    if dated and installed.null_count():
        yield AgedFromLogStart()
