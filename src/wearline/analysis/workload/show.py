"""The workload in words, tables and charts."""

import polars as pl

from wearline.analysis.show import ASSET, FAILURES
from wearline.analysis.workload import facts
from wearline.analysis.workload.estimate import AGES, AMOUNTS, Work
from wearline.base import charts
from wearline.base.answers import Shown
from wearline.base.facts import sentence
from wearline.base.words import count, listing, percent, shorten, span, when
from wearline.result import Chart, Column, View

_WAITS = {
    "response": "From a failure's report to the start of work",
    "repair": "From the start of work to its end",
    "downtime": "From a failure to being back in service",
    "lead time": "From raising a failure's order to closing it",
}


@sentence.register
def _(fact: facts.PlannedShare) -> str:
    hours = "the time out of service" if fact.hours_from == "downtime" else "the hours booked"
    shares = (
        (fact.planned_orders, "the orders"),
        (fact.planned_hours, hours),
        (fact.planned_cost, "the cost"),
    )
    parts = (f"{percent(share)} of {what}" for share, what in shares if share is not None)
    return f"Preventive work makes up {listing(parts)}."


@sentence.register
def _(fact: facts.OpenOrders) -> str:
    text = (
        f"On {when(fact.as_of, 'h')}, {count(fact.orders, 'order was', 'orders were')} open, "
        f"typically for {span(fact.median_age, 'h')}."
    )
    if fact.old:
        text += f" {fact.old:,} had waited over three months."
    if fact.overdue:
        text += f" {count(fact.overdue, 'was past its', 'were past their')} due date."
    return text


@sentence.register
def _(fact: facts.WorkTakes) -> str:
    return (
        f"{_WAITS[fact.measure]} typically takes {span(fact.median, 'h')}; one in ten takes over "
        f"{span(fact.p90, 'h')}."
    )


@sentence.register
def _(fact: facts.RepeatWork) -> str:
    text = (
        f"{percent(fact.share)} of failures came within {span(fact.within, 'h')} of the last on "
        f"the same asset and part, where chance would give {percent(fact.by_chance)}."
    )
    return f"{text} Look first at {listing(map(shorten, fact.assets))}." if fact.assets else text


def show(work: Work) -> Shown:
    tables, orders = work.tables, Column("orders", "Orders", "count")
    known = [name for name in AMOUNTS if tables["workload"][f"planned_{name}"].sum()]
    shares = (Column(f"planned_{name}", f"Planned share of {name}", "share") for name in known)
    views = [
        View(
            "Open orders",
            tables["open_orders"],
            (
                Column("priority", "Priority"),
                Column("age", "Open for"),
                orders,
                Column("overdue", "Past due", "count"),
            ),
        ),
        View(
            "How long failures take",
            tables["times"],
            (
                Column("measure", "Time"),
                orders,
                Column("median", "Median", "duration"),
                Column("p90", "One in ten over", "duration"),
            ),
        ),
        View(
            "Work by period",
            tables["workload"],
            (Column("period", "From", "moment"), orders, FAILURES, *shares),
            detail=True,
        ),
        View(
            "Repeat work",
            tables["repeats"].filter(pl.col("repeats") > 0),
            (
                ASSET,
                FAILURES,
                Column("repeats", "Repeats", "count"),
                Column("by_chance", "By chance", "number"),
            ),
            detail=True,
        ),
    ]
    return Shown(
        "workload",
        "Workload",
        views,
        [_planned(tables["workload"], known), _ages(tables["open_orders"])],
    )


def _planned(periods: pl.DataFrame, amounts: list[str]) -> Chart | None:
    if not amounts or periods.height < 3:
        return None
    rows = pl.concat(
        periods.select("period", share=f"planned_{name}", of=pl.lit(name)) for name in amounts
    )
    y = charts.amount("share", "Planned share", axis={"format": "%"}, scale={"domain": [0, 1]})
    line = charts.layer(
        "line",
        {"point": True},
        x=charts.calendar("period"),
        y=y,
        color=charts.colours("of", amounts),
    )
    return charts.chart("The planned share of the work", rows, line, height=200)


def _ages(waiting: pl.DataFrame) -> Chart | None:
    bands = (
        waiting.group_by(name="age")
        .agg(value=pl.sum("orders"))
        .sort(pl.col("name").cast(pl.Enum(AGES)))
    )
    if bands.height < 2:
        return None
    return charts.bars(
        "Open orders by age", bands.with_columns(label=pl.col("value").cast(pl.String)), "Orders"
    )
