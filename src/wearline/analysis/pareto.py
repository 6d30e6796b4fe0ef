"""What hurts most?"""

from typing import Annotated, Literal

import polars as pl
from pydantic import Field

from wearline.analysis.common import FAILURES, answer, heading
from wearline.base import charts
from wearline.base.settings import By, checked
from wearline.base.words import listing, number, percent, shorten, span
from wearline.errors import InputError
from wearline.history.groups import UNKNOWN, event_keys
from wearline.history.model import FullHistory, History, opened
from wearline.result import Chart, Column, Finding, Result, View

_AMOUNTS = (
    Column("downtime", "Downtime", "duration"),
    Column("cost", "Cost", "money"),
    Column("delay", "Delay", "duration"),
)
_SHOWN = 12


@checked
def pareto(
    history: History,
    *,
    by: By = "asset",
    measure: Annotated[
        Literal["failures", "downtime", "cost", "delay"],
        Field(description="What to rank and share out."),
    ] = "failures",
) -> Result:
    """Failures, downtime and cost by asset, or by any column, the largest first."""
    history = opened(history)
    history.require_failures()
    keys = event_keys(history, by)
    what = " and ".join(keys.columns)
    label = pl.concat_str(pl.all(), separator=" / ") if keys.width > 1 else pl.first()
    failures = (
        history.events.select("kind", "downtime", "cost", "delay")
        .with_columns(keys.select(group=label))
        .filter(pl.col("kind") == "failure")
    )
    table = failures.group_by("group").agg(
        pl.len().cast(pl.Int64).alias("failures"),
        *(pl.when(pl.col(a.name).count() > 0).then(pl.col(a.name).sum()) for a in _AMOUNTS),
        mean_downtime=pl.col("downtime").mean(),
    )
    if not table[measure].sum() > 0:
        raise InputError(
            f"--measure: the failures have no {measure}. Name its column with --col "
            f"{measure}=COLUMN."
        )
    share = pl.col(measure) / pl.col(measure).sum()
    table = table.sort(measure, "group", descending=[True, False], nulls_last=True).with_columns(
        share=share, cumulative_share=share.cum_sum().clip(None, 1)
    )
    amounts = [a for a in _AMOUNTS if table[a.name].null_count() < table.height]
    columns = (
        Column("group", heading(what)),
        FAILURES,
        *amounts,
        Column("share", f"Share of {measure}", "share"),
        Column("cumulative_share", "Running share", "share"),
    )
    top = table.drop_nulls(measure).head(_SHOWN)
    suffix, size = ("", 1.0)
    if measure in ("downtime", "delay"):
        suffix, size = charts.axis_unit(top[measure][0], history.unit)
    bars = top.select(
        name="group",
        value=pl.col(measure) / size,
        label=pl.Series([percent(s) for s in top["share"]]),
    )
    title = f"{measure.capitalize()} by {what}" + (
        f": the top {_SHOWN} of {table.height:,}" if table.height > _SHOWN else ""
    )
    return answer(
        history,
        f"What hurts most, by {what}",
        {"pareto": table},
        _findings(history, table, what, measure),
        [View(f"By {what}", table, columns)],
        [
            charts.bars(title, bars, measure.capitalize() + suffix),
            _jack_knife(history, table, what),
        ],
        of_open_orders=True,
    )


def _findings(history: FullHistory, table: pl.DataFrame, what: str, measure: str) -> list[Finding]:
    known = table.filter(pl.col("group") != UNKNOWN).drop_nulls(measure)
    if known.height < 2:
        return [Finding(f"There is nothing to rank: the failures name no more than one {what}.")]
    top = known.head(min(3, max(known.height // 3, 1)))
    names = [
        f"{shorten(name, 40)} ({percent(share)})"
        for name, share in top.select("group", "share").rows()
    ]
    text = (
        f"By {what}, the largest {'shares' if top.height > 1 else 'share'} of {measure}: "
        f"{listing(names)}."
    )
    if table.height >= 20:
        text += (
            f" Half comes from {(table['cumulative_share'] < 0.5).sum() + 1:,} of the "
            f"{table.height:,}."
        )
    findings = [Finding(text, assets=tuple(top["group"]) if what == "asset" else ())]
    for name in ("downtime", "cost"):
        worst = known.drop_nulls(name).sort(name, "group", descending=[True, False]).head(1)
        if worst.height and worst[name][0] > 0 and worst["group"][0] != known["group"][0]:
            amount = (
                span(worst[name][0], history.unit) if name == "downtime" else number(worst[name][0])
            )
            findings.append(
                Finding(
                    f"The most {name} comes from {shorten(worst['group'][0], 40)}: {amount}, "
                    f"{percent(worst[name][0] / table[name].sum())} of the total."
                )
            )
    return findings


def _jack_knife(history: FullHistory, table: pl.DataFrame, what: str) -> Chart | None:
    timed = table.filter(pl.col("mean_downtime") > 0)
    if timed.height < 2:
        return None
    usual = timed.select(
        pl.col("failures").mean(),
        mean_downtime=(pl.col("mean_downtime") * pl.col("failures")).sum()
        / pl.col("failures").sum(),
    )
    suffix, size = charts.axis_unit(usual["mean_downtime"][0], history.unit)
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
