"""The overview's figures, chart and sentences."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import polars as pl

from wearline.analysis.show import called
from wearline.base import charts
from wearline.base.facts import sentence
from wearline.base.words import count, day, listing, money, number, percent, period, shorten, span
from wearline.report.overview import facts
from wearline.report.overview.estimate import OTHERS, Course
from wearline.report.overview.periods import WEEK
from wearline.result import Chart, Tile

_SPARK = 13


def period_name(length: float) -> str:
    return "week" if length == WEEK else f"{length / WEEK:.0f} weeks"


def _lately(hours: float) -> str:
    return "4 weeks" if round(hours / 24) == 28 else span(hours, "h")


def _usually(usual: float) -> str:
    return f"usually {number(usual, 2)}" if usual else "and none in the time before"


@sentence.register
def _(fact: facts.NewFailures) -> str:
    if fact.since >= fact.end:
        return (
            f"The log has no orders since then: it ends on {day(fact.end - timedelta(seconds=1))}."
        )
    usual = f", where about {number(fact.usual, 2)} are usual" if fact.usual else ""
    on = f" on {count(fact.assets_failed, 'asset')}" if fact.failures else ""
    return f"{count(fact.failures, 'failure')}{on} {period(fact.since, fact.end, 'h')}{usual}."


@sentence.register
def _(fact: facts.AssetSurge) -> str:
    name = called(fact.asset, opening=True)
    name += f", {shorten(fact.place, 40)}" if fact.place else ""
    return (
        f"{name}: {count(fact.failures, 'failure')} in {_lately(fact.hours)}, "
        f"{_usually(fact.usual)}."
    )


@sentence.register
def _(fact: facts.ModeSurge) -> str:
    where = f" in {shorten(fact.area, 40)}" if fact.area else ""
    return (
        f"More failures of the kind “{shorten(fact.mode)}”{where}: {fact.failures:,} in "
        f"{_lately(fact.hours)}, {_usually(fact.usual)}."
    )


@sentence.register
def _(fact: facts.StillRising) -> str:
    return f"Getting worse, and failed again: {listing(map(shorten, fact.assets), 4)}."


@sentence.register
def _(fact: facts.NothingUnusual) -> str:
    return "No asset or kind of failure has jumped lately. Slower rises show among the trends."


def tiles(found: Course) -> tuple[Tile, ...]:
    recent, now = found.table.tail(_SPARK), found.table.row(-1, named=True)

    def tile(name: str, label: str, write: Callable[[float], str], note: str = "") -> Tile:
        values = recent.select(pl.when("recorded").then(name)).to_series()
        before = values.head(-1).drop_nulls()
        usual = f"usually about {write(float(np.median(before)))}" if len(before) >= 4 else ""
        return Tile(label, write(now[name]), note or usual, tuple(values))

    usual, mark = "", ""
    if now["usual"] is not None and now["recorded"]:
        usual = f"usually {now['usual_lower']:,.0f} to {now['usual_upper']:,.0f}"
        mark = (
            "high"
            if now["failures"] > now["usual_upper"]
            else "low"
            if now["failures"] < now["usual_lower"]
            else ""
        )
    others: dict[str, tuple[str, Callable[[float], str]]] = {
        "downtime": ("Downtime", lambda hours: span(hours, "h", now["downtime"] or None)),
        "cost": ("Cost of failures", lambda cost: money(cost, "")),
        "planned_share": ("Planned work", percent),
    }
    return (
        replace(tile("failures", "Failures", lambda n: f"{n:,.0f}", usual), mark=mark),
        *(tile(name, *how) for name, how in others.items() if now[name] is not None),
    )


def chart(found: Course, epoch: datetime) -> Chart:
    def on_clock(name: str) -> pl.Expr:
        return (pl.col(name) - epoch).dt.total_seconds() / 3600

    inset = timedelta(hours=found.length * 0.08)
    edges = {"at": pl.col("start") + inset, "to": pl.col("end") - inset}
    link = pl.when(pl.col("group") != OTHERS).then(
        pl.lit(found.by, pl.String) + "=" + pl.col("group")
    )
    bars = found.stacks.select(
        "group", "top", "bottom", **edges, start=on_clock("start"), stop=on_clock("end"), where=link
    )
    levels = found.stacks.sort("rank")["group"].unique(maintain_order=True).to_list()
    title = (
        "Failures a week"
        if found.length == WEEK
        else f"Failures in each {period_name(found.length)}"
    )
    x, x2 = charts.calendar("at"), {"field": "to"}
    band = (
        found.table.filter("recorded")
        .drop_nulls("usual")
        .select(at="start", to="end", top="usual_upper", bottom="usual_lower")
    )
    height: dict[str, Any] = {
        "y": charts.amount("top", "Failures", axis={"tickMinStep": 1}),
        "y2": {"field": "bottom"},
    }
    layers = [
        charts.layer("rect", {"color": "#dfe6ec"}, band, x=x, x2=x2, **height),
        charts.layer(
            "rect", None, bars, x=x, x2=x2, **height, color=charts.colours("group", levels)
        ),
    ]
    caption = (
        "The grey band is the usual range, which holds nine periods in ten." if band.height else ""
    )
    if found.ahead.height:
        ahead = found.ahead.select(**edges, top="failures", bottom=0)
        style = {"fill": "white", "stroke": charts.INK, "strokeDash": [3, 2]}
        layers.append(charts.layer("rect", style, ahead, x=x, x2=x2, **height))
        caption += " Dashed bars are the forecast."
    if (gaps := found.table.filter(~pl.col("recorded"))).height:
        top = found.table.select(
            pl.max_horizontal(pl.max("failures"), pl.max("usual_upper"), 1)
        ).item()
        steps = pl.DataFrame({"bottom": np.arange(12) * top / 12}).with_columns(
            top=pl.col("bottom") + top / 12
        )
        hatch = gaps.select(at="start", to="end").join(steps, how="cross")
        layers.insert(0, charts.layer("rule", {"color": charts.GREY}, hatch, x=x, x2=x2, **height))
        caption += " Hatched: the log does not cover the whole period."
    named = f"{title}, by {found.by}" if len(levels) > 1 else title
    return charts.chart(named, bars.clear(), *layers, caption=caption.strip(), height=190)
