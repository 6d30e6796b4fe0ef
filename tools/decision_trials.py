"""Each decision tried end to end: write a flawed log, take the advice, and cost it by the truth."""

import sys
from pathlib import Path

import numpy as np
import polars as pl

import wearline as wl

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from flawed import FLAWS, SPAN, YEAR, fleet
from fleets import dates

PLANNED, FAILED = 1, 10


def renewals(seed, beta, failures=60, assets=6):
    """Parts renewed at each failure, in a log with one flaw or another; and their scale."""
    rng, flaw = (
        np.random.default_rng(seed),
        ("none", "dates", "downtime", "churn", "strays")[seed % 5],
    )
    eta, down = SPAN * assets / failures, 240 * (flaw == "downtime")
    hour = np.cumsum(eta * rng.weibull(beta, (assets, 80)) + down, axis=1) - 3 * eta * rng.random(
        (assets, 1)
    )
    stop = np.where((np.arange(assets) < 2) & (flaw == "churn"), SPAN / 2, SPAN)[:, None]
    asset, place = np.nonzero((hour > 0) & (hour < stop))
    hour = hour[asset, place]
    if flaw == "strays":
        hour[0] -= 20 * YEAR
    orders = pl.DataFrame(
        {"asset": [f"A{n}" for n in asset], "start": dates(hour), "work type": "CM"}
    )
    if flaw == "dates":
        orders = orders.with_columns(pl.col("start").dt.date())
    return wl.read(orders.with_columns(end=dates(hour + down)) if down else orders), eta


def advised(history):
    return wl.interval(history, planned_cost=PLANNED, failure_cost=FAILED).tables["interval"]


def cost_rate(age, beta, eta):
    grid = np.linspace(0, age, 2000)
    alive = np.exp(-((grid / eta) ** beta))
    return (PLANNED * alive[-1] + FAILED * (1 - alive[-1])) / np.trapezoid(alive, grid)


def extra_cost(seed):
    history, eta = renewals(seed, 3)
    age = advised(history).filter(policy="age")["interval"][0] or 5 * eta
    return (
        cost_rate(age, 3, eta) / min(cost_rate(t, 3, eta) for t in eta * np.linspace(0.2, 0.7, 60))
        - 1
    )


def service_gap(seed, winter):
    """The stock's true service over a year of lead times, less the service that was stated."""
    truth = fleet(seed, FLAWS[seed % len(FLAWS)], preventive=seed % 3 > 0, size=40, winter=winter)
    stock, stated = (
        wl.spares(wl.read(truth.orders), lead_time="28d")
        .tables["spares"]
        .select("stock", "service")
        .row(0)
    )
    rng, day = np.random.default_rng(seed), np.arange(365)[:, None] + np.arange(28)
    level = np.where((day / 365 + 1 / 6) % 1 < 5 / 12, winter, 1).mean(axis=1)
    calls = rng.poisson(0.9 * truth.coming * level, (60, 365))
    return (calls + rng.negative_binomial(np.maximum(calls, 1e-9), 0.9) <= stock).mean() - stated


def null_fleet(seed):
    """Groups and seasons that do not differ. Every other fleet is sparse."""
    rng = np.random.default_rng([seed, 1])
    truth = fleet(
        seed, FLAWS[seed // 2 % len(FLAWS)], rate=(3, 0.1)[seed % 2], size=60, preventive=True
    )
    names = [f"A{n}" for n in range(60)]
    register = pl.DataFrame(
        {"asset": names, "make": rng.choice(["x", "y", "z"], 60, p=[0.55, 0.3, 0.15])}
    )
    late = pl.Series(rng.exponential(40, truth.orders.height).astype(int))
    due = pl.when(pl.col("work type") == "PM").then(
        pl.col("date").dt.date() - pl.duration(days=late)
    )
    return wl.read(truth.orders.with_columns(due=due), assets=register)


def null_track(seed):
    rng = np.random.default_rng(seed)
    edges = np.r_[0, np.cumsum(rng.choice([100, 400, 1500], 60))]
    kind = np.where(np.diff(edges) < 200, "curved", "straight")
    segments = pl.DataFrame({"line": "L", "from": edges[:-1], "to": edges[1:], "kind": kind})
    size = (400, 25)[seed % 2]
    defects = pl.DataFrame(
        {
            "line": "L",
            "position": rng.uniform(0, edges[-1], size),
            "date": dates(rng.uniform(0, SPAN, size)),
        }
    )
    return wl.read(defects, segments=segments)


NULLS = {
    "`trend`: a group fails more": (
        null_fleet,
        lambda h: wl.trend(h, by="make"),
        ["group_fails_more"],
    ),
    "`trend`: a burst": (null_fleet, wl.trend, ["burst"]),
    "`monitor`: an asset out of line": (null_fleet, wl.monitor, ["out_of_line"]),
    "`mcf`: a group builds up faster": (
        null_fleet,
        lambda h: wl.mcf(h, by="make"),
        ["group_builds_up"],
    ),
    "`seasons` differ": (null_fleet, wl.seasons, ["seasons_differ"]),
    "`factors`: an effect": (
        null_fleet,
        lambda h: wl.factors(h, by="make"),
        ["factor_effect", "one_level_never_failed"],
    ),
    "`factors`: repeat faults": (null_track, lambda h: wl.factors(h, by="kind"), ["repeat_faults"]),
    "`compliance`: lateness does harm": (
        null_fleet,
        wl.compliance,
        ["fails_more_overdue", "late_assets_failed"],
    ),
    "`linear`: a kind with more defects": (
        null_track,
        lambda h: wl.linear(h, by="kind"),
        ["more_defects"],
    ),
    "`linear`: a hot spot": (null_track, lambda h: wl.linear(h, by="kind"), ["hot_spots"]),
    "`repair`: repairs take off age": (
        lambda seed: renewals(seed, 1)[0],
        wl.repair,
        ["repair_quality"],
    ),
    "`inspection`: an uneven plan helps": (
        lambda seed: renewals(seed, 1, 300, 30)[0],
        wl.inspection,
        ["shift_inspection"],
    ),
}


def trials(fleets=100):
    """Rows of what was tried, and how it came out."""
    seeds = range(fleets)
    wrongly = np.mean([advised(renewals(seed, 1)[0])["interval"].count() > 0 for seed in seeds])
    yield "`interval`, no wear: fleets given an interval", f"{wrongly:.0%}"
    extra = [extra_cost(seed) for seed in seeds]
    yield (
        "`interval`, β 3 and 60 failures: cost over the best",
        f"{np.mean(extra):.1%} on average; within 5% in {np.mean(np.less(extra, 0.05)):.0%} "
        f"of fleets",
    )
    for name, winter in (("steady", 1), ("three times the rate in winter", 3)):
        gaps = 100 * np.array([service_gap(seed, winter) for seed in seeds])
        yield (
            f"`spares`, {name}: true service less the stated",
            f"{gaps.mean():+.1f} points on average; within 3 in "
            f"{np.mean(np.abs(gaps) <= 3):.0%} of fleets",
        )
    for name, (make, analyse, keys) in NULLS.items():
        told = np.mean([any(f.key in keys for f in analyse(make(seed)).findings) for seed in seeds])
        yield f"{name}, where it is not so", f"{told:.0%}"


if __name__ == "__main__":
    for row in trials(int(sys.argv[1]) if len(sys.argv) > 1 else 100):
        print(*row, sep=" | ", flush=True)
