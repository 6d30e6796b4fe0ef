"""A stock in words, and its service curve."""

from wearline.base import charts
from wearline.base.answers import Shown
from wearline.base.facts import Said, sentence
from wearline.base.words import number, percent, shorten, span
from wearline.decisions.spares.estimate import Stock
from wearline.decisions.spares.facts import (
    DemandAges,
    DemandHasTrend,
    OneSparePerFailure,
    StockToHold,
)
from wearline.result import Chart, Column, Remedy, View

_COLUMNS = (
    Column("demand_per_year", "Demand a year", "number"),
    Column("stock", "Stock", "count"),
    Column("service", "Service", "share"),
    Column("fill_rate", "Demands met at once", "share"),
    Column("cheapest_stock", "Cheapest stock", "count"),
    Column("last_time_buy", "Last-time buy", "count"),
)


@sentence.register
def _(fact: StockToHold) -> str:
    text = (
        f"Hold {fact.stock:,}. Demand averages {number(fact.lead_time_demand, 2)} in a lead time "
        f"of {span(fact.lead_time, fact.unit)}; that stock covers it {percent(fact.service)} of "
        f"the time, and meets {percent(fact.fill_rate)} of demands from the shelf."
    )
    if fact.replayed_service is not None:
        text += (
            f" It would have covered {percent(fact.replayed_service)} of the log's own lead times."
        )
    if fact.cheapest_stock is not None and fact.cheapest_cost is not None:
        cost = number(fact.cheapest_cost)
        text += f" The cheapest stock is {fact.cheapest_stock:,}, at {cost} a year."
    if fact.last_time_buy is not None:
        text += f" For a last-time buy, get {fact.last_time_buy:,}, less those in stock."
    if fact.last_time_buy_upper != fact.last_time_buy:
        text += f" To allow for wear steeper than the fit's, get {fact.last_time_buy_upper:,}."
    return f"{shorten(fact.group)}: {text}" if fact.of_groups > 1 else text


@sentence.register
def _(doubt: OneSparePerFailure) -> Said:
    return Said(
        "Every failure is taken to use one spare.",
        [
            Remedy("To choose the failures that do", {"where": {"COLUMN": "VALUE"}}, example=True),
            Remedy("For a stock of each part", {"by": "component"}, example=True),
        ],
    )


@sentence.register
def _(doubt: DemandHasTrend) -> str:
    return (
        "Where the rate has moved, demand is from the last stretch of the record. Review the "
        "stock as it moves."
    )


@sentence.register
def _(doubt: DemandAges) -> str:
    return (
        "Where parts wear out, the last-time buy is simulated from the age of each one in service."
    )


def show(stock: Stock) -> Shown:
    table = stock.table
    columns = tuple(column for column in _COLUMNS if column.name in table.columns)
    if table.height > 1:
        columns = (Column("group", "Part"), *columns)
    views = [View("Stock", table, columns)]
    return Shown("spares", "Spares", views, [charts.named("service", _service(stock))])


def _service(stock: Stock) -> Chart | None:
    table, title = stock.table, "Service against stock"
    if table.height > 1:
        title += f": {shorten(table['group'][0])}"
    x = charts.amount("stock", "Spares held", axis={"tickMinStep": 1})
    y = charts.amount("service", "Chance that stock lasts", axis={"format": "%"})
    return charts.chart(
        title,
        stock.levels,
        charts.layer("line", {"point": {"color": charts.BLUE}, "color": charts.BLUE}, x=x, y=y),
        charts.layer("rule", {"strokeDash": [4, 3]}, table.head(1).select(service="target"), y=y),
        caption="Dashed: the service level asked for.",
        height=220,
    )
