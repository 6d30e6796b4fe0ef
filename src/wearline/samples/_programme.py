"""The simulated railway's relays and track."""

import numpy as np
import polars as pl

from wearline.samples._railway import LINES, YEAR, Railway, moments

_RELAY_YEARS = 20
_GEOMETRY = {"straight": (0.6, 1.0), "curved": (0.33, 1.25), "crossover": (0.07, 2.8)}


def relays(
    assets: int = 600,
    *,
    intervals: tuple[float, float] = (5, 10),
    late_days: float = 45,
    seed: int = 1,
) -> Railway:
    """Twenty years of two types of relay, overhauled every `intervals` years and late by
    `late_days` on average.

    All wear with β 2.5 and η 12 years. An overhaul (cost 400) makes one as good as new; a repair
    (cost 3,000) does not. Outdoor relays fail twice as often. The make does not matter, but most
    Dunlin relays are outdoors.
    """
    rng, span = np.random.default_rng(seed), _RELAY_YEARS * YEAR
    kind, outdoor = rng.integers(2, size=assets), rng.random(assets) < 0.3
    born, interval = rng.uniform(0, 5 * YEAR, assets) // 24 * 24, np.array(intervals)[kind] * YEAR
    names = pl.Series("asset", [f"RL-{n:04}" for n in range(1, assets + 1)])
    dunlin = rng.random(assets) < np.where(outdoor, 0.8, 0.2)
    visits = int(span / interval.min()) + 1
    slips = 24 * late_days * rng.gamma(0.4, 1 / 0.4, (assets, visits))
    done = born[:, None] + np.cumsum(interval[:, None] + slips, axis=1)
    opens = np.minimum(np.c_[born, done], span)
    length = np.diff(opens, append=span, axis=1).ravel()
    owner = np.repeat(np.arange(assets), visits + 1)
    spell = np.repeat(
        np.arange(len(length)), rng.poisson((1 + outdoor[owner]) * (length / (12 * YEAR)) ** 2.5)
    )
    failures = pl.DataFrame(
        {
            "index": owner[spell],
            "hour": opens.ravel()[spell] + length[spell] * rng.random(len(spell)) ** (1 / 2.5),
            "kind": "corrective",
            "cost": 3000.0,
        }
    )
    overhauls = pl.DataFrame(
        {
            "index": np.repeat(np.arange(assets), visits),
            "hour": done.ravel(),
            "planned": (done - slips).ravel(),
            "kind": "preventive",
            "cost": 400.0,
        }
    )
    orders = pl.concat([failures, overhauls.filter(pl.col("planned") < span)], how="diagonal").sort(
        "hour"
    )
    shift = -(_RELAY_YEARS - 4) * YEAR - 96
    carried_out = pl.col("hour") < span
    orders = orders.select(
        id=pl.int_range(pl.len()) + 500_001,
        asset=names.gather(orders["index"]),
        kind="kind",
        status=pl.when(carried_out).then(pl.lit("closed")).otherwise(pl.lit("open")),
        start=pl.when(carried_out).then(moments(orders["hour"].to_numpy() + shift)),
        due=pl.when(pl.col("planned").is_not_null()).then(
            moments(orders["planned"].fill_null(0).to_numpy() + shift).dt.date()
        ),
        cost=pl.when(carried_out).then("cost"),
    )
    register = pl.DataFrame(
        {
            "asset": names,
            "type": np.where(kind, "line", "track").tolist(),
            "housing": np.where(outdoor, "outdoor", "indoor").tolist(),
            "make": np.where(dunlin, "Dunlin", "Egret").tolist(),
            "installed": moments(born + shift).dt.date(),
            "interval (years)": interval / YEAR,
        }
    )
    return Railway(
        orders,
        register,
        pl.DataFrame({"asset": names, "beta": 2.5, "eta": 12 * YEAR / (1 + outdoor) ** (1 / 2.5)}),
    )


def track(segments: int = 500, *, defects_per_year: float = 1.2, seed: int = 1) -> Railway:
    """Four years of track defects in `orders`, and their segments in `register`, in metres.

    Curves have 1.25 times the defects of straight track and crossovers 2.8 times, and one segment
    in a hundred is five times worse. A third of defects are re-inspected, and 30% of those get
    worse.
    """
    rng = np.random.default_rng(seed)
    shares, factors = np.array(list(_GEOMETRY.values())).T
    geometry, line = (
        rng.choice(len(shares), segments, p=shares),
        np.arange(segments) * len(LINES) // segments,
    )
    length, hot = rng.integers(80, 121, segments), rng.random(segments) < 0.01
    register = pl.DataFrame(
        {
            "line": pl.Series(LINES).gather(line),
            "length": length,
            "geometry": pl.Series(list(_GEOMETRY)).gather(geometry),
        }
    )
    to = pl.col("length").cum_sum().over("line")
    register = register.select(
        "line",
        (to - pl.col("length")).alias("from (m)"),
        to.alias("to (m)"),
        "geometry",
        segment=pl.format("T-{}", pl.int_range(pl.len()) + 1001),
    )
    rate = defects_per_year * factors[geometry] * length / 100 * np.where(hot, 5, 1)
    owner = np.repeat(np.arange(segments), rng.poisson(4 * rate))
    n = len(owner)
    found = pl.DataFrame(
        {
            "id": np.arange(n) + 1,
            "line": register["line"].gather(owner),
            "position (m)": register["from (m)"].to_numpy()[owner] + rng.integers(length[owner]),
            "hour": rng.uniform(0, 4 * YEAR, n),
            "priority": rng.integers(2, 4, n),
        }
    )
    again = found.with_columns(
        pl.col("hour") + 24 * rng.uniform(30, 150, n),
        pl.col("priority") - (rng.random(n) < 0.3).astype(int),
    ).filter(rng.random(n) < 1 / 3)
    orders = pl.concat([found, again]).filter(pl.col("hour") < 4 * YEAR).sort("hour")
    return Railway(
        orders.with_columns(hour=moments(orders["hour"].to_numpy())).rename({"hour": "time"}),
        register,
        pl.DataFrame({"asset": register["segment"], "rate": rate / YEAR, "hot": hot}),
    )
