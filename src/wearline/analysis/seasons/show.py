"""The seasons in words, tables and a chart by month."""

import polars as pl

from wearline.analysis.common import frame
from wearline.analysis.seasons import facts
from wearline.analysis.seasons.estimate import SEASONS, Seasons
from wearline.analysis.show import FAILURES, times
from wearline.base import charts
from wearline.base.answers import Shown
from wearline.base.facts import sentence
from wearline.base.words import MONTHS, count, number, percent, shorten
from wearline.result import Column, View


def _size(fact: facts.SeasonsDiffer | facts.SeasonsAlike) -> str:
    months = " to ".join(dict.fromkeys(MONTHS[fact.cold[end] - 1] for end in (0, -1)))
    if fact.rate_ratio is None or fact.rate_ratio_upper is None:
        return f"only in the cold months ({months})"
    return (
        f"{times(fact.rate_ratio)} as often in the cold months ({months}) as in the rest "
        f"({number(fact.rate_ratio_lower, 2)} to {number(fact.rate_ratio_upper, 2)})"
    )


@sentence.register
def _(fact: facts.SeasonsAlike) -> str:
    if fact.rate_ratio_upper is None:
        return "The failures fall on too few days to compare the seasons."
    return f"No clear difference between seasons: assets fail {_size(fact)}."


@sentence.register
def _(fact: facts.SeasonsDiffer) -> str:
    text = f"Assets fail {_size(fact)}."
    if fact.cause:
        text += f' "{shorten(fact.cause)}" makes up {percent(fact.cause_share)} of the excess.'
    if not fact.repeated:
        winters = (
            count(fact.winters, "whole cold season") if fact.winters else "no whole cold season"
        )
        text += f" With {winters} on record, a trend or one bad spell could explain that."
    return text


def show(found: Seasons, grouped: bool, per: tuple[str, float]) -> Shown:
    tables, months = found.tables, found.cold
    yearly, rate = (
        pl.col("^rate.*$") * per[1],
        Column("rate", f"Failures an asset {per[0]}", "number"),
    )
    label = (
        pl.format("{}–{}", "winter", pl.col("winter") + 1)
        if months[0] > months[-1]
        else pl.col("winter")
    )
    views = [
        View(
            "By season",
            tables["seasons"].with_columns(yearly),
            (
                Column("season", "Season"),
                FAILURES,
                Column("rate", rate.label, "number", bounds=True),
            ),
        ),
        View(
            "Each cold season",
            tables["winters"].with_columns(
                yearly,
                label.alias("winter"),
                part=pl.when(~pl.col("whole")).then(pl.lit("in part")),
            ),
            (Column("winter", "Year"), FAILURES, rate, Column("part", "Observed")),
        ),
        View(
            "Causes by season",
            tables.get("season_causes", pl.DataFrame()),
            (
                Column("cause", "Cause"),
                Column("cold", "Cold", "count"),
                Column("warm", "Warm", "count"),
                Column("excess", "Extra in the cold", "count"),
            ),
            detail=True,
        ),
        View(
            "Power law by season",
            tables.get("season_trend", pl.DataFrame()),
            (
                Column("group", "Group"),
                Column("season", "Season"),
                FAILURES,
                Column("mtbf", "MTBF", "duration"),
                Column("beta", "β", "number", bounds=True),
            ),
            detail=not grouped,
        ),
    ]
    bars = frame(
        month=list(MONTHS),
        rate=found.monthly * per[1],
        season=["cold" if m in months else "warm" for m in range(1, 13)],
    )
    chart = charts.chart(
        "Failure rate by month",
        bars,
        charts.layer(
            "bar",
            None,
            x=charts.category("month", axis={"labelAngle": 0, "labelOverlap": True}),
            y=charts.amount("rate", rate.label),
            color=charts.colours("season", SEASONS),
        ),
        height=200,
    )
    return Shown("seasons", "Seasons", views, [chart])
