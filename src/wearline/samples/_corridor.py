"""A simulated corridor of wheel-temperature detectors, with planted faults."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from wearline.samples._railway import START, moments

Array = NDArray[Any]
_FAULTS = ("drift", "dead", "noisy", "stuck", "miscount")


@dataclass(frozen=True)
class Corridor:
    """Simulated `readings` in °F and their `sites`; and the true `passes`, `wheels` and
    `detectors`.
    """

    readings: pl.DataFrame
    sites: pl.DataFrame
    passes: pl.DataFrame
    wheels: pl.DataFrame
    detectors: pl.DataFrame


def corridor(
    days: int = 24,
    *,
    sites: int = 12,
    trains_per_day: int = 12,
    faults: bool = True,
    first_day: int = 0,
    seed: int = 1,
) -> Corridor:
    """Trains both ways with no ids, a third of them alike and some minutes apart.

    There are two grades, weather, skewed noise, single-site spikes, waits in sidings, missed passes
    and miscounted axles. One train in five has a hot wheel and one in ten a cold one. With
    `faults`, every other detector from the second drifts, dies, turns noisy, sticks or miscounts
    from mid-way.
    """
    rng, trains = np.random.default_rng([seed, first_day]), days * trains_per_day
    miles = np.round(np.cumsum(np.random.default_rng(seed).uniform(20, 30, sites)), 1)
    north, axles, site, hour = _timetable(rng, miles, trains, first_day, days)
    train, step = np.nonzero(rng.random((trains, sites)) > 0.02)
    site, hour = site[train, step], hour[train, step]
    broken = np.array(
        [
            _FAULTS[n // 2] if faults and n % 2 and n // 2 < len(_FAULTS) else "ok"
            for n in range(sites)
        ]
    )
    began = first_day + days // 2
    fault = np.where(hour >= 24 * began, broken[site], "ok")
    slip = (rng.random(len(site)) < np.where(fault == "miscount", 0.7, 0.01)) * rng.choice(
        [-1, 1], len(site)
    )
    grades = np.isin(np.arange(sites), [2, sites - 4])
    braking = grades[site] & north[train]
    weather = (
        12 * np.sin(hour / 24 * 2 * np.pi) + 10 * np.sin(hour / 130) + rng.normal(0, 2, len(site))
    )
    counts = 2 * (axles[train] + slip)
    row = np.repeat(np.arange(len(site)), counts)
    wheel = np.arange(len(row)) - (np.cumsum(counts) - counts)[row]
    true = np.maximum(wheel - 2 * slip[row] * (wheel > (counts * rng.random(len(site)))[row]), 0)
    heat, planted, where = _heat(rng, axles, train, braking, weather, row, true)
    # A fault is in one scanner, which sees side 1 of northbound trains and side 2 of the others.
    seen = (wheel % 2 == 0) == north[train][row]
    for name in _FAULTS[:4]:
        hit = np.flatnonzero((fault == name)[row] & seen)
        heat[hit] = {
            "drift": heat[hit] + 4 * (hour[row[hit]] / 24 - began),
            "noisy": heat[hit] + rng.normal(0, 35, len(hit)),
            "stuck": 77.0,
            "dead": np.nan,
        }[name]
    passes = pl.DataFrame(
        {
            "line": "Main",
            "milepost": miles[site],
            "time": moments(hour),
            "direction": np.where(north[train], "N", "S").tolist(),
            "length": np.round(14.0 * axles[train] * rng.lognormal(0, 0.02, len(site))),
            "train": train,
        }
    )
    readings = passes.drop("train")[row].with_columns(
        axle=(wheel // 2 + 1).astype(np.int16),
        side=(wheel % 2 + 1).astype(np.int8),
        temperature=pl.Series(np.round(heat).astype(np.float32), nan_to_null=True),
    )
    wheels = pl.concat(
        pl.DataFrame(
            {
                "train": planted[kind],
                "axle": where[kind] // 2 + 1,
                "side": where[kind] % 2 + 1,
                "verdict": pl.Series([kind] * len(planted[kind]), dtype=pl.String),
            }
        )
        for kind in planted
    )
    places = pl.DataFrame({"line": "Main", "milepost": miles})
    return Corridor(
        readings,
        places.with_columns(braking=pl.when(pl.Series(grades)).then(pl.lit("N"))),
        passes,
        wheels.filter((pl.col("verdict") == "hot") | pl.Series(north[wheels["train"].to_numpy()])),
        places.with_columns(
            verdict=pl.Series(broken.tolist()),
            since=pl.when(pl.Series(broken != "ok")).then(
                pl.lit((START + timedelta(began)).date())
            ),
        ),
    )


def _timetable(
    rng: np.random.Generator, miles: Array, trains: int, first_day: int, days: int
) -> tuple[Array, Array, Array, Array]:
    """Each train's direction and axles; and the sites in its order, with the hour at each."""
    sites = len(miles)
    north, alike = rng.random(trains) < 0.5, rng.random(trains) < 0.25
    start, axles, speed = (
        24 * (first_day + rng.uniform(0, days, trains)),
        np.where(alike, 400, 4 * rng.integers(40, 130, trains)),
        rng.lognormal(np.log(38), 0.12, trains),
    )
    second = np.flatnonzero(rng.random(trains // 2) < 0.12) * 2 + 1
    for shared in (north, axles, speed):
        shared[second] = shared[second - 1]
    start[second] = start[second - 1] + rng.uniform(0.25, 0.5, len(second))
    site = np.where(north[:, None], np.arange(sites), np.arange(sites)[::-1])
    waits = (rng.random((trains, sites)) < 0.02) * rng.uniform(0.2, 1.2, (trains, sites))
    hour = start[:, None] + np.cumsum(
        np.abs(np.diff(miles[site], prepend=miles[site[:, :1]]))
        / speed[:, None]
        * rng.lognormal(0, 0.04, (trains, sites))
        + waits,
        axis=1,
    )
    for way in (north, ~north):
        # One track each way: no train passes another, and each keeps its distance.
        order = np.flatnonzero(way)[np.argsort(hour[way, 0])]
        spacing = 0.15 * np.arange(len(order))[:, None]
        for n in range(sites):
            held = np.maximum.accumulate(hour[order, n : n + 1] - spacing) + spacing
            hour[order, n:] += held - hour[order, n : n + 1]
    return north, axles, site, hour


def _heat(
    rng: np.random.Generator,
    axles: Array,
    train: Array,
    braking: Array,
    weather: Array,
    row: Array,
    true: Array,
) -> tuple[Array, dict[str, Array], dict[str, Array]]:
    """The heat of each reading, given its pass (`row`) and `true` wheel; and the trains with a hot
    or a cold wheel, with its place.
    """
    trains, size = len(axles), 2 * axles.max() + 2
    own = rng.lognormal(0, 0.12, (trains, size)).astype(np.float32)
    planted = {
        kind: np.flatnonzero(rng.random(trains) < share)
        for kind, share in (("hot", 0.2), ("cold", 0.1))
    }
    where = {kind: rng.integers(2 * axles[which]) for kind, which in planted.items()}
    drag, grip = np.zeros_like(own), np.ones_like(own)
    drag[planted["hot"], where["hot"]], grip[planted["cold"], where["cold"]] = (
        rng.uniform(80, 260, len(planted["hot"])),
        0.03,
    )
    cell = train[row] * size + true
    heat = (
        (30 * rng.lognormal(0, 0.15, trains))[train][row]
        * own.ravel()[cell]
        * rng.lognormal(0, 0.3, len(row))
    )
    heat += (150 * braking * rng.lognormal(0, 0.1, len(train)))[row] * grip.ravel()[
        cell
    ] * own.ravel()[cell] + (25 + weather)[row]
    dragging = np.flatnonzero(drag.ravel()[cell])
    heat[dragging] += drag.ravel()[cell[dragging]] * rng.lognormal(0, 0.25, len(dragging))
    spikes = rng.integers(len(row), size=len(row) // 4000)
    heat[spikes] += rng.uniform(100, 350, len(spikes))
    return heat, planted, where
