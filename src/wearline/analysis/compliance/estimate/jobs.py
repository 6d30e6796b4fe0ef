"""Preventive jobs: which orders make one, when each was due, and which were missed."""

from typing import Literal

import numpy as np
import polars as pl

from wearline.analysis.compliance.estimate.plan import with_intervals
from wearline.base.settings import Duration
from wearline.history.model import FullHistory
from wearline.history.moments import hours_between
from wearline.history.settings import File

_SERIES = ("index", "task")
# A cycle is missed when a job comes within this share of an interval of the next one.
_NEARLY = 0.1


def preventive_jobs(
    history: FullHistory, interval: Duration | None, plan: File, window: float | None
) -> pl.DataFrame:
    """A row a job that was done or fell due: index, task, interval, and on the clock `done` and
    `due`. One that was never done is `missed` if it was cancelled, or a later one fell due.
    """
    orders = with_intervals(history, _orders(history), interval, plan)
    done = _one_overhaul(orders.drop_nulls("done").sort(*_SERIES, "done"), window)
    undone = (
        orders.filter(pl.col("done").is_null())
        .drop_nulls("due")
        .sort("missed")
        .unique([*_SERIES, "due", "text"], keep="first")
        .join(done, on=[*_SERIES, "due", "text"], how="anti", nulls_equal=True)
    )
    stated = bool(done["due"].count() or undone.filter(~pl.col("missed")).height)
    if not stated:
        undone = _next_jobs(history, done, interval, plan)
    jobs = pl.concat([done, _not_replaced(undone, done, history)], how="diagonal")
    return _with_missed_cycles(history, jobs).drop("line", "text")


def _orders(history: FullHistory) -> pl.DataFrame:
    epoch = history.require_dates("Compliance")

    def clock(moment: pl.Expr) -> pl.Expr:
        return hours_between(pl.lit(epoch), moment)

    began = pl.coalesce(
        "started",
        pl.when(~pl.col("open")).then(
            "end"
            if history.source.roles["time"].is_when_raised and "end" in history.source.columns
            else "time"
        ),
    )
    shared = ("index", "line", "text")
    rows = [
        history.events.filter(kind="preventive").select(
            *shared, done=clock(began), due=clock(pl.col("due")), missed=False
        )
    ]
    names = history.assets.select("asset").with_row_index("index")
    for others, missed in ((history.open_jobs, False), (history.cancelled, True)):
        if others.height:
            how: Literal["inner", "left"] = "inner" if history.settings.where or missed else "left"
            own = others.filter(kind="preventive").join(names, on="asset", how=how)
            started = pl.lit(None, pl.Float64) if missed else clock(pl.col("started"))
            rows.append(own.select(*shared, done=started, due=clock(pl.col("due")), missed=missed))
    return pl.concat(rows)


def _not_replaced(undone: pl.DataFrame, done: pl.DataFrame, history: FullHistory) -> pl.DataFrame:
    """A cancelled order is no miss if it lies outside the log, or another did its job in time."""
    nearest = undone.sort("due").join_asof(
        done.select(*_SERIES, "text", other=pl.coalesce("due", "done")).sort("other").fill_null(""),
        left_on="due",
        right_on="other",
        by=_SERIES,
        strategy="nearest",
        check_sortedness=False,
    )
    reach = (pl.col("interval") * _NEARLY).fill_null(72)
    replaced = ((pl.col("other") - pl.col("due")).abs() <= reach) & (
        pl.col("text").fill_null("") == pl.col("text_right")
    )
    opens = pl.lit(history.assets["opens"]).gather("index")
    return nearest.filter(
        ~(pl.col("missed") & (replaced.fill_null(False) | (pl.col("due") < opens)))
    ).select(undone.columns)


def _next_jobs(
    history: FullHistory, done: pl.DataFrame, interval: Duration | None, plan: File
) -> pl.DataFrame:
    """With no due dates on record, the job after the last of each series is open."""
    every = history.assets.select(
        index=pl.int_range(pl.len(), dtype=pl.UInt32), line=pl.lit(None, pl.UInt32)
    )
    never = with_intervals(history, every, interval, plan).join(done, on="index", how="anti")
    series = pl.concat([done.unique(_SERIES, keep="last").select(never.columns), never])
    nothing = pl.lit(None, pl.Float64)
    return series.with_columns(
        text=pl.lit(None, pl.String), done=nothing, due=nothing, missed=False
    )


def _with_missed_cycles(history: FullHistory, jobs: pl.DataFrame) -> pl.DataFrame:
    """Give each job its due date, and add the cycles that passed with no job since the one before.

    A job with no stated date is for the last cycle before it. One on an asset that was never
    serviced is due an interval after its window opens, at the latest.
    """
    assets, interval = history.assets, pl.col("interval")
    opens, closes = (pl.lit(assets[name]).gather("index") for name in ("opens", "closes"))
    new = pl.lit(assets["installed"].is_not_null() & (assets["start"] == 0)).gather("index")
    jobs = jobs.sort(*_SERIES, pl.coalesce("due", "done"), nulls_last=True)
    outstanding = pl.col("due").is_null() & pl.col("done").is_null()
    last = pl.max_horizontal(
        "done", pl.when(pl.col("done").is_null() | (pl.col("due") > pl.col("done"))).then("due")
    )
    jobs = jobs.with_columns(
        since=last.shift().over(_SERIES).fill_null(pl.when(new | outstanding).then(opens)),
        upto=pl.coalesce("due", "done", closes),
    )
    since, upto = (jobs[name].to_numpy() for name in ("since", "upto"))
    # What was due while the log was not kept may well have been done.
    index, age = jobs["index"].to_numpy(), history.spells.age_at
    across = pl.Series(age(index, upto) - age(index, since) < upto - since - 1e-6)
    cycles = (
        (pl.col("upto") - pl.col("since")) / interval
        + pl.when(outstanding).then(0).otherwise(_NEARLY)
    ).floor()
    jobs = jobs.with_columns(cycles=pl.when(~across).then(cycles.clip(1)).cast(pl.Int64))
    skipped = (
        jobs.filter(pl.col("cycles") > 1)
        .with_columns(cycle=pl.int_ranges(1, "cycles"))
        .explode("cycle")
        .with_columns(
            due=pl.col("since") + pl.col("cycle") * interval,
            done=pl.lit(None, pl.Float64),
            missed=True,
        )
    )
    jobs = jobs.with_columns(due=pl.coalesce("due", pl.col("since") + pl.col("cycles") * interval))
    jobs = pl.concat([jobs, skipped.drop("cycle")]).drop("since", "upto", "cycles")
    # A missed job leaves its asset overdue until the next one that is done.
    following = pl.col("done").backward_fill().over(_SERIES)
    return jobs.sort(*_SERIES, pl.coalesce("due", "done")).with_columns(
        made_up=pl.when("missed").then(following)
    )


def _one_overhaul(orders: pl.DataFrame, window: float | None) -> pl.DataFrame:
    """Orders within the window of an overhaul's first belong to it. The default is a fifth of the
    interval.
    """
    done, due = orders["done"].to_numpy(), orders["due"].to_numpy()
    reach = (
        orders["interval"].fill_null(0).to_numpy() / 5
        if window is None
        else np.full(len(done), window)
    )
    again = orders.select(pl.col("text").eq_missing(pl.col("text").shift())).to_series().to_numpy()
    reach = np.where((np.diff(due, prepend=np.nan) == 0) & again, np.inf, reach)
    fresh = orders.select(pl.struct(_SERIES).is_first_distinct()).to_series().to_numpy()
    first = fresh | (np.diff(done, prepend=-np.inf) > reach)
    while True:
        beyond = done - done[np.maximum.accumulate(np.arange(len(done)) * first)] > reach
        if not beyond.any():
            return orders.filter(first)
        first |= beyond & ~np.r_[False, beyond[:-1]]
