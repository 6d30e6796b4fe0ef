"""The forecast scored from outside: cut a log, forecast, and compare with what came.

The public logs are those in WEARLINE_REFERENCE_DATA.
"""

import os
import sys
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl
from scipy import special

import wearline as wl

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from flawed import fleet

# Each log, with its horizon in days, its last whole day, and how many periods are scored.
LOGS = {
    "excavators": ("uwa-excavators", 28, "2011-10-19", 52),
    "subway": ("ttc-subway/ttc-subway-delay-data-2020.xlsx", 28, "2020-12-31", 8),
    "streetcars": ("ttc-streetcar", 28, "2023-05-31", 14),
    "solar sites": ("pv-tickets/tickets.csv.gz", 28, "2020-02-29", 24),
    "water mains": ("kitchener-mains", 28, "2022-12-31", 39),
    "Dutch lines": ("dutch-rail", 28, "2024-12-31", 8),
    "lifts": ("mta-elevators/elevators_outage-05-21.csv", 7, "2018-05-21", 8),
}


def deviance(seen, mean):
    return 2 * (special.xlogy(seen, seen / mean) - seen + mean).sum()


def held(table, seen, rng):
    """The share of counts within their 80% intervals. A count's place is drawn at random
    within its own probability, since whole numbers would otherwise hold far more than asked.
    """
    mean, zero = table["expected"].to_numpy(), 1 - table["p_failure"].to_numpy()
    # The negative binomial with this mean and this chance of none.
    low, high = np.full(len(mean), -12.0), np.full(len(mean), 16.0)
    for _ in range(40):
        size = np.exp((low + high) / 2)
        wide = -size * np.log1p(mean / size) > np.log(np.maximum(zero, 1e-300))
        low, high = np.where(wide, np.log(size), low), np.where(wide, high, np.log(size))
    upto = special.betainc(size, seen + 1, size / (size + mean))
    below = np.where(seen > 0, special.betainc(size, np.maximum(seen, 1), size / (size + mean)), 0)
    return np.abs(rng.uniform(below, np.maximum(upto, below)) - 0.5) <= 0.4


def score(name, orders, days, end, periods):
    rng, sums, inside, fleet_held = np.random.default_rng(0), np.zeros(6), [], []
    failures = orders.filter(kind="failure")
    for back in range(periods, 0, -1):
        cut = end - timedelta(days * back)
        history = wl.read(
            orders.filter(pl.col("time") < cut),
            col={"asset": "asset", "kind": "kind"},
            failure="failure",
            until=(cut - timedelta(1)).date(),
        )
        came = failures.filter(pl.col("time").is_between(cut, cut + timedelta(days), "left"))
        tables = wl.forecast(history, horizon=f"{days}d", confidence=0.8).tables
        table = (
            tables["forecast"]
            .join(came.group_by("asset").len("seen"), on="asset", how="left")
            .fill_null(0)
        )
        past = failures.filter(pl.col("time") < cut).group_by("asset").len("before")
        before = (
            table.join(past, on="asset", how="left", maintain_order="left")["before"]
            .fill_null(0)
            .to_numpy()
        )
        watched = (cut - orders["time"].quantile(0.002)).days / days
        seen, whole = (
            table["seen"].to_numpy().astype(float),
            tables["forecast_fleet"].row(0, named=True),
        )
        plain = np.maximum(before, 0.5) / watched
        trend = wl.trend(history).tables["trend"]
        rising = (
            trend.filter(now="rising")
            if "now" in trend.columns
            else trend.clear().with_columns(mtbf_now=1.0)
        )
        sums += [
            whole["expected"],
            came.height,
            deviance(seen, table["expected"].to_numpy()),
            deviance(seen, plain),
            (days * 24 / rising["mtbf_now"]).sum(),
            came["asset"].is_in(rising["asset"].implode()).sum(),
        ]
        inside += [*held(table, seen, rng)]
        fleet_held.append(whole["expected_lower"] <= came.height <= whole["expected_upper"])
    rising = f"{sums[4] / sums[5]:.2f} of {sums[5]:.0f}" if sums[5] else "none"
    figures = (
        f"{sums[0] / sums[1]:.2f}",
        f"{np.mean(inside):.0%}",
        f"{sum(fleet_held)} of {periods}",
        f"{1 - sums[2] / sums[3]:.1%}",
        rising,
    )
    print(name, *figures, sep=" | ", flush=True)


def plain_orders(source):
    return wl.read(source).events.select("asset", "time", pl.col("kind").cast(pl.String))


print(
    "log | expected over seen | 80% intervals held | the fleet's held | gain on MTBF | "
    "rising, expected over seen"
)
simulated = plain_orders(fleet(1, "churn").orders)
score(
    "simulated, with churn",
    simulated,
    28,
    simulated["time"].max().replace(hour=0, minute=0, second=0, microsecond=0),
    12,
)
if folder := os.environ.get("WEARLINE_REFERENCE_DATA"):
    for name, (path, days, last, periods) in LOGS.items():
        end = datetime.fromisoformat(last) + timedelta(1)
        score(name, plain_orders(Path(folder, "logs", path)), days, end, periods)
