"""Which of two exports is the newer, by what they hold."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np
import polars as pl

from wearline.errors import InputError
from wearline.history.log import Log
from wearline.reading.dates import parse_dates
from wearline.recognition.profiles import Header
from wearline.stats import recording

_NEVER = datetime(1, 1, 2)
# An open order dated further than this beyond all finished work is planned, not past.
_AHEAD = timedelta(days=14)
# Sites do reopen orders, so only moves that are nearly all one way outweigh the dates. Against the
# later import, there must be a few of them too.
_ONE_WAY, _PLAIN = 9, 3


def reach(log: Log) -> datetime:
    """The latest moment that the export knows of. It cannot have been made before then."""
    done = log.orders.filter(~pl.col("open"))
    past = [done[name] for name in ("time", "end", "started")]
    moments = pl.concat([*past, log.orders["polled"], *_changes(log)]).drop_nulls()
    waiting = log.orders.filter("open")["time"].drop_nulls()
    if len(moments) and not log.roles["time"].is_when_raised:
        waiting = waiting.filter(waiting <= last_of(moments) + _AHEAD)
    moments = pl.concat([moments, waiting])
    return last_of(moments) if len(moments) else _NEVER


def last_of(moments: pl.Series) -> datetime:
    """The last moment but for strays, such as a mistyped year."""
    moments = moments.sort()
    day = (moments.dt.date() - moments[0].date()).dt.total_days().to_numpy()
    counts = np.bincount(day)
    stray = recording.stray_days(counts[::-1])
    # Too few rows have no pace to judge by, but a year's leap is plain.
    if not stray and len(day) > 2 and day[-1] - day[-2] > max(300, 3 * day[-2]):
        stray = 1
    last: datetime = moments[int(np.searchsorted(day, len(counts) - stray)) - 1]
    return last


def _changes(log: Log) -> Iterator[pl.Series]:
    """Columns that say when each order was last changed."""
    for column in log.cells:
        if Header.of(column.name).says("changed") and not column.dtype.is_numeric():
            with suppress(InputError):
                yield (
                    parse_dates(column, log.name, log.date_order).moments().cast(pl.Datetime("us"))
                )


def as_of(latest: datetime, slack: timedelta, changed: pl.DataFrame, rows: int) -> datetime:
    """Place an export among the stored ones. Of two as of one moment, the later import wins.

    `latest` is its reach, good to within `slack`, and it has this many `rows`. `changed` has a
    row for each stored order that it shows otherwise: when that was `held` as of, and whether the
    export takes it `forward` or `back`.
    """
    ahead = changed.filter(pl.col("held") > latest + slack)
    level = changed.filter((pl.col("held") - latest).abs() <= slack)
    behind = changed.filter(pl.col("held") < latest - slack)
    # A fresh export of old days closes orders, and a list of corrections holds nothing else.
    corrections = ahead.height == rows and not ahead["back"].any()
    if ahead.height and (ahead["forward"].sum() > _ONE_WAY * ahead["back"].sum() or corrections):
        return _extreme(ahead["held"].max())
    if behind["back"].sum() >= max(_PLAIN, _ONE_WAY * behind["forward"].sum()):
        return _extreme(behind.filter("back")["held"].min()) - timedelta.resolution
    if _progress(level) < 0:
        return _extreme(level.filter("back")["held"].min()) - timedelta.resolution
    return max(latest, _extreme(level["held"].max())) if level.height else latest


def progress(was: pl.DataFrame, now: pl.DataFrame, fields: Sequence[str]) -> pl.DataFrame:
    """Orders go from open to closed, and gain an end and a cost. They seldom go back."""
    stages = [~pl.col("open")] if "status" in fields else []
    stages += [pl.col(n).is_not_null() for n in ("end", "started") if n in fields]
    stages += [pl.col(n).fill_null(0) != 0 for n in ("cost", "downtime") if n in fields]
    stage = pl.sum_horizontal(pl.int_range(pl.len()) * 0, *stages)
    moved = now.select(stage).to_series() - was.select(stage).to_series()
    return pl.DataFrame({"forward": moved > 0, "back": moved < 0})


def _progress(changed: pl.DataFrame) -> float:
    return float(changed["forward"].sum()) - float(changed["back"].sum())


def _extreme(moment: object) -> datetime:
    assert isinstance(moment, datetime)
    return moment
