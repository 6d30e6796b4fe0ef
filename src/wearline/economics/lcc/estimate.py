"""A case's present values, how they move with its inputs, and each asset's own."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.economics.cases import Document, filled
from wearline.economics.lcc import model
from wearline.economics.lcc.model import CATEGORIES, Scales
from wearline.economics.observed import Observed
from wearline.economics.sensitivity import (
    Sampling,
    monte_carlo,
    ranges_of,
    sensitivity,
    spread_table,
)
from wearline.errors import InputError
from wearline.result import Ledger
from wearline.stats.records import Floats


@dataclass(frozen=True)
class LifeCosts:
    """`values` has a row for each of the `alternatives`, the base case first, and a column a
    category.

    The sensitivity and the `draws` are of the saving from the `rival`, which is the cheapest
    other alternative. Where there is none, `rival` is 0 and they are of the base case's cost.
    """

    name: str
    currency: str
    years: int
    lives: tuple[int, ...]
    alternatives: tuple[str, ...]
    values: Floats
    rival: int
    draws: pl.Series | None
    confidence: float
    observed: Observed | None
    tables: dict[str, pl.DataFrame]
    ledgers: tuple[Ledger, ...]


def cost_over_life(
    name: str, document: Document, observed: Observed | None, sampling: Sampling
) -> LifeCosts:
    plain = filled(document, {})
    cases = model.variants(plain)
    horizon, names = model.horizon_of(cases), list(cases)
    rates, minutes = (np.ones(1), None) if observed is None else _scales(cases["base"], observed)
    scales = (np.mean(rates), None if minutes is None else np.average(minutes, weights=rates))
    ledgers = []
    for alternative, types in cases.items():
        if len({one["discount_rate"] for one in types}) > 1:
            raise InputError(f"{name}: the assets of one alternative must share a discount_rate.")
        ledgers.append(_ledger(alternative, types, horizon, scales))
    values = np.array(
        [
            model.discount(cases[one.name][0], horizon)[0] @ one.flows.drop("year").to_numpy()
            for one in ledgers
        ]
    )
    rival = 1 + int(values.sum(axis=1)[1:].argmin()) if len(names) > 1 else 0

    def gain(totals: Floats) -> Floats:
        return totals[:, :1] - totals[:, rival : rival + 1] if rival else totals

    tables = _tables(ledgers, values) | {"subsystems": _subsystems(cases, horizon, scales)}
    tables |= sensitivity(document, lambda trial: gain(model.totals(trial, scales)))
    draws = None
    if ranges_of(document):
        results = monte_carlo(document, lambda trial: model.totals(trial, scales), sampling)
        tables["monte_carlo"] = spread_table(
            frame(alternative=names), results, results[:, :1] - results, sampling.confidence
        )
        draws = pl.Series(gain(results)[:, 0])
    if observed is not None:
        own = model.totals(plain, (rates[:, None], None if minutes is None else minutes[:, None]))
        tables["assets"] = _assets(observed, names, own)
    return LifeCosts(
        name=plain.get("name") or name,
        currency=plain.get("currency", ""),
        years=plain["years"],
        lives=tuple(sorted({one["years"] for types in cases.values() for one in types})),
        alternatives=tuple(names),
        values=values,
        rival=rival,
        draws=draws,
        confidence=sampling.confidence,
        observed=observed,
        tables=tables,
        ledgers=tuple(ledgers),
    )


def _ledger(alternative: str, types: list[Document], horizon: int, scales: Scales) -> Ledger:
    flows = [model.cash_flows(one, horizon, scales) for one in types]
    yearly = {category: sum(flow[category][0] for flow in flows) for category in CATEGORIES}
    return Ledger(
        alternative, types[0]["discount_rate"], frame(year=np.arange(horizon + 1), **yearly)
    )


def _tables(ledgers: list[Ledger], values: Floats) -> dict[str, pl.DataFrame]:
    names, totals = [ledger.name for ledger in ledgers], values.sum(axis=1)
    cash = pl.concat(
        ledger.flows.select(
            pl.lit(ledger.name).alias("alternative"), pl.all(), total=pl.sum_horizontal(CATEGORIES)
        ).with_columns(present_value=pl.col("total") / (1 + ledger.rate) ** pl.col("year"))
        for ledger in ledgers
    )
    return {
        "lcc": frame(
            alternative=np.repeat(names, len(CATEGORIES)).tolist(),
            category=list(CATEGORIES) * len(names),
            present_value=np.ravel(values),
        ),
        "totals": frame(alternative=names, present_value=totals, saving=totals[0] - totals),
        "cash_flow": cash.with_columns(
            cumulative_present_value=pl.col("present_value").cum_sum().over("alternative")
        ),
    }


def _subsystems(cases: dict[str, list[Document]], horizon: int, scales: Scales) -> pl.DataFrame:
    """A subsystem is a grouping of actions, such as [corrective.crossing], with their delays."""

    def worth(case: Document) -> float:
        flows = sum(flow[0] for flow in model.cash_flows(case, horizon, scales).values())
        return float(model.discount(case, horizon)[0] @ flows)

    rows = []
    for alternative, types in cases.items():
        for case in types:
            grouped = {
                name
                for kind in model.CLASSES
                for name, table in case.get(kind, {}).items()
                if isinstance(table, dict)
                and all(isinstance(inner, dict) for inner in table.values())
            }
            own = {}
            for name in grouped:
                rest = {
                    kind: {n: t for n, t in case.get(kind, {}).items() if n != name}
                    for kind in model.CLASSES
                }
                own[name] = worth(case) - worth(case | rest)
            own["the rest"] = worth(case) - sum(own.values())
            rows += [(alternative, name, value) for name, value in own.items()]
    table = pl.DataFrame(rows, ["alternative", "subsystem", "present_value"], orient="row")
    return (
        table.group_by("alternative", "subsystem")
        .sum()
        .sort(
            pl.col("alternative").cast(pl.Enum(list(cases))), -pl.col("present_value"), "subsystem"
        )
    )


def _assets(observed: Observed, names: list[str], own: Floats) -> pl.DataFrame:
    return frame(
        asset=observed.names,
        failures_per_year=observed.per_year,
        base=own[:, 0],
        best=np.array(names)[own.argmin(axis=1)].tolist(),
        saving=own[:, 0] - own.min(axis=1),
    ).sort("saving", "base", "asset", descending=True)


def _scales(base: list[Document], observed: Observed) -> tuple[Floats, Floats | None]:
    """Each asset's failures as a multiple of the case's, and its delay minutes a failure."""
    case = base[0]
    planned = (
        sum(
            float(model.occurrences(case, "corrective", action, np.array(case["years"])))
            for _, action in model.actions(case.get("corrective", {}), "")
        )
        / case["years"]
    )
    if len(base) > 1 or not planned:
        raise InputError(
            "--log needs a case with one type of asset, and a corrective action that says what a "
            "failure costs."
        )
    return observed.per_year / planned, None if observed.minutes is None else observed.mean(
        observed.minutes
    )
