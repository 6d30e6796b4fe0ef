"""A life distribution's four charts, with groups overlaid."""

from functools import partial

import numpy as np

from wearline.analysis.life.estimate import Fitted
from wearline.analysis.life.estimate.curves import Curves, curves_of, on_paper
from wearline.analysis.show import heading
from wearline.base import charts
from wearline.result import Chart

_TICKS = np.array([1e-4, 0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.999])


_BAND = {"opacity": 0.15, "clip": True}


def draw(found: Fitted, unit: str) -> list[Chart]:
    drawn = curves_of(found, unit)
    if drawn is None:
        return []
    x, colour = charts.amount("time", f"Age{drawn.suffix}"), charts.colours("group", drawn.groups)
    per = f" per {drawn.suffix[2:-1].removesuffix('s')}" if drawn.suffix else ""
    share = charts.amount("reliability", "Still working", axis={"format": "%"})
    density, hazard = (
        charts.amount("density", f"Share failing{per}"),
        charts.amount("hazard", f"Hazard{per}"),
    )
    steps, grey = {"interpolate": "step-after", "size": 1}, {"color": "#d5dde4", "stroke": "white"}
    bars = [
        charts.layer("rect", grey, rows, x=x, x2={"field": "to"}, y=density, y2={"field": "zero"})
        for rows in drawn.bars
    ]
    return [
        _probability_plot(drawn, found.fitter.confidence),
        charts.chart(
            "The share still working",
            drawn.curve,
            charts.layer(
                "area",
                _BAND,
                x=x,
                y={**share, "field": "lower"},
                y2={"field": "upper"},
                color=colour,
            ),
            charts.layer("line", None, x=x, y=share, color=colour),
            charts.layer("line", steps, drawn.stairs, x=x, y=share, color=colour),
            caption="Smooth: the model, with its bounds. Stepped: the data alone.",
        ),
        charts.chart(
            "When failures come",
            drawn.curve,
            *bars,
            charts.layer("line", None, x=x, y=density, color=colour),
            caption="The model's density."
            + (" Bars: the data, allowing for units that have not failed." if bars else ""),
            height=200,
        ),
        charts.chart(
            "The risk of failure at each age",
            drawn.curve,
            charts.layer("line", None, x=x, y=hazard, color=colour),
            caption="A rising hazard is wear-out. Replacing by age helps only where it rises.",
            height=200,
        ),
    ]


def _probability_plot(drawn: Curves, confidence: float) -> Chart:
    family, dot, paper = drawn.family, drawn.dots, partial(on_paper, drawn.family)
    heights = dot["y"].drop_nulls().to_numpy() if dot.height else paper(np.array([0.01, 0.99]))
    domain = [float(heights.min()) - 0.6, float(heights.max()) + 0.6]
    ticks = [
        (float(y), f"{share * 100:g}%")
        for share, y in zip(_TICKS, paper(_TICKS), strict=True)
        if domain[0] < y < domain[1]
    ]
    label = "".join(f"abs(datum.value - ({y})) < 1e-9 ? '{text}' : " for y, text in ticks) + "''"
    paper_y = {
        "scale": {"domain": domain, "nice": False, "zero": False},
        "axis": {"values": [y for y, _ in ticks], "labelExpr": label},
    }
    x = (charts.amount if family == "normal" else charts.logarithmic)("time", f"Age{drawn.suffix}")
    y, colour = charts.amount("y", "Failed", **paper_y), charts.colours("group", drawn.groups)
    return charts.chart(
        f"{heading(family) if family in ('normal', 'lognormal') else 'Weibull'} probability plot",
        drawn.curve.filter("plotted"),
        charts.layer(
            "area", _BAND, x=x, y={**y, "field": "y_low"}, y2={"field": "y_high"}, color=colour
        ),
        charts.layer("line", {"clip": True}, x=x, y=y, color=colour),
        charts.layer("circle", {"size": 36, "opacity": 0.9}, dot, x=x, y=y, color=colour),
        caption=f"Points near the line mean that the model fits. Shaded: {confidence:.0%} bounds.",
        height=320,
    )
