"""Is winter worse?"""

import re
from typing import Annotated

import numpy as np
import polars as pl
from pydantic import Field

from wearline.analysis.answer import answer
from wearline.analysis.common import binned, frame, keyed, swings
from wearline.analysis.show import FAILURES, times
from wearline.base import charts
from wearline.base.settings import Alpha, By, Confidence, Names, checked
from wearline.base.words import MONTHS, count, number, percent, shorten
from wearline.errors import InputError
from wearline.history.groups import UNKNOWN, strata
from wearline.history.model import FullHistory, History, opened
from wearline.result import Column, Finding, Result, View
from wearline.stats.power_law import fit_power_law
from wearline.stats.power_law_bounds import power_law_bounds
from wearline.stats.rates import count_bounds, rate_ratio
from wearline.stats.records import Bools, Floats, total, without_float_warnings

COLD = "11-3"
_YEAR = 8760.0
_SEASONS = ["cold", "warm"]


@checked
def seasons(
    history: History,
    *,
    cold: Annotated[
        str, Field(description="The cold months, first to last: 11-3 is November to March.")
    ] = COLD,
    by: By = (),
    confidence: Confidence = 0.90,
    alpha: Alpha = 0.05,
) -> Result:
    """Failure rates in the cold and the warm months, each over its own exposure."""
    history = opened(history)
    history.require_failures()
    return compare_seasons(history, cold, by, confidence, alpha)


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
def compare_seasons(
    history: FullHistory, cold: str, by: Names | None, confidence: float, alpha: float
) -> Result:
    """With `by` None, the power law by stratum and season is left out."""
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
            f"The log has no time in the {_SEASONS[int(exposure.argmin())]} months (--cold "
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
            whole=(edges[:-1] >= history.clock.span[0]) & (edges[1:] <= history.clock.span[1] + 48),
        )
        .filter(~warm & (observed > 1e-6))
        .group_by("winter", maintain_order=True)
        .agg(pl.sum("failures", "exposure"), whole=pl.sum("whole") == len(months))
        .with_columns(rate=pl.col("failures") / pl.col("exposure"))
    )
    tables = {
        "seasons": frame(
            season=_SEASONS,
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
            history.failures.group_by(cause=pl.col(role).fill_null(UNKNOWN))
            .agg(cold=is_cold.sum(), warm=(~is_cold).sum())
            .with_columns(
                cold_rate=pl.col("cold") / exposure[0], warm_rate=pl.col("warm") / exposure[1]
            )
            .with_columns(excess=(pl.col("cold_rate") - pl.col("warm_rate")) * exposure[0])
            .sort("excess", "cause", descending=True)
        )
    if by is not None:
        tables["season_trend"] = _power_laws(history, by, edges, warm, confidence)
    name = MONTHS[months[0] - 1] + (f" to {MONTHS[months[-1] - 1]}" if len(months) > 1 else "")
    yearly, rate = pl.col("^rate.*$") * _YEAR, Column("rate", "Failures an asset a year", "number")
    label = (
        pl.format("{}–{}", "winter", pl.col("winter") + 1)
        if months[0] > months[-1]
        else pl.col("winter")
    )
    views = [
        View(
            "By season",
            tables["seasons"].with_columns(yearly),
            (
                Column("season", "Season"),
                FAILURES,
                Column("rate", rate.label, "number", bounds=True),
            ),
        ),
        View(
            "Each cold season",
            winters.with_columns(
                yearly,
                label.alias("winter"),
                part=pl.when(~pl.col("whole")).then(pl.lit("in part")),
            ),
            (Column("winter", "Year"), FAILURES, rate, Column("part", "Observed")),
        ),
        View(
            "Causes by season",
            tables.get("season_causes", pl.DataFrame()),
            (
                Column("cause", "Cause"),
                Column("cold", "Cold", "count"),
                Column("warm", "Warm", "count"),
                Column("excess", "Extra in the cold", "count"),
            ),
            detail=True,
        ),
        View(
            "Power law by season",
            tables.get("season_trend", pl.DataFrame()),
            (
                Column("group", "Group"),
                Column("season", "Season"),
                FAILURES,
                Column("mtbf", "MTBF", "duration"),
                Column("beta", "β", "number", bounds=True),
            ),
            detail=not by,
        ),
    ]
    bars = frame(
        month=list(MONTHS),
        rate=total(month, monthly, 12) / total(month, observed, 12) * _YEAR,
        season=["cold" if m in months else "warm" for m in range(1, 13)],
    )
    chart = charts.chart(
        "Failure rate by month",
        bars,
        charts.layer(
            "bar",
            None,
            x=charts.category("month", axis={"labelAngle": 0, "labelOverlap": True}),
            y=charts.amount("rate", rate.label),
            color=charts.colours("season", _SEASONS),
        ),
        height=200,
    )
    return answer(history, "Seasons", tables, _findings(tables, name, alpha), views, [chart])


def _power_laws(
    history: FullHistory, by: Names, edges: Floats, warm: Bools, confidence: float
) -> pl.DataFrame:
    """The other season is a gap in observation: each spell is a window of its own."""
    groups = strata(history, by)
    turns = np.flatnonzero(np.diff(warm, prepend=~warm[0]))
    records, spells = groups.records, np.r_[edges[turns], edges[-1]] - 1e-7
    ages = np.clip(
        spells + history.spells.offset[groups.asset][:, None],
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
        season=_SEASONS * groups.size,
        failures=fits.failures.astype(int),
        exposure=fits.exposure,
        mtbf=fits.exposure / fits.failures,
        beta=fits.beta * known,
        beta_lower=np.maximum(bounds.beta_lower, 0) * known,
        beta_upper=bounds.beta_upper * known,
        lambda_=fits.lambda_ * known,
    )
    return keyed(groups.keys[each], table) if by else table


def _findings(tables: dict[str, pl.DataFrame], months: str, alpha: float) -> list[Finding]:
    row = tables["ratio"].row(0, named=True)
    if row["rate_ratio"] is None:
        return [
            Finding(
                f"Every failure came in the cold months ({months}).",
                "watch" if row["p"] < alpha else "note",
            )
        ]
    if row["rate_ratio_upper"] is None:
        return [Finding("The failures fall on too few days to compare the seasons.")]
    size = (
        f"{times(row['rate_ratio'])} as often in the cold months ({months}) as in the rest "
        f"({number(row['rate_ratio_lower'], 2)} to {number(row['rate_ratio_upper'], 2)})"
    )
    if row["p"] >= alpha:
        return [Finding(f"No clear difference between seasons: assets fail {size}.")]
    text, causes = f"Assets fail {size}.", tables.get("season_causes")
    if row["rate_ratio"] > 1 and causes is not None and causes["cause"][0] != UNKNOWN:
        share = min(causes["excess"][0] / causes["excess"].sum(), 1)
        text += (
            f' "{shorten(causes["cause"][0])}" makes up {percent(share)} of the excess.'
            if share > 0.3
            else ""
        )
    if (whole := tables["winters"]["whole"].sum()) < 2:
        return [
            Finding(
                f"{text} With {count(whole, 'whole cold season')} on record, a trend or one bad "
                "spell could explain that."
            )
        ]
    return [Finding(text, "watch")]
