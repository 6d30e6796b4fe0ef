"""What goes with failing more?"""

from dataclasses import dataclass
from itertools import combinations
from typing import Annotated

import numpy as np
import polars as pl
from pydantic import Field
from scipy.special import ndtr

from wearline.analysis.answer import answer
from wearline.analysis.common import frame, per_year
from wearline.analysis.factor_checks import correlations, renewals, repeat_faults
from wearline.analysis.show import FAILURES, heading, times
from wearline.base import charts
from wearline.base.settings import Alpha, By, Confidence, checked
from wearline.base.words import listing, number, shorten
from wearline.errors import InputError
from wearline.history.cleaning import keyword_match
from wearline.history.groups import UNKNOWN, columns_of, find, natural_groups, numbered
from wearline.history.model import FullHistory, History, opened
from wearline.reading.numbers import parse_numbers
from wearline.reading.table import key, match_column
from wearline.result import Column, Finding, Result, View
from wearline.stats.count_regression import entanglement, fit_counts
from wearline.stats.rates import overdispersion, rate_ratio, z_value
from wearline.stats.records import Bools, Floats, Ints, adjusted_p, total, without_float_warnings

_FEW_VALUES, _MOST_LEVELS = 8, 150
_ENTANGLED = 0.85


@dataclass(frozen=True)
class Factor:
    """Levels, with `base` the one that has most assets; or a number, in `values`."""

    name: str
    levels: list[str]
    level: Ints
    base: int
    values: Floats | None = None

    @property
    def design(self) -> Floats:
        if self.values is None:
            return np.delete(np.eye(len(self.levels)), self.base, axis=1)[self.level]
        column = np.log2(self.values) if self.levels == ["each doubling"] else self.values
        # Assets with no value get a level of their own, and so still count.
        return np.column_stack(
            [np.nan_to_num(column), np.isnan(column)][: 1 + np.isnan(column).any()]
        )


@checked
@without_float_warnings
def factors(
    history: History,
    *,
    by: By = (),
    renewed: Annotated[
        str | None,
        Field(description="The register's column of renewal dates, for before and after."),
    ] = None,
    location: Annotated[
        str, Field(description="The column in which to look for repeat faults.")
    ] = "asset",
    confidence: Confidence = 0.90,
    alpha: Alpha = 0.05,
) -> Result:
    """Failure rates by each factor, alone and adjusted for the others. These are associations."""
    history = opened(history)
    history.require_failures()
    seen = history.spells.by_age.exposure > 0
    chosen = [
        _factor(history, name, seen)
        for name in columns_of(history, by) or natural_groups(history)[:4]
    ]
    if not chosen:
        raise InputError(
            "Name the factors to compare, such as --by make,location. They can come from a "
            "register: --assets FILE."
        )
    failures = history.events.select("kind", "index", "text", "cause").filter(kind="failure")
    counts, exposure = (
        np.bincount(failures["index"].to_numpy(), minlength=len(seen))[seen].astype(float),
        history.spells.by_age.exposure[seen],
    )
    table, dispersion = _table(chosen, counts, exposure, confidence)
    own = failures.filter(~keyword_match("external", history.settings))
    if 0 < own.height < failures.height:
        without = _table(
            chosen,
            np.bincount(own["index"].to_numpy(), minlength=len(seen))[seen].astype(float),
            exposure,
            confidence,
        )[0]
        table = table.hstack(
            without.select(
                pl.col("failures", "rate_ratio", "adjusted_rate_ratio").name.suffix(
                    "_without_external"
                )
            )
        )
    tangled = [
        (a.name, b.name)
        for a, b in combinations(chosen, 2)
        if entanglement(a.design, b.design) > _ENTANGLED
    ]
    findings = _findings(table, tangled, alpha)
    phrase, size = per_year(history)
    columns = [
        Column("factor", "Factor"),
        Column("level", "Level"),
        Column("assets", "Assets", "count"),
        FAILURES,
        Column("rate", f"An asset {phrase}", "number"),
        Column("rate_ratio", "Rate ratio", "number", bounds=True),
        Column("adjusted_rate_ratio", "Adjusted", "number", bounds=True),
    ]
    columns += [
        Column("adjusted_rate_ratio_without_external", "Without external faults", "number")
    ] * ("failures_without_external" in table.columns)
    note = (
        "Each level is compared with the one that has most assets. Adjusted is by "
        f"{'negative-binomial' if dispersion else 'Poisson'} regression on all factors. Brackets "
        f"hold {confidence:.0%} bounds."
    )
    drawn = (
        table.drop_nulls("adjusted_rate_ratio_lower")
        .head(24)
        .select(
            name=pl.format("{}: {}", "factor", "level"),
            value="adjusted_rate_ratio",
            lower="adjusted_rate_ratio_lower",
            upper="adjusted_rate_ratio_upper",
        )
    )
    chart = charts.ranges(
        "Failure rate, other factors being equal",
        drawn,
        "Times the rate of the commonest level",
        "A line that clears the dashed one is more than chance.",
        reference=1,
        log=True,
    )
    extras = [
        correlations(
            {f.name: f.values for f in chosen if f.values is not None},
            counts / exposure * size,
            phrase,
        ),
        renewals(history, renewed, confidence),
        repeat_faults(history, location, alpha),
    ]
    return answer(
        history,
        "Risk factors",
        {"factors": table} | {name: t for part in extras for name, t in part.tables.items()},
        [*findings, *(f for part in extras for f in part.findings)],
        [
            View(
                "Failures by factor",
                table.with_columns(pl.col("rate") * size),
                tuple(columns),
                note=note,
            ),
            *(v for part in extras for v in part._views),
        ],
        [chart if drawn.height else None, *(c for part in extras for c in part.charts)],
        [w for part in extras for w in part.warnings],
    )


def _factor(history: FullHistory, wanted: str, seen: Bools) -> Factor:
    assets = history.assets
    if (
        key(wanted) == "age"
        and not match_column(wanted, history.register.columns)
        and assets["installed"].count()
    ):
        name, values = (
            "age",
            assets.select(
                pl.when(pl.col("installed").is_not_null()).then(
                    (pl.col("start") + pl.col("stop")) / 2 / 8760
                )
            ).to_series(),
        )
    else:
        name, values, fixed = find(history, wanted)
        if not fixed:
            raise InputError(
                f'--by: "{name}" changes from order to order, so assets that never failed have '
                "none. Use `wearline pareto --by` for it."
            )
    values = values.filter(seen)
    numbers = parse_numbers(values, "--by", hint=".")
    if numbers.count() == values.count() and numbers.n_unique() > _FEW_VALUES:
        array = numbers.to_numpy()
        return Factor(
            name,
            ["each doubling" if np.nanmin(array) > 0 else "each one more"],
            np.zeros(len(array), np.intp),
            0,
            array,
        )
    levels, level = numbered(values.cast(pl.String).fill_null(UNKNOWN).to_frame("level"))
    if levels.height > _MOST_LEVELS:
        raise InputError(
            f'--by: "{name}" has {levels.height:,} levels, too many to compare. Keep the largest '
            "with --top 50."
        )
    return Factor(name, levels["level"].to_list(), level, int(np.bincount(level).argmax()))


def _table(
    chosen: list[Factor], counts: Floats, exposure: Floats, confidence: float
) -> tuple[pl.DataFrame, float]:
    fit, z = (
        fit_counts(counts, exposure, np.hstack([factor.design for factor in chosen])),
        z_value(confidence),
    )

    def ratios(name: str, effect: Floats, error: Floats) -> dict[str, Floats]:
        return {
            name: np.exp(effect),
            f"{name}_lower": np.exp(effect - z * error),
            f"{name}_upper": np.exp(effect + z * error),
            f"{name}_p": 2 * ndtr(-np.abs(effect / error)),
        }

    blocks, first = [], 0
    for factor in chosen:
        size, base, width = len(factor.levels), factor.base, factor.design.shape[1]
        assets, n, seen = (
            total(factor.level, values, size) for values in (np.ones(len(counts)), counts, exposure)
        )
        effect, error = fit.effect[first : first + width], fit.error[first : first + width]
        first += width
        if factor.values is None:
            ratio = rate_ratio(
                n,
                seen,
                n[base],
                seen[base],
                confidence,
                overdispersion(counts, exposure, factor.level, size),
            )
            other = np.where(np.arange(size) == base, np.nan, 1)
            crude = {
                "rate_ratio": ratio.ratio,
                "rate_ratio_lower": ratio.lower * other,
                "rate_ratio_upper": ratio.upper * other,
                "rate_ratio_p": ratio.p * other,
            }
            effect, error = np.insert(effect, base, 0), np.insert(error, base, np.nan)
        else:
            alone = fit_counts(counts, exposure, factor.design)
            crude, effect, error = (
                ratios("rate_ratio", alone.effect[:1], alone.error[:1]),
                effect[:1],
                error[:1],
            )
        blocks.append(
            frame(
                factor=factor.name,
                level=factor.levels,
                against=pl.Series(
                    [None if factor.values is not None else factor.levels[base]] * size,
                    dtype=pl.String,
                ),
                assets=assets.astype(int),
                asset_share=assets / len(counts),
                failures=n.astype(int),
                failure_share=n / counts.sum(),
                failures_per_asset=n / assets,
                exposure=seen,
                rate=n / seen,
                **crude,
                **ratios("adjusted_rate_ratio", effect, error),
            )
        )
    return pl.concat(blocks), fit.dispersion


def _findings(table: pl.DataFrame, tangled: list[tuple[str, str]], alpha: float) -> list[Finding]:
    clear = {
        name: pl.Series(adjusted_p(table[f"{name}_p"].to_numpy()) < alpha)
        for name in ("rate_ratio", "adjusted_rate_ratio")
    }
    findings, others = [], ", other factors being equal" * (table["factor"].n_unique() > 1)
    for row in (
        table.filter(clear["adjusted_rate_ratio"])
        .sort("adjusted_rate_ratio_p")
        .head(3)
        .iter_rows(named=True)
    ):
        ratio = f"{times(row['adjusted_rate_ratio'])} as often"
        text = (
            f"With {row['factor']} {shorten(row['level'])}, assets fail {ratio} as with "
            f"{shorten(row['against'])}"
            if row["against"]
            else f"For {row['level']} of {row['factor']}, assets fail {ratio}"
        )
        findings.append(
            Finding(
                f"{text} ({number(row['adjusted_rate_ratio_lower'], 2)} to "
                f"{number(row['adjusted_rate_ratio_upper'], 2)}){others}.",
                "watch" if row["adjusted_rate_ratio"] > 1 else "note",
            )
        )
    # Beside a level with no failure there is no ratio, yet the difference may be plain.
    lopsided = table.filter(clear["rate_ratio"], pl.col("adjusted_rate_ratio_p").is_null())
    failures = {
        (factor, level): n
        for factor, level, n in table.select("factor", "level", "failures").rows()
    }
    for row in lopsided.drop_nulls("against").sort("rate_ratio_p").head(3).iter_rows(named=True):
        base = failures[row["factor"], row["against"]]
        if not (base and row["failures"]):
            findings.append(
                Finding(
                    f"With {row['factor']} {shorten(row['level'])}, assets had "
                    f"{row['failures']:,} failures against {base:,} with "
                    f"{shorten(row['against'])}, which chance does not explain.",
                    "watch",
                )
            )
    findings.append(
        Finding("These are associations. Duty, age or how faults are reported may lie behind them.")
        if findings
        else Finding(f"No factor clearly goes with the failure rate{others}.")
    )
    kept = {
        *table.filter(clear["adjusted_rate_ratio"])["factor"],
        *lopsided["factor"],
        *(name for pair in tangled for name in pair),
    }
    if cleared := [
        name
        for name in table.filter(clear["rate_ratio"])["factor"].unique(maintain_order=True)
        if name not in kept and others
    ]:
        findings.append(
            Finding(
                f"{heading(listing(cleared))} {'seems' if len(cleared) == 1 else 'seem'} to "
                "matter alone, but not once the other factors are allowed for."
            )
        )
    return findings + [
        Finding(
            f"{heading(a)} and {b} go together so closely that their effects cannot be told apart.",
            "watch",
        )
        for a, b in tangled
    ]
