"""The ranking in words and bars."""

import polars as pl

from wearline.base import charts
from wearline.base.answers import Shown
from wearline.base.facts import sentence
from wearline.base.words import listing, number, shorten
from wearline.decisions.criticality import facts
from wearline.decisions.criticality.estimate import leading
from wearline.result import Column, View


@sentence.register
def _(fact: facts.MostCritical) -> str:
    names = listing(f"{shorten(name)} ({number(value, 2)})" for name, value in fact.parts)
    return f"Most critical: {names}, on a scale to 10. Stock and monitor these first."


@sentence.register
def _(fact: facts.UnrankedParts) -> str:
    names = listing(map(shorten, fact.parts))
    return f"Without lead time, cost and demand, these have no overall rank: {names}."


def show(table: pl.DataFrame) -> Shown:
    measure, top = leading(table, 15)
    columns = (
        Column("path", "Part"),
        Column("score", "Score", "number"),
        Column("operational", "Operational", "number"),
        Column("demand", "Demand", "number"),
        Column("overall", "Overall", "number"),
    )
    bars = top.select(
        name=pl.when(pl.col("name").is_unique()).then("name").otherwise("path"),
        value=measure,
        label=pl.Series([number(v, 2) for v in top[measure]]),
    )
    chart = charts.bars("The most critical parts", bars, f"{measure.capitalize()} criticality")
    return Shown("criticality", "Criticality", [View("Ranking", table, columns)], [chart])
