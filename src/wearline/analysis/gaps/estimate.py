"""A history as the stretches between its events, and a life table or a log as lives."""

from dataclasses import dataclass, field
from datetime import time

import numpy as np
import polars as pl

from wearline.analysis.gaps.facts import TiedFailures, UnknownStarts, guard
from wearline.base.facts import Doubt
from wearline.base.settings import Names
from wearline.errors import InputError
from wearline.history.groups import UNKNOWN, columns_of, find, numbered
from wearline.history.model import FullHistory
from wearline.history.moments import hours_between
from wearline.history.parts import by_part, part_column
from wearline.reading.table import as_text, find_column, key
from wearline.stats.lives import Lives
from wearline.stats.records import Floats

_MODES = ("component", "mode", "failuremode", "cause")
# A few stamps at noon or midnight are chance; this share of them means that no time was recorded.
_MOSTLY = 0.2
# A heap has this many of the waits, and thrice those in a band that reaches this much further.
_ONE_CALL, _FEWEST_HEAPED, _HEAPED, _BEYOND = (4, 1), 5, 0.03, 8
_MOST_ROWS = 30_000_000


def stretches(history: FullHistory, *, preventive: bool) -> tuple[pl.DataFrame, list[Doubt]]:
    """A row from each event to the next, and on to the spell's end; and what was merged.

    `event` is the row of the event that ends it. A stretch is `known` if it starts at an event or
    from new. Its `gap` is running time: the repair that opens it is no age.
    """
    kinds = ["failure", "preventive"] if preventive else ["failure"]
    spells, dated = history.spells, history.epoch is not None
    events = (
        history.events.select("index", "hour", "kind", "downtime", "watched")
        .with_row_index("event")
        .filter("watched", pl.col("kind").is_in(kinds))
    )
    events = (_within_their_days(events, history) if dated else events).sort(
        "index", "hour", "kind", maintain_order=True
    )
    follows = pl.all_horizontal(pl.col(name) == pl.col(name).shift() for name in ("index", "kind"))
    wait = pl.when(follows).then(pl.col("hour").diff())
    waits = events.select(wait.filter(kind="failure")).to_series().drop_nulls().to_numpy()
    within = _one_call_within(waits) if dated else 0
    tied = wait <= pl.when(kind="failure").then(within).otherwise(0)
    merged = events.filter(tied, kind="failure").height
    # Nobody knows what was done in a gap of the log, so a life is suspended at its start.
    asset, _, stop = spells.pieces()
    breaks = stop < spells.on_clock.stop[asset]
    ends = pl.DataFrame(
        {
            "index": np.r_[asset[breaks], np.arange(history.assets.height)].astype(np.uint32),
            "hour": np.r_[stop[breaks], spells.column("lived_to")],
        }
    )
    rows = pl.concat([events.filter(~tied.fill_null(False)), ends], how="diagonal").sort(
        "index", "hour", maintain_order=True
    )
    own = history.assets.select("start", "installed")[rows["index"]]
    first = (pl.col("index") != pl.col("index").shift()).fill_null(True)
    new = (own["start"] == 0) & (own["installed"].is_not_null() if dated else True)
    rows = rows.with_columns(age=spells.age_at(rows["index"].to_numpy(), rows["hour"].to_numpy()))
    rows = rows.with_columns(
        first=first,
        began=pl.when(first).then(own["start"]).otherwise(pl.col("age").shift()),
        known=pl.when(first).then(new).otherwise(pl.col("event").shift().is_not_null()),
        failed=(pl.col("kind") == "failure").fill_null(False),
    )
    gap = pl.col("age") - pl.col("began")
    down = (
        pl.when(~first, pl.lit(not history.scale.is_usage))
        .then(pl.col("downtime").shift())
        .fill_null(0)
    )
    rows = rows.with_columns(gap=pl.when(down < gap).then(gap - down).otherwise(gap))
    return rows, [TiedFailures(merged, within)] if merged else []


def _one_call_within(waits: Floats) -> int:
    """The hours within which a heap of failures follow another, as when each trade raises its own
    order; 0 if there is no heap. Early failures thin out slowly, and make none.
    """
    for hours in _ONE_CALL:
        heap = int(((waits > 0) & (waits <= hours)).sum())
        later, far = (int((waits > limit).sum()) for limit in (hours, _BEYOND * hours))
        if heap >= max(_FEWEST_HEAPED, _HEAPED * len(waits), 3 * (later - far)) and far > heap / 2:
            return hours
    return 0


def _within_their_days(events: pl.DataFrame, history: FullHistory) -> pl.DataFrame:
    """A stamp with no time of day is placed at random in its day, always in the same way.

    Otherwise a day's failures would merge, and the lack of short lives would pass for wear.
    """
    stamps = history.events["time"].gather(events["event"])
    bare = stamps.dt.time().is_in([time(0), time(12)])
    if bare.sum() < _MOSTLY * len(bare):
        return events
    clock, index = history.spells.on_clock, events["index"].to_numpy()
    midnight = (events["hour"] - stamps.dt.hour()).to_numpy()
    first, last = np.clip([midnight, midnight + 24], clock.start[index], clock.stop[index])
    spread = pl.Series(np.random.default_rng(0).uniform(first, last))
    return events.with_columns(hour=spread.zip_with(bare, events["hour"]))


def _renewals(history: FullHistory, renews: bool, alpha: float) -> tuple[pl.DataFrame, list[Doubt]]:
    """The stretches with a known start as lives."""
    rows, doubts = stretches(history, preventive=renews)
    rows = rows.filter(pl.col("gap") > 0)
    if unknown := int((~rows["known"]).sum()):
        doubts.append(UnknownStarts(unknown))
    life = pl.col("gap")
    rows = rows.filter("known").with_columns(
        lower=life, upper=pl.when("failed").then(life).otherwise(np.inf), count=1.0, entry=0.0
    )
    if unlike := guard(history, rows, alpha):
        doubts.append(unlike)
    return rows, doubts


def _stints(history: FullHistory) -> pl.DataFrame:
    """Each part's own time in its place. One that was taken out sound is a suspension."""
    events, spells = history.events, history.spells
    index, hour = events["index"].to_numpy(), events["hour"].to_numpy()
    served = events.select(hours_between(pl.col("fitted"), pl.col("time"))).to_series().to_numpy()
    if history.scale.is_usage:
        served = spells.age_at(index, hour) - spells.age_at(index, hour - served)
    since = pl.lit(history.assets["stop"]).gather("index") - pl.col("age")
    life = pl.when(pl.Series(served > 0)).then(pl.Series(served)).when(kind="other").then(since)
    return (
        history.events.with_row_index("event")
        .select(
            "event",
            "index",
            lower=life,
            upper=pl.when(pl.col("kind") == "failure").then(life).otherwise(np.inf),
            count=1.0,
            entry=0.0,
        )
        .filter(pl.col("lower") > 0)
    )


@dataclass(frozen=True)
class Sample:
    """Lives in groups, with each life's covariates. `keys` has a row a group."""

    lives: Lives
    keys: pl.DataFrame
    covariates: pl.DataFrame
    warnings: list[Doubt] = field(default_factory=list)

    @property
    def labels(self) -> list[str]:
        if not self.keys.width:
            return ["all"]
        return self.keys.select(pl.concat_str(pl.all(), separator=" / ")).to_series().to_list()


def lives_of(
    history: FullHistory,
    by: Names = (),
    covariates: Names = (),
    *,
    renews: bool = False,
    alpha: float = 0.05,
) -> Sample:
    """A part lives from one renewal to its next. A column that names the way of failing gives
    every life to each mode, the others as suspensions.
    """
    warnings: list[Doubt] = []
    if history.shape != "stints" and part_column(history, by):
        history, renews = by_part(history, by), True
    if history.lives is not None:
        rows = history.lives
    elif history.shape == "stints":
        rows = _stints(history)
    else:
        rows, warnings = _renewals(history, renews, alpha)
    failed = rows["upper"].is_finite()
    found = [_column(history, rows, name, "--by") for name in columns_of(history, by)]
    extra = pl.DataFrame(
        [
            _column(history, rows, name, "--covariates")[0]
            for name in columns_of(history, covariates)
        ]
    )
    lower, upper, counts, entry = (
        rows[name].to_numpy() for name in ("lower", "upper", "count", "entry")
    )
    if not found:
        return Sample(
            Lives(lower, upper, counts, entry, np.zeros(rows.height, np.intp), 1),
            pl.DataFrame(),
            extra,
            warnings,
        )
    keys, source = (
        pl.DataFrame([values for values, _ in found]).fill_null(UNKNOWN),
        np.arange(rows.height),
    )
    if modes := [values.name for values, competing in found if competing]:
        levels, level = numbered(keys.select(modes).filter(failed))
        if levels.height * rows.height > _MOST_ROWS:
            raise InputError(
                f"--by: {levels.height:,} failure modes are too many to fit apart. Keep the "
                "largest with --top 20."
            )
        own = np.full(rows.height, -1)
        own[failed.to_numpy()] = level
        source, mode = (
            np.tile(source, levels.height),
            np.repeat(np.arange(levels.height), rows.height),
        )
        keys, upper = (
            keys[source].with_columns(levels[mode]),
            np.where(own[source] == mode, upper[source], np.inf),
        )
    keys, group = numbered(keys)
    order = np.argsort(group, kind="stable")
    source = source[order]
    lives = Lives(
        lower[source], upper[order], counts[source], entry[source], group[order], keys.height
    )
    return Sample(lives, keys, extra[source] if extra.width else extra, warnings)


def _column(
    history: FullHistory, rows: pl.DataFrame, wanted: str, option: str
) -> tuple[pl.Series, bool]:
    """A column's value for each life, and whether it names the way that the life ended."""
    if history.lives is None:
        name, values, fixed = find(history, wanted, option)
        return values.gather(rows["index" if fixed else "event"]).alias(name), not fixed
    name = find_column(wanted, history.source.cells.columns, option, history.source.name)
    values, failed = (
        as_text(history.source.cells[name].gather(rows["line"])),
        rows["upper"].is_finite(),
    )
    if key(name) not in _MODES:
        return values, False
    return values, set(values.filter(~failed).drop_nulls()).isdisjoint(values.filter(failed))
