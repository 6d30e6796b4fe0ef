"""Rate ratios between the levels of each factor, alone and in one regression."""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import ndtr

from wearline.analysis.common import frame
from wearline.errors import InputError
from wearline.history.groups import UNKNOWN, find, numbered
from wearline.history.model import FullHistory
from wearline.reading.numbers import parse_numbers
from wearline.reading.table import key, match_column
from wearline.recognition.lexicon import says
from wearline.stats.count_regression import fit_counts
from wearline.stats.rates import overdispersion, rate_ratio, z_value
from wearline.stats.records import Bools, Floats, Ints, total

# Numbers with so few values are codes or classes, so each is a level.
_FEW_VALUES = 8
# Each level is a column of the regression, and more than this make it slow and unreadable.
_MOST_LEVELS = 150
_NAMES = (
    "number",
    "place",
    "site",
    "line",
    "route",
    "centre",
    "class",
    "attribute",
    "person",
    "tag",
)
_AMOUNTS = ("count", "usage", "rate", "amount", "cost", "duration", "position")


@dataclass(frozen=True)
class Factor:
    """Levels, with `base` the one that has most assets; or a number, in `values`."""

    name: str
    levels: list[str]
    level: Ints
    base: int
    values: Floats | None = None
    logarithmic: bool = False
    per: float = 1

    @property
    def design(self) -> Floats:
        if self.values is None:
            return np.delete(np.eye(len(self.levels)), self.base, axis=1)[self.level]
        column = np.log2(self.values) if self.logarithmic else self.values / self.per
        column = column - np.nanmean(column)
        if not np.isnan(column).any():
            return np.nan_to_num(column)[:, None]
        # Assets with no value get a level of their own, and so still count.
        return np.column_stack([np.nan_to_num(column), np.isnan(column)])


def factor_of(history: FullHistory, wanted: str, seen: Bools) -> Factor:
    assets = history.assets
    if (
        key(wanted) == "age"
        and not match_column(wanted, history.register.columns)
        and assets["installed"].count()
    ):
        middle = ((pl.col("opens") + pl.col("closes")) / 2 - pl.col("born")) / 8760
        name = "age"
        values = assets.select(pl.when(pl.col("installed").is_not_null()).then(middle)).to_series()
    else:
        name, values, fixed = find(history, wanted)
        if not fixed:
            raise InputError(
                f'--by: "{name}" changes from order to order, so assets that never failed have '
                "none. Use `wearline pareto --by` for it."
            )
    values = values.filter(seen)
    numbers = parse_numbers(values, "--by", hint=".")
    if (
        numbers.count() == values.count()
        and numbers.n_unique() > _FEW_VALUES
        and not _are_codes(name, values, numbers)
    ):
        array = numbers.to_numpy()
        if _are_years(name, numbers):
            return Factor(
                name, ["each ten years later"], np.zeros(len(array), np.intp), 0, array, per=10
            )
        positive = bool(np.nanmin(array) > 0)
        step = "each doubling" if positive else "each one more"
        return Factor(name, [step], np.zeros(len(array), np.intp), 0, array, logarithmic=positive)
    levels, level = numbered(values.cast(pl.String).fill_null(UNKNOWN).to_frame("level"))
    if levels.height > _MOST_LEVELS:
        raise InputError(
            f'--by: "{name}" has {levels.height:,} levels, too many to compare. Keep the largest '
            "with --top 50."
        )
    return Factor(name, levels["level"].to_list(), level, int(np.bincount(level).argmax()))


def _are_years(name: str, numbers: pl.Series) -> bool:
    whole = bool((numbers == numbers.round()).all())
    return (
        whole
        and bool(numbers.is_between(1850, 2100).all())
        and (says(name, "year", "installed") or not says(name, *_NAMES))
    )


def _are_codes(name: str, values: pl.Series, numbers: pl.Series) -> bool:
    """Depot 8 is not twice depot 4."""
    if (numbers != numbers.round()).any() or _are_years(name, numbers):
        return False
    if says(name, *_AMOUNTS) or key(name) == "age" or re.match(r"(?i)(number|no\.?) of\b", name):
        return False
    padded = values.cast(pl.String).str.contains(r"^0\d").any()
    return bool(padded or says(name, *_NAMES))


def ratio_table(
    chosen: list[Factor], counts: Floats, exposure: Floats, confidence: float
) -> tuple[pl.DataFrame, float]:
    """A row a level of each factor, and the regression's dispersion."""
    fit = fit_counts(counts, exposure, np.hstack([factor.design for factor in chosen]))
    z = z_value(confidence)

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
            phi = overdispersion(counts, exposure, factor.level, size)
            ratio = rate_ratio(n, seen, n[base], seen[base], confidence, phi)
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
            crude = ratios("rate_ratio", alone.effect[:1], alone.error[:1])
            effect, error = effect[:1], error[:1]
        against = factor.levels[base] if factor.values is None else None
        blocks.append(
            frame(
                factor=factor.name,
                level=factor.levels,
                against=pl.Series([against] * size, dtype=pl.String),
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
