"""What the estimates of a history share."""

from typing import Any

import numpy as np
import polars as pl

from wearline.base.words import number
from wearline.history.model import FullHistory
from wearline.stats.rates import overdispersion
from wearline.stats.records import Floats, Ints, total

FOUR_WEEKS = 672.0
# NumPy and Polars let go of the interpreter, so with more events than this a second thread pays.
LARGE = 50_000


def frame(**columns: Any) -> pl.DataFrame:
    """Arrays as a table in which NaN and infinity are unknown."""
    known = {
        name.rstrip("_"): _known(values)
        if isinstance(values, np.ndarray) and values.dtype.kind == "f"
        else values
        for name, values in columns.items()
    }
    arrays = {n: v for n, v in known.items() if isinstance(v, np.ndarray | pl.Series | list)}
    if any(map(len, arrays.values())) or not arrays:
        return pl.DataFrame(known)
    # Beside a single value, Polars would forget the types of empty columns.
    return pl.DataFrame(arrays).select(
        n if n in arrays else pl.lit(v).alias(n) for n, v in known.items()
    )


def _known(values: Floats) -> pl.Series:
    finite = np.isfinite(values)
    if finite.all():
        return pl.Series(values)
    return pl.Series(np.where(finite, values, np.nan), nan_to_null=True)


def keyed(keys: pl.DataFrame, table: pl.DataFrame) -> pl.DataFrame:
    """The grouping columns, then the table. A user's column gives way to ours of the same name."""
    clashes = {name: f"{name} (group)" for name in keys.columns if name in table.columns}
    return keys.rename(clashes).hstack(table)


def default_period(history: FullHistory) -> float:
    """Four weeks; or one week for a short log, and a thirteenth of an age table not in hours."""
    whole = history.clock.span[1]
    if history.clock.epoch:
        return FOUR_WEEKS if whole >= 4 * FOUR_WEEKS else 168.0
    return (
        FOUR_WEEKS
        if history.unit in ("h", "") and 6 < whole / FOUR_WEEKS < 200
        else float(f"{whole / 13:.2g}")
    )


def per_year(history: FullHistory) -> tuple[str, float]:
    """How rates are told: a phrase, and the time that it stands for."""
    if history.unit == "h":
        return "a year", 8760.0
    size = 10.0 ** np.floor(np.log10(max(history.spells.by_age.exposure.max(), 1e-9)))
    return f"per {number(size)} {history.unit or 'of age'}", float(size)


def binned(history: FullHistory, edges: Floats) -> tuple[Floats, Floats]:
    """The fleet's failures and exposure between edges on the clock."""
    spells = history.spells
    return np.histogram(spells.hours, edges)[0].astype(float), spells.between(edges)


def swings(history: FullHistory, edges: Floats, side: Ints) -> tuple[tuple[Floats, Floats], float]:
    """Failures and exposure on each of two sides, and φ from how the bins within a side differ."""
    counts, exposure = binned(history, edges)
    return (total(side, counts, 2), total(side, exposure, 2)), overdispersion(
        counts, exposure, side, 2
    )
