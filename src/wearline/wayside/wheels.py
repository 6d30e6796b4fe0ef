"""Judging the wheels of some whole trains. Arrays are (pass, side, axle), in °F."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from wearline.analysis.common import frame
from wearline.stats.records import Bools, Floats, Ints, firsts, runs, without_float_warnings
from wearline.wayside.scan import READING

STUCK_BELOW = 0.3
# Over all of a train's wheels, the chance allowed that noise alone lines up on one.
_COINCIDENCE = 0.02
_COLD_SHARE = 0.3


@dataclass(frozen=True)
class Rules:
    rule: str
    window: int
    z: float
    limit: float
    excess: float
    mean_over: float
    spread_over: float
    each_over: float
    at_least: int
    alarm: float
    train_hot: float
    marked_grades: bool
    zero: float


def gather(passes: pl.DataFrame, pieces: pl.DataFrame, scratch: Path) -> Floats:
    """The readings of these passes, as the scanners gave them."""
    width = int(passes["axles"].to_numpy().max())
    grid = np.full(passes.height * 2 * width, np.nan, np.float32)
    for part in (
        pieces.join(passes.select("pass").with_row_index("row"), on="pass")
        .sort("chunk", "first")
        .partition_by("chunk")
    ):
        first, counts = part["first"].to_numpy(), part["readings"].to_numpy()
        stored = np.memmap(scratch / f"{part['chunk'][0]}.bin", READING, "r")
        adjoining = np.array_equal(first - first[0], firsts(counts))
        readings = (
            stored[first[0] : first[0] + counts.sum()]
            if adjoining
            else stored[runs(first, counts)[0]]
        )
        wheel = readings["wheel"].astype(np.int32)
        grid[
            np.repeat(part["row"].to_numpy().astype(np.int32) * (2 * width), counts)
            + (wheel & 1) * width
            + (wheel >> 1)
        ] = readings["temperature"]
    return grid.reshape(passes.height, 2, width)


def own_sides(passes: pl.DataFrame, values: Floats) -> Floats:
    """Where sides are fixed to the track, a train going the other way shows them swapped."""
    swapped = (passes["track_sides"] & ~passes["rising"]).to_numpy()
    return np.where(swapped[:, None, None], values[:, ::-1], values) if swapped.any() else values


@without_float_warnings
def judge(
    passes: pl.DataFrame, pieces: pl.DataFrame, scratch: Path, rules: Rules
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each scanner's statistics for each pass, and the flagged wheels. `passes` are in order of
    train and time.
    """
    heat = gather(passes, pieces, scratch)
    stats = _statistics(heat)
    scanners = frame(
        **{"pass": np.repeat(passes["pass"].to_numpy(), 2), "side": np.tile([1, 2], passes.height)},
        **{name: values.ravel().astype(np.float32) for name, values in stats.items()},
    )
    heat, stats = (
        own_sides(passes, heat),
        {name: own_sides(passes, values[..., None]) for name, values in stats.items()},
    )
    train = passes["unit"].rle_id().to_numpy().astype(np.intp)
    # After a miscount every later axle has the wrong number, so that pass cannot speak for a wheel.
    working = (stats["sd"] > STUCK_BELOW) & passes["counted"].to_numpy()[:, None, None]
    hot = {"robust": _robust, "sigma": _sigma, "consensus": _consensus}[rules.rule](
        heat, stats, working, train, rules
    )
    flags = [
        ("hot", rules.rule, hot),
        ("hot", "alarm", np.nonzero(heat >= rules.alarm)),
        ("cold", "cold", _cold(heat, stats, working, train, passes, rules)),
    ]
    sites = np.add.reduceat(working[..., 0].astype(int), firsts(np.bincount(train)))
    found = pl.concat(
        frame(
            **{"pass": passes["pass"].to_numpy()[row]},
            side=side + 1,
            axle=axle + 1,
            temperature=heat[row, side, axle].astype(float),
            level=stats["median"][row, side, 0].astype(float),
            sites_read=sites[train[row], side],
        ).with_columns(verdict=pl.lit(verdict), rule=pl.lit(rule))
        for verdict, rule, (row, side, axle) in flags
    )
    return scanners, found


def _statistics(heat: Floats) -> dict[str, Floats]:
    ordered = np.sort(heat, axis=2)
    missing = np.isnan(ordered)
    n = heat.shape[2] - missing.sum(axis=2)
    low, median, high = (
        np.take_along_axis(
            ordered, np.round(share * np.maximum(n - 1, 0)).astype(np.intp)[..., None], 2
        )[..., 0]
        for share in (0.15, 0.5, 0.85)
    )
    ordered -= median[..., None]
    ordered[missing] = 0
    square = ordered * ordered
    m1, m2, m3, m4 = (
        ordered.sum(axis=2) / n,
        square.sum(axis=2) / n,
        np.einsum("psa,psa->ps", square, ordered) / n,
        np.einsum("psa,psa->ps", square, square) / n,
    )
    variance, mean = m2 - m1**2, median + m1
    sd = np.sqrt(np.maximum(variance, 0) * n / (n - 1))
    shape = np.where(mean > 0, (sd / mean) ** -1.086, np.nan)  # Justus's moment estimate.
    return {
        "readings": n,
        "mean": mean,
        "sd": sd,
        "median": median,
        "above": (high - median) / 1.036,
        "below": (median - low) / 1.036,
        "skewness": (m3 - 3 * m1 * m2 + 2 * m1**3) / variance**1.5,
        "excess_kurtosis": (m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4) / variance**2 - 3,
        "weibull_beta": shape,
        "weibull_eta": mean / special.gamma(1 + 1 / shape),
    }


Found = tuple[Ints, ...]


def _by_wheel(marks: Bools, train: Ints) -> tuple[Found, Ints, Ints]:
    """The marked readings, each one's wheel, and how many marks that wheel has."""
    row, side, axle = np.unravel_index(np.flatnonzero(marks), marks.shape)
    _, wheel, counts = np.unique(
        (train[row] * 2 + side) * marks.shape[2] + axle, return_inverse=True, return_counts=True
    )
    return (row, side, axle), wheel, counts[wheel]


def _robust(
    heat: Floats, stats: dict[str, Floats], working: Bools, train: Ints, rules: Rules
) -> Found:
    """Well above its own pass and scanner: at most sites, four of five, or the last three."""
    # On a short train one hot car fills the upper tail, so the lower one caps the spread.
    spread = np.minimum(stats["above"], 4 * stats["below"] + 5)
    limit = np.where(
        working, stats["median"] + np.maximum(rules.z * spread, rules.excess), np.inf
    ).astype(np.float32)
    (row, side, axle), wheel, hits = _by_wheel(heat > limit, train)
    starts = firsts(np.bincount(train))
    sites = np.add.reduceat(working & ~np.isnan(heat), starts, dtype=np.int16)[
        train[row], side, axle
    ]
    read = np.add.reduceat((stats["readings"] * working).sum(axis=(1, 2)), starts)[train[row]]
    noise = (np.bincount(train[row], minlength=len(starts))[train[row]] - hits + 0.5) / read
    allowed = _COINCIDENCE * sites / read
    most = (
        (2 * hits > sites)
        & (hits >= 2)
        & (special.betainc(hits, sites - hits + 1, noise) < allowed)
    )
    order = np.lexsort((row, wheel))
    later = np.minimum(np.arange(len(order)) + 3, len(order) - 1)
    running = (
        (wheel[order][later] == wheel[order])
        & (later - np.arange(len(order)) == 3)
        & (row[order][later] - row[order] <= 4)
        & ((5 * sites * noise**4 < allowed)[order])
    )
    # A brake that has just begun to drag has had no time to show at most sites.
    recent = row >= np.r_[starts[1:], len(train)][train[row]] - 3
    lately = (np.bincount(wheel, recent)[wheel] == 3) & (10 * noise**3 < allowed)
    kept = most | lately | np.isin(wheel, wheel[order][running])
    return row[kept], side[kept], axle[kept]


def _sigma(
    heat: Floats, stats: dict[str, Floats], working: Bools, train: Ints, rules: Rules
) -> Found:
    n, mean, sd = (np.nan_to_num(stats[name]) for name in ("readings", "mean", "sd"))
    centre = (n * mean).sum(axis=1, keepdims=True) / n.sum(axis=1, keepdims=True)
    spread = np.sqrt(
        (np.maximum(n - 1, 0) * sd**2 + n * (mean - centre) ** 2).sum(axis=1, keepdims=True)
        / (n.sum(axis=1, keepdims=True) - 1)
    )
    return np.nonzero((heat > rules.limit) & (heat >= centre + rules.z * spread) & (spread > 0))


def _consensus(
    heat: Floats, stats: dict[str, Floats], working: Bools, train: Ints, rules: Rules
) -> Found:
    """A window counts once it is centred on its hottest reading, or can shift no further."""
    rows, size = np.flatnonzero(working.any(axis=(1, 2))), rules.window
    if len(rows) < size:
        return (rows[:0],) * 3
    values, own = np.where(working, heat, np.nan)[rows], train[rows]
    over = sliding_window_view(values > rules.each_over, size, axis=0).sum(axis=3, dtype=np.int8)
    start, side, axle = np.nonzero(
        (over >= rules.at_least) & (own[: len(over)] == own[size - 1 :])[:, None, None]
    )
    window = values[start[:, None] + np.arange(size), side[:, None], axle[:, None]]
    peak, padded = np.nan_to_num(window, nan=-np.inf).argmax(axis=1), np.r_[-1, own, -1]
    centred = (
        (peak == size // 2)
        | ((peak < size // 2) & (padded[start] != own[start]))
        | ((peak > size // 2) & (padded[start + size + 1] != own[start]))
    )
    kept = (
        centred
        & (window.mean(axis=1) > rules.mean_over)
        & (window.std(axis=1, ddof=1) > rules.spread_over)
    )
    return rows[start + peak][kept], side[kept], axle[kept]


def _cold(
    heat: Floats,
    stats: dict[str, Floats],
    working: Bools,
    train: Ints,
    passes: pl.DataFrame,
    rules: Rules,
) -> Found:
    """Hardly warmer than the train is elsewhere, at most of the sites where the train is braking
    hard.
    """
    starts, level = firsts(np.bincount(train)), np.where(working, stats["median"], np.nan)
    both = (
        np.nan_to_num(level.min(axis=1, keepdims=True), nan=0)
        if not rules.marked_grades
        else np.fmin.reduce(level, axis=1, keepdims=True)
    )
    rest = np.fmin(
        np.fmin.reduceat(np.fmin.reduce(level, axis=1, keepdims=True), starts)[train],
        rules.train_hot / 2,
    )
    braking = (
        working
        & (both >= rules.train_hot)
        & (passes["braking"].to_numpy()[:, None, None] | (not rules.marked_grades))
    )
    rows = np.flatnonzero(braking.any(axis=(1, 2)))
    limit = np.where(
        braking,
        np.minimum(rest + _COLD_SHARE * (level - rest), level - 3 * stats["below"]),
        -np.inf,
    )[rows]
    (row, side, axle), _, hits = _by_wheel(
        (heat[rows] < limit) & (heat[rows] != rules.zero), train[rows]
    )
    kept = 2 * hits > np.add.reduceat(braking[..., 0].astype(int), starts)[train[rows[row]], side]
    return rows[row[kept]], side[kept], axle[kept]
