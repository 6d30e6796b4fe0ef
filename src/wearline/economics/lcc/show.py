"""Life-cycle costs in words, tables and bars."""

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.analysis.show import ASSET
from wearline.base import charts
from wearline.base.answers import Shown
from wearline.base.facts import sentence
from wearline.base.words import count, money, percent, shorten
from wearline.economics.lcc.estimate import LifeCosts
from wearline.economics.lcc.facts import (
    AlternativeCostsMore,
    AlternativeSaves,
    BaseCaseCost,
    LifeCostRange,
    ScaledToLog,
    UnequalLives,
)
from wearline.economics.lcc.model import CATEGORIES
from wearline.economics.show import (
    break_even_words,
    in_currency,
    spread_chart,
    spread_views,
    tornado_chart,
)
from wearline.result import Chart, Column, View

_ASSETS = (
    ASSET,
    Column("failures_per_year", "Failures a year", "number"),
    Column("base", "Base case", "money"),
    Column("best", "Cheapest"),
    Column("saving", "Saves", "money"),
)


@sentence.register
def _(fact: BaseCaseCost) -> str:
    return (
        f"Over {count(fact.years, 'year')}, the base case costs {money(fact.cost, fact.currency)} "
        f"in today's money. The largest part is {fact.category}, at {percent(fact.share)}."
    )


@sentence.register
def _(fact: AlternativeSaves | AlternativeCostsMore) -> str:
    amount = money(fact.amount, fact.currency)
    text = f"saves {amount}" if isinstance(fact, AlternativeSaves) else f"costs {amount} more"
    if fact.category:
        text += f", mainly through {fact.category} ({money(fact.category_amount, fact.currency)})"
    text = f'"{shorten(fact.alternative)}" {text}.'
    return text if fact.break_even is None else f"{text} {break_even_words(fact.break_even)}"


@sentence.register
def _(fact: LifeCostRange) -> str:
    text = (
        f'Over the ranges given, "{shorten(fact.alternative)}" costs '
        f"{money(fact.lower, fact.currency)} to {money(fact.upper, fact.currency)} "
        f"({fact.confidence:.0%} of draws)"
    )
    if fact.chance_pays is not None:
        text += f", and is cheaper than the base case in {percent(fact.chance_pays)} of draws"
    return f"{text}."


@sentence.register
def _(doubt: UnequalLives) -> str:
    return "The alternatives have different lives, so their totals do not compare like with like."


@sentence.register
def _(doubt: ScaledToLog) -> str:
    return (
        "The case's corrective actions are scaled so that their average over the life is the "
        "log's failure rate. The totals are for the average asset."
    )


def show(costs: LifeCosts) -> Shown:
    tables, names, currency = costs.tables, list(costs.alternatives), costs.currency
    gain = f"Saving from {shorten(names[costs.rival], 30)}" if costs.rival else "Life-cycle cost"
    measure = in_currency(gain, currency)
    wide = frame(
        category=[*CATEGORIES, "total"],
        **{f"case {n}": np.r_[value, value.sum()] for n, value in enumerate(costs.values)},
    )
    amounts = (Column(f"case {n}", name, "money") for n, name in enumerate(names))
    views = [
        View(f"Present value {currency}".strip(), wide, (Column("category", "Category"), *amounts)),
        View(
            "By subsystem",
            tables["subsystems"],
            (
                Column("alternative", "Alternative"),
                Column("subsystem", "Subsystem"),
                Column("present_value", "Present value", "money"),
            ),
            detail=True,
        ),
        *spread_views(tables, [Column("alternative", "Alternative")]),
        View("Each asset, with its own failures", tables.get("assets", pl.DataFrame()), _ASSETS),
    ]
    drawn = [
        charts.named("categories", _chart(tables["lcc"], names, currency)),
        charts.named("tornado", tornado_chart(tables["tornado"], measure)),
        charts.named("spread", spread_chart(costs.draws, measure)),
    ]
    return Shown("lcc", "Life-cycle cost", views, drawn)


def _chart(table: pl.DataFrame, names: list[str], currency: str) -> Chart:
    x, y = (
        charts.amount("present_value", f"Present value {currency}".strip()),
        charts.category("category"),
    )
    return charts.chart(
        "Where the money goes",
        table,
        charts.layer(
            "bar",
            None,
            x=x,
            y=y,
            yOffset=charts.category("alternative"),
            color=charts.colours("alternative", names),
        ),
        height=len(CATEGORIES) * (12 + 12 * len(names)),
    )
