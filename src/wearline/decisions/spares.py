"""How many spares should we hold?"""

from typing import Annotated, Any

import numpy as np
import polars as pl
from pydantic import Field

from wearline.analysis.common import frame
from wearline.analysis.trend.estimate.fits import fit_trends
from wearline.base import charts
from wearline.base.settings import By, Duration, checked, duration
from wearline.base.words import number, percent, shorten, span
from wearline.decisions.common import YEAR, decision, year_of
from wearline.decisions.criticality import rank_tree
from wearline.decisions.tree import read_tree
from wearline.errors import InputError
from wearline.history.groups import strata
from wearline.history.model import FullHistory, History, opened
from wearline.history.settings import File
from wearline.result import Column, Finding, Result, View
from wearline.stats.forecasting import Counts
from wearline.stats.rates import repeat_phi
from wearline.stats.records import Floats, total, without_float_warnings


@checked
@without_float_warnings
def spares(
    history: History | None = None,
    *,
    lead_time: Annotated[
        Duration | None, Field(description="The time to get a spare, or to repair one: 60d.")
    ] = None,
    demand_per_year: Annotated[
        float | None, Field(gt=0, le=1e9, description="The demand, without a log.")
    ] = None,
    demand_spread: Annotated[
        float, Field(ge=0, le=10, description="The doubt in that demand: 0.3 is ±30%.")
    ] = 0,
    service: Annotated[
        float,
        Field(gt=0, lt=1, description="The chance that stock covers the demand in one lead time."),
    ] = 0.95,
    by: By = (),
    criticality: Annotated[
        File, Field(description="Stock each part of this tree, the critical ones more surely.")
    ] = None,
    holding_cost: Annotated[
        float | None, Field(gt=0, description="The cost of holding one spare for a year.")
    ] = None,
    shortage_cost: Annotated[
        float | None, Field(gt=0, description="The cost of one demand that finds no spare.")
    ] = None,
    remaining_life: Annotated[
        Duration | None, Field(description="For a last-time buy: how long the fleet must last.")
    ] = None,
) -> Result:
    """The stock for a service level, the cheapest stock, and a last-time buy."""
    if [history, demand_per_year, criticality].count(None) != 2:
        raise InputError("Give one of these: --demand-per-year, a log, or --criticality FILE.")
    if (holding_cost is None) != (shortage_cost is None):
        raise InputError("Give both --holding-cost and --shortage-cost, or neither.")
    notes: list[str] = []
    if criticality is not None:
        parts = _from_tree(criticality, service)
    elif history is not None:
        parts, notes = _from_log(opened(history), by)
    else:
        parts = frame(
            group=["all"], demand_per_year=demand_per_year, doubt=float(demand_spread**2), phi=1.0
        )
    if lead_time is None and "lead_time" not in parts.columns:
        raise InputError(
            "Give --lead-time, such as 60d: the time to get a spare, or to repair one."
        )
    if lead_time is not None:
        parts = parts.with_columns(lead_time=duration(lead_time, "lead_time"))
    parts = parts if "target" in parts.columns else parts.with_columns(target=service)
    yearly, doubt, phi, lead, target = (
        parts[name].to_numpy()
        for name in ("demand_per_year", "doubt", "phi", "lead_time", "target")
    )

    def demand(hours: Floats | float, rows: Any = slice(None)) -> Counts:
        mean = (yearly * hours / YEAR)[rows]
        return Counts(mean, phi[rows] * mean + doubt[rows] * mean**2)

    law = demand(lead)
    stock = law.quantile(target)
    table = parts.drop("doubt", "phi").hstack(
        frame(
            lead_time_demand=law.mean,
            stock=stock.astype(int),
            service=law.cdf(stock),
            fill_rate=law.cdf(stock - 1),
        )
    )
    # Far above the stock for a service level only holding cost is left, so the search can stop
    # there.
    levels = np.round(np.linspace(0, 1, 400)[:, None] * np.maximum(law.quantile(1 - 1e-7) + 1, 399))
    if holding_cost and shortage_cost:
        costs = holding_cost * levels + shortage_cost * yearly * (1 - law.cdf(levels - 1))
        table = table.hstack(
            frame(
                cheapest_stock=levels[costs.argmin(axis=0), np.arange(len(stock))].astype(int),
                cheapest_cost=costs.min(axis=0),
            )
        )
    if remaining_life is not None:
        table = table.hstack(
            frame(
                last_time_buy=demand(duration(remaining_life, "remaining_life"))
                .quantile(target)
                .astype(int)
            )
        )
    first = demand(lead, [0])
    shown = np.unique(np.round(np.linspace(0, first.quantile(max(0.999, target[0]))[0] + 1, 40)))
    curve = frame(
        stock=shown.astype(int),
        service=first.cdf(shown),
        fill_rate=first.cdf(shown - 1),
    )
    x, y = (
        charts.amount("stock", "Spares held", axis={"tickMinStep": 1}),
        charts.amount("service", "Chance that stock lasts", axis={"format": "%"}),
    )
    chart = charts.chart(
        "Service against stock" + f": {shorten(parts['group'][0])}" * (parts.height > 1),
        curve,
        charts.layer("line", {"point": {"color": charts.BLUE}, "color": charts.BLUE}, x=x, y=y),
        charts.layer("rule", {"strokeDash": [4, 3]}, frame(service=target[:1]), y=y),
        caption="Dashed: the service level asked for.",
        height=220,
    )
    columns = [Column("group", "Part")] * (parts.height > 1) + [
        Column("demand_per_year", "Demand a year", "number"),
        Column("stock", "Stock", "count"),
        Column("service", "Service", "share"),
        Column("fill_rate", "Demands met at once", "share"),
    ]
    columns += [
        c
        for c in (
            Column("cheapest_stock", "Cheapest stock", "count"),
            Column("last_time_buy", "Last-time buy", "count"),
        )
        if c.name in table.columns
    ]
    findings = [_finding(row, parts.height > 1) for row in table.head(5).iter_rows(named=True)]
    return decision(
        history and opened(history),
        "Spares",
        {"spares": table, "stock_levels": curve},
        findings,
        [View("Stock", table, tuple(columns))],
        [chart],
        notes,
    )


def _from_log(history: FullHistory, by: Any) -> tuple[pl.DataFrame, list[str]]:
    history = opened(history)
    history.require_failures()
    year = year_of(history)
    groups, notes = (
        strata(history, by),
        [
            "Every failure is taken to use one spare. Choose the failures that do with --by "
            "component or --where."
        ],
    )
    records = groups.records
    if len(records.age) < 3 or history.clock.span[1] < year / 13:
        raise InputError(
            f"{history.source.name} is too short to give a demand. Use a longer log, or "
            "--demand-per-year."
        )
    verdict = fit_trends(history, groups, 0.9, 0.05).table["verdict"]
    moving = verdict.is_in(["worsening", "improving"]).to_numpy()
    if moving.any():
        start = np.where(moving[groups.group], records.stop - records.exposure / 4, records.start)
        records = records.cut(np.arange(records.size), start, records.stop)[0]
        notes.append(
            "Where the rate has a trend, demand is from the last quarter of the record. Review "
            "the stock as it moves."
        )
    phi = repeat_phi(groups.records)
    # Jeffreys' half a failure keeps the doubt finite for a part that has hardly failed.
    counts = total(groups.group, records.counts, groups.size) + 0.5
    yearly = (
        counts
        / total(groups.group, records.exposure, groups.size)
        * total(groups.group, history.spells.in_service[groups.asset], groups.size)
        * year
    )
    table = frame(group=groups.labels, demand_per_year=yearly, doubt=phi / counts, phi=phi).filter(
        pl.col("demand_per_year") > 0
    )
    if table.is_empty():
        raise InputError("No asset is still in service, so there is no demand to cover.")
    return table.sort("demand_per_year", "group", descending=[True, False]), notes


def _from_tree(source: Any, service: float) -> pl.DataFrame:
    """The chance of running out is shared in inverse proportion to criticality."""
    parts = rank_tree(read_tree(source)).filter(pl.col("overall") > 0)
    if parts.is_empty():
        raise InputError(
            "--criticality: no part has all three of a lead time, a cost a day and a yearly "
            "demand (lead_time_days, cost_per_day and demand_per_year)."
        )
    target = 1 - ((1 - service) * pl.mean("overall") / pl.col("overall")).clip(
        1e-6, max(0.5, 1 - service)
    )
    return parts.select(
        "demand_per_year",
        "overall",
        group="name",
        doubt=0.0,
        phi=1.0,
        lead_time=pl.col("lead_time_days") * 24,
        target=target,
    ).select("group", pl.exclude("group"))


def _finding(row: dict[str, Any], named: bool) -> Finding:
    text = f"{shorten(row['group'])}: " * named + (
        f"Hold {row['stock']:,}. Demand averages {number(row['lead_time_demand'], 2)} in a lead "
        f"time of {span(row['lead_time'], 'h')}; that stock covers it {percent(row['service'])} "
        f"of the time, and meets {percent(row['fill_rate'])} of demands from the shelf."
    )
    if "cheapest_stock" in row:
        text += (
            f" The cheapest stock is {row['cheapest_stock']:,}, at {number(row['cheapest_cost'])} "
            "a year."
        )
    return Finding(
        text
        + (
            f" For a last-time buy, get {row['last_time_buy']:,}, less those in stock."
            if "last_time_buy" in row
            else ""
        )
    )
