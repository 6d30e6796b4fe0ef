"""Orders by kind and period, by age, by duration, and after one another."""

from dataclasses import dataclass

import polars as pl
from polars.dataframe.group_by import GroupBy

from wearline.base.words import HOURS, Moment
from wearline.history.groups import UNKNOWN
from wearline.history.model import FullHistory
from wearline.history.moments import hours_between
from wearline.reading.numbers import header_unit, parse_numbers
from wearline.reading.table import as_text
from wearline.recognition.lexicon import says

AMOUNTS = ("orders", "hours", "cost")
AGES = ("under a week", "1 to 4 weeks", "1 to 3 months", "3 to 12 months", "over a year")
_AGE_LIMITS = (168, 672, 2190, 8760)
_TAIL = 0.9


@dataclass(frozen=True)
class Work:
    """`whole` is the workload's one row for all time. Its hours are read from `hours_from`.

    `waiting` has a row an open order, with its `age` on the day `as_of`.
    """

    tables: dict[str, pl.DataFrame]
    whole: pl.DataFrame
    waiting: pl.DataFrame
    as_of: Moment
    hours_from: str
    repeat_within: float
    backlog: bool


def estimate(history: FullHistory, repeat_within: float) -> Work:
    hours, source = _hours(history)
    orders = history.events.select("kind", "cost", "time", "watched", hours=hours)
    length = history.clock.span[1]
    every = "1y" if length > 8 * 8760 else "1q" if length > 2 * 8760 else "1mo"
    sums = orders.group_by("watched", "kind", day=pl.col("time").dt.date()).agg(
        pl.sum("hours", "cost"),
        pl.col("hours", "cost").count().name.suffix("_known"),
        orders=pl.len().cast(pl.Float64),
        orders_known=pl.len(),
    )
    period = pl.col("day").cast(pl.Datetime("us")).dt.truncate(every)
    waiting, backlog = _waiting(history), history.shape == "backlog"
    tables = {
        "workload": _shares(sums.filter("watched").group_by(period=period)).sort("period"),
        "open_orders": waiting.group_by("priority", "band")
        .agg(orders=pl.len(), overdue=pl.sum("overdue"), oldest=pl.max("age"))
        .sort("priority", "band")
        .with_columns(pl.col("band").cast(pl.String))
        .rename({"band": "age"}),
        "times": _times(history),
        "repeats": _repeats(history, repeat_within),
    }
    if backlog:
        # The orders that are still open are no sample of the work done.
        tables |= {name: tables[name].clear() for name in ("workload", "repeats")}
    whole = _shares(sums.group_by(period=pl.lit(0)))
    return Work(
        tables, whole, waiting, history.clock.moment(length - 1e-3), source, repeat_within, backlog
    )


def _hours(history: FullHistory) -> tuple[pl.Series, str]:
    """Labour hours where a column holds them, and else the time that the asset was out."""
    cells = history.source.cells
    for name in cells.columns:
        booked = says(name, "labour", "work") and not says(
            name, "cost", "planned", "estimated", "date", "rate", "down"
        )
        if booked and (unit := header_unit(name)) in ("h", "min"):
            values = parse_numbers(
                cells[name], history.source.name, history.settings.decimal, hint="."
            )
            if values.count():
                return values.gather(history.events["line"]) * HOURS[unit], name
    return history.events["downtime"], "downtime"


def _shares(periods: GroupBy) -> pl.DataFrame:
    """From the sums of each kind of work. An amount that only one kind records has no share."""
    planned, broken = (pl.col("kind") == kind for kind in ("preventive", "failure"))
    columns: dict[str, pl.Expr] = {}
    for name in AMOUNTS:
        amount, known = pl.col(name), pl.col(f"{name}_known")
        recorded = ((known.filter(kind).sum() > 0) | ~kind.any() for kind in (planned, broken))
        columns[name] = pl.when(known.sum() > 0).then(amount.sum())
        columns[f"planned_{name}"] = (
            pl.when(*recorded).then(amount.filter(planned).sum() / amount.sum()).fill_nan(None)
        )
    failures = pl.col("orders_known").filter(broken).sum()
    return periods.agg(**columns, failures=failures).with_columns(pl.col("orders").cast(pl.Int64))


def _waiting(history: FullHistory) -> pl.DataFrame:
    now, cells = pl.lit(history.clock.moment(history.clock.span[1])), history.source.cells
    rows = history.events.filter("open").select("line", "time", "due")
    if history.open_jobs.height:
        rows = pl.concat([rows, history.open_jobs.select("line", "time", "due")])
    named = [name for name in cells.columns if says(name, "priority")]
    priority = as_text(cells[named[0]].gather(rows["line"])) if named else pl.lit(None, pl.String)
    age = hours_between(pl.coalesce("time", "due"), now).clip(0)
    band = pl.lit(pl.Series(AGES, dtype=pl.Enum(AGES))).gather(
        pl.sum_horizontal(age >= limit for limit in _AGE_LIMITS)
    )
    overdue = (hours_between(pl.col("due"), now) > 24).fill_null(False)
    return rows.with_columns(priority=priority, age=age, band=band, overdue=overdue).with_columns(
        pl.col("priority").fill_null(UNKNOWN)
    )


def _times(history: FullHistory) -> pl.DataFrame:
    began, ended = pl.col("started"), pl.col("end")
    spans = {
        "response": hours_between(pl.col("time"), began),
        "repair": hours_between(began, ended),
        "downtime": pl.col("downtime"),
        "lead time": pl.col("lead_time"),
    }
    hours = pl.col("hours")
    rows = (
        history.events.select("kind", hours=span)
        .filter(hours >= 0, kind="failure")
        .select(
            measure=pl.lit(measure),
            orders=pl.len(),
            median=hours.median(),
            p90=hours.quantile(_TAIL, "linear"),
            mean=hours.mean(),
        )
        for measure, span in spans.items()
    )
    return pl.concat(rows).filter(pl.col("orders") > 0)


def _repeats(history: FullHistory, within: float) -> pl.DataFrame:
    """A repeat is on the same part, where parts are named. Rows with one stamp are one call."""
    code = pl.col("component").cast(pl.Categorical).to_physical().cast(pl.Int64).fill_null(-1) + 1
    calls = history.failures.select("index", "hour", "component").select(
        "index", "hour", part=code * history.assets.height + pl.col("index")
    )
    gap = pl.when(pl.col("part").diff() == 0).then(pl.col("hour").diff())
    calls = (
        calls.sort("part", maintain_order=True)
        .with_columns(gap=gap)
        .filter(pl.col("gap").ne_missing(0))
    )
    parts = (
        calls.with_columns(repeats=pl.col("gap") <= within)
        .group_by("part")
        .agg(pl.first("index"), pl.sum("repeats"), failures=pl.len())
    )
    parts = parts.with_columns(history.assets["asset"].gather(parts["index"]))
    exposure = pl.lit(pl.Series(history.spells.by_age.exposure)).gather("index")
    n = pl.col("failures")
    return (
        parts.with_columns(by_chance=(n - 1) * (1 - (1 - within / exposure).clip(0) ** n))
        .group_by("asset")
        .agg(pl.sum("failures", "repeats", "by_chance"))
        .with_columns(share=pl.col("repeats") / n)
        .sort(pl.col("by_chance") - pl.col("repeats"), "asset")
    )
