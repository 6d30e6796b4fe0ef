"""The cash flows of each system and level, and how the best one moves with its inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.base.rows import rows_as
from wearline.base.words import listing
from wearline.economics.business_case import model
from wearline.economics.business_case.fleet import Fleet
from wearline.economics.cases import Case, Document, filled, load
from wearline.economics.sensitivity import (
    Sampling,
    monte_carlo,
    ranges_of,
    sensitivity,
    spread_table,
)
from wearline.errors import InputError


@dataclass(frozen=True)
class Option:
    """One system at one level: a row of the table `levels`."""

    system: str
    level: int
    what: str
    minutes_saved: float
    saving: float
    net_saving: float
    procurement: float
    npv: float
    payback_year: int | None
    irr: float | None


@dataclass(frozen=True)
class Flows:
    """An option's `yearly` amounts, before they are discounted at `rate`."""

    option: Option
    rate: float
    yearly: pl.DataFrame


@dataclass(frozen=True)
class Appraisal:
    """The sensitivity and the `draws` are of the `best` option's NPV.

    With a `fleet`, the `systems` are those for its average asset.
    """

    systems: dict[str, Document]
    currency: str
    best: Option
    draws: pl.Series | None
    confidence: float
    fleet: Fleet | None
    tables: dict[str, pl.DataFrame]
    flows: tuple[Flows, ...]


def systems_of(cases: Sequence[Case], changes: Mapping[str, Any]) -> dict[str, Document]:
    """The checked cases, each under a name of its own."""
    systems: dict[str, Document] = {}
    for case in cases:
        name, document = load(case, changes)
        model.check(document, name)
        name = document.get("name") or name
        systems[f"{name} ({len(systems) + 1})" if name in systems else name] = document
    currency, *others = dict.fromkeys(document.get("currency", "") for document in systems.values())
    if others:
        raise InputError(
            f"The cases are in different currencies: {listing([currency, *others])}. Convert them "
            "to one."
        )
    return systems


def appraise(systems: dict[str, Document], fleet: Fleet | None, sampling: Sampling) -> Appraisal:
    if fleet is not None:
        systems = {name: match.average for name, match in fleet.matches.items()}
    flows, cash = zip(
        *(
            _cash_flows(name, level, case)
            for name, document in systems.items()
            for level, case in model.variants(filled(document, {})).items()
        ),
        strict=True,
    )
    levels = pl.DataFrame([one.option for one in flows]).fill_nan(None)
    ranked = levels.sort(pl.col("npv").round(6), "level", descending=[True, False])
    best = rows_as(Option, ranked)[0]
    document = systems[best.system]
    tables = {"levels": levels, "cash_flow": pl.concat(cash)} | sensitivity(
        document, lambda trial: model.npv(model.variants(trial)[best.level], best.level)[:, None]
    )
    draws = None
    if any(map(ranges_of, systems.values())):
        results = {name: monte_carlo(case, model.npvs, sampling) for name, case in systems.items()}
        every = np.hstack(list(results.values()))
        tables["monte_carlo"] = spread_table(
            levels.select("system", "level"), every, every, sampling.confidence
        )
        draws = pl.Series(results[best.system][:, list(model.variants(document)).index(best.level)])
    if fleet is not None:
        tables["assets"] = fleet.assets
    currency = document.get("currency", "")
    return Appraisal(systems, currency, best, draws, sampling.confidence, fleet, tables, flows)


def _cash_flows(system: str, level: int, case: Document) -> tuple[Flows, pl.DataFrame]:
    """An option's flows, and its rows of the table `cash_flow`."""
    one, year = model.one_year(case, level), np.arange(case["years"])
    amounts = {
        "procurement": -one.procurement * (year == 0),
        "delay_saving": one.delay,
        "repair_saving": one.repairs,
        "other_saving": one.other,
        "running": -one.running,
        "interventions": -one.interventions,
    }
    yearly = frame(year=year, **{item: amount + 0.0 * year for item, amount in amounts.items()})
    net = yearly.drop("year").to_numpy().sum(axis=1)
    worth = net / (1 + case["discount_rate"]) ** year
    so_far = np.cumsum(worth)
    option = Option(
        system=system,
        level=level,
        what=model.LEVELS[level],
        minutes_saved=float(one.minutes),
        saving=float(one.saving),
        net_saving=float(one.net),
        procurement=float(one.procurement),
        npv=float(so_far[-1]),
        payback_year=int((so_far >= 0).argmax()) if so_far[-1] >= 0 else None,
        irr=model.irr(one, case["years"]),
    )
    cash = (
        frame(system=system, level=level, year=year)
        .hstack(yearly.drop("year"))
        .hstack(frame(net=net, present_value=worth, cumulative_npv=so_far))
    )
    return Flows(option, case["discount_rate"], yearly), cash
