"""The demand for each part, and the stock that covers it."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.analysis.trend.estimate.fits import fit_trends
from wearline.base.settings import Names
from wearline.decisions.common import YEAR, year_of
from wearline.decisions.criticality.estimate import rank_tree
from wearline.decisions.tree import read_tree
from wearline.errors import InputError
from wearline.history.groups import strata
from wearline.history.model import FullHistory
from wearline.history.settings import File
from wearline.stats.counts import Counts
from wearline.stats.rates import repeat_phi
from wearline.stats.records import total

# Fewer failures, or a log under four weeks, say nothing of a yearly demand.
_FEWEST_FAILURES, _FEWEST_YEARS = 3, 1 / 13
# Far above the stock for a service level only holding cost is left, so the search can stop there.
_AMPLE_SERVICE = 1 - 1e-7


@dataclass(frozen=True)
class Demand:
    """`parts` has a row a part, in which `doubt` is the rate's relative variance and `phi` the
    clustering of demands. The `trending` parts' demand is from the last quarter of a log.
    """

    parts: pl.DataFrame
    from_failures: bool = False
    trending: tuple[str, ...] = ()


@dataclass(frozen=True)
class Stock:
    """`table` has a row a part, and `levels` a row for each stock of the first part."""

    table: pl.DataFrame
    levels: pl.DataFrame


def typed_demand(yearly: float, spread: float) -> Demand:
    return Demand(frame(group=["all"], demand_per_year=yearly, doubt=float(spread**2), phi=1.0))


def demand_in_log(history: FullHistory, by: Names) -> Demand:
    history.require_failures()
    year, groups = year_of(history), strata(history, by)
    records = groups.records
    if len(records.age) < _FEWEST_FAILURES or history.clock.span[1] < year * _FEWEST_YEARS:
        raise InputError(
            f"{history.source.name} is too short to give a demand. Use a longer log, or "
            "--demand-per-year."
        )
    verdict = fit_trends(history, groups, 0.9, 0.05).table["verdict"]
    moving = verdict.is_in(["worsening", "improving"]).to_numpy()
    if moving.any():
        start = np.where(moving[groups.group], records.stop - records.exposure / 4, records.start)
        records = records.cut(np.arange(records.size), start, records.stop)[0]
    phi = repeat_phi(groups.records)
    # Jeffreys' half a failure keeps the doubt finite for a part that has hardly failed.
    counts = total(groups.group, records.counts, groups.size) + 0.5
    yearly = (
        counts
        / total(groups.group, records.exposure, groups.size)
        * total(
            groups.group,
            (history.spells.in_service * history.spells.pace)[groups.asset],
            groups.size,
        )
        * year
    )
    table = frame(group=groups.labels, demand_per_year=yearly, doubt=phi / counts, phi=phi).filter(
        pl.col("demand_per_year") > 0
    )
    if table.is_empty():
        raise InputError("No asset is still in service, so there is no demand to cover.")
    return Demand(
        table.sort("demand_per_year", "group", descending=[True, False]),
        from_failures=True,
        trending=tuple(pl.Series(groups.labels).filter(moving)),
    )


def demand_in_tree(source: File, service: float) -> Demand:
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
    parts = parts.select(
        "demand_per_year",
        "overall",
        group="name",
        doubt=0.0,
        phi=1.0,
        lead_time=pl.col("lead_time_days") * 24,
        target=target,
    )
    return Demand(parts.select("group", pl.exclude("group")))


def stock_for(
    parts: pl.DataFrame,
    service: float,
    *,
    lead_time: float | None,
    costs: tuple[float, float] | None,
    life: float | None,
) -> Stock:
    """`costs` are of holding and of shortage. `lead_time` and the remaining `life` are hours."""
    if lead_time is not None:
        parts = parts.with_columns(lead_time=lead_time)
    elif "lead_time" not in parts.columns:
        raise InputError(
            "Give --lead-time, such as 60d: the time to get a spare, or to repair one."
        )
    if "target" not in parts.columns:
        parts = parts.with_columns(target=service)
    target, law = parts["target"].to_numpy(), _demand_within(parts)
    stock = law.quantile(target)
    columns = {
        "lead_time_demand": law.mean,
        "stock": stock.astype(int),
        "service": law.cdf(stock),
        "fill_rate": law.cdf(stock - 1),
    }
    if costs:
        holding, shortage = costs
        most = np.maximum(law.quantile(_AMPLE_SERVICE) + 1, 399)
        levels = np.round(np.linspace(0, 1, 400)[:, None] * most)
        yearly = parts["demand_per_year"].to_numpy()
        cost = holding * levels + shortage * yearly * (1 - law.cdf(levels - 1))
        columns["cheapest_stock"] = levels[cost.argmin(axis=0), np.arange(len(stock))].astype(int)
        columns["cheapest_cost"] = cost.min(axis=0)
    if life is not None:
        columns["last_time_buy"] = _demand_within(parts, life).quantile(target).astype(int)
    first = _demand_within(parts.head(1))
    held = np.unique(np.round(np.linspace(0, first.quantile(max(0.999, target[0]))[0] + 1, 40)))
    return Stock(
        parts.drop("doubt", "phi").hstack(frame(**columns)),
        frame(stock=held.astype(int), service=first.cdf(held), fill_rate=first.cdf(held - 1)),
    )


def _demand_within(parts: pl.DataFrame, hours: float | None = None) -> Counts:
    """The law of each part's demand in so many `hours`, or else in its lead time."""
    yearly, doubt, phi, lead = (
        parts[name].to_numpy() for name in ("demand_per_year", "doubt", "phi", "lead_time")
    )
    mean = yearly * (lead if hours is None else hours) / YEAR
    return Counts(mean, phi * mean + doubt * mean**2)
