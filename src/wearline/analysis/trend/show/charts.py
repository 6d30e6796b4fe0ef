"""Trends in pictures."""

import numpy as np
import polars as pl

from wearline.analysis.common import frame, per_year
from wearline.analysis.show import time_axis
from wearline.analysis.trend.estimate import rate_over_time
from wearline.analysis.trend.estimate.fits import PowerLawFits
from wearline.base import charts
from wearline.base.words import span
from wearline.history.model import FullHistory
from wearline.result import Chart

_CURVES = 5
_POINTS = 250


def cumulative(
    history: FullHistory, fits: PowerLawFits, ranked: pl.DataFrame, changes: pl.DataFrame
) -> Chart | None:
    """The running count of the first assets in `ranked`, with their fitted curves and bursts."""
    names = ranked.filter(pl.col("failures") > 0)["asset"].head(_CURVES).to_list()
    clock, steps, curves = history.spells.on_clock, [], []
    bursts: list[pl.DataFrame] = []
    for name in names:
        index = history.assets["asset"].index_of(name) or 0
        start, stop, own_row = clock.start[index], clock.stop[index], np.full(40, index)
        failed = clock.take(np.array([index])).age
        shown = np.unique(np.linspace(0, len(failed) - 1, _POINTS).round().astype(int))
        at, total = np.r_[start, failed[shown], stop], np.r_[0, shown + 1, len(failed)]
        steps.append(frame(asset=name, at=history.clock.moments(at), total=total))
        grid = np.linspace(start, stop, 40)
        fitted = fits.expected(
            own_row, fits.records.start[own_row], history.spells.age_at(own_row, grid)
        )
        curves.append(
            frame(
                asset=name,
                at=history.clock.moments(grid),
                total=fitted if len(failed) >= 5 else fitted * np.nan,
            )
        )
        own = changes.filter(asset=name, kind="burst")
        for first, last in own.select(history.clock.readings(pl.col("start", "end"))).rows():
            inside = (at >= first) & (at <= last)
            bursts.append(steps[-1].filter(inside).with_columns(burst=len(bursts)))
    if not names:
        return None
    x, y, colour = (
        time_axis(history, "at"),
        charts.amount("total", "Failures so far"),
        charts.colours("asset", names),
    )
    layers = [
        charts.layer(
            "line", {"strokeDash": [4, 3], "size": 1}, pl.concat(curves), x=x, y=y, color=colour
        ),
        charts.layer("line", {"interpolate": "step-after", "size": 1.8}, x=x, y=y, color=colour),
    ]
    if bursts:
        glow = {"size": 10, "opacity": 0.3, "color": charts.AMBER, "strokeCap": "round"}
        layers.insert(
            0, charts.layer("line", glow, pl.concat(bursts), x=x, y=y, detail={"field": "burst"})
        )
    title = "Failures so far" + (
        f": the {len(names)} assets of most concern" if ranked.height > _CURVES else ""
    )
    caption = "A line that bends upward is getting worse. Dashed: the fitted trend." + (
        " Shaded: a burst." if bursts else ""
    )
    return charts.chart(title, pl.concat(steps), *layers, caption=caption)


def fleet_rate(history: FullHistory) -> Chart | None:
    first, last = history.clock.span
    clock = history.spells.on_clock
    if len(clock.age) < 10:
        return None
    bins = int(np.clip(len(clock.age) // 8, 5, 48))
    phrase, size = per_year(history)
    bars = rate_over_time(history, bins).with_columns(
        pl.col("rate") * size, zero=pl.col("rate") * 0
    )
    y = charts.amount("rate", f"Failures an asset {phrase}")
    mean = pl.DataFrame({"rate": [len(clock.age) * size / history.spells.by_age.exposure.sum()]})
    length = span((last - first) / bins, history.time_unit)
    return charts.chart(
        "The fleet's failure rate over time",
        bars,
        charts.layer(
            "rect",
            {"color": charts.BLUE, "stroke": "white", "strokeWidth": 1},
            x=time_axis(history, "at"),
            x2={"field": "to"},
            y=y,
            y2={"field": "zero"},
        ),
        charts.layer("rule", {"strokeDash": [4, 3]}, mean, y=y),
        caption=f"Each bar covers {length}. Dashed: the average.",
        height=200,
    )


def group_rates(table: pl.DataFrame, what: str, confidence: float) -> Chart | None:
    rows = (
        table.filter(pl.col("rate_ratio_lower") > 0)
        .drop_nulls("rate_ratio_upper")
        .sort("failures", descending=True)
        .head(20)
    )
    if rows.height < 2:
        return None
    rows = rows.sort("rate_ratio", descending=True).select(
        name="group", value="rate_ratio", lower="rate_ratio_lower", upper="rate_ratio_upper"
    )
    caption = (
        f"Lines are {confidence:.0%} bounds. One that clears the dashed line differs from the rest."
    )
    return charts.ranges(
        f"Failure rate by {what}",
        rows,
        "Times the rate of the rest",
        caption,
        reference=1,
        log=True,
    )
