"""The curves and points of the groups that are drawn."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.analysis.life.estimate import Fitted
from wearline.base.words import axis_unit
from wearline.stats.distributions import NORMAL
from wearline.stats.records import Floats, without_float_warnings

_GROUPS, _POINTS = 5, 300


@dataclass(frozen=True)
class Curves:
    """Times are in the unit that `suffix` names. `y` is on the paper of `family`."""

    family: str
    groups: list[str]
    suffix: str
    curve: pl.DataFrame
    dots: pl.DataFrame
    stairs: pl.DataFrame
    bars: list[pl.DataFrame]


@without_float_warnings
def on_paper(family: str, share: Floats) -> Floats:
    if family in ("normal", "lognormal"):
        return NORMAL.quantile(np.log1p(-share), 0.0, 0.0)
    return np.log(-np.log1p(-share))


@without_float_warnings
def curves_of(found: Fitted, unit: str) -> Curves | None:
    fitter, best, labels = found.fitter, found.best, found.sample.labels
    lives, steps, (point_group, point_time, point_share) = fitter.lives, fitter.steps, fitter.points
    shown = sorted(
        ((int(g), model) for model, groups in best for g in groups),
        key=lambda pair: -lives.failures[pair[0]],
    )[:_GROUPS]
    if not shown:
        return None
    family = shown[0][1].fits.distribution.name
    paper = partial(on_paper, family)
    first, model = shown[0]
    middle = (
        float(np.median(point_time))
        if len(point_time)
        else float(model.life(np.array([0.5]))[0, first, 0])
    )
    suffix, size = axis_unit(middle, unit)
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
    groups = [labels[group] for group, _ in shown]
    return Curves(
        family, groups, suffix, pl.concat(curves), pl.concat(dots), pl.concat(stairs), bars
    )
