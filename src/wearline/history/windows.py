"""When each asset was there: as stated, or else as inferred."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
import polars as pl

from wearline.history.moments import hours_between
from wearline.history.recorded import Kept
from wearline.history.scale import Scale
from wearline.history.sites import Sites, recorded_span
from wearline.stats.presence import presence
from wearline.stats.records import largest

# The repeat calls of a record that sets an edge are no more random than it is.
_REPEATS = 96.0


def with_spells(
    assets: pl.DataFrame,
    orders: pl.DataFrame,
    log: Kept,
    window: str,
    sites: Sequence[Sites] | None,
) -> pl.DataFrame:
    """Add, in hours from the log's start, when each asset `opens`, `closes` and was `born`.

    One that joined `late` or fell `silent` was surely there only from `sure_from` to `sure_to`.
    Its last life runs to `lived_to`. `sites` are the ways to group the assets; lengths of track
    have none, and do not come or go.
    """
    scale, size = log.scale, assets.height

    def hours(moments: pl.Expr) -> pl.Expr:
        return hours_between(pl.lit(log.first), moments)

    opens, closes, installed = (
        assets.select(
            opens=hours(pl.max_horizontal(pl.lit(log.first), "installed")),
            closes=hours(pl.min_horizontal(pl.lit(log.last), "retired")),
            installed=hours(pl.col("installed")),
        )
        .to_numpy()
        .T
    )
    closes = np.maximum(opens, closes)
    index = orders["index"].to_numpy().astype(np.intp)
    hour = orders.select(hours(pl.col("time"))).to_series().to_numpy()
    inside = (hour >= opens[index]) & (hour <= closes[index]) & (scale.in_gap(hour) == 0)
    ever, index, hour = -largest(index, -hour, size), index[inside], hour[inside]
    first, last = -largest(index, -hour, size), largest(index, hour, size)
    seen = np.isfinite(first)
    # Several orders on one day are one sign of life.
    days = np.sort(index.astype(np.int64) << 32 | (hour / 24).astype(np.int64))
    days = days[np.diff(days, prepend=-1) > 0]
    # A register that gives retirements says, by a blank, that an asset is still there.
    listed = assets["registered"].to_numpy() & bool(assets["retired"].count())
    retired, gone = assets["retired"].is_not_null().to_numpy(), assets["gone"].to_numpy()
    may_join, may_leave = np.isnan(installed), ~(listed | retired)
    joined, left = (seen & False,) * 2
    for each in sites or ():
        begins, ends = recorded_span(each.of_asset, index, hour, scale, log.hours)
        later, sooner = may_join & (begins > opens), may_leave & (ends < closes)
        opens, closes = np.where(later, begins, opens), np.where(sooner, ends, closes)
        joined, left = joined | later, left | sooner
    closes = np.maximum(opens, closes)
    start, stop = scale.kept(opens), scale.kept(closes)
    signs = scale.kept((days & 0xFFFFFFFF) * 24.0 + 12) if len(days) else np.zeros(1)
    found = presence(
        signs, days >> 32 if len(days) else np.zeros(1, np.intp), start, stop, may_join, may_leave
    )
    before = np.maximum(
        scale.calendar(scale.kept(np.where(seen, first, opens)) - found.lead), opens
    )
    after = np.minimum(
        scale.calendar(scale.kept(np.where(seen, last, closes)) + found.tail), closes
    )
    late, silent, ended = (seen & False,) * 3
    if window == "auto":
        ended = gone & seen & ~retired
        if sites is not None:
            late, silent = found.late & seen, found.silent & seen & ~gone
        opens, closes = np.where(late, before, opens), np.where(silent | ended, after, closes)
        late, silent = late | (joined & seen), silent | (left & seen & ~gone)
    elif window == "records":
        # An asset with no record at all keeps the log's window: it is known not to have failed.
        opens, closes = np.where(seen, first, opens), np.where(seen, last, closes)
    own = window == "records" or late
    return assets.with_columns(
        opens=opens,
        closes=closes,
        born=np.where(may_join, np.where(own, opens, 0), installed),
        late=late,
        silent=silent,
        sure_from=np.where(late, np.minimum(first + _REPEATS, last), opens),
        sure_to=np.where(silent | ended, np.maximum(last - _REPEATS, first), closes),
        lived_to=np.where(seen & (window == "records"), after, closes),
        first_record=ever,
        last_record=last,
        scale_row=np.arange(size),
    )


def aged(
    assets: pl.DataFrame, events: pl.DataFrame, scale: Scale, epoch: datetime
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Give the assets their `start` and `stop`, and the events their `age`, on this scale."""
    row, index = assets["scale_row"].to_numpy(), events["index"].to_numpy()
    opens, closes, born = (assets[name].to_numpy() for name in ("opens", "closes", "born"))
    since = hours_between(pl.lit(epoch), pl.col("time"))
    hour = events.select("hour" if "hour" in events.columns else since).to_series().to_numpy()
    zero = scale.at(row, born)
    watched = (hour >= opens[index]) & (hour <= closes[index]) & scale.is_recorded(row[index], hour)
    return (
        assets.with_columns(start=scale.at(row, opens) - zero, stop=scale.at(row, closes) - zero),
        events.with_columns(
            age=scale.at(row[index], hour) - zero[index], hour=hour, watched=watched
        ),
    )


def by_age(assets: pl.DataFrame) -> pl.DataFrame:
    """The same columns for an age table, in which nothing is inferred and age is the clock."""
    return assets.with_columns(
        **dict.fromkeys(("opens", "sure_from", "first_record"), pl.col("start")),
        **dict.fromkeys(("closes", "sure_to", "lived_to", "last_record"), pl.col("stop")),
        born=0.0,
        late=False,
        silent=False,
        scale_row=pl.int_range(pl.len()),
    )
