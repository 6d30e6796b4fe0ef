"""When the log was kept, and when each asset was there: as stated, or else as inferred."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np
import polars as pl

from wearline.history.moments import hours_between
from wearline.history.scale import Scale
from wearline.history.settings import ReadSettings
from wearline.history.sites import recorded_span
from wearline.stats import closing, recording
from wearline.stats.presence import presence
from wearline.stats.records import Floats, Ints, largest

GAPS: dict[str, Any] = {
    "start": pl.Datetime("us"),
    "end": pl.Datetime("us"),
    "reason": pl.String,
    "records": pl.Int64,
}
# The repeat calls of a record that sets an edge are no more random than it is.
_REPEATS = 96.0
_KNOTS = 16


@dataclass(frozen=True)
class Kept:
    """The log runs from `first` to `last`. `gaps` has those inside, and what was cut off its
    ends. Where its last days lack the orders still open, `shares` has how full each is.
    """

    first: datetime
    last: datetime
    gaps: pl.DataFrame
    shares: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def hours(self) -> float:
        return (self.last - self.first) / timedelta(hours=1)

    @property
    def scale(self) -> Scale:
        """In hours from `first`."""
        rows = self.gaps.filter(pl.col("start") >= self.first, pl.col("end") <= self.last)
        hours = rows.select(
            hours_between(pl.lit(self.first), pl.col(c)).alias(c) for c in ("start", "end")
        )
        scale, days = Scale(hours.to_numpy().reshape(-1, 2)), len(self.shares)
        if not days:
            return scale
        time = scale.kept(self.hours - 24.0 * np.arange(days, -1, -1))
        lost = np.r_[0, np.cumsum((1 - self.shares) * np.diff(time))]
        # The share changes fastest at the end.
        knots = np.unique(days + 1 - np.geomspace(1, days + 1, _KNOTS).round().astype(int))
        return replace(scale, thinned=np.c_[time, lost][knots])


def midnights(times: pl.Series) -> tuple[datetime, datetime]:
    """The midnight before the first record, and the one after the last."""
    first, last = (
        datetime.combine(moment, time())
        for moment in times.to_frame().select(first=pl.first().min(), last=pl.first().max()).row(0)
    )
    return first, last + timedelta(days=1)


def kept(
    orders: pl.DataFrame,
    first: datetime,
    last: datetime,
    settings: ReadSettings,
    unrecorded: Sequence[tuple[date, date]] = (),
) -> Kept:
    """Take from the log's span the time in which, by all signs, nobody was keeping it."""
    if settings.window != "auto":
        return Kept(first, last, pl.DataFrame(schema=GAPS))
    zero = midnights(orders["time"])[0]
    day = (orders["time"] - zero).dt.total_days().to_numpy()
    counts, found = np.bincount(day), []
    # A part's date of fitting is a record too, so a log that has them starts where it says.
    free = settings.from_ is None and first == zero
    low, high = 0, len(counts)
    for _ in range(2):
        high -= recording.stray_days(counts[low:high][::-1]) if settings.until is None else 0
        low += recording.stray_days(counts[low:high]) if free else 0
    found += [(0, low, "stray dates"), (high, len(counts), "stray dates")]
    failed = (orders["kind"] == "failure").to_numpy()
    closed = (orders["end"] - zero).dt.total_days().cast(pl.Float64).to_numpy()
    if free and (older := closing.carried_over(day, closed)) > low:
        found[0], low = (0, older, "older orders"), older
    elif free and recording.is_heaped(np.bincount(day[failed], minlength=high)[low:high]):
        found.append((low, low + 1, "one date"))
        low += 1
    known = np.array([[(end - zero.date()).days for end in ends] for ends in unrecorded], np.intp)
    known = known.reshape(-1, 2) + np.array([0, 1])
    known = known[(known[:, 0] > low) & (known[:, 1] < high)]
    inner = _joined(np.vstack([recording.silences(counts[low:high]) + low, known]), high)
    if free:
        scale = Scale(inner.astype(float))
        inside = (day >= low) & (day < high) & (scale.in_gap(day) == 0)
        index = orders["index"].to_numpy()
        records = (
            (scale.kept(day[inside]) - low).astype(np.intp),
            (np.cumsum(np.bincount(index) > 0) - 1)[index[inside]],
            (orders["kind"] == "preventive").to_numpy()[inside],
        )
        slow = recording.slow_start(*records) or recording.sudden_start(*records)
        going = int(scale.calendar(np.array([low + slow + 0.5]))[0])
        found.append((low, going, "slow start"))
        low, inner = going, inner[inner[:, 0] > going]
    for start, stop in inner.tolist():
        imported = not ((known[:, 0] >= start) & (known[:, 0] < stop)).any()
        found.append((start, stop, "no records" if imported else "not imported"))
    rows = [
        (zero + timedelta(start), zero + timedelta(stop), reason, counts[start:stop].sum())
        for start, stop, reason in sorted(found)
        if stop > start
    ]
    last = zero + timedelta(high) if high < len(counts) else last
    failed = failed & (day >= low) & (day < high)
    return Kept(
        zero + timedelta(low) if low else first,
        last,
        pl.DataFrame(rows, GAPS, orient="row"),
        closing.completeness(day[failed] - low, closed[failed] - low, (last - zero).days - low),
    )


def _joined(stretches: Ints, days: int) -> Ints:
    inside = np.zeros(days + 1, bool)
    for start, stop in stretches:
        inside[start:stop] = True
    return np.flatnonzero(np.diff(inside, prepend=False)).reshape(-1, 2)


def with_spells(
    assets: pl.DataFrame, orders: pl.DataFrame, log: Kept, window: str, sites: Iterable[Ints] | None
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
    for site in sites if sites and window == "auto" else ():
        begins, ends = recorded_span(site, index, hour, scale, log.hours)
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
        if sites:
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
    watched = (hour >= opens[index]) & (hour <= closes[index]) & (scale.in_gap(hour) == 0)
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
