"""A history as the stretches between its events, and a life table or a log as lives."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from wearline.base.settings import Names
from wearline.base.words import count, number
from wearline.errors import InputError
from wearline.history.groups import UNKNOWN, columns_of, find, numbered, strata
from wearline.history.model import FullHistory
from wearline.history.moments import hours_between
from wearline.reading.table import as_text, find_column, key
from wearline.result import Caveat
from wearline.stats.life_tests import serial_correlation
from wearline.stats.lives import Lives
from wearline.stats.power_law import fit_power_law
from wearline.stats.records import without_float_warnings
from wearline.stats.trend_tests import clustering, group_phi, mil_p, trend_tests, verdicts

_MODES = ("component", "mode", "failuremode", "cause")
_MOST_ROWS = 30_000_000


def stretches(history: FullHistory, *, preventive: bool) -> tuple[pl.DataFrame, list[str]]:
    """A row from each event to the next, and on to the window's end; and notes on what was merged.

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
    notes = (
        [f"Merged {count(merged, 'failure')} into another of the same asset at the same instant."]
        if merged
        else []
    )
    return rows, notes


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
    warnings: list[str] = field(default_factory=list)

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
    warnings: list[str] = []
    if history.lives is not None:
        rows = history.lives
    elif history.shape == "stints":
        rows = _stints(history)
    else:
        rows, warnings = stretches(history, preventive=renews)
        rows = rows.filter(pl.col("gap") > 0)
        if unknown := int((~rows["known"]).sum()):
            warnings.append(
                f"Left out {count(unknown, 'stretch', 'stretches')} before an asset's first "
                "failure, whose starting age is unknown."
            )
        life = (
            pl.when(pl.col("down") < pl.col("gap"))
            .then(pl.col("gap") - pl.col("down"))
            .otherwise("gap")
        )
        rows = rows.filter("known").with_columns(
            lower=life, upper=pl.when("failed").then(life).otherwise(np.inf), count=1.0, entry=0.0
        )
        warnings += guard(history, rows, alpha)
    failed = rows["upper"].is_finite()

    def column(wanted: str, option: str) -> tuple[pl.Series, bool]:
        if history.lives is None:
            name, values, fixed = find(history, wanted, option)
            return values.gather(rows["index" if fixed else "event"]).alias(name), not fixed
        name = find_column(wanted, history.source.cells.columns, option, history.source.name)
        values = as_text(history.source.cells[name].gather(rows["line"]))
        return values, key(name) in _MODES and not set(values.filter(~failed).drop_nulls()) & set(
            values.filter(failed)
        )

    found = [column(name, "--by") for name in columns_of(history, by)]
    extra = pl.DataFrame(
        [column(name, "--covariates")[0] for name in columns_of(history, covariates)]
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


class NotLives(Caveat):
    """The gaps between failures are not independent and alike."""


@without_float_warnings
def guard(history: FullHistory, rows: pl.DataFrame, alpha: float) -> list[str]:
    """One distribution describes the gaps only if they show neither trend nor
    serial correlation.
    """
    records, fleet = history.spells.trusted, strata(history)
    each = np.arange(records.size)
    phi = clustering(fit_power_law(records, each, records.size)).phi
    own = verdicts(
        trend_tests(records, each, records.size), records.counts.astype(float), phi, alpha
    )[0]
    trending = int(np.isin(own, ["worsening", "improving"]).sum())
    tests = trend_tests(records, fleet.group, 1)
    pooled = mil_p(tests.mil189, tests.terms, group_phi(records, fleet.group, 1, phi))[0] < alpha
    complete = rows.filter("failed")
    r, p = serial_correlation(
        complete["gap"].to_numpy(),
        (complete["index"] == complete["index"].shift()).fill_null(False).to_numpy(),
    )
    faults = []
    if (
        pooled
        or trending > 0.02 * records.size
        or (records.size < 10 and (tests.mil189_p[0] < alpha / 5))
    ):
        faults.append(
            "the failure rate has a "
            f"trend{f' on {trending:,} of the assets' if trending and not pooled else ''}"
        )
    if p < alpha and abs(r) > 0.1:
        faults.append(
            f"each gap resembles the one before (rank correlation {number(r, 2)}), as when assets "
            "differ"
            if r > 0
            else "long and short gaps alternate"
        )
    if not faults:
        return []
    return [
        NotLives(
            f"The gaps between failures are not alike and independent: {', and '.join(faults)}. "
            "One life distribution does not describe them; use `wearline trend`."
        )
    ]
