"""What to hold, and what the demand takes for granted."""

from collections.abc import Iterator

from wearline.base.facts import RATES, Doubt, Fact
from wearline.base.rows import rows_as
from wearline.decisions.spares.estimate import Demand, Stock

# Further parts are easier to read in the table.
_NAMED = 5


class StockToHold(Fact):
    """The stock of one of `of_groups` parts. The last five may be None."""

    group: str
    of_groups: int
    stock: int
    lead_time: float
    lead_time_demand: float
    service: float
    fill_rate: float
    unit: str
    cheapest_stock: int | None
    cheapest_cost: float | None
    last_time_buy: int | None
    last_time_buy_upper: int | None
    replayed_service: float | None
    rests_on = RATES


class OneSparePerFailure(Doubt):
    """A log does not say which failures used a spare."""


class DemandHasTrend(Doubt):
    """The demand of these groups is from the last stretch of the record."""

    groups: tuple[str, ...]


class DemandAges(Doubt):
    """These parts wear out, so their last-time buy follows their ages."""

    groups: tuple[str, ...]


def facts_of(stock: Stock) -> list[StockToHold]:
    table = stock.table
    optional = (
        "cheapest_stock",
        "cheapest_cost",
        "last_time_buy",
        "last_time_buy_upper",
        "replayed_service",
    )
    unasked = {name: None for name in optional if name not in table.columns}
    return rows_as(StockToHold, table.head(_NAMED), of_groups=table.height, unit="h", **unasked)


def doubts_of(demand: Demand) -> Iterator[Doubt]:
    if demand.from_failures:
        yield OneSparePerFailure()
    if demand.futures:
        yield DemandAges(tuple(demand.futures))
    if demand.trending:
        yield DemandHasTrend(demand.trending)
