"""A simulated railway's switches, with the truth about each."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import polars as pl
from numpy.typing import NDArray

YEAR = 8760.0
START = datetime(2021, 1, 1)
LINES = ["Coast", "Harbour", "Hill", "Valley"]
# Invented makes, each with its failure rate against the average and its quoted MTBF in days.
_MAKES = {"Alder": (0.7, 180), "Birch": (1.0, 150), "Cedar": (1.5, 150)}
# Cause: component, free text, and its weight in warm and in cold months.
_CAUSES = {
    "Out of adjustment": ("Drive rod", "No detection in reverse, rod adjusted", 34, 22),
    "Contact fault": ("Detection", "Intermittent detection, contacts cleaned", 22, 14),
    "Motor fault": ("Motor", "Slow to throw, motor brushes changed", 13, 9),
    "Lock jammed": ("Lock", "Failed to lock, lock blade eased", 12, 8),
    "Obstruction": ("Slide chairs", "Ballast cleared from slide chairs", 9, 6),
    "No fault found": ("Detection", "Tested in service, no fault found", 10, 6),
    "Frozen": ("Heater", "Ice in the blades, heater reset", 0, 35),
}
_SERVICE_HOURS = 182 * 24.0


@dataclass(frozen=True)
class Railway:
    """Simulated `orders` and `register`. `truth` has each asset's real beta, rate and wear."""

    orders: pl.DataFrame
    register: pl.DataFrame
    truth: pl.DataFrame


def railway(
    assets: int = 120,
    *,
    years: float = 4,
    failures_per_year: float = 3,
    wearing: int = 4,
    winter: float = 1.6,
    repeat_calls: float = 0.12,
    seed: int = 1,
    preventive: bool = True,
    joining: float = 0,
    leaving: float = 0,
    slow_start: float = 0,
    gap: float = 0,
    stray_dates: int = 0,
    unequal_duty: float = 0,
    dates_only: bool = False,
) -> Railway:
    """Switches on four lines, serviced twice a year, from January 2021.

    The `wearing` assets are new at the start and wear out with β 2.5, to 15 failures a year on
    average. The others have steady rates that differ by make and by chance. From November to March
    all rates are `winter` times higher, and a share `repeat_calls` of failures is called in again.

    The other options add the flaws of real logs. Shares of the assets are `joining` and `leaving`
    at random times, which the register states. Recording builds up over `slow_start` years, and
    stops for `gap` years in the middle. `stray_dates` orders are dated years away. With
    `unequal_duty`, the spread of its logarithm, the register's "MGT a year" drives each rate.
    `dates_only` drops the time of day, and without `preventive` there are no services.
    """
    rng, span = np.random.default_rng(seed), years * YEAR
    make = rng.choice(len(_MAKES), assets)
    factors, quoted = np.array(list(_MAKES.values())).T
    worn = np.isin(np.arange(assets), rng.choice(assets, min(wearing, assets), replace=False))
    rate = (
        np.where(worn, 15, failures_per_year * factors[make] * rng.gamma(8, 1 / 8, assets)) / YEAR
    )
    born = np.where(
        rng.random(assets) < 0.1,
        rng.uniform(0, 0.6 * span, assets),
        -rng.uniform(1, 25, assets) * YEAR,
    )
    # The flaws draw from a stream of their own, so that a seed gives the same fleet with or
    # without.
    flaws = np.random.default_rng([seed, 1])
    born = np.where(flaws.random(assets) < joining, flaws.uniform(0, 0.9 * span, assets), born)
    born = np.where(worn, 0, born // 24 * 24)
    gone = flaws.uniform(np.maximum(born, 0) + 0.05 * span, span) // 24 * 24
    gone = np.where((flaws.random(assets) < leaving) & ~worn, gone, np.inf)
    duty = flaws.lognormal(-(unequal_duty**2) / 2, unequal_duty, assets)
    rate = rate * duty
    beta, opens = np.where(worn, 2.5, 1.0), np.maximum(born, 0)
    width = len(str(assets))
    names = pl.Series("asset", [f"SW-{n:0{width}}" for n in range(1, assets + 1)])
    register = pl.DataFrame(
        {
            "asset": names,
            "line": pl.Series(LINES).gather(np.arange(assets) * len(LINES) // assets),
            "manufacturer": pl.Series(list(_MAKES)).gather(make),
            "installed": moments(born).dt.date(),
            "quoted MTBF (days)": quoted[make].astype(int),
        }
    )
    if leaving:
        retired = moments(np.minimum(gone, span) - 24).dt.date()
        register = register.with_columns(retired=pl.when(pl.Series(gone < span)).then(retired))
    if unequal_duty:
        register = register.with_columns(pl.Series("MGT a year", np.round(20 * duty, 3)))
    # Thinning: draw at the winter rate, then keep the warm months' share.
    peak = winter / (1 + (winter - 1) * 151 / 365)
    asset = np.repeat(np.arange(assets), rng.poisson(rate * peak * (span - opens)))
    hour = opens[asset] + (span - opens[asset]) * rng.random(len(asset)) ** (1 / beta[asset])
    kept = _is_cold(hour) | (rng.random(len(hour)) < 1 / winter)
    failures = _failures(rng, asset[kept], hour[kept], repeat_calls)
    orders = pl.concat([failures, _services(rng, opens, span)], how="diagonal")
    orders = orders.filter(
        pl.col("hour") < pl.lit(pl.Series(np.minimum(gone, span))).gather("index"),
        (pl.col("kind") == "corrective") | preventive,
    )
    orders = _as_recorded(flaws, orders.sort("hour", "index"), span, slow_start, gap, stray_dates)
    orders = _as_exported(rng, orders, names)
    if dates_only:
        orders = orders.with_columns(pl.col("start", "end").dt.date())
    truth = pl.DataFrame({"asset": names, "beta": beta, "rate": rate, "wearing": worn})
    return Railway(orders, register, truth)


def _as_recorded(
    rng: np.random.Generator,
    orders: pl.DataFrame,
    span: float,
    slow_start: float,
    gap: float,
    strays: int,
) -> pl.DataFrame:
    hour = orders["hour"].to_numpy()
    kept = (hour >= rng.random(len(hour)) * slow_start * YEAR) & (
        np.abs(hour - span / 2) >= gap * YEAR / 2
    )
    hour, away = hour[kept].copy(), rng.choice(kept.sum(), strays, replace=False)
    # As from a slip in typing the year, first into the future and then into the past.
    hour[away] += (span + rng.uniform(1, 9, strays) * YEAR) * (-1) ** np.arange(strays)
    return orders.filter(kept).with_columns(hour=hour)


def _as_exported(rng: np.random.Generator, orders: pl.DataFrame, names: pl.Series) -> pl.DataFrame:
    return orders.select(
        id=pl.int_range(pl.len()) + 100_001,
        asset=names.gather(orders["index"]),
        kind="kind",
        status=pl.when(pl.Series(rng.random(orders.height) < 0.005))
        .then(pl.lit("cancelled"))
        .otherwise(pl.lit("closed")),
        start=moments(orders["hour"].to_numpy()),
        end=moments((orders["hour"] + orders["down"]).to_numpy()),
        due="due",
        component="component",
        cause="cause",
        cost="cost",
        delay_minutes="delay",
        text="text",
    )


def moments(hours: NDArray[np.float64]) -> pl.Series:
    return pl.Series(np.datetime64(START, "us") + (hours * 60).astype("timedelta64[m]"))


def _is_cold(hours: NDArray[np.float64]) -> NDArray[np.bool_]:
    return moments(hours).dt.month().is_in([11, 12, 1, 2, 3]).to_numpy()


def _failures(
    rng: np.random.Generator,
    asset: NDArray[np.int64],
    hour: NDArray[np.float64],
    repeat_calls: float,
) -> pl.DataFrame:
    causes = pl.DataFrame(
        [(name, *facts) for name, facts in _CAUSES.items()],
        ["cause", "component", "text", "warm", "cold"],
        orient="row",
    )
    warm, cold = (
        rng.choice(causes.height, len(hour), p=causes[s] / causes[s].sum())
        for s in ("warm", "cold")
    )
    cause = np.where(_is_cold(hour), cold, warm)
    first = np.repeat(np.arange(len(hour)), rng.geometric(1 - repeat_calls, len(hour)))
    again, n = np.diff(first, prepend=-1) == 0, len(first)
    down = rng.lognormal(0.3 + 0.9 * (cause[first] == 2), 0.7)
    return (
        causes[cause[first]]
        .drop("warm", "cold")
        .with_columns(
            index=asset[first],
            hour=hour[first] + again * rng.uniform(3, 40, n),
            down=down,
            kind=pl.lit("corrective"),
            cost=np.round(120 + 140 * down + rng.gamma(1, 150, n), 2),
            delay=np.round(rng.gamma(1.2, 14 * np.sqrt(down))).astype(int),
        )
    )


def _services(rng: np.random.Generator, opens: NDArray[np.float64], span: float) -> pl.DataFrame:
    visits = int(span // _SERVICE_HOURS) + 1
    due = (
        (opens + rng.uniform(0, _SERVICE_HOURS, len(opens)))[:, None]
        + _SERVICE_HOURS * np.arange(visits)
    ).ravel()
    asset = np.repeat(np.arange(len(opens)), visits)
    hour = due + 24 * (rng.gamma(1.5, 12, len(due)) - 10)
    services = pl.DataFrame(
        {
            "index": asset,
            "hour": hour,
            "due": moments(due).dt.date(),
            "down": rng.uniform(0.75, 2, len(due)),
            "cost": np.round(rng.uniform(150, 260, len(due)), 2),
        }
    )
    return services.filter(hour > opens[asset]).with_columns(
        kind=pl.lit("preventive"), text=pl.lit("Half-yearly service")
    )
