"""Simulated fleets with known truth, written independently of the package's own simulator."""

from datetime import datetime

import numpy as np
import polars as pl

import wearline as wl

SPAN = 3 * 8760.0
EPOCH = datetime(2020, 1, 1)


def dates(hours):
    return pl.Series(
        np.datetime64(EPOCH, "us") + (np.asarray(hours) * 3.6e9).astype("timedelta64[us]")
    )


def log(assets, hours, **columns):
    return pl.DataFrame({"asset": assets, "time": dates(hours), "kind": "failure"}).with_columns(
        pl.Series(name, values) for name, values in columns.items()
    )


def ages(**assets):
    """An age table from `name=([failure ages], end)`, or `(ages, start, end)`."""
    rows = []
    for name, (failures, *window) in assets.items():
        rows += [(name, float(age), "failure") for age in failures]
        rows += [
            (name, float(age), event)
            for age, event in zip(window[::-1], ("end", "start"), strict=False)
        ]
    return wl.read(pl.DataFrame(rows, ["asset", "age", "event"], orient="row"))


def steady_fleet(seed, *, size=200, mean=20, cluster=1.0, late=False, wearing=0):
    """No trend, except in `wearing` unclustered assets named W0, W1, ... with β 2.5 and 40
    failures.
    """
    rng = np.random.default_rng(seed)
    installed = rng.uniform(-15 * 8760, 0.5 * SPAN, size) // 24 * 24 if late else np.zeros(size)
    opens = np.maximum(installed, 0)
    asset = np.repeat(
        np.arange(size), rng.poisson(mean / cluster * rng.gamma(4, 0.25, size) * (1 - opens / SPAN))
    )
    hour = rng.uniform(opens[asset], SPAN)
    calls = np.repeat(np.arange(len(hour)), rng.geometric(1 / cluster, len(hour)))
    hour = hour[calls] + (np.diff(calls, prepend=-1) == 0) * rng.exponential(24, len(calls))
    names = [f"A{n}" for n in asset[calls]] + [f"W{n}" for n in range(wearing) for _ in range(40)]
    orders = log(names, np.r_[hour, SPAN * rng.random(40 * wearing) ** (1 / 2.5)])
    register = pl.DataFrame(
        {
            "asset": [*(f"A{n}" for n in range(size)), *(f"W{n}" for n in range(wearing))],
            "installed": dates(np.r_[installed, np.zeros(wearing)]),
        }
    )
    return wl.read(
        orders, assets=register if late else None, from_="2020-01-01", until="2022-12-30"
    )


def drifting_fleet(seed, *, size=150, mean=25, drift=0.12, cluster=1.5):
    """Unequal rates that wander from month to month, with repeat calls."""
    rng, months = np.random.default_rng(seed), 39
    walk = np.exp(np.cumsum(rng.normal(-(drift**2) / 2, drift, (size, months)), axis=1))
    counts = rng.poisson(mean / cluster / months * rng.gamma(2, 0.5, (size, 1)) * walk).ravel()
    asset, month = np.divmod(np.repeat(np.arange(counts.size), counts), months)
    hour = (month + rng.random(len(month))) * SPAN / months
    calls = np.repeat(np.arange(len(hour)), rng.geometric(1 / cluster, len(hour)))
    orders = log([f"A{n}" for n in asset[calls]], hour[calls] + rng.exponential(12, len(calls)))
    return wl.read(orders, from_="2020-01-01", until="2022-12-30")


def kijima_ages(seed, kind, rho, *, assets=50, failures=20, beta=2.5, eta=100.0):
    rng = np.random.default_rng(seed)
    age, virtual, rows = np.zeros(assets), np.zeros(assets), []
    for _ in range(failures):
        gap = eta * ((virtual / eta) ** beta + rng.exponential(size=assets)) ** (1 / beta) - virtual
        virtual = virtual + (1 - rho) * gap if kind == 1 else (1 - rho) * (virtual + gap)
        age = age + gap
        rows.append(pl.DataFrame({"asset": np.arange(assets) + 1, "age": age, "event": "failure"}))
    return pl.concat(rows)


def assert_printed(row, **printed):
    """Each value agrees to the last digit that its source prints."""
    for name, text in printed.items():
        within = 0.51 * 10 ** -len(text.partition(".")[2])
        assert abs(row[name] - float(text)) <= within, f"{name} is {row[name]}, not {text}"
