"""Failures against lateness, against being overdue, and against the overhauls so far."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from scipy.special import ndtr

from wearline.analysis.common import frame
from wearline.history.groups import Strata
from wearline.history.model import FullHistory
from wearline.stats.outages import non_overlapping_downtime
from wearline.stats.rates import repeat_phi, z_value
from wearline.stats.records import Floats, Ints, largest, total

# With fewer assets or failures than these, one bad asset sets a cell's rate.
_FEWEST_ASSETS, _FEWEST_FAILURES = 10, 5
# Assets are compared with those observed within this factor of as long.
_LIKE_TIMES = 1.3


def lateness(
    history: FullHistory,
    jobs: pl.DataFrame,
    groups: Strata | None,
    days: Sequence[int],
    confidence: float,
) -> pl.DataFrame:
    """Every asset counts, also one that never failed or never had a job."""
    jobs, size = jobs.drop_nulls("index"), history.assets.height
    worst = largest(jobs["index"].to_numpy(), jobs["days"].to_numpy(), size)
    failed = history.spells.by_age.counts > 0
    # An asset that was watched for longer had more time both to be late and to fail.
    exposure = history.spells.by_age.exposure
    band = np.round(
        np.log(np.maximum(exposure / exposure.max(), 0.01)) / -np.log(_LIKE_TIMES)
    ).astype(np.intp)
    alike = band if groups is None else band * groups.size + groups.group
    rows, explained = [], []
    for limit in days:
        late = worst > limit
        cell = 2 * ~late + ~failed
        crude, timed, adjusted = (
            _mantel_haenszel(cell, layers, confidence) for layers in (0 * band, band, alike)
        )
        if groups is None and not band.any():
            adjusted = np.full(3, np.nan)
        rows.append([late.mean(), late[failed].sum() / failed.sum(), *crude, *adjusted])
        explained.append(bool(crude[1] > 1 and not timed[1] > 1))
    ratios = (
        name + side
        for name in ("odds_ratio", "adjusted_odds_ratio")
        for side in ("", "_lower", "_upper")
    )
    columns = dict(zip(["share_all", "share_failed", *ratios], np.array(rows).T, strict=True))
    return frame(days=list(days), **columns, by_time_observed=explained)


def _mantel_haenszel(cell: Ints, layer: Ints, confidence: float) -> Floats:
    """The pooled odds ratio and its bounds (Robins, Breslow and Greenland). One layer is
    Woolf's.
    """
    tables = np.bincount(4 * layer + cell, minlength=4 * (int(layer.max()) + 1)).reshape(-1, 4)
    a, b, c, d = tables[tables.any(axis=1)].T.astype(float)
    n = a + b + c + d
    r, s, p, q = a * d / n, b * c / n, (a + d) / n, (b + c) / n
    variance = p @ r / r.sum() ** 2 + (p @ s + q @ r) / (r.sum() * s.sum()) + q @ s / s.sum() ** 2
    reach = np.array([0, -1, 1]) * z_value(confidence) * np.sqrt(variance / 2)
    return np.asarray(r.sum() / s.sum() * np.exp(reach))


def overdue_rates(history: FullHistory, jobs: pl.DataFrame, confidence: float) -> pl.DataFrame:
    """The ratio compares each asset with itself (Mantel-Haenszel), so its make or site cannot cause
    it.
    """
    clock, late = (
        history.spells.on_clock,
        jobs.drop_nulls("index").filter(pl.col("until") > pl.col("due")),
    )
    late = late.sort("index", "due")
    index = late["index"].to_numpy().astype(np.intp)
    start, stop = np.clip(
        [late["due"].to_numpy(), late["until"].to_numpy()], clock.start[index], clock.stop[index]
    )
    fresh = non_overlapping_downtime(start, stop, index)
    during = total(index, clock.rank(index, stop) - clock.rank(index, stop - fresh), clock.size)
    watched = history.spells.by_age.exposure
    overdue = total(index, history.spells.exposure(index, stop - fresh, stop), clock.size)
    n = clock.counts
    share = np.nan_to_num(overdue / watched)
    above, below = (during * (1 - share)).sum(), ((n - during) * share).sum()
    error = np.sqrt(repeat_phi(clock) * (n * share * (1 - share)).sum() / (above * below))
    ratio = above / below * np.exp(np.array([0, -1, 1]) * z_value(confidence) * error)
    failures, exposure = (
        np.array([during.sum(), n.sum() - during.sum()]),
        np.array([overdue.sum(), watched.sum() - overdue.sum()]),
    )
    values = {
        "expected": (n * share).sum(),
        "crude_rate_ratio": failures[0] / exposure[0] / (failures[1] / exposure[1]),
        "rate_ratio": ratio[0],
        "rate_ratio_lower": ratio[1],
        "rate_ratio_upper": ratio[2],
        "p": 2 * ndtr(-abs(np.log(ratio[0])) / error),
    }
    return frame(
        state=["overdue", "in date"],
        failures=failures.astype(int),
        exposure=exposure,
        rate=failures / exposure,
        **{name: np.array([value, np.nan]) for name, value in values.items()},
    )


def overhaul_counts(history: FullHistory, jobs: pl.DataFrame, groups: Strata) -> pl.DataFrame:
    clock = history.spells.on_clock
    edges = pl.concat(
        [
            pl.DataFrame({"done": clock.start}).with_row_index("index"),
            jobs.select("index", "done").drop_nulls(),
        ]
    ).sort("index", "done")
    index = edges["index"].to_numpy().astype(np.intp)
    start = np.clip(edges["done"].to_numpy(), clock.start[index], clock.stop[index])
    stop = np.where(np.diff(index, append=-1) == 0, np.roll(start, -1), clock.stop[index])
    spells = frame(
        group=groups.group[index],
        overhauls=np.arange(len(index)) - np.searchsorted(index, index),
        failures=clock.rank(index, stop) - clock.rank(index, start),
        exposure=history.spells.exposure(index, start, stop),
    )
    table = (
        spells.filter(pl.col("exposure") > 0)
        .group_by("group", "overhauls")
        .agg(
            assets=pl.len(),
            failed=(pl.col("failures") > 0).sum(),
            failures=pl.sum("failures"),
            exposure=pl.sum("exposure"),
        )
        .sort("group", "overhauls")
    )
    return table.with_columns(
        groups.labels.gather(table["group"]),
        rate=pl.col("failures") / pl.col("exposure"),
        small=(pl.col("assets") < _FEWEST_ASSETS) | (pl.col("failures") < _FEWEST_FAILURES),
    )
