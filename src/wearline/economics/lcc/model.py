"""The life-cycle cost model: its inputs, and its yearly cash flows."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import Field, model_validator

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
from wearline.stats.records import Floats

CATEGORIES = (
    "investment",
    "inspection",
    "operation",
    "corrective",
    "delay",
    "preventive",
    "replacement",
    "cyclic",
)
CLASSES = ("corrective", "preventive", "replacement")
_FREQUENCIES = ("every_mgt", "every_hours", "per_year")
Scales = tuple[Any, Any]
Change = Annotated[float, Field(gt=-1, le=10)]


class Recurring(Section):
    interval_change: Change = 0
    rate_change: Annotated[float, Field(ge=-1, le=10)] = 0


class Action(Recurring):
    every_mgt: Positive | None = None
    every_hours: Positive | None = None
    per_year: Amount | None = None
    traffic_independent: bool = False
    ageing: Positive | None = None
    work_hours: Amount = 0
    wait_hours: Amount = 0
    crew: Amount | None = None
    equipment: Amount = 0
    material: Amount = 0
    cost: Amount = 0
    delay_minutes: Amount = 0
    delay_probability: Share = 1

    @model_validator(mode="after")
    def _one_frequency(self) -> "Action":
        if sum(getattr(self, name) is not None for name in _FREQUENCIES) != 1:
            raise ValueError("needs exactly one of every_mgt, every_hours and per_year")
        return self


class Cyclic(Recurring):
    every_mgt: Positive
    shift_cost: Amount
    per_hour: Positive
    preparation_hours: Amount = 0


class Inspection(Recurring):
    per_year: Amount
    work_minutes: Amount = 0
    wait_minutes: Amount = 0
    crew: Amount | None = None
    equipment: Amount = 0


class Operation(Section):
    units_per_year: Amount
    unit_cost: Amount


class Traffic(Section):
    mgt_per_year: Positive
    reference_mgt_per_year: Positive
    reference_mgt: Positive


class Ageing(Section):
    corrective: Positive = 1
    preventive: Positive = 1
    replacement: Positive = 1


class LifeCycle(Section):
    name: str = ""
    currency: str = ""
    count: Amount = 1
    years: Years
    discount_rate: Rate
    inflation_rate: Rate = 0
    delay_cost_per_minute: Amount
    labour_cost_per_hour: Amount
    crew: Amount = 1
    shift_hours: Positive = 8
    traffic: Traffic
    ageing: Ageing = Ageing()
    investment: dict[str, Amount] = Field(default_factory=dict)
    operation: dict[str, Operation] = Field(default_factory=dict)
    inspection: dict[str, Inspection] = Field(default_factory=dict)
    cyclic: dict[str, Cyclic] = Field(default_factory=dict)


def actions(table: Any, path: str) -> Iterator[tuple[str, Any]]:
    """A table of tables is a grouping, such as a component. Any other is an action."""
    if isinstance(table, dict) and all(isinstance(inner, dict) for inner in table.values()):
        for name, inner in table.items():
            yield from actions(inner, f"{path}{name}.")
    else:
        yield path, table


def variants(document: Document, place: str = "") -> dict[str, list[Document]]:
    """The base case and each alternative, as one whole document for each type of asset."""
    base, others = (
        {k: v for k, v in document.items() if k != "alternatives"},
        tables_of(document, "alternatives", place),
    )
    if "base" in others:
        raise InputError(f'{place}: an alternative cannot be named "base". Rename it.')
    found = {}
    for name, over in {"base": {}, **others}.items():
        types, changed = tables_of(base, "assets", place), tables_of(over, "assets", place)
        whole = [
            merged(merged(merged(base, types.get(kind, {})), over), changed.get(kind, {}))
            for kind in {**types, **changed} or [""]
        ]
        found[name] = [{k: v for k, v in one.items() if k != "assets"} for one in whole]
    return found


def check(document: Document, place: str) -> None:
    for name, types in variants(document, place).items():
        where = place if name == "base" else f"{place}, alternatives.{name}"
        for one in types:
            require(LifeCycle, {k: v for k, v in one.items() if k not in CLASSES}, where)
            for kind in CLASSES:
                for path, action in actions(one.get(kind, {}), f"{kind}."):
                    require(Action, action, where, path)


def _factor(item: Document) -> Any:
    return (1 + item.get("rate_change", 0)) / (1 + item.get("interval_change", 0))


def occurrences(case: Document, kind: str, action: Document, year: Floats) -> Floats:
    """How often an action has happened by each year: n = (L₀/m)·(L/L₀)^β."""
    traffic = case["traffic"]
    reference, load = traffic["reference_mgt_per_year"], traffic["reference_mgt"]
    beta = action.get("ageing", case.get("ageing", {}).get(kind, 1))
    if "per_year" in action:
        return np.asarray(
            _factor(action)
            * action["per_year"]
            * load
            / reference
            * (year * reference / load) ** action.get("ageing", 1)
        )
    every = (
        action["every_mgt"] if "every_mgt" in action else action["every_hours"] / 8760 * reference
    )
    yearly = reference if action.get("traffic_independent") else traffic["mgt_per_year"]
    return np.asarray(_factor(action) * load / every * (yearly * year / load) ** beta)


def cash_flows(case: Document, horizon: int, scales: Scales = (1, None)) -> dict[str, Floats]:
    """Each category's inflated cost in years 0 to `horizon`, with a row for each trial.

    `scales` multiplies the corrective actions, and replaces their expected delay minutes.
    """
    year = np.arange(horizon + 1.0)[None]
    running = (year >= 1) & (year <= np.round(case["years"]))
    rate, crew = case["labour_cost_per_hour"], case.get("crew", 1)
    flows: dict[str, Any] = dict.fromkeys(CATEGORIES, 0.0)
    for item in case.get("inspection", {}).values():
        hours = (item.get("work_minutes", 0) + item.get("wait_minutes", 0)) / 60
        flows["inspection"] = flows["inspection"] + _factor(item) * item["per_year"] * (
            hours * item.get("crew", crew) * rate + item.get("equipment", 0)
        )
    flows["operation"] = sum(
        item["units_per_year"] * item["unit_cost"] for item in case.get("operation", {}).values()
    )
    for item in case.get("cyclic", {}).values():
        each = (
            item["shift_cost"]
            * (1 / item["per_hour"] + item.get("preparation_hours", 0))
            / case.get("shift_hours", 8)
        )
        flows["cyclic"] = (
            flows["cyclic"]
            + _factor(item) * case["traffic"]["mgt_per_year"] / item["every_mgt"] * each
        )
    for kind in CLASSES:
        for _, action in actions(case.get(kind, {}), ""):
            so_far = occurrences(case, kind, action, year)
            times = np.diff(np.floor(so_far + 1e-9) if kind == "replacement" else so_far, prepend=0)
            labour = (
                (action.get("work_hours", 0) + action.get("wait_hours", 0))
                * action.get("crew", crew)
                * rate
            )
            minutes = action.get("delay_probability", 1) * action.get("delay_minutes", 0)
            if kind == "corrective":
                times, minutes = times * scales[0], minutes if scales[1] is None else scales[1]
            flows[kind] = flows[kind] + times * (
                labour + sum(action.get(name, 0) for name in ("equipment", "material", "cost"))
            )
            flows["delay"] = flows["delay"] + times * (minutes * case["delay_cost_per_minute"])
    inflated = running * (1 + case.get("inflation_rate", 0)) ** year * case.get("count", 1)
    costs = {name: flow * inflated for name, flow in flows.items()}
    return costs | {
        "investment": (year == 0)
        * (sum(case.get("investment", {}).values()) * case.get("count", 1))
    }


def discount(case: Document, horizon: int) -> Floats:
    return np.asarray((1 + case["discount_rate"]) ** -np.arange(horizon + 1.0)[None])


def horizon_of(cases: dict[str, list[Document]]) -> int:
    return int(max(np.max(np.round(case["years"])) for types in cases.values() for case in types))


def totals(document: Document, scales: Scales = (1, None)) -> Floats:
    """The present value of each alternative, with a row for each trial."""
    cases = variants(document)
    horizon = horizon_of(cases)
    values = [
        sum(
            (flow * discount(case, horizon)).sum(axis=1)
            for case in types
            for flow in cash_flows(case, horizon, scales).values()
        )
        for types in cases.values()
    ]
    return np.column_stack(np.broadcast_arrays(*values))
