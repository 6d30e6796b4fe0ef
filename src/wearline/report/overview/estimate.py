"""The latest period beside those before it."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.history.groups import UNKNOWN, find
from wearline.history.model import FullHistory
from wearline.report.overview.periods import Periods, usual
from wearline.stats.counts import Counts
from wearline.stats.records import without_float_warnings

# The usual range holds this share of periods.
_RANGE = 0.9
_STACKS = 7
OTHERS = "Others"


@dataclass(frozen=True)
class Course:
    """`table` has a row a period, and `stacks` one for each value of `by` in each.

    `ahead` has the failures forecast for the periods that follow.
    """

    table: pl.DataFrame
    stacks: pl.DataFrame
    by: str | None
    ahead: pl.DataFrame
    length: float


@without_float_warnings
def course(
    history: FullHistory, periods: Periods, shown: int, by: str | None, rate_ahead: float | None
) -> Course:
    """`rate_ahead` is the forecast's failures an hour."""
    failed, clock = pl.col("kind") == "failure", history.clock
    events = history.events.select(
        "kind", "cost", "hour", "index", downtime=history.lost_time, period=periods.of()
    )
    events = events.filter(pl.col("period").is_between(0, periods.size - 1))
    failures = events.filter(failed)
    counts = periods.counts(failures)
    expected = usual(counts, periods)
    known = np.isfinite(expected.mean[0])
    flat = Counts(*(np.where(known, part[0], 1.0) for part in (expected.mean, expected.variance)))
    low, high = (
        np.where(known, flat.quantile(share), np.nan)
        for share in ((1 - _RANGE) / 2, (1 + _RANGE) / 2)
    )
    sums = events.group_by("period").agg(
        pl.col("downtime", "cost").filter(failed).sum(),
        planned_share=(pl.col("kind") == "preventive").mean(),
    )
    table = frame(
        start=clock.moments(periods.edges[:-1]),
        end=clock.moments(periods.edges[1:]),
        failures=counts[0].astype(int),
        usual=expected.mean[0],
        usual_lower=low,
        usual_upper=high,
        recorded=periods.whole,
    )
    table = table.with_columns(period=pl.int_range(pl.len())).join(
        sums, on="period", how="left", maintain_order="left"
    )
    has = {
        "downtime": history.lost_time.count(),
        "cost": history.has("cost"),
        "planned_share": "preventive" in history.events["kind"],
    }
    table = table.with_columns(
        pl.col(name).fill_null(0) if there else pl.lit(None, pl.Float64).alias(name)
        for name, there in has.items()
    ).tail(shown)
    steps = np.arange(max(round(672 / periods.length), 1) if rate_ahead is not None else 0)
    starts = periods.edges[-1] + periods.length * steps
    ahead = frame(
        start=clock.moments(starts),
        end=clock.moments(starts + periods.length),
        failures=np.full(len(steps), (rate_ahead or 0) * periods.length),
    )
    return Course(
        table.drop("period"), _stacks(history, failures, table, by), by, ahead, periods.length
    )


def _stacks(
    history: FullHistory, failures: pl.DataFrame, table: pl.DataFrame, by: str | None
) -> pl.DataFrame:
    group = (
        pl.lit("Failures")
        if by is None
        else find(history, by)[1].fill_null(UNKNOWN).gather(failures["index"])
    )
    rows = failures.with_columns(group=group).group_by("period", "group").len("failures")
    rows = rows.join(table.select("period", "start", "end"), on="period")
    top = (
        rows.group_by("group")
        .agg(pl.sum("failures"))
        .sort("failures", "group", descending=[True, False])["group"]
    )
    named = top.head(_STACKS + (len(top) == _STACKS + 1))
    rank = pl.col("group").replace_strict(
        named, range(len(named)), default=len(named), return_dtype=pl.Int64
    )
    rows = rows.with_columns(
        rank=rank, group=pl.when(rank < len(named)).then("group").otherwise(pl.lit(OTHERS))
    )
    rows = (
        rows.group_by("start", "end", "rank", "group").agg(pl.sum("failures")).sort("start", "rank")
    )
    return rows.with_columns(top=pl.col("failures").cum_sum().over("start")).with_columns(
        bottom=pl.col("top") - pl.col("failures")
    )
