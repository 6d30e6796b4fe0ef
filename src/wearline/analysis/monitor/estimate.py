"""Each asset's and area's MTBF, period by period."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.analysis.layout import Layout, stated_layout
from wearline.analysis.monitor.areas import Timed, areas_of
from wearline.base import limits
from wearline.base.progress import step
from wearline.base.settings import Names
from wearline.base.words import Moment, count
from wearline.errors import InputError
from wearline.history.groups import columns_of, hierarchy
from wearline.history.model import FullHistory
from wearline.stats.records import Floats, Ints
from wearline.stats.time_scales import TimeScales, time_scales

SCALES = ("tmtbf", "incmtbf", "imtbf")


@dataclass(frozen=True)
class Periods:
    """`at` is the period to show, from `start` to `end`; `last` the latest one on the panel.

    A `brief` estimate holds only recent periods, of assets that come in order of concern.
    """

    history: FullHistory
    assets: pl.DataFrame
    areas: pl.DataFrame
    levels: list[str]
    layout: Layout
    length: float
    at: int
    last: int
    start: Moment
    end: Moment
    brief: bool
    threshold: float
    alpha: float


def estimate(
    history: FullHistory,
    assets: Ints,
    by: Names | None,
    length: float,
    at: int | None,
    recent: int | None,
    threshold: float,
    alpha: float,
) -> Periods:
    step("Monitoring periods")
    first, last = 0.0, history.clock.span[1]
    periods = max(int(np.ceil((last - first) / length - 1e-9)), 1)
    advice = "Choose a longer one, or narrow the log with --from and --until."
    limits.PERIODS.check(periods, "--period gives", advice)
    if not recent:
        limits.ASSET_PERIODS.check(periods * len(assets), "--period gives", advice)
    finished = max(int((last - first) / length + 1e-9), 1)
    if at is not None and at > periods:
        raise InputError(f"--at: the log has {count(periods, 'period')}, not {at}.")
    at = at or finished
    periods = min(periods, at + (at == finished)) if recent else periods
    skipped = max(periods - recent, 0) if recent else 0
    edges = first + length * np.arange(skipped, periods + 1)

    whole_period = np.diff(history.scale.kept(edges)) > 0.9 * np.diff(edges)

    def measured(names: pl.Series, timed: Timed, pooled: Timed | None = None) -> pl.DataFrame:
        scales = time_scales(*timed, whole_period, pooled)
        return _table(history, names, scales, edges, skipped, threshold, alpha)

    layout = stated_layout(history)
    names = history.assets["asset"]
    assets = np.r_[assets, np.setdiff1d(names.is_in(layout.names).arg_true(), assets)].astype(
        np.intp
    )
    table = measured(
        names.gather(assets),
        (history.spells.by_age.take(assets), history.spells.age_at(assets[:, None], edges)),
    )
    levels = hierarchy(history) if by is None else columns_of(history, by)
    areas = pl.concat(
        measured(*area).rename({"asset": "area"}).insert_column(0, pl.lit(level).alias("level"))
        for level, area in zip(["fleet", *levels], areas_of(history, levels, edges), strict=True)
    )
    layout.require(set(areas["area"].unique()) | set(names))
    start, end = (history.clock.moment(min(first + n * length, last)) for n in (at - 1, at))
    return Periods(
        history,
        table,
        areas,
        levels,
        layout,
        length,
        at,
        at + (at == finished),
        start,
        end,
        recent is not None,
        threshold,
        alpha,
    )


def _table(
    history: FullHistory,
    names: pl.Series,
    scales: TimeScales,
    edges: Floats,
    skipped: int,
    threshold: float,
    alpha: float,
) -> pl.DataFrame:
    table = frame(
        asset=names.gather(scales.window),
        period=scales.period + skipped + 1,
        end=history.clock.moments(edges[scales.period + 1]),
        failures=scales.failures,
        tmtbf=scales.tmtbf,
        incmtbf=scales.incmtbf,
        imtbf=scales.imtbf,
        finished=scales.finished,
        expected=scales.expected,
        count_p=scales.count_p,
        cvm_p=scales.cvm_p,
    )
    follows = (pl.col("asset") == pl.col("asset").shift()) & pl.col("finished")

    def light(name: str) -> pl.Expr:
        move = pl.col(name) / pl.col(name).shift() - 1
        colour = (
            pl.when(move > threshold + 1e-12)
            .then(pl.lit("green"))
            .when(move < -threshold - 1e-12)
            .then(pl.lit("red"))
        )
        return (
            pl.when(follows & (pl.col("finished").shift() if name == "tmtbf" else True))
            .then(colour)
            .alias(f"{name}_light")
        )

    way = (
        pl.when(pl.col("failures") > pl.col("expected"))
        .then(pl.lit("high"))
        .otherwise(pl.lit("low"))
    )
    return table.with_columns(
        *map(light, SCALES),
        fits=pl.col("cvm_p") >= alpha,
        unusual=pl.when(pl.col("count_p") < alpha).then(way),
    )
