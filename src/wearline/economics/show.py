"""What both models show of their sensitivity and their spread."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.base import charts
from wearline.base.facts import Said, sentence
from wearline.base.words import count, number, percent
from wearline.economics.observed import DelaysFilledIn, NoDelayMinutes
from wearline.economics.sensitivity import BreakEven
from wearline.result import Chart, Column, Remedy, View


def in_currency(measure: str, currency: str) -> str:
    return f"{measure} ({currency})" if currency else measure


def in_words(key: str) -> str:
    """An input's path in a case, such as efficiency.detection, as a person would say it."""
    *within, name = re.split(r"\.(?! )", key.removeprefix("alternatives.").replace("_", " "))
    return f"{name} ({', '.join(within)})" if within else name


def _worded(table: pl.DataFrame) -> pl.DataFrame:
    if table.is_empty():
        return table
    return table.with_columns(input=pl.Series(map(in_words, table["input"]), dtype=pl.String))


def tornado_chart(tornado: pl.DataFrame, measure: str) -> Chart | None:
    top, sides = _worded(tornado.head(10)), ["input low", "input high"]
    if top.is_empty():
        return None
    rows = pl.concat(
        top.select("input", "plain", result=name, side=pl.lit(side))
        for name, side in zip(("at_low", "at_high"), sides, strict=True)
    )
    x = charts.amount("plain", measure, scale={"zero": False})
    return charts.chart(
        "The inputs that matter most",
        rows,
        charts.layer(
            "bar",
            None,
            x=x,
            x2={"field": "result"},
            y=charts.category("input", axis={"labelLimit": 260}),
            color=charts.colours("side", sides),
        ),
        caption="Each input alone, over its range or 20% either way.",
        height=24 * top.height,
    )


def spread_chart(draws: pl.Series | None, measure: str) -> Chart | None:
    if draws is None:
        return None
    gains = draws.to_numpy()
    if np.ptp(gains) <= 1e-9 * np.abs(gains).max():
        return None
    counts, edges = np.histogram(gains, 40)
    rows = frame(gain=edges[:-1], to=edges[1:], share=counts / len(gains), zero=0.0)
    y = charts.amount("share", "Share of draws", axis={"format": "%"})
    return charts.chart(
        "The spread of the result",
        rows,
        charts.layer(
            "rect",
            {"color": charts.BLUE, "stroke": "white"},
            x=charts.amount("gain", measure),
            x2={"field": "to"},
            y=y,
            y2={"field": "zero"},
        ),
        caption=f"{len(gains):,} draws from the ranges.",
        height=200,
    )


def break_even_words(nearest: Sequence[BreakEven]) -> str:
    rows = [
        f"{in_words(one.input)} were {number(one.break_even)} instead of {number(one.value)}"
        for one in nearest
    ]
    return (
        f"It would break even if {', or if '.join(rows)}."
        if rows
        else "No single input, moved up to tenfold, changes that."
    )


def spread_views(tables: Mapping[str, pl.DataFrame], labels: Sequence[Column]) -> list[View]:
    spread = (
        Column("mean", "Mean", "money"),
        Column("lower", "From", "money"),
        Column("upper", "To", "money"),
        Column("chance_pays", "Chance that it pays", "share"),
    )
    even = (
        Column("input", "Input"),
        Column("value", "Now", "number"),
        Column("break_even", "Break-even", "number"),
    )
    return [
        View("Monte Carlo", tables.get("monte_carlo", pl.DataFrame()), (*labels, *spread)),
        View(
            "Break-even values",
            _worded(tables.get("break_even", pl.DataFrame())),
            even,
            detail=True,
        ),
    ]


@sentence.register
def _(doubt: NoDelayMinutes) -> Said:
    return Said(
        "The log has no delay minutes, so each failure takes the case's.",
        [Remedy("If a column holds them", {"col": {"delay": "COLUMN"}}, example=True)],
    )


@sentence.register
def _(doubt: DelaysFilledIn) -> str:
    return (
        f"The delay is blank for {count(doubt.blank, 'failure')} ({percent(doubt.share)}), and is "
        f"taken as the mean of the rest, {number(doubt.mean_minutes)} minutes. If a blank means no "
        "delay, write 0."
    )
