"""A history as the stretches between its events, and a life table or a log as lives."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from wearline.analysis.gaps.facts import TiedFailures, UnknownStarts, guard
from wearline.base.facts import Doubt
from wearline.base.settings import Names
from wearline.errors import InputError
from wearline.history.groups import UNKNOWN, columns_of, find, numbered
from wearline.history.model import FullHistory
from wearline.history.moments import hours_between
from wearline.reading.table import as_text, find_column, key
from wearline.stats.lives import Lives

_MODES = ("component", "mode", "failuremode", "cause")
_MOST_ROWS = 30_000_000


def stretches(history: FullHistory, *, preventive: bool) -> tuple[pl.DataFrame, list[Doubt]]:
    """A row from each event to the next, and on to the window's end; and what was merged.

    `event` is the row of the event that ends it. A stretch is `known` if it starts at an event or
    from new; `down` is the repair time at its start.
    """
    kinds = ["failure", "preventive"] if preventive else ["failure"]
    events = (
        history.events.select("index", "age", "kind", "downtime")
        .with_row_index("event")
        .filter(pl.col("kind").is_in(kinds))
    )
    tied = (
        (pl.col("index") == pl.col("index").shift())
        & (pl.col("age") == pl.col("age").shift())
        & (pl.col("kind") == pl.col("kind").shift())
    )
    events = events.sort("index", "age", "kind", maintain_order=True) if preventive else events
    distinct = events.filter(~tied.fill_null(False))
    merged = events.filter(tied, kind="failure").height
    assets = history.assets.with_row_index("index")
    rows = pl.concat([distinct, assets.select("index", age="stop")], how="diagonal").sort(
        "index", maintain_order=True
    )
    own = assets[rows["index"]]
    first = (pl.col("index") != pl.col("index").shift()).fill_null(True)
    dated = own["installed"].is_not_null() if history.clock.epoch else True
    rows = rows.with_columns(
        first=first,
        began=pl.when(first).then(own["start"]).otherwise(pl.col("age").shift()),
        known=~first | ((own["start"] == 0) & dated),
        down=pl.when(~first).then(pl.col("downtime").shift()).fill_null(0),
        failed=(pl.col("kind") == "failure").fill_null(False),
    ).with_columns(gap=pl.col("age") - pl.col("began"))
    return rows, [TiedFailures(merged)] if merged else []


def _renewals(history: FullHistory, renews: bool, alpha: float) -> tuple[pl.DataFrame, list[Doubt]]:
    """The stretches with a known start as lives, less the repair time that opens each."""
    rows, doubts = stretches(history, preventive=renews)
    rows = rows.filter(pl.col("gap") > 0)
    if unknown := int((~rows["known"]).sum()):
        doubts.append(UnknownStarts(unknown))
    gap, down = pl.col("gap"), pl.col("down")
    life = pl.when(down < gap).then(gap - down).otherwise(gap)
    rows = rows.filter("known").with_columns(
        lower=life, upper=pl.when("failed").then(life).otherwise(np.inf), count=1.0, entry=0.0
    )
    if unlike := guard(history, rows, alpha):
        doubts.append(unlike)
    return rows, doubts


def _stints(history: FullHistory) -> pl.DataFrame:
    """Each part's own time in its place. One that was taken out sound is a suspension."""
    stop = pl.lit(history.assets["stop"]).gather(pl.col("index"))
    served = hours_between(pl.col("fitted"), pl.col("time"))
    life = (
        pl.when(served > 0).then(served).when(pl.col("kind") == "other").then(stop - pl.col("age"))
    )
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
    """A column that names the failure gives every life to each mode, the others as suspensions."""
    warnings: list[Doubt] = []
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
