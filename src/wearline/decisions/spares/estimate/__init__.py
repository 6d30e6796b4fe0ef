"""The demand for each part, and the stock that covers it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.base.settings import Names
from wearline.decisions.common import YEAR, year_of
from wearline.decisions.criticality.estimate import rank_tree
from wearline.decisions.spares.estimate.demand import ageing_demands, logged, replayed
from wearline.decisions.tree import read_tree
from wearline.errors import InputError
from wearline.history.model import FullHistory
from wearline.history.settings import File
from wearline.stats.counts import Counts, SeasonalCounts
from wearline.stats.records import Floats

# Far above the stock for a service level only holding cost is left, so the search can stop there.
_AMPLE_SERVICE = 1 - 1e-7
# A replay falls this far short of the true service by chance.
_REPLAY_SLACK = 0.03


@dataclass(frozen=True)
class Demand:
    """`parts` has a row a part, in which `doubt` is the rate's relative variance and `phi` the
    clustering of demands. The `trending` parts' demand is from the last stretch of a log.
    From a log, `seasons` has a lead time's level at each time of year, and `swing` the relative
    variance left over. `past` has each part's demands in the log's own lead times, and `futures`
    those of a wearing part's remaining life.
    """

    parts: pl.DataFrame
    from_failures: bool = False
    trending: tuple[str, ...] = ()
    past: Mapping[str, Floats] = field(default_factory=dict)
    futures: Mapping[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class Stock:
    """`table` has a row a part, and `levels` a row for each stock of the first part."""

    table: pl.DataFrame
    levels: pl.DataFrame


def typed_demand(yearly: float, spread: float) -> Demand:
    return Demand(frame(group=["all"], demand_per_year=yearly, doubt=float(spread**2), phi=1.0))


def demand_in_log(
    history: FullHistory, by: Names, lead_time: float | None, life: float | None
) -> Demand:
    """`lead_time` and the remaining `life` are hours."""
    log, year = logged(history, by), year_of(history)
    seasons, swing, past = replayed(log, (lead_time or YEAR) * year / YEAR)
    labels = log.groups.labels
    table = frame(
        group=labels,
        demand_per_year=log.rate * log.pace * year,
        doubt=log.phi / log.counts,
        phi=log.phi,
        swing=swing,
    ).with_columns(seasons=pl.Series(seasons))
    table = table.filter(pl.col("demand_per_year") > 0)
    if table.is_empty():
        raise InputError("No asset is still in service, so there is no demand to cover.")
    return Demand(
        table.sort("demand_per_year", "group", descending=[True, False]),
        from_failures=True,
        trending=tuple(labels.filter(log.since > history.clock.span[0])),
        past=dict(zip(labels, past, strict=True)),
        futures={} if life is None else ageing_demands(log, by, life * year / YEAR),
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
    demand: Demand,
    service: float,
    *,
    lead_time: float | None,
    costs: tuple[float, float] | None,
    life: float | None,
) -> Stock:
    """`costs` are of holding and of shortage. `lead_time` and the remaining `life` are hours."""
    parts = demand.parts
    if lead_time is not None:
        parts = parts.with_columns(lead_time=lead_time)
    elif "lead_time" not in parts.columns:
        raise InputError(
            "Give --lead-time, such as 60d: the time to get a spare, or to repair one."
        )
    if "target" not in parts.columns:
        parts = parts.with_columns(target=service)
    target, law = parts["target"].to_numpy(), _demand_within(parts)
    past = [demand.past.get(name, np.zeros(0)) for name in parts["group"]]
    # Where the log's own lead times belie the model, they set the stock.
    least = [
        np.ceil(np.quantile(p, max(t - _REPLAY_SLACK, 0), method="lower") - 1e-9) if len(p) else 0
        for p, t in zip(past, target, strict=True)
    ]
    stock = np.maximum(law.quantile(target), least)
    columns = {
        "lead_time_demand": law.mean,
        "stock": stock.astype(int),
        "service": law.cdf(stock),
        "fill_rate": law.cdf(stock - 1),
    }
    if demand.past:
        columns["replayed_service"] = np.array(
            [np.mean(p <= s + 0.5) if len(p) else np.nan for p, s in zip(past, stock, strict=True)]
        )
    if costs:
        holding, shortage = costs
        most = np.maximum(law.quantile(_AMPLE_SERVICE) + 1, 399)
        levels = np.round(np.linspace(0, 1, 400)[:, None] * most)
        yearly = parts["demand_per_year"].to_numpy()
        cost = holding * levels + shortage * yearly * (1 - law.cdf(levels - 1))
        columns["cheapest_stock"] = levels[cost.argmin(axis=0), np.arange(len(stock))].astype(int)
        columns["cheapest_cost"] = cost.min(axis=0)
    if life is not None:
        steady = zip(
            parts["group"], target, _demand_within(parts, life).quantile(target), strict=True
        )
        buys = [
            np.quantile(demand.futures[g], t, axis=1) if g in demand.futures else (n, n)
            for g, t, n in steady
        ]
        columns["last_time_buy"], most = np.ceil(buys).astype(int).T
        columns["last_time_buy_upper"] = np.maximum(columns["last_time_buy"], most)
    first = _demand_within(parts.head(1))
    held = np.unique(np.round(np.linspace(0, first.quantile(max(0.999, target[0]))[0] + 1, 40)))
    return Stock(
        parts.drop("doubt", "phi", "swing", "seasons", strict=False).hstack(frame(**columns)),
        frame(
            stock=held.astype(int),
            service=first.cdf(held[:, None])[:, 0],
            fill_rate=first.cdf(held[:, None] - 1)[:, 0],
        ),
    )


def _demand_within(parts: pl.DataFrame, hours: float | None = None) -> Counts:
    """The law of each part's demand in so many `hours`, or else in its lead time."""
    yearly, doubt, phi, lead = (
        parts[name].to_numpy() for name in ("demand_per_year", "doubt", "phi", "lead_time")
    )
    mean = yearly * (lead if hours is None else hours) / YEAR
    if hours is not None or "seasons" not in parts.columns:
        return Counts(mean, phi * mean + doubt * mean**2)
    mean, swing = mean * parts["seasons"].to_numpy().T, parts["swing"].to_numpy()
    return SeasonalCounts.of(Counts(mean, phi * mean + (doubt + swing) * mean**2))
