"""A ranking in words, bars and the jack-knife plot."""

import polars as pl

from wearline.analysis.pareto.estimate import Ranking
from wearline.analysis.pareto.facts import LargestShares, LeadsOtherMeasure, NothingToRank
from wearline.analysis.show import FAILURES, heading
from wearline.base import charts
from wearline.base.answers import Shown
from wearline.base.facts import sentence
from wearline.base.words import axis_unit, listing, number, percent, shorten, span
from wearline.result import Chart, Column, View

AMOUNTS = (
    Column("downtime", "Downtime", "duration", timed=True),
    Column("cost", "Cost", "money"),
    Column("delay", "Delay", "duration", timed=True),
)
_SHOWN = 12


@sentence.register
def _(fact: NothingToRank) -> str:
    return f"There is nothing to rank: the failures name no more than one {fact.by}."


@sentence.register
def _(fact: LargestShares) -> str:
    pairs = zip(fact.groups, fact.shares, strict=True)
    names = listing(f"{shorten(group, 40)} ({percent(share)})" for group, share in pairs)
    shares = "shares" if len(fact.groups) > 1 else "share"
    text = f"By {fact.by}, the largest {shares} of {fact.measure}: {names}."
    if fact.half_from:
        text += f" Half comes from {fact.half_from:,} of the {fact.of_groups:,}."
    return text


@sentence.register
def _(fact: LeadsOtherMeasure) -> str:
    amount = span(fact.amount, fact.unit) if fact.measure == "downtime" else number(fact.amount)
    return (
        f"The most {fact.measure} comes from {shorten(fact.group, 40)}: {amount}, "
        f"{percent(fact.share)} of the total."
    )


def show(ranking: Ranking) -> Shown:
    table, by = ranking.shown, ranking.by
    columns = (
        Column("group", heading(by)),
        FAILURES,
        *(amount for amount in AMOUNTS if table[amount.name].count()),
        Column("share", f"Share of {ranking.measure}", "share"),
        Column("cumulative_share", "Running share", "share"),
    )
    return Shown(
        "pareto",
        f"What hurts most, by {by}",
        [View(f"By {by}", table, columns)],
        [
            charts.named("bars", _bars(ranking)),
            charts.named("jack_knife", _jack_knife(table, by, ranking.unit)),
        ],
    )


def _bars(ranking: Ranking) -> Chart:
    table, measure = ranking.shown, ranking.measure
    top = table.drop_nulls(measure).head(_SHOWN)
    suffix, size = ("", 1.0)
    if measure in ("downtime", "delay"):
        suffix, size = axis_unit(top[measure][0], ranking.unit)
    labels = pl.Series([percent(share) for share in top["share"]])
    bars = top.select(
        name="group",
        value=pl.col(measure) / size,
        label=labels,
        where=pl.lit(ranking.by) + "=" + pl.col("group"),
    )
    bars = bars.drop("where") if " and " in ranking.by else bars
    title = f"{measure.capitalize()} by {ranking.by}"
    if table.height > _SHOWN:
        title += f": the top {_SHOWN} of {table.height:,}"
    return charts.bars(title, bars, measure.capitalize() + suffix)


def _jack_knife(table: pl.DataFrame, what: str, unit: str) -> Chart | None:
    timed = table.filter(pl.col("mean_downtime") > 0)
    if timed.height < 2:
        return None
    usual = timed.select(
        pl.col("failures").mean(),
        mean_downtime=(pl.col("mean_downtime") * pl.col("failures")).sum()
        / pl.col("failures").sum(),
    )
    suffix, size = axis_unit(usual["mean_downtime"][0], unit)
    often, long = (pl.col(name) > usual[name][0] for name in usual.columns)
    levels = ["often and long", "often", "long", "neither"]
    points = (
        timed.sort("downtime", "group", descending=True)
        .head(300)
        .select(
            "group",
            "failures",
            mean=pl.col("mean_downtime") / size,
            kind=pl.coalesce(
                pl.when(test).then(pl.lit(level))
                for test, level in zip(
                    (often & long, often, long, pl.lit(True)), levels, strict=True
                )
            ),
        )
    )
    x, y = (
        charts.logarithmic("failures", "Failures"),
        charts.logarithmic("mean", f"Mean downtime{suffix}"),
    )
    limits = usual.select("failures", mean=pl.col("mean_downtime") / size)
    dashed = {"strokeDash": [4, 3], "color": charts.GREY}
    colour = charts.colours("kind", levels, [charts.RED, charts.AMBER, charts.BLUE, charts.GREY])
    return charts.chart(
        f"How often against how long, by {what}",
        points,
        charts.layer("rule", dashed, limits, x=x),
        charts.layer("rule", dashed, limits, y=y),
        charts.layer("circle", {"size": 55, "opacity": 0.8}, x=x, y=y, color=colour),
        charts.layer(
            "text", {"dy": -9, "limit": 130}, _apart(points), x=x, y=y, text={"field": "group"}
        ),
        caption=(
            "The dashed lines are the averages. Right of them, prevent failures; above them, "
            "speed up repairs."
        )
        + (" Only the 300 with most downtime are drawn." if timed.height > 300 else ""),
        height=300,
    )


def _apart(points: pl.DataFrame) -> pl.DataFrame:
    """The largest points whose labels do not collide."""
    logs = pl.col("failures", "mean").log()
    places = (
        points.select(((logs - logs.min()) / (logs.max() - logs.min())).fill_nan(0)).head(12).rows()
    )
    kept: list[int] = []
    for n, (x, y) in enumerate(places):
        if all(abs(x - places[k][0]) > 0.25 or abs(y - places[k][1]) > 0.07 for k in kept):
            kept.append(n)
    return points[kept[:7]]
