"""Steady fleets, as exports that were cut in the ways that real ones are."""

import numpy as np
import polars as pl
from fleets import dates

LEAD = 400


def orders(seed=0, years=3, size=80, shape=None):
    """Every order from `LEAD` days before the span, with its `raised` and `shut` days; and the
    fleet's failures a day. An order stays open for 12 days at the median.
    """
    rng = np.random.default_rng(seed)
    span, rates = 365 * years, 12 / 365 * rng.gamma(3, 1 / 3, size)
    peak = 1 if shape is None else shape(np.arange(-span, 0)).max()
    asset = np.repeat(np.arange(size), rng.poisson(peak * rates * (span + LEAD)))
    raised = rng.uniform(-LEAD, span, len(asset))
    shut = raised + rng.lognormal(np.log(12), 1.2, len(asset))
    table = pl.DataFrame(
        {
            "Asset": [f"M-{n:03}" for n in asset],
            "Plant": [f"Works {'ABCD'[n % 4]}" for n in asset],
            "Reported": dates(24 * raised),
            "Closed": dates(24 * shut),
            "Work type": "CM",
            "raised": raised,
            "shut": shut,
            "luck": rng.random(len(asset)),
        }
    )
    if shape is not None:
        table = table.filter(peak * rng.random(len(asset)) < shape(raised - span))
    closed = pl.when(pl.col("shut") < span).then("Closed")
    return table.with_columns(closed).sort("raised"), rates.sum()


def export(table, *conditions):
    return table.filter(*conditions).drop("raised", "shut", "luck")


def with_services(table, first, last, size=80):
    """With a service of each asset every 60 days, between these days."""
    days = np.random.default_rng(1).uniform(0, 60, (size, 1)) + np.arange(first, last, 60)
    asset, visit = np.nonzero(days < last)
    services = {
        "Asset": [f"M-{n:03}" for n in asset],
        "Reported": dates(24 * days[asset, visit]),
        "Work type": "PM",
        "raised": days[asset, visit],
    }
    return pl.concat([table, pl.DataFrame(services)], how="diagonal").sort("raised")
