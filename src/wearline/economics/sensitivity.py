"""How a result moves with its inputs: Monte Carlo, the tornado, and break-even values.

A model takes a document in which any input may be a column of trial values, and gives a row of
results for each trial, so all three need only a few calls.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.base import limits
from wearline.base.rows import rows_as
from wearline.economics.cases import Document, Range, filled, leaves
from wearline.errors import InputError
from wearline.stats.records import Floats, bisect, without_float_warnings

Model = Callable[[Document], Floats]
_SWING = 0.2
_AT_ONCE = 4000
# A sentence can hold this many break-even values.
_NAMED = 2
_SHARES = (
    "detected",
    "diagnosed",
    "identified",
    "detection",
    "diagnosis",
    "identification",
    "delay_probability",
    "other_detected",
)


@dataclass(frozen=True)
class Sampling:
    draws: int
    confidence: float
    seed: int


@dataclass(frozen=True)
class BreakEven:
    """The gain is zero when this `input` alone goes from `value` to `break_even`."""

    input: str
    value: float
    break_even: float


def ranges_of(document: Document) -> dict[str, Range]:
    return {key: value for key, value in leaves(document) if isinstance(value, Range)}


def monte_carlo(document: Document, model: Model, sampling: Sampling) -> Floats:
    """Alternatives share each draw of an input that they share, so their differences are sharp."""
    draws = sampling.draws
    limits.DRAWS.check(draws, "--draws asks for")
    rng, ranges, blocks = np.random.default_rng(sampling.seed), ranges_of(document), []
    for first in range(0, draws, _AT_ONCE):
        size = min(_AT_ONCE, draws - first)
        results = model(
            filled(document, {key: span.draw(rng, size)[:, None] for key, span in ranges.items()})
        )
        blocks.append(np.broadcast_to(results, (size, results.shape[1])))
    return np.concatenate(blocks)


def spread_table(
    names: pl.DataFrame, values: Floats, gains: Floats, confidence: float
) -> pl.DataFrame:
    lower, median, upper = np.quantile(
        values, [(1 - confidence) / 2, 0.5, (1 + confidence) / 2], axis=0
    )
    return names.hstack(
        frame(
            mean=values.mean(axis=0),
            sd=values.std(axis=0),
            median=median,
            lower=lower,
            upper=upper,
            chance_pays=np.where(gains.any(axis=0), (gains > 0).mean(axis=0), np.nan),
        )
    )


@without_float_warnings
def sensitivity(document: Document, gain: Model) -> dict[str, pl.DataFrame]:
    """Each input alone over its range, or 20% either way; and the value at
    which the gain is zero.
    """
    inputs = {
        key: v
        for key, v in leaves(document)
        if isinstance(v, Range) or (type(v) in (int, float) and v != 0)
    }
    if len(inputs) > 2000:
        raise InputError("The case has over 2,000 inputs. Split it.")
    keys, each = list(inputs), np.eye(len(inputs), dtype=bool)
    centre = np.array(
        [v.centre if isinstance(v, Range) else v for v in inputs.values()], dtype=float
    )
    most = np.array(
        [1 if key.split(".")[-1] in _SHARES or key.endswith("_rate") else np.inf for key in keys]
    )
    ends = np.array(
        [
            (v.low, v.high)
            if isinstance(v, Range)
            else sorted((v * (1 - _SWING), min(v * (1 + _SWING), top)))
            for v, top in zip(inputs.values(), most, strict=True)
        ]
    ).T

    def varied(values: Floats) -> Floats:
        columns = np.where(each, values, centre)
        return np.broadcast_to(
            gain(filled(document, {key: columns[:, n, None] for n, key in enumerate(keys)}))[:, 0],
            len(keys),
        )

    at_low, at_high, plain = varied(ends[0]), varied(ends[1]), varied(centre)
    tornado = frame(
        input=keys,
        value=centre,
        low=ends[0],
        high=ends[1],
        at_low=at_low,
        at_high=at_high,
        swing=np.abs(at_high - at_low),
        plain=plain,
    )
    found = _roots(varied, centre, most, plain)
    even = frame(input=keys, value=centre, break_even=found, change=found / centre - 1).drop_nulls(
        "break_even"
    )
    moving = tornado.filter(pl.col("swing") > 1e-9 * (1 + pl.col("plain").abs())).sort(
        "swing", "input", descending=[True, False]
    )
    return {"tornado": moving, "break_even": even.sort(pl.col("change").abs(), "input")}


def _roots(
    varied: Callable[[Floats], Floats], centre: Floats, most: Floats, plain: Floats
) -> Floats:
    """Each input's nearest value at which the gain changes sign, or NaN."""
    found = np.full(len(centre), np.nan)

    def crossing(near: Floats, far: Floats) -> Floats:
        return near + (far - near) * bisect(
            lambda x: -varied(near + (far - near) * x) * plain, 0 * centre, 0 * centre + 1, 30
        )

    # Walk outward on both sides, and close in on the nearest change of sign.
    steps = np.array([1, 1.1, 1.25, 1.5, 2, 3, 5, 10])
    for factors in (steps, np.r_[1 / steps[:-1], 1e-9]):
        trials = np.where(
            centre < 0,
            np.maximum(centre * factors[:, None], -0.99),
            np.minimum(centre * factors[:, None], most),
        )
        crossed = np.array([varied(trial) * plain < 0 for trial in trials])
        first, column = np.maximum(crossed.argmax(axis=0), 1), np.arange(len(centre))
        near, far = trials[first - 1, column], trials[first, column]
        root = crossing(near, far)
        found = np.where(
            crossed.any(axis=0) & ~(np.abs(found - centre) < np.abs(root - centre)), root, found
        )
    return found


def nearest_break_even(table: pl.DataFrame) -> tuple[BreakEven, ...]:
    return tuple(rows_as(BreakEven, table.head(_NAMED)))
