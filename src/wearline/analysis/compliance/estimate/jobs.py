"""Preventive jobs: which orders make one, when each was due, and how late it was."""

import numpy as np
import polars as pl

from wearline.base.settings import Duration, duration
from wearline.errors import InputError
from wearline.history.groups import find
from wearline.history.model import FullHistory
from wearline.history.moments import hours_between
from wearline.history.settings import File
from wearline.reading.numbers import header_unit
from wearline.reading.sources import read_table
from wearline.reading.table import as_text, words

_INTERVAL_WORDS = {"interval", "cycle", "intervall", "periodicite", "intervalo"}


def _hours(cells: pl.Series, place: str) -> pl.Series:
    """Cells such as `5y`, or bare numbers under a header that names the unit."""
    unit, texts = header_unit(cells.name), as_text(cells)
    hours = {}
    for text in texts.drop_nulls().unique():
        bare = text.replace(".", "").isdigit()
        if bare and unit is None:
            raise InputError(
                f'{place}: the interval "{text}" has no unit. Write 5y or 90d, or head the column '
                f'"{cells.name} (days)".'
            )
        try:
            hours[text] = duration(f"{text}{unit}" if bare else text, "interval")
        except InputError:
            raise InputError(f'{place}: "{text}" is not an interval, such as 5y or 90d.') from None
    return texts.replace_strict(hours, default=None, return_dtype=pl.Float64)


def planned_intervals(history: FullHistory, interval: Duration | None, plan: File) -> pl.Series:
    """Each asset's interval: from the plan, else `interval`, else a column of the data."""
    hours = pl.Series(
        [None if interval is None else duration(interval, "interval")] * history.assets.height,
        dtype=pl.Float64,
    )
    if plan is not None:
        table = read_table(plan)
        named = [name for name in table.cells.columns if _INTERVAL_WORDS & set(words(name))]
        keys = [name for name in table.cells.columns if name not in named]
        if not named or not keys:
            raise InputError(
                f"{table.name} needs two columns: asset or an attribute, and interval."
            )
        _, values, fixed = find(history, keys[0], "--plan")
        if not fixed:
            raise InputError(
                f'--plan: "{keys[0]}" changes from order to order. Key the plan by asset, or by '
                "an attribute of it."
            )
        pairs = dict(
            zip(
                as_text(table.cells[keys[0]]).str.to_lowercase(),
                _hours(table.cells[named[0]], table.name),
                strict=True,
            )
        )
        return (
            values.str.to_lowercase()
            .replace_strict(pairs, default=None, return_dtype=pl.Float64)
            .fill_null(hours)
        )
    if interval is not None:
        return hours
    for name in (*history.register.columns, *history.source.cells.columns):
        if _INTERVAL_WORDS & set(words(name)) and (found := find(history, name))[2]:
            return _hours(found[1].alias(name), "The register")
    return hours


def preventive_jobs(
    history: FullHistory, intervals: pl.Series, window: float | None
) -> pl.DataFrame:
    """A row a job: index, interval, and on the clock `done` (null while open) and `due`."""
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
    orders = (
        history.events.select("index", "kind", "started", "open", "time", "end", "due")
        .filter(kind="preventive")
        .select("index", done=clock(began), due=clock(pl.col("due")))
    )
    if history.open_jobs.height:
        waiting = history.open_jobs.filter(kind="preventive").join(
            history.assets.select("asset").with_row_index("index"),
            on="asset",
            how="inner" if history.settings.where else "left",
        )
        orders = pl.concat(
            [
                orders,
                waiting.select("index", done=clock(pl.col("started")), due=clock(pl.col("due"))),
            ]
        )
    orders = orders.with_columns(interval=intervals.gather(orders["index"]))
    done = _one_overhaul(orders.drop_nulls("done").sort("index", "done"), window)
    same = pl.col("index") == pl.col("index").shift()
    new = pl.when(
        pl.lit(history.assets["installed"].is_not_null() & (history.assets["start"] == 0)).gather(
            "index"
        )
    ).then(pl.lit(pl.Series(history.spells.on_clock.start)).gather("index"))
    stated = done["due"].count() > 0
    done = done.with_columns(
        due=pl.coalesce(
            "due", pl.when(same).then(pl.col("done").shift()).otherwise(new) + pl.col("interval")
        )
    )
    open_jobs = (
        orders.filter(pl.col("done").is_null())
        .drop_nulls("due")
        .unique(["index", "due"])
        .join(done, on=["index", "due"], how="anti")
    )
    if stated or open_jobs.height:
        return pl.concat([done, open_jobs])
    return pl.concat([done, _next_jobs(history, done, intervals)])


def _next_jobs(history: FullHistory, done: pl.DataFrame, intervals: pl.Series) -> pl.DataFrame:
    """With no due dates on record, the job after each asset's last is open.

    One never serviced is due an interval after its window opens, at the latest.
    """
    assets = pl.DataFrame(
        {"start": history.spells.on_clock.start, "interval": intervals}
    ).with_row_index("index")
    following = assets.join(done.group_by("index").agg(last=pl.max("done")), on="index", how="left")
    return following.select(
        "index",
        done=pl.lit(None, pl.Float64),
        due=pl.coalesce("last", "start") + pl.col("interval"),
        interval="interval",
    )


def _one_overhaul(orders: pl.DataFrame, window: float | None) -> pl.DataFrame:
    """Orders within the window of an overhaul's first belong to it. The default is a fifth of the
    interval.
    """
    index, done, due = (orders[name].to_numpy() for name in ("index", "done", "due"))
    reach = (
        orders["interval"].fill_null(0).to_numpy() / 5
        if window is None
        else np.full(len(done), window)
    )
    reach = np.where(np.diff(due, prepend=np.nan) == 0, np.inf, reach)
    first = (np.diff(index, prepend=np.nan) != 0) | (np.diff(done, prepend=-np.inf) > reach)
    while True:
        beyond = done - done[np.maximum.accumulate(np.arange(len(done)) * first)] > reach
        if not beyond.any():
            return orders.filter(first)
        first |= beyond & ~np.r_[False, beyond[:-1]]
