"""Fleets of 150 assets over five years, each with a flaw of real logs, and known truth.

Written apart from the package's own simulator, so that the two share no assumption.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from fleets import dates

YEAR = 8760.0
SPAN = 5 * YEAR
FLAWS = ("none", "churn", "growth", "slow start", "gap", "strays", "unequal duty", "dates only")


@dataclass
class Fleet:
    """`coming` is the failures to expect in the next four weeks, and `left` the assets long
    gone.
    """

    orders: pl.DataFrame
    mtbf: float
    coming: float
    left: set


def fleet(
    seed,
    flaw="none",
    *,
    preventive=False,
    rate=5.0,
    shape=None,
    special=0,
    size=150,
    repeats=0.1,
    winter=1.0,
):
    """`shape` turns years into a multiple of the rate: for all, or for the `special` first assets,
    whose own rate is 10 a year.
    """
    rng = np.random.default_rng(seed)
    rates = rate * rng.gamma(*((1.2, 1 / 1.2) if flaw == "unequal duty" else (6, 1 / 6)), size)
    rates[:special] = 10
    start, stop = np.zeros(size), np.full(size, SPAN)
    if flaw in ("churn", "growth"):
        share = 0.4 if flaw == "churn" else 0.7
        start = np.where(rng.random(size) < share, rng.uniform(0, 0.9 * SPAN, size), 0)
    if flaw == "churn":
        stop = np.where(rng.random(size) < 0.4, rng.uniform(start + 0.05 * SPAN, SPAN), SPAN)
    start[:special], stop[:special] = 0, SPAN
    peak = winter * (1 if shape is None else shape(np.linspace(0, 5, 999)).max())
    asset = np.repeat(
        np.arange(size), rng.poisson(max(peak, 1) * rates * (1 - repeats) * (stop - start) / YEAR)
    )
    hour = rng.uniform(start[asset], stop[asset])
    level = np.where((hour / YEAR + 1 / 6) % 1 < 5 / 12, winter, 1)
    if shape is not None:
        level = level * np.where((asset < special) | (not special), shape(hour / YEAR), 1)
    kept = rng.random(len(hour)) * max(peak, 1) < level
    calls = np.repeat(np.flatnonzero(kept), rng.geometric(1 - repeats, kept.sum()))
    asset, hour = (
        asset[calls],
        hour[calls] + (np.diff(calls, prepend=-1) == 0) * rng.exponential(24, len(calls)),
    )
    orders = pl.DataFrame({"index": asset, "hour": hour, "work type": "CM"})
    if preventive:
        due = (
            rng.uniform(0, YEAR / 2, (size, 1))
            + YEAR / 2 * np.arange(10)
            + rng.normal(0, 200, (size, 10))
        )
        asset, visit = np.nonzero((due > start[:, None]) & (due < stop[:, None]))
        orders = pl.concat(
            [orders, pl.DataFrame({"index": asset, "hour": due[asset, visit], "work type": "PM"})]
        )
    hour = orders["hour"].to_numpy().copy()
    kept = hour < SPAN
    if flaw == "slow start":
        kept &= rng.random(len(hour)) < hour / YEAR
    elif flaw == "gap":
        opens = rng.uniform(1, 3.5) * YEAR
        kept &= (hour < opens) | (hour > opens + 0.75 * YEAR)
    elif flaw == "strays":
        hour[:3] = -rng.uniform(1, 20) * YEAR, SPAN + rng.uniform(0.3, 2) * YEAR, SPAN + 9 * YEAR
    when = dates(hour).dt.date() if flaw == "dates only" else dates(hour)
    orders = (
        orders.select("work type", asset=pl.format("A{}", "index"), date=when)
        .filter(kept)
        .sort("date")
    )
    # An asset has plainly left when a year and ten of its usual records have passed.
    left = (SPAN - stop > YEAR) & ((SPAN - stop) / YEAR * (rates + 2 * preventive) > 10)
    return Fleet(
        orders,
        YEAR * (stop - start).sum() / (rates @ (stop - start)),
        rates[stop == SPAN].sum() * 672 / YEAR,
        {f"A{n}" for n in np.flatnonzero(left)},
    )


CHANGES = {
    "rose fivefold in six months": (lambda years: np.where(years > 4.5, 5, 1), 5),
    "wears out": (lambda years: 1.3 * 3 * (years / 5) ** 2, 5),
    "rose threefold years ago": (lambda years: np.where(years > 2.5, 3, 1), 5),
    "rose until years ago": (lambda years: 1 + 3 * np.minimum(years / 2.5, 1), 5),
    "fleet doubles steadily": (lambda years: 1 + years / 5, 0),
    "fleet doubled a year ago": (lambda years: np.where(years > 4, 2, 1), 0),
    "fleet doubled halfway": (lambda years: np.where(years > 2.5, 2, 1), 0),
    "fleet fell fourfold a year ago": (lambda years: np.where(years > 4, 0.25, 1), 0),
}
