"""Whether monitoring pays, at which level and on which assets."""

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from wearline.base.commands import COMMANDS
from wearline.base.facts import RATES, Doubt, Fact, Premise
from wearline.economics.business_case.estimate import Appraisal
from wearline.economics.business_case.fleet import Fleet
from wearline.economics.cases import Document, filled
from wearline.economics.sensitivity import BreakEven, nearest_break_even
from wearline.result import Level

_PREMISES = (*RATES, Premise.MODES)


@dataclass(frozen=True)
class Choice:
    """A level of monitoring. Its `system` is named only where several compete."""

    level: int
    system: str | None


class MonitoringPays(Fact):
    """The `best` choice has a positive NPV. Its system loses money at the `losing_levels`."""

    best: Choice
    saving: float
    payback_year: int | None
    npv: float
    losing_levels: tuple[int, ...]
    currency: str
    level = "good"
    rests_on = _PREMISES


class MonitoringDoesNotPay(Fact):
    """Even the `best` choice has no positive NPV."""

    best: Choice
    npv: float
    currency: str
    rests_on = _PREMISES


class MonitoringBreakEven(Fact):
    """The inputs that need the least change to reverse the verdict. There may be none."""

    nearest: tuple[BreakEven, ...]
    rests_on = _PREMISES


class MonitoringNpvRange(Fact):
    """The `best` choice's NPV over the inputs' ranges."""

    best: Choice
    lower: float
    upper: float
    chance_pays: float
    confidence: float
    currency: str
    rests_on = _PREMISES


class AssetsToMonitor(Fact):
    """Monitoring pays on `paying` assets, and the `budget` stretches to those that are `chosen`."""

    paying: int
    of_assets: int
    chosen: tuple[str, ...]
    cost: float
    npv: float
    budget: float | None
    currency: str
    rests_on = _PREMISES

    def weight(self) -> Level:
        return "good" if self.chosen else "note"


class UnmatchedCauses(Doubt):
    """Failures of the log fit no mode of a case. A `detected` share of them is assumed."""

    failures: int
    causes: tuple[str, ...]
    detected: float


class NoModeMatched(Doubt):
    """Nothing says how much of what fails in this log the monitoring would detect."""

    modes: tuple[str, ...]
    causes: tuple[str, ...]
    weighty = True
    undermines = (Premise.MODES,)
    fatal = True


class NoVerdict(Fact):
    """The log and the case describe different failures."""

    level = "watch"


class StillTheTemplate(Doubt):
    """Most of a case's failures, or all of its costs, are the template's placeholders."""

    costs: bool
    modes: tuple[str, ...]
    weighty = True
    undermines = (Premise.MODES,)
    fatal = True


class NoFiguresYet(Fact):
    level = "watch"


def placeholders(case: Document, *, with_log: bool) -> StillTheTemplate | None:
    """With a log, the failures are its own, whatever the case says."""
    template = tomllib.loads(COMMANDS["business-case"].template())
    priced = ("delay_cost_per_minute", "unscheduled_repair_cost", "procurement")
    costs = all(case.get(name) == template[name] for name in priced)
    same = tuple(mode["name"] for mode in case["modes"] if mode in template["modes"])
    modes = same if not with_log and 2 * len(same) > len(case["modes"]) else ()
    return StillTheTemplate(costs, modes) if costs or modes else None


def is_unmatched(found: Appraisal) -> bool:
    return found.fleet is not None and any(match.foreign for match in found.fleet.matches.values())


class ForAverageAsset(Doubt):
    """The levels are for the log's average asset."""


class MaintenanceStillNeeded(Doubt):
    """A case counts periodic maintenance as avoided, though a mode cannot be detected."""


def choice_of(found: Appraisal) -> Choice:
    return Choice(found.best.level, found.best.system if len(found.systems) > 1 else None)


def facts_of(found: Appraisal) -> Iterator[Fact]:
    best, choice, currency = found.best, choice_of(found), found.currency
    if is_unmatched(found):
        yield NoVerdict()
    if found.fleet is not None:
        yield _assets_to_monitor(found.fleet, currency)
    if best.npv > 0:
        losing = found.tables["levels"].filter(pl.col("npv") < 0, system=best.system)["level"]
        yield MonitoringPays(
            choice, best.saving, best.payback_year, best.npv, tuple(losing), currency
        )
    else:
        yield MonitoringDoesNotPay(choice, best.npv, currency)
    yield MonitoringBreakEven(nearest_break_even(found.tables["break_even"]))
    if found.draws is not None:
        spread = found.tables["monte_carlo"].filter(system=best.system, level=best.level)
        lower, upper, chance = spread.select("lower", "upper", "chance_pays").row(0)
        yield MonitoringNpvRange(choice, lower, upper, chance or 0, found.confidence, currency)


def _assets_to_monitor(fleet: Fleet, currency: str) -> AssetsToMonitor:
    chosen = fleet.assets.filter("chosen")
    return AssetsToMonitor(
        int(fleet.assets["pays"].sum()),
        fleet.assets.height,
        tuple(chosen["asset"]),
        float(chosen["chosen_cost"].sum()),
        float(chosen["chosen_npv"].sum()),
        fleet.budget,
        currency,
    )


def doubts_of(found: Appraisal) -> Iterator[Doubt | str]:
    """The log's own warnings are among them."""
    if found.fleet is not None:
        yield from found.fleet.observed.filled_in()
        for match in found.fleet.matches.values():
            if match.foreign:
                yield NoModeMatched(match.modes, match.causes)
            elif match.unmatched:
                yield UnmatchedCauses(match.unmatched, match.causes, match.other_detected)
        yield from found.fleet.observed.history.warnings
        yield ForAverageAsset()
    for case in (filled(system, {}) for system in found.systems.values()):
        undetected = any(mode["detected"] == 0 for mode in case["modes"])
        if undetected and case.get("avoided_maintenance_per_year"):
            yield MaintenanceStillNeeded()
