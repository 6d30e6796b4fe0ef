"""Which wheels and detectors need attention."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime

import polars as pl

from wearline.base.facts import Doubt, Fact
from wearline.base.rows import first_as, rows_as
from wearline.result import Level
from wearline.wayside.estimate import Survey

# Beyond these shares of the passes or readings, what was lost can change the conclusions.
_UNJUDGED, _UNMATCHED, _SET_ASIDE = 0.2, 0.1, 0.05
# A detector's drift is judged against two others, and against its own first week.
_FEWEST_DETECTORS, _FEWEST_DAYS = 3, 8
_LISTED = 5


class HotWheels(Fact):
    """How many the rule finds, and the hottest."""

    rule: str
    wheels: int
    train: str | None
    axle: int
    side: int
    time: datetime
    evidence: str
    level = "alert"


class NoHotWheel(Fact):
    rule: str
    level = "good"


class LoneAlarms(Fact):
    """Wheels over the absolute alarm that the rule does not support."""

    wheels: int
    level = "watch"


class ColdWheels(Fact):
    wheels: int
    level = "alert"


@dataclass(frozen=True)
class DetectorFault:
    line: str
    milepost: float
    verdict: str
    since: date
    until: date


class DetectorFaults(Fact):
    faults: tuple[DetectorFault, ...]
    ongoing: bool

    def weight(self) -> Level:
        return "watch" if self.ongoing else "note"


class DetectorsSound(Fact):
    had_faults: bool


class TicketsForeseen(Fact):
    """Of the detectors' logged `failures`, those that showed first, typically `days` ahead."""

    failures: int
    foreseen: int
    days: float | None
    trains: int


class WheelsUnjudged(Doubt):
    rule: str
    fewest_sites: int
    share: float
    weighty = True


class PassesUnmatched(Doubt):
    passes: int
    share: float

    def is_weighty(self) -> bool:
        return self.share > _UNMATCHED


class ReadingsSetAside(Doubt):
    file: str
    row: int | None
    reason: str
    rows: int
    readings_used: int

    def is_weighty(self) -> bool:
        return self.rows > _SET_ASIDE * self.readings_used


class MoreSetAside(Doubt):
    entries: int


class DriftUnjudged(Doubt):
    weighty = True


class SteadyHeatMissed(Doubt):
    """The consensus rule looks for readings that differ."""


class NoSuchDetector(Doubt):
    assets: tuple[str, ...]


def facts_of(found: Survey) -> Iterator[Fact]:
    tables, wheels = found.tables, found.tables["wheels"]
    hot = wheels.filter("confirmed", verdict="hot")
    yield first_as(HotWheels, hot, rule=found.rule, wheels=hot.height) or NoHotWheel(found.rule)
    if alone := wheels.filter(~pl.col("confirmed")).height:
        yield LoneAlarms(alone)
    if cold := wheels.filter(verdict="cold").height:
        yield ColdWheels(cold)
    faulty, mended = (
        tuple(rows_as(DetectorFault, tables["detectors"].filter(ongoing=state).sort("since")))
        for state in (True, False)
    )
    yield DetectorFaults(faulty, True) if faulty else DetectorsSound(bool(mended))
    if mended:
        yield DetectorFaults(mended, False)
    if "tickets" in tables:
        days, trains = pl.col("warning_days"), int(tables["ticket_rates"]["passes"].sum())
        tally = tables["tickets"].select(
            failures=pl.len(), foreseen=days.count(), days=days.median()
        )
        yield from rows_as(TicketsForeseen, tally, trains=trains)


def doubts_of(found: Survey) -> Iterator[Doubt]:
    tables, passes, aside = found.tables, found.tables["passes"], found.tables["set_aside"]
    if found.unjudged > _UNJUDGED:
        yield WheelsUnjudged(found.rule, found.fewest, found.unjudged)
    if unmatched := passes["train"].null_count():
        yield PassesUnmatched(unmatched, unmatched / passes.height)
    used = int(passes["readings"].to_numpy().sum())
    yield from rows_as(ReadingsSetAside, aside.head(_LISTED), readings_used=used)
    if aside.height > _LISTED:
        yield MoreSetAside(aside.height - _LISTED)
    days = tables["detector_days"]["day"].n_unique()
    if days < _FEWEST_DAYS or tables["detectors"].height < _FEWEST_DETECTORS:
        yield DriftUnjudged()
    if found.rule == "consensus":
        yield SteadyHeatMissed()
