"""How many spares should we hold?"""

from typing import Annotated

from pydantic import Field

from wearline.base.settings import By, Duration, checked, duration
from wearline.decisions.common import decided
from wearline.decisions.spares.estimate import (
    demand_in_log,
    demand_in_tree,
    stock_for,
    typed_demand,
)
from wearline.decisions.spares.facts import doubts_of, facts_of
from wearline.decisions.spares.show import show
from wearline.errors import InputError
from wearline.history.model import History, opened
from wearline.history.settings import File
from wearline.result import Result
from wearline.stats.records import without_float_warnings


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
    """The stock for a service level, the cheapest stock, and a last-time buy.

    `history` is a log whose failures are the demand. Without one, give `demand_per_year` or
    `criticality`.

    Examples
    --------
    >>> stock = wl.spares(demand_per_year=12, lead_time="60d").tables["spares"]
    >>> history = wl.read(wl.samples.railway(30).orders)
    >>> by_part = wl.spares(history, by="component", lead_time="30d", service=0.99)
    """
    if [history, demand_per_year, criticality].count(None) != 2:
        both = history is not None and demand_per_year is not None
        raise InputError(
            "The log gives the demand, so leave --demand-per-year out, or use it without the log."
            if both
            else "Give one of these: --demand-per-year, a log, or --criticality FILE."
        )
    if (holding_cost is None) != (shortage_cost is None):
        raise InputError("Give both --holding-cost and --shortage-cost, or neither.")
    log = None if history is None else opened(history)
    lead = None if lead_time is None else duration(lead_time, "lead_time")
    life = None if remaining_life is None else duration(remaining_life, "remaining_life")
    if log is not None:
        demand = demand_in_log(log, by, lead, life)
    elif demand_per_year is not None:
        demand = typed_demand(demand_per_year, demand_spread)
    else:
        demand = demand_in_tree(criticality, service)
    stock = stock_for(
        demand,
        service,
        lead_time=lead,
        costs=(holding_cost, shortage_cost) if holding_cost and shortage_cost else None,
        life=life,
    )
    tables = {"spares": stock.table, "stock_levels": stock.levels}
    return decided(log, show(stock), tables, facts_of(stock), doubts_of(demand))
