"""How the times of a new export stand to the stored ones: their rounding, and any shift."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

import polars as pl

from wearline.workspace.comparing import Sides

SECOND, MINUTE = timedelta(seconds=1), timedelta(minutes=1)
_HOUR, _DAY = timedelta(hours=1), timedelta(days=1)
# The zones furthest apart differ by this much.
_WIDEST = timedelta(hours=26)
_SAMPLE = 3000
# A shift must explain this share of the rows in the days that both sides hold.
_MOST = 0.6


@dataclass(frozen=True)
class Clocks:
    """A stored time plus one of the `shifts` is the export's, to within `grain`."""

    shifts: tuple[timedelta, ...]
    grain: timedelta

    def agree(self, was: pl.Expr, now: pl.Expr) -> pl.Expr:
        return pl.any_horizontal((now - was - shift).abs() < self.grain for shift in self.shifts)

    def used_by(self, was: pl.Series, now: pl.Series) -> "Clocks":
        """With only the shifts that some pair of these times shows."""
        used = (s for s in self.shifts if not s or ((now - was - s).abs() < self.grain).any())
        return replace(self, shifts=tuple(used))


def clocks_of(
    sides: Sides, holders: pl.Series, offsets: Iterable[float], met: Iterable[float]
) -> Clocks:
    """`holders` has the table that each stored order's times came from, each on its own clock.

    Stated `offsets` need less proof, and shifts `met` in earlier imports none. Both are seconds.
    """
    stated, known = (
        {timedelta(seconds=way * s) for s in each for way in (1, -1)} for each in (offsets, met)
    )
    old = _overlap(sides.before.with_columns(holder=holders), sides.after)
    new = _overlap(sides.after, old)
    tables = (sides.after, *old.select("holder", "timed", "time").partition_by("holder"))
    grain = max(_grain(rows.filter("timed")["time"]) for rows in tables)
    if new.is_empty():
        return Clocks((timedelta(),), grain)
    sample = new.gather_every(-(-new.height // _SAMPLE))
    pairs = _with_shifts(_namesakes(old, sample, sides.fields), grain)
    # Rows that are found where they should be need no other explanation.
    in_place = pairs.filter(shift=timedelta())["new"].implode()
    displaced = pairs.filter(~pl.col("new").is_in(in_place))["holder"].unique().sort()
    shifts = [timedelta()]
    for holder in displaced:
        own = old.filter(holder=holder)
        rows = min(_overlap(sample, own).height, own.height * sample.height / new.height)
        shifts += _shifts(pairs.filter(holder=holder), rows, stated)
    return Clocks(tuple(dict.fromkeys([*shifts, *sorted(s for s in known if s % _DAY)])), grain)


def _grain(times: pl.Series) -> timedelta:
    """The step to which the times were rounded. A few round times may be chance."""
    seconds = times.dt.round("1s").dt.epoch("s")
    steps = (3600, 1800, 900, 600, 300, 60) if seconds.n_unique() >= 5 else (60,)
    found = (step for step in steps if len(seconds) and (seconds % step == 0).all())
    return timedelta(seconds=next(found, 1))


def _with_shifts(pairs: pl.DataFrame, grain: timedelta) -> pl.DataFrame:
    quarter = pl.col("lag").dt.total_seconds().truediv(900).round().cast(pl.Int64) * 900
    zone = pl.duration(seconds=quarter)
    minute = pl.duration(minutes=pl.col("lag").dt.total_seconds().truediv(60).round())
    return pairs.with_columns(
        shift=pl.when((pl.col("lag") - zone).abs() < max(grain, MINUTE))
        .then(zone)
        .otherwise(minute)
    )


def _shifts(pairs: pl.DataFrame, rows: float, stated: set[timedelta]) -> tuple[timedelta, ...]:
    """Those between the export and one stored table, with which it may share this many `rows`."""
    support = pairs.group_by("shift").agg(
        rows=pl.col("new").n_unique(),
        varied=pl.struct(pl.col("time").dt.time(), "text").n_unique(),
        minutes=pl.col("time").dt.minute().n_unique(),
        days=pl.col("day").unique(),
    )
    ranked = support.sort("rows", pl.col("shift").abs(), descending=[True, False]).to_dicts()
    best = ranked[0]
    # Summer time moves a part of the year by an hour more, so the two hold on different days.
    summer = [
        other
        for other in ranked
        if abs(other["shift"] - best["shift"]) == _HOUR
        and len(set(other["days"]) & set(best["days"])) <= 0.05 * len(other["days"])
        and (other["rows"] > 2 or best["shift"])
    ][:1]
    shifts = tuple(each["shift"] for each in (best, *summer))
    if not best["shift"]:
        return shifts
    explained = sum(each["rows"] for each in (best, *summer))
    unshifted = support.filter(shift=timedelta())["rows"].sum() * (timedelta() not in shifts)
    # A routine that recurs at fixed hours would fit any shift, so the rows must be varied.
    needed = 1 if best["shift"] in stated else max(2, min(explained, 10) / 2)
    routine = not best["shift"] % _DAY and len(best["days"]) < 3
    enough = explained >= _MOST * rows or (best["shift"] in stated and not unshifted)
    # Odd minutes that agree are no chance, however many other rows were edited meanwhile.
    rival = max((each["rows"] for each in ranked if each["shift"] not in shifts), default=0)
    enough = enough or (best["minutes"] >= 3 and explained > 4 * rival)
    if enough and best["varied"] >= needed and explained > 4 * unshifted and not routine:
        return shifts
    return ()


def _overlap(rows: pl.DataFrame, other: pl.DataFrame) -> pl.DataFrame:
    first, last = (
        pl.lit(end, pl.Datetime("us")) for end in (other["time"].min(), other["time"].max())
    )
    return rows.filter(pl.col("time").is_between(first - _WIDEST, last + _WIDEST))


def _namesakes(old: pl.DataFrame, new: pl.DataFrame, fields: Sequence[str]) -> pl.DataFrame:
    """Rows that say the same, at about the same time, with the `lag` between them."""
    numbered = old["id"].count() and new["id"].count()
    said: tuple[str, ...] = ("id",) if numbered else ("work_type", "text", "component")
    said += () if numbered or "text" in fields else ("cause", "cost")
    keys = ["asset", *(name for name in said if name in fields)]
    stored = old.select(*keys, was="time", was_timed="timed", near="day", holder="holder")
    stored = stored.filter(pl.int_range(pl.len()).over(*keys, "near") < 50)
    days = pl.concat(new.with_columns(near=pl.col("day") + _DAY * step) for step in (-1, 0, 1))
    # Bare dates can be a day out, but only their words can show that.
    comparable = (pl.col("timed") == pl.col("was_timed")) & (
        pl.col("timed") | pl.lit(bool(numbered) or "text" in keys)
    )
    return (
        days.join(stored, on=[*keys, "near"], nulls_equal=True)
        .with_columns(lag=pl.col("time") - pl.col("was"))
        .filter(comparable, pl.col("lag").abs() <= _WIDEST)
    )
