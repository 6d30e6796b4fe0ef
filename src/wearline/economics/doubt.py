"""How a result moves with its inputs: Monte Carlo, the tornado, and break-even values.

A model takes a document in which any input may be a column of trial values, and gives a row of
results for each trial, so all three need only a few calls.
"""

from collections.abc import Callable, Sequence

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.base import charts, limits
from wearline.base.words import number
from wearline.economics.cases import Document, Range, filled, leaves
from wearline.errors import InputError
from wearline.result import Chart, Column, View
from wearline.stats.records import Floats, bisect, without_float_warnings

Model = Callable[[Document], Floats]
_SWING = 0.2
_AT_ONCE = 4000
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


def ranges_of(document: Document) -> dict[str, Range]:
    return {key: value for key, value in leaves(document) if isinstance(value, Range)}


def monte_carlo(document: Document, model: Model, draws: int, seed: int) -> Floats:
    """Alternatives share each draw of an input that they share, so their differences are sharp."""
    limits.DRAWS.check(draws, "--draws asks for")
    rng, ranges, blocks = np.random.default_rng(seed), ranges_of(document), []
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
    found = np.full(len(keys), np.nan)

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
        first, column = np.maximum(crossed.argmax(axis=0), 1), np.arange(len(keys))
        near, far = trials[first - 1, column], trials[first, column]
        root = crossing(near, far)
        found = np.where(
            crossed.any(axis=0) & ~(np.abs(found - centre) < np.abs(root - centre)), root, found
        )
    even = frame(input=keys, value=centre, break_even=found, change=found / centre - 1).drop_nulls(
        "break_even"
    )
    moving = tornado.filter(pl.col("swing") > 1e-9 * (1 + pl.col("plain").abs())).sort(
        "swing", "input", descending=[True, False]
    )
    return {"tornado": moving, "break_even": even.sort(pl.col("change").abs(), "input")}


def tornado_chart(tornado: pl.DataFrame, measure: str) -> Chart | None:
    top, sides = tornado.head(10), ["input low", "input high"]
    if top.is_empty():
        return None
    rows = pl.concat(
        top.select("input", "plain", result=name, side=pl.lit(side))
        for name, side in zip(("at_low", "at_high"), sides, strict=True)
    )
    x = charts.amount("plain", measure, scale={"zero": False})
    return charts.chart(
        "The inputs that matter most",
        rows,
        charts.layer(
            "bar",
            None,
            x=x,
            x2={"field": "result"},
            y=charts.category("input", axis={"labelLimit": 260}),
            color=charts.colours("side", sides),
        ),
        caption="Each input alone, over its range or 20% either way.",
        height=24 * top.height,
    )


def spread_chart(gains: Floats, measure: str) -> Chart | None:
    if np.ptp(gains) <= 1e-9 * np.abs(gains).max():
        return None
    counts, edges = np.histogram(gains, 40)
    rows = frame(gain=edges[:-1], to=edges[1:], share=counts / len(gains), zero=0.0)
    y = charts.amount("share", "Share of draws", axis={"format": "%"})
    return charts.chart(
        "The spread of the result",
        rows,
        charts.layer(
            "rect",
            {"color": charts.BLUE, "stroke": "white"},
            x=charts.amount("gain", measure),
            x2={"field": "to"},
            y=y,
            y2={"field": "zero"},
        ),
        caption=f"{len(gains):,} draws from the ranges.",
        height=200,
    )


def break_even_words(table: pl.DataFrame) -> str:
    rows = [
        f"{key} were {number(even)} instead of {number(value)}"
        for key, value, even, _ in table.head(2).rows()
    ]
    return (
        f"It would break even if {', or if '.join(rows)}."
        if rows
        else "No single input, moved up to tenfold, changes that."
    )


def doubt_views(tables: dict[str, pl.DataFrame], labels: Sequence[Column]) -> list[View]:
    spread = (
        Column("mean", "Mean", "money"),
        Column("lower", "From", "money"),
        Column("upper", "To", "money"),
        Column("chance_pays", "Chance that it pays", "share"),
    )
    even = (
        Column("input", "Input"),
        Column("value", "Now", "number"),
        Column("break_even", "Break-even", "number"),
    )
    return [
        View("Monte Carlo", tables.get("monte_carlo", pl.DataFrame()), (*labels, *spread)),
        View("Break-even values", tables.get("break_even", pl.DataFrame()), even, detail=True),
    ]
