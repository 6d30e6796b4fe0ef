"""A life distribution's four charts, with groups overlaid."""

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.analysis.life_table import Fitter, Model
from wearline.analysis.show import heading
from wearline.base import charts
from wearline.result import Chart
from wearline.stats.distributions import NORMAL
from wearline.stats.records import Floats, Ints, without_float_warnings

_GROUPS, _POINTS = 5, 300
_TICKS = np.array([1e-4, 0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.999])


@without_float_warnings
def draw(
    fitter: Fitter, best: list[tuple[Model, Ints]], labels: list[str], unit: str
) -> tuple[Chart, ...]:
    lives, steps, (point_group, point_time, point_share) = fitter.lives, fitter.steps, fitter.points
    shown = sorted(
        ((int(g), model) for model, groups in best for g in groups),
        key=lambda pair: -lives.failures[pair[0]],
    )[:_GROUPS]
    if not shown:
        return ()
    family = shown[0][1].fits.distribution.name
    bell = family in ("normal", "lognormal")

    def paper(share: Floats) -> Floats:
        return NORMAL.quantile(np.log1p(-share), 0.0, 0.0) if bell else np.log(-np.log1p(-share))

    first, model = shown[0]
    middle = (
        float(np.median(point_time))
        if len(point_time)
        else float(model.life(np.array([0.5]))[0, first, 0])
    )
    suffix, size = charts.axis_unit(middle, unit)
    curves, dots, stairs, bars = [], [], [], []
    for group, model in shown:
        name, theta, distribution = labels[group], model.fits.theta[group], model.fits.distribution
        own, marks = lives.time[lives.group == group], np.flatnonzero(point_group == group)
        ends = distribution.quantile(np.log1p(-np.array([0.005, 0.995])), *theta)
        last = 1.15 * own.max() if len(own) else ends[1]
        low = 0.7 * point_time[marks].min() if len(marks) else max(ends[0], last / 100)
        times = np.unique(np.r_[np.geomspace(low, last, 30), np.linspace(last / 60, last, 60)])
        alive, lower, upper = model.reliability(times)[:, group]
        density = np.exp(distribution.log_pdf(times, *theta))
        curves.append(
            frame(
                group=name,
                time=times / size,
                reliability=alive,
                lower=lower,
                upper=upper,
                density=density * size,
                hazard=density / alive * size,
                y=paper(1 - alive),
                y_low=paper(1 - upper),
                y_high=paper(1 - lower),
                plotted=times >= low,
            )
        )
        marks = marks[
            np.unique(np.linspace(0, len(marks) - 1, min(len(marks), _POINTS)).astype(int))
        ]
        dots.append(frame(group=name, time=point_time[marks] / size, y=paper(point_share[marks])))
        at, left = (
            np.r_[0, steps.time[steps.group == group]],
            np.r_[1, steps.reliability[steps.group == group]],
        )
        thin = np.unique(np.linspace(0, len(at) - 1, _POINTS).astype(int))
        stairs.append(frame(group=name, time=at[thin] / size, reliability=left[thin]))
        if len(shown) == 1 and lives.failures[group] >= 10:
            edges = np.linspace(0, at[-1], int(min(np.sqrt(lives.failures[group]) + 2, 25)) + 1)
            height = -np.diff(left[np.searchsorted(at, edges, "right") - 1]) / np.diff(edges) * size
            bars.append(
                frame(time=edges[:-1] / size, to=edges[1:] / size, density=height, zero=0 * height)
            )
    curve, dot = pl.concat(curves), pl.concat(dots)
    colour, title = charts.colours("group", [labels[group] for group, _ in shown]), f"Age{suffix}"
    x, band = charts.amount("time", title), {"opacity": 0.15, "clip": True}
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
    paper_x = x if family == "normal" else charts.logarithmic("time", title)
    per = f" per {suffix[2:-1].removesuffix('s')}" if suffix else ""
    share = charts.amount("reliability", "Still working", axis={"format": "%"})
    return (
        charts.chart(
            f"{heading(family) if bell else 'Weibull'} probability plot",
            curve.filter("plotted"),
            charts.layer(
                "area",
                band,
                x=paper_x,
                y=charts.amount("y_low", "Failed", **paper_y),
                y2={"field": "y_high"},
                color=colour,
            ),
            charts.layer(
                "line",
                {"clip": True},
                x=paper_x,
                y=charts.amount("y", "Failed", **paper_y),
                color=colour,
            ),
            charts.layer(
                "circle",
                {"size": 36, "opacity": 0.9},
                dot,
                x=paper_x,
                y=charts.amount("y", "Failed", **paper_y),
                color=colour,
            ),
            caption=(
                f"Points near the line mean that the model fits. Shaded: {fitter.confidence:.0%} "
                "bounds."
            ),
            height=320,
        ),
        charts.chart(
            "The share still working",
            curve,
            charts.layer(
                "area",
                band,
                x=x,
                y={**share, "field": "lower"},
                y2={"field": "upper"},
                color=colour,
            ),
            charts.layer("line", None, x=x, y=share, color=colour),
            charts.layer(
                "line",
                {"interpolate": "step-after", "size": 1},
                pl.concat(stairs),
                x=x,
                y=share,
                color=colour,
            ),
            caption="Smooth: the model, with its bounds. Stepped: the data alone.",
        ),
        charts.chart(
            "When failures come",
            curve,
            *(
                charts.layer(
                    "rect",
                    {"color": "#d5dde4", "stroke": "white"},
                    rows,
                    x=x,
                    x2={"field": "to"},
                    y=charts.amount("density", f"Share failing{per}"),
                    y2={"field": "zero"},
                )
                for rows in bars
            ),
            charts.layer(
                "line", None, x=x, y=charts.amount("density", f"Share failing{per}"), color=colour
            ),
            caption="The model's density."
            + (" Bars: the data, allowing for units that have not failed." if bars else ""),
            height=200,
        ),
        charts.chart(
            "The risk of failure at each age",
            curve,
            charts.layer(
                "line", None, x=x, y=charts.amount("hazard", f"Hazard{per}"), color=colour
            ),
            caption="A rising hazard is wear-out. Replacing by age helps only where it rises.",
            height=200,
        ),
    )
