"""Each detector's health, against its own past and the same trains at other sites."""

import numpy as np
import polars as pl

from wearline.stats.records import Bools, Floats, without_float_warnings
from wearline.wayside.sites import SITE
from wearline.wayside.wheels import STUCK_BELOW

SERIES = (*SITE, "direction", "side")
FAULTS = ("dead", "stuck", "drift", "noisy", "miscount")
_MEASURES = (
    "mean",
    "sd",
    "skewness",
    "excess_kurtosis",
    "weibull_beta",
    "weibull_eta",
    "side_difference",
    "error",
)
_DAYS = 3
# The least change that counts: in °F for the level, and as a log ratio for the spread.
_LEAST = {"drift": 10.0, "noisy": float(np.log(1.8))}


def scanner_table(
    passes: pl.DataFrame, scanners: pl.DataFrame, window: int, zero: float
) -> pl.DataFrame:
    """A row for each scanner of each pass. `drift` and `noisy` are its level and log spread, less
    its own early norm and less what the same train showed at the other sites.
    """
    rows = scanners.join(
        passes.select("pass", *SITE, "time", "direction", "run", "axles", "counted"), on="pass"
    ).sort("pass", "side")
    dead = (pl.col("readings") < 0.2 * pl.col("axles")) | (
        (pl.col("sd") <= STUCK_BELOW) & ((pl.col("mean") - zero).abs() < 0.5)
    )
    lone, today = pl.col("run").is_null(), (*SITE, "day")
    here = lone.mean().over(today)
    elsewhere = (lone.sum().over("day") - lone.sum().over(today)) / (
        pl.len().over("day") - pl.len().over(today)
    )
    rows = rows.with_columns(day=pl.col("time").dt.date(), dead=dead.fill_null(False)).with_columns(
        stuck=(~pl.col("dead") & (pl.col("sd") <= STUCK_BELOW)).fill_null(False),
        # A count that is far out ties the pass to no train, while the other sites' passes are tied.
        miscount=~pl.col("counted") | (lone & (here > 0.8) & (elsewhere < 0.1)),
    )
    alive, train = ~pl.col("dead") & ~pl.col("stuck") & pl.col("run").is_not_null(), ("run", "side")
    around = pl.col("mean").rolling_mean(window, center=True, min_samples=2).over(train)
    rows = rows.with_columns(
        side_difference=(pl.col("mean").first() - pl.col("mean").last()).over("pass"),
        error=pl.when(alive).then(pl.col("mean") / around - 1),
        drift=pl.when(alive).then("median"),
        noisy=pl.when(alive).then((pl.col("above") + pl.col("below") + 0.5).log()),
    )
    both, elapsed = pl.col("drift", "noisy"), (pl.col("day") - pl.min("day")).dt.total_days()
    rows = rows.with_columns(early=(elapsed <= (elapsed.max() / 4).clip(1, 30)).over(SERIES))
    # Median polish: trains and sites in turn, so that a grade or a bad site moves no neighbour.
    for _ in range(2):
        rows = rows.with_columns(both - both.filter(pl.col("early")).median().over(SERIES))
        rows = rows.with_columns(
            pl.when(both.count().over(train) >= 3).then(both - both.median().over(train))
        )
    return rows.with_columns(both - both.filter(pl.col("early")).median().over(SERIES))


def daily_table(scanners: pl.DataFrame) -> pl.DataFrame:
    return (
        scanners.group_by(*SERIES, "day")
        .agg(
            pl.len().alias("passes"),
            pl.col(_MEASURES).mean(),
            pl.col("drift", "noisy").median(),
            pl.col("dead", "stuck", "miscount").mean(),
            pl.col("early").first(),
        )
        .sort(*SERIES, "day")
    )


@without_float_warnings
def episodes(daily: pl.DataFrame, passes: pl.DataFrame) -> pl.DataFrame:
    """A row for each lasting fault of a site, with the days on which it began and was last seen."""
    found = _silences(passes)
    for series in daily.partition_by(SERIES):
        site, days = series.select(SITE).row(0), series["day"]
        number, counts = days.cast(pl.Int32).to_numpy().astype(float), series["passes"].to_numpy()
        for fault, share, least in (("dead", 0.5, 1), ("stuck", 0.5, 1), ("miscount", 0.3, _DAYS)):
            values = series[fault].to_numpy()
            found += [
                (*site, fault, days[a], days[b - 1], 1e3)
                for a, b in _spells(values > share, least)
                if (values * counts)[a:b].sum() >= 3 * least - 0.01
            ]
        for fault, smallest in _LEAST.items():
            known = np.flatnonzero(series[fault].is_not_null())
            values, early = series[fault].to_numpy()[known], series["early"].to_numpy()[known]
            if len(values) < 2 * _DAYS:
                continue
            noise = 1.05 * np.median(
                np.abs(np.diff(values[early] if early.sum() >= 10 else values))
            )
            for sign in (1, -1) if fault == "drift" else (1,):
                score, after = sign * values / max(4 * noise, smallest), 0
                for a, b in _spells(score > 1, _DAYS):
                    began = after + _onset(number[known][after:b], score[after:b], a - after)
                    found.append(
                        (
                            *site,
                            fault,
                            days[int(known[began])],
                            days[int(known[b - 1])],
                            float(np.median(sign * values[a:b]) / smallest),
                        )
                    )
                    after = b
    schema = {
        "line": pl.String,
        "milepost": pl.Float64,
        "fault": pl.String,
        "since": pl.Date,
        "until": pl.Date,
        "strength": pl.Float64,
    }
    return pl.DataFrame(found, schema, orient="row")


def _spells(marks: Bools, least: int) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(np.r_[0, marks, 0])).reshape(-1, 2)
    return [(int(a), int(b)) for a, b in edges if b - a >= least]


def _onset(day: Floats, score: Floats, crossed: int) -> int:
    """The day from which a step, or a steady climb, best explains the series."""
    day, score = day[: crossed + 10], score[: crossed + 10]
    starts = np.arange(max(crossed - 120, 0), crossed + 1)
    since = day - day[starts, None]
    shapes = np.array([since >= 0, np.maximum(since + 0.5, 0)])
    return int(starts[((shapes @ score) ** 2 / (shapes**2).sum(axis=2)).max(axis=0).argmax()])


def _silences(passes: pl.DataFrame) -> list[tuple[object, ...]]:
    """Days on which a site saw next to no train, though its neighbours did."""
    found: list[tuple[object, ...]] = []
    for route in passes.select(
        "route", "position", *SITE, day=pl.col("time").dt.date()
    ).partition_by("route"):
        sites, days = (
            route.select("position", *SITE).unique("position").sort("position"),
            route["day"].unique().sort(),
        )
        counts = np.zeros((sites.height + 2, len(days)))
        np.add.at(
            counts,
            (
                np.searchsorted(sites["position"].to_numpy(), route["position"].to_numpy()) + 1,
                days.search_sorted(route["day"]).to_numpy(),
            ),
            1,
        )
        for n, (_, line, milepost) in enumerate(sites.rows(), 1):
            # A neighbour may be silent too, so the busiest of those nearby speaks for the traffic.
            around = np.r_[counts[max(n - 3, 0) : n], counts[n + 1 : n + 4]].max(axis=0)
            begun = np.cumsum(counts[n]) > 0
            usual = np.quantile((counts[n] / np.maximum(around, 1))[begun], 0.9)
            quiet = begun & (counts[n] <= 0.2 * min(usual, 1) * around)
            found += [
                (line, milepost, "dead", days[a], days[b - 1], 1e3)
                for a, b in _spells(quiet, 2)
                if around[a:b].sum() * min(usual, 1) >= 10
            ]
    return found


def verdicts(passes: pl.DataFrame, faults: pl.DataFrame) -> pl.DataFrame:
    """Each site's plainest fault, a present one before a past one, from the day that it first
    showed.
    """
    days = passes["time"].dt.date()
    recent = (pl.lit(days.max()) - pl.col("until")).dt.total_days() <= _DAYS
    # A level that differs only on the first days may as well have been right then, and wrong since.
    unsettled = (pl.col("fault") == "drift") & (pl.col("since") == pl.lit(days.min()))
    worst = (
        faults.group_by(*SITE, "fault", ongoing=recent | unsettled)
        .agg(pl.min("since"), pl.max("until"), pl.max("strength"))
        .sort(~pl.col("ongoing"), -pl.col("strength"), pl.col("fault").cast(pl.Enum(FAULTS)))
        .unique(SITE, keep="first")
    )
    sites = (
        passes.group_by(SITE)
        .agg(pl.col("detector").drop_nulls().first(), passes=pl.len())
        .join(worst, on=SITE, how="left")
    )
    return sites.select(
        *SITE,
        pl.col("fault").fill_null("ok").alias("verdict"),
        "since",
        "until",
        "ongoing",
        "passes",
        "detector",
    ).sort(SITE)
