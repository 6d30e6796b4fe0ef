"""The power law, its tests and its verdict, as a row for each group."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.history.groups import Strata
from wearline.history.model import FullHistory
from wearline.stats.power_law import PowerLawFits, fit_power_law, unbiased_beta
from wearline.stats.power_law_bounds import power_law_bounds
from wearline.stats.power_law_fit_test import fit_test
from wearline.stats.rates import count_bounds, overdispersion, rate_ratio
from wearline.stats.records import Floats, Records, total, without_float_warnings
from wearline.stats.trend_tests import (
    Clustering,
    clustering,
    group_phi,
    trend_tests,
    verdicts,
)

__all__ = ["PowerLawFits", "Trends", "fit_trends"]


@dataclass(frozen=True)
class Trends:
    table: pl.DataFrame
    fits: PowerLawFits
    clustering: Clustering


@without_float_warnings
def fit_trends(
    history: FullHistory,
    strata: Strata,
    confidence: float,
    alpha: float,
    clusters: Clustering | None = None,
) -> Trends:
    """`clusters` may be passed on from another grouping of the same windows."""
    group, size = strata.group, strata.size
    records, start, stop = _between_edge_failures(history, strata)
    each = np.arange(records.size)
    fits = fit_power_law(records, group, size)
    singly = np.array_equal(group, each)
    if clusters is None or len(clusters.phi) != records.size:
        clusters = clustering(fits if singly else fit_power_law(records, each, records.size))
    phi = clusters.phi if singly else group_phi(records, group, size, clusters.phi)
    bounds = power_law_bounds(fits, confidence, history.spells.in_service[strata.asset])
    cvm, cvm_p = fit_test(fits)
    tests = trend_tests(records, group, size)
    n, exposure = (
        total(group, values, size) for values in (strata.records.counts, strata.records.exposure)
    )
    doubtful = total(group, (start > records.start) | (stop < records.stop), size) > 0
    seen = records.cut(each, start, stop)[0] if doubtful.any() else records
    verdict, p = verdicts(
        trend_tests(seen, group, size) if doubtful.any() else tests, n, phi, alpha
    )
    status = np.select(
        [exposure <= 0, n == 0, fits.failures < 2, np.isnan(fits.beta), fits.beta <= 0],
        [
            "not observed",
            "no failures",
            "too few failures",
            "no finite estimate",
            "rate falls faster than a power law",
        ],
        "ok",
    )
    curve, shape = (
        np.where(np.isfinite(fits.beta) & (fits.failures >= 2), 1, np.nan),
        np.where(status == "ok", 1, np.nan),
    )
    fewest, most = count_bounds(n, confidence)
    spread = (
        phi
        if singly
        else np.maximum(
            overdispersion(records.counts.astype(float), records.exposure, group, size), 1
        )
    )
    ratio = rate_ratio(n, exposure, n.sum() - n, exposure.sum() - exposure, confidence, spread)
    halves = (
        total(group[strata.records.window], (strata.records.share > 0.5) == h, size) for h in (0, 1)
    )
    table = frame(
        assets=np.bincount(group, minlength=size),
        failures=n.astype(int),
        exposure=exposure,
        mtbf=exposure / n,
        mtbf_lower=exposure / most,
        mtbf_upper=exposure / fewest,
        beta=fits.beta * shape,
        beta_lower=np.maximum(bounds.beta_lower, 0) * shape,
        beta_upper=bounds.beta_upper * shape,
        beta_unbiased=unbiased_beta(fits) * shape,
        lambda_=np.where(fits.lambda_ > 0, fits.lambda_, np.nan) * shape,
        imtbf=bounds.imtbf * curve,
        imtbf_lower=bounds.imtbf_lower * curve,
        imtbf_upper=bounds.imtbf_upper * curve,
        cvm=cvm,
        cvm_p=cvm_p,
        mil189=tests.mil189,
        mil189_p=tests.mil189_p,
        laplace=tests.laplace,
        lewis_robinson=tests.lewis_robinson,
        phi=phi,
        trend_p=p,
        first_half=next(halves).astype(int),
        second_half=next(halves).astype(int),
        rate_ratio=ratio.ratio,
        rate_ratio_lower=ratio.lower,
        rate_ratio_upper=ratio.upper,
        rate_ratio_p=ratio.p,
        status=status.tolist(),
        verdict=verdict.tolist(),
        window_in_doubt=doubtful,
    )
    return Trends(table, fits, clusters)


def _between_edge_failures(history: FullHistory, strata: Strata) -> tuple[Records, Floats, Floats]:
    """The records to fit, and the part of each window that can be trusted, in the same ages.

    A log's first and last records set its window, so they are not random within it. Such a failure
    is the origin, or truncates the record; as an ordinary event it makes a short log seem to
    improve.
    """
    records, settings = strata.records, history.settings
    start, stop, origin = records.start.copy(), records.stop.copy(), np.zeros(records.size)
    if history.clock.epoch is not None and settings.window != "records":
        events, time = (
            history.events.select("index", "age", "time", "kind").filter(history.events["watched"]),
            pl.col("time"),
        )
        pace = history.spells.pace[strata.asset]
        first, last = (
            events.filter(time == edge, kind="failure") for edge in (time.min(), time.max())
        )
        for index, age, *_ in first.head(1).rows() if settings.from_ is None else ():
            own = (strata.asset == index) & (age - start < 24 * pace)
            start[own], origin[own] = age, age * (history.assets["installed"][int(index)] is None)
        for index, age, *_ in last.head(1).rows() if settings.until is None else ():
            stop[(strata.asset == index) & (stop - age < 24 * pace) & (age > start)] = age
        cut = records.cut(np.arange(records.size), start, stop)[0]
        records = Records(cut.age - origin[cut.window], cut.window, start - origin, stop - origin)
    seen = (np.clip(ages[strata.asset], start, stop) - origin for ages in history.spells.sure)
    return records, next(seen), next(seen)
