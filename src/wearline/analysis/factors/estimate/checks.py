"""What goes with a table of factors: correlations, renewals and repeat faults."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import special

from wearline.analysis.common import frame
from wearline.errors import InputError
from wearline.history.groups import UNKNOWN, asset_keys, event_keys, find, numbered
from wearline.history.model import FullHistory
from wearline.reading.dates import parse_dates
from wearline.reading.table import words
from wearline.stats.rates import Ratios, count_p, rate_ratio, repeat_phi
from wearline.stats.records import Floats, adjusted_p, total


@dataclass(frozen=True)
class Correlation:
    """`points` has a row an asset: its value and its failure rate, and the rank of each."""

    factor: str
    points: pl.DataFrame
    spearman: float
    p: float


@dataclass(frozen=True)
class Renewals:
    """A row a renewed asset. The ratio of after to before needs failures on both sides."""

    table: pl.DataFrame
    change: Ratios | None


@dataclass(frozen=True)
class Repeats:
    """How many locations reach each number of faults, and the `places` that stand out."""

    counts: pl.DataFrame
    places: pl.DataFrame
    location: str


def correlation(factor: str, values: Floats, rate: Floats) -> Correlation:
    points = frame(value=values, rate=rate).drop_nulls()
    points = points.with_columns(pl.all().rank().name.suffix("_rank"))
    r = points.select(pl.corr("value_rank", "rate_rank")).item()
    p = special.betainc((points.height - 2) / 2, 0.5, 1 - min(r**2, 1))
    return Correlation(factor, points, r, float(p))


def renewals(history: FullHistory, column: str | None, confidence: float) -> Renewals | None:
    column = column or next(
        (name for name in history.register.columns if {"renewed", "renewal"} & set(words(name))),
        None,
    )
    if column is None or history.clock.epoch is None:
        return None
    name, values, fixed = find(history, column, "--renewed")
    dates = (
        parse_dates(values.alias(name), "The register", history.settings.date_order).moments()
        if fixed
        else None
    )
    if dates is None or not dates.count():
        raise InputError(f'--renewed: "{name}" must give each renewed asset one date.')
    clock, at = (
        history.spells.on_clock,
        pl.select(history.clock.readings(pl.lit(dates))).to_series().to_numpy(),
    )
    index = np.flatnonzero((at > clock.start) & (at < clock.stop))
    before = clock.rank(index, at[index]) - clock.rank(index, clock.start[index])
    table = frame(
        asset=history.assets["asset"].gather(index),
        renewed=dates.gather(index),
        failures_before=before,
        exposure_before=history.spells.exposure(index, clock.start[index], at[index]),
        failures_after=clock.counts[index] - before,
        exposure_after=history.spells.exposure(index, at[index], clock.stop[index]),
    )
    n0, e0, n1, e1 = table.drop("asset", "renewed").sum().to_numpy().astype(float).T
    if not (n0[0] and n1[0]):
        return Renewals(table, None)
    return Renewals(table, rate_ratio(n1, e1, n0, e0, confidence, repeat_phi(clock)))


def repeat_faults(history: FullHistory, location: str, alpha: float) -> Repeats:
    """Against a fleet in which faults fall at random, in proportion to exposure."""
    failed = ((history.events["kind"] == "failure") & history.events["watched"]).to_numpy()
    if (keys := asset_keys(history, [location], "--location")) is not None:
        levels, place = numbered(keys)
        exposure, place = (
            total(place, history.extent_exposed, levels.height),
            place[history.events["index"].to_numpy()],
        )
    else:
        levels, place = numbered(event_keys(history, [location], "--location"))
        exposure = np.ones(levels.height)
    n = np.bincount(place[failed], minlength=levels.height).astype(float)
    expected = n.sum() * exposure / exposure.sum()
    steps = np.unique(np.round(np.maximum(n.mean(), 1) * np.array([2, 3, 5]))).astype(int)
    repeats = frame(
        faults_at_least=steps,
        locations=(n >= steps[:, None]).sum(axis=1),
        by_chance=special.gammainc(steps[:, None], expected).sum(axis=1),
    )
    # One inspection finds many defects of track at once, and those are no repeat calls.
    phi = 1 if history.track else repeat_phi(history.spells.by_age)
    places = frame(
        location=levels.to_series(),
        failures=n.astype(int),
        expected=expected,
        p=adjusted_p(count_p(n, expected, phi)),
    )
    places = places.filter(
        pl.col("p") < alpha, pl.col("failures") > pl.col("expected"), pl.col("location") != UNKNOWN
    ).sort("p", "location")
    return Repeats(repeats, places, location)
