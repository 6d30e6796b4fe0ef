"""The model of what condition monitoring saves, level by level."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pydantic import Field

from wearline.base.settings import Positive
from wearline.economics.cases import (
    Amount,
    Document,
    Rate,
    Section,
    Share,
    Years,
    merged,
    require,
    tables_of,
)
from wearline.errors import InputError
from wearline.stats.records import Floats, bisect, without_float_warnings

LEVELS = (
    "notices failures",
    "detects faults",
    "diagnoses them",
    "also gives the time left",
    "also schedules the work",
)
_STAGES = ("detection", "diagnosis", "identification")


class Mode(Section):
    name: str
    failures: Amount
    delay_minutes: Amount
    detected: Share
    diagnosed: Share | None = None
    identified: Share | None = None


class Efficiency(Section):
    detection: Share
    diagnosis: Share
    identification: Share


class Monitoring(Section):
    name: str = ""
    currency: str = ""
    years: Years
    discount_rate: Rate
    observed_years: Positive
    delay_cost_per_minute: Amount
    unscheduled_repair_cost: Amount
    prompted_intervention_cost: Amount
    prompted_intervention_delay_minutes: Amount = 0
    false_alarms_per_year: Amount = 0
    avoided_maintenance_per_year: Amount = 0
    planning_saving_per_year: Amount = 0
    diagnosed: Share
    identified: Share
    detected_share: Literal["weighted", "unweighted"] = "weighted"
    other_detected: Share | None = None
    assets_covered: Positive = 1
    modes: list[Mode] = Field(min_length=1)
    efficiency: Efficiency
    procurement: dict[str, Amount] = Field(default_factory=dict)
    running: dict[str, Amount] = Field(default_factory=dict)


def variants(document: Document, place: str = "") -> dict[int, Document]:
    """A whole document for each level. Level 0 saves nothing, and is shown only where it has its
    own table.
    """
    own = tables_of(document, "levels", place)
    if unknown := own.keys() - set("01234"):
        raise InputError(f"{place}: there is no levels.{min(unknown)}. The levels are 0 to 4.")
    base = {k: v for k, v in document.items() if k != "levels"}
    return {
        level: merged(base, own.get(str(level), {}))
        for level in range(0 if "0" in own else 1, len(LEVELS))
    }


def check(document: Document, place: str) -> None:
    cases = variants(document, place)
    require(Monitoring, {k: v for k, v in document.items() if k != "levels"}, place)
    for level, case in cases.items():
        require(Monitoring, case, f"{place}, levels.{level}")


@dataclass(frozen=True)
class Year:
    """One year at one level. Each member is a number, or a column with a row for each trial."""

    minutes: Any
    delay: Any
    repairs: Any
    other: Any
    running: Any
    interventions: Any
    procurement: Any

    @property
    def saving(self) -> Any:
        return self.delay + self.repairs + self.other

    @property
    def net(self) -> Any:
        return self.saving - self.running - self.interventions


def efficiency(case: Document, mode: Document, level: int) -> Any:
    """The share of a detected mode's delay that this level avoids."""
    first, second, third = (case["efficiency"][stage] for stage in _STAGES)
    d, i = ((case | mode)[name] for name in ("diagnosed", "identified"))
    return (
        0,
        first,
        d * second + (1 - d) * first,
        i * d * third + (1 - i) * d * second + (1 - d) * first,
    )[min(level, 3)]


@without_float_warnings
def one_year(case: Document, level: int) -> Year:
    modes, years = case["modes"], case["observed_years"]
    minutes = (
        sum(
            mode["delay_minutes"] * mode["detected"] * efficiency(case, mode, level)
            for mode in modes
        )
        / years
    )
    detected = sum(mode["failures"] * mode["detected"] for mode in modes) / years
    if case.get("detected_share") == "unweighted":
        detectable = sum(1.0 * (np.asarray(mode["detected"]) > 0) for mode in modes)
        detected = (
            sum(mode["detected"] for mode in modes)
            / np.maximum(detectable, 1)
            * sum(mode["failures"] for mode in modes)
            / years
        )
    prompted, alarms = case["prompted_intervention_cost"], case.get("false_alarms_per_year", 0)
    stage = case["efficiency"][_STAGES[min(level, 3) - 1]] if level else 0
    held_up = (
        (detected * bool(level) + alarms)
        * case.get("prompted_intervention_delay_minutes", 0)
        * case["delay_cost_per_minute"]
    )
    return Year(
        minutes,
        minutes * case["delay_cost_per_minute"],
        detected * (case["unscheduled_repair_cost"] - prompted) * stage,
        case.get("avoided_maintenance_per_year", 0) * (level >= 3)
        + case.get("planning_saving_per_year", 0) * (level == 4),
        sum(case.get("running", {}).values()),
        alarms * prompted + held_up,
        sum(case.get("procurement", {}).values()),
    )


@without_float_warnings
def annuity(rate: Any, years: Any) -> Floats:
    """The present value of 1 in each of the years from 0, the first undiscounted."""
    worth = -np.expm1(-years * np.log1p(rate)) * (1 + rate) / np.asarray(rate, float)
    return np.asarray(np.where(np.abs(rate) < 1e-12, years, worth), dtype=np.float64)


def npv(case: Document, level: int) -> Floats:
    year = one_year(case, level)
    worth: Floats = year.net * annuity(case["discount_rate"], np.round(case["years"]))
    return np.asarray(np.ravel(worth - year.procurement))


def npvs(document: Document) -> Floats:
    """The NPV of each level, with a row for each trial."""
    return np.column_stack(
        np.broadcast_arrays(*(npv(case, level) for level, case in variants(document).items()))
    )


def irr(year: Year, years: int) -> float:
    """There is none unless money goes out in year 0 and comes in afterwards."""
    if not (0 < year.net < year.procurement and years > 1):
        return np.nan
    return float(
        np.expm1(
            bisect(
                lambda x: year.procurement - year.net * annuity(np.expm1(x), years),
                np.full(1, -20.0),
                np.full(1, 20.0),
                60,
            )
        )[0]
    )
