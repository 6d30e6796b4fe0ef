"""Failures and exposure in each season."""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from wearline.analysis.common import binned, frame, keyed, swings
from wearline.base.settings import Names
from wearline.errors import InputError
from wearline.history.groups import UNKNOWN, strata
from wearline.history.model import FullHistory
from wearline.stats.power_law import fit_power_law
from wearline.stats.power_law_bounds import power_law_bounds
from wearline.stats.rates import count_bounds, rate_ratio
from wearline.stats.records import Bools, Floats, total, without_float_warnings

SEASONS = ["cold", "warm"]


@dataclass(frozen=True)
class Seasons:
    """`monthly` is the rate in each month of the year."""

    cold: list[int]
    tables: dict[str, pl.DataFrame]
    monthly: Floats


def _cold_months(cold: str) -> list[int]:
    match = re.fullmatch(r"\s*(\d\d?)\s*(?:-\s*(\d\d?)\s*)?", cold)
    first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
    if not (1 <= first <= 12 and 1 <= last <= 12) or (last - first) % 12 == 11:
        raise InputError(
            f'--cold: "{cold}" is not part of a year. Give the first and last month as numbers, '
            "such as 11-3."
        )
    return [(first - 1 + n) % 12 + 1 for n in range((last - first) % 12 + 1)]


@without_float_warnings
def estimate(history: FullHistory, cold: str, by: Names | None, confidence: float) -> Seasons:
    epoch, months = (
        np.datetime64(history.require_dates("Comparing seasons"), "s"),
        _cold_months(cold),
    )
    first, last = (
        (epoch + np.timedelta64(int(hours * 3600), "s")).astype("datetime64[M]")
        for hours in history.clock.span
    )
    starts = np.arange(first, last + 2)
    edges = (starts.astype("datetime64[s]") - epoch) / np.timedelta64(1, "h")
    year, month = np.divmod(starts[:-1].astype(int), 12)
    warm = ~np.isin(month + 1, months)
    (counts, exposure), phi = swings(history, edges, warm.astype(np.intp))
    if not (exposure > 1e-6).all():
        raise InputError(
            f"The log has no time in the {SEASONS[int(exposure.argmin())]} months (--cold "
            f"{cold}), so there is nothing to compare."
        )
    fewest, most = count_bounds(counts, confidence, phi)
    ratio = rate_ratio(counts[:1], exposure[:1], counts[1], exposure[1], confidence, phi)
    monthly, observed = binned(history, edges)
    began = year + 1970 - (month + 1 < months[0])
    winters = (
        frame(
            winter=began,
            failures=monthly.astype(int),
            exposure=observed,
            whole=(edges[:-1] >= history.clock.span[0])
            & (edges[1:] <= history.clock.span[1] + 48)
            & (np.diff(history.scale.kept(edges)) > np.diff(edges) / 2),
        )
        .filter(~warm & (observed > 1e-6))
        .group_by("winter", maintain_order=True)
        .agg(pl.sum("failures", "exposure"), whole=pl.sum("whole") == len(months))
        .with_columns(rate=pl.col("failures") / pl.col("exposure"))
    )
    tables = {
        "seasons": frame(
            season=SEASONS,
            failures=counts.astype(int),
            exposure=exposure,
            rate=counts / exposure,
            rate_lower=fewest / exposure,
            rate_upper=most / exposure,
        ),
        "ratio": frame(
            rate_ratio=ratio.ratio,
            rate_ratio_lower=ratio.lower,
            rate_ratio_upper=ratio.upper,
            p=ratio.p,
            phi=phi,
        ),
        "winters": winters,
    }
    role = next(iter(history.cause_roles), None)
    if role:
        is_cold = pl.col("time").dt.month().is_in(months)
        tables["season_causes"] = (
            history.failures.select(role, "time")
            .with_columns(cold=is_cold)
            .group_by(cause=pl.col(role).fill_null(UNKNOWN))
            .agg(pl.sum("cold"), warm=(~pl.col("cold")).sum())
            .with_columns(
                cold_rate=pl.col("cold") / exposure[0], warm_rate=pl.col("warm") / exposure[1]
            )
            .with_columns(excess=(pl.col("cold_rate") - pl.col("warm_rate")) * exposure[0])
            .sort("excess", "cause", descending=True)
        )
    if by is not None:
        tables["season_trend"] = _power_laws(history, by, edges, warm, confidence)
    return Seasons(months, tables, total(month, monthly, 12) / total(month, observed, 12))


def _power_laws(
    history: FullHistory, by: Names, edges: Floats, warm: Bools, confidence: float
) -> pl.DataFrame:
    """The other season is a gap in observation: each spell is a window of its own."""
    groups = strata(history, by)
    turns = np.flatnonzero(np.diff(warm, prepend=~warm[0]))
    records, spells = groups.records, np.r_[edges[turns], edges[-1]] - 1e-7
    ages = np.clip(
        history.spells.age_at(groups.asset[:, None], spells),
        records.start[:, None],
        records.stop[:, None],
    )
    window, spell = np.nonzero(np.diff(ages) > 1e-6)
    pieces = records.cut(window, ages[window, spell], ages[window, spell + 1])[0]
    fits = fit_power_law(pieces, 2 * groups.group[window] + warm[turns][spell], 2 * groups.size)
    bounds, known = (
        power_law_bounds(fits, confidence),
        np.where((fits.beta > 0) & (fits.failures >= 2), 1, np.nan),
    )
    each = np.repeat(np.arange(groups.size), 2)
    table = frame(
        group=groups.labels.gather(each),
        season=SEASONS * groups.size,
        failures=fits.failures.astype(int),
        exposure=fits.exposure,
        mtbf=fits.exposure / fits.failures,
        beta=fits.beta * known,
        beta_lower=np.maximum(bounds.beta_lower, 0) * known,
        beta_upper=bounds.beta_upper * known,
        lambda_=fits.lambda_ * known,
    )
    return keyed(groups.keys[each], table) if by else table
