"""What the analyses of a history share."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import polars as pl

from wearline.base import charts
from wearline.base.words import number, span
from wearline.history.model import FullHistory
from wearline.result import Chart, Column, Finding, Result, View
from wearline.stats.rates import overdispersion
from wearline.stats.records import Floats, Ints, total

FOUR_WEEKS = 672.0
FAILURES = Column("failures", "Failures", "count")
ASSET = Column("asset", "Asset")
BACKLOG = Finding(
    "Nearly every order here is still open, so this is a backlog and not a history. Closed work is "
    "missing, and there is no trend, MTBF or forecast to give. Export the closed orders too: all "
    "statuses, over two years or more."
)


def answer(
    history: FullHistory,
    title: str,
    tables: Mapping[str, pl.DataFrame],
    findings: Iterable[Finding] = (),
    views: Iterable[View] = (),
    charts: Iterable[Chart | None] = (),
    warnings: Iterable[str] = (),
    *,
    of_open_orders: bool = False,
) -> Result:
    """A result that carries the history's own warnings, unit and description.

    A backlog gets empty tables, unless the result holds `of_open_orders` too.
    """
    if history.shape == "backlog" and not of_open_orders:
        tables = {name: table.clear() for name, table in tables.items()}
        findings, views, charts, warnings = [BACKLOG], (), (), ()
    return Result(
        title,
        tables,
        tuple(findings),
        (*history.warnings, *warnings),
        tuple(filter(None, charts)),
        _views=tuple(views),
        _unit=history.unit,
        _subtitle=history.describe(),
    )


def frame(**columns: Any) -> pl.DataFrame:
    """Arrays as a table in which NaN and infinity are unknown."""
    known = {
        name.rstrip("_"): pl.Series(np.where(np.isfinite(values), values, np.nan), nan_to_null=True)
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


def heading(text: str) -> str:
    return text[:1].upper() + text[1:]


def time_axis(history: FullHistory, field: str) -> charts.Spec:
    if history.clock.epoch is not None:
        return charts.calendar(field)
    return charts.amount(field, f"Age ({history.unit})" if history.unit else "Age")


def stretch(history: FullHistory, start: float, stop: float) -> str:
    """A stretch of the clock in words: dates, or weeks for an age table in hours."""
    if history.clock.epoch is None and history.unit == "h" and stop - start > 336:
        return f"in weeks {np.floor(start / 168 + 1.01):.0f} to {stop / 168:.0f}"
    first, last = history.clock.when(start), history.clock.when(stop - 1e-6)
    return f"on {first}" if first == last else f"from {first} to {last.removeprefix('age ')}"


def every(history: FullHistory, mtbf: float, like: float | None = None) -> str:
    return f"every {span(mtbf, history.unit, like)}"


def times(ratio: float) -> str:
    return f"{number(ratio, 2)} times"


def per_year(history: FullHistory) -> tuple[str, float]:
    """How rates are told: a phrase, and the time that it stands for."""
    if history.unit == "h":
        return "a year", 8760.0
    size = 10.0 ** np.floor(np.log10(max(history.clock.span[1], 1e-9)))
    return f"per {number(size)} {history.unit or 'of age'}", float(size)


def exposure_between(start: Floats, stop: Floats, edges: Floats) -> Floats:
    """The windows' total time between each pair of edges."""

    def passed(points: Floats) -> Floats:
        ordered = np.sort(points)
        before = np.searchsorted(ordered, edges)
        return np.asarray(before * edges - np.concatenate([[0], np.cumsum(ordered)])[before])

    return np.maximum(np.diff(passed(start) - passed(stop)), 0)


def binned(history: FullHistory, edges: Floats) -> tuple[Floats, Floats]:
    """The fleet's failures and exposure between edges on the clock."""
    clock = history.spells.on_clock
    return np.histogram(clock.age, edges)[0].astype(float), exposure_between(
        clock.start, clock.stop, edges
    )


def swings(history: FullHistory, edges: Floats, side: Ints) -> tuple[tuple[Floats, Floats], float]:
    """Failures and exposure on each of two sides, and φ from how the bins within a side differ."""
    counts, exposure = binned(history, edges)
    return (total(side, counts, 2), total(side, exposure, 2)), overdispersion(
        counts, exposure, side, 2
    )
