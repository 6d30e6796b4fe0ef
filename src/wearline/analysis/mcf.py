"""How do failures or costs build up, group by group?"""

from datetime import date
from typing import Annotated, Literal

import numpy as np
import polars as pl
from pydantic import Field

from wearline.analysis.answer import answer
from wearline.analysis.common import frame, keyed, per_year, swings
from wearline.analysis.show import FAILURES, heading, time_axis
from wearline.base import charts
from wearline.base.settings import Alpha, By, Confidence, checked
from wearline.base.words import number, shorten, span
from wearline.errors import InputError
from wearline.history.groups import Strata, strata
from wearline.history.model import FullHistory, History, opened
from wearline.reading.dates import parse_moment
from wearline.result import Chart, Column, Finding, Result, View
from wearline.stats.mcf import against_the_rest, mean_cumulative
from wearline.stats.rates import rate_ratio, z_value
from wearline.stats.records import Floats, adjusted_p, without_float_warnings

_COMPARED, _DRAWN, _POINTS = 30, 6, 200


@checked
@without_float_warnings
def mcf(
    history: History,
    *,
    by: By = (),
    measure: Annotated[
        Literal["failures", "cost", "downtime"], Field(description="What builds up.")
    ] = "failures",
    split: Annotated[
        str | date | None, Field(description="Compare the rate before and after this date.")
    ] = None,
    confidence: Confidence = 0.90,
    alpha: Alpha = 0.05,
) -> Result:
    """The mean cumulative failures or cost of an asset by age, and the fleet's total by date."""
    history = opened(history)
    history.require_failures()
    groups, amount = strata(history, by), np.ones(history.failures.height)
    if measure != "failures":
        if not history.failures[measure].count():
            raise InputError(
                f"--measure: the failures have no {measure}. Name its column with --col "
                f"{measure}=COLUMN."
            )
        amount = history.failures[measure].fill_null(0).to_numpy()
    curve = mean_cumulative(groups.records, amount[groups.failure], groups.group, groups.size)
    stretch = np.exp(z_value(confidence) * curve.se / curve.mcf)
    table = frame(
        group=groups.labels.gather(curve.group),
        age=curve.age,
        at_risk=curve.at_risk.astype(int),
        mcf=curve.mcf,
        se=curve.se,
        mcf_lower=curve.mcf / stretch,
        mcf_upper=curve.mcf * stretch,
    )
    tables = {"mcf": keyed(groups.keys[curve.group], table) if by else table}
    # The last ages rest on a few old assets, so the summary stops while a fifth are left.
    ends = (
        table.filter(pl.col("at_risk") >= 0.2 * pl.col("at_risk").max().over("group"))
        .group_by("group", maintain_order=True)
        .last()
    )
    findings = [
        Finding(
            (f"{shorten(row['group'])}: b" if by else "B")
            + f"y age {span(row['age'], history.unit)}, an asset has had on average "
            f"{number(row['mcf'])}"
            + (
                f" ({number(row['mcf_lower'])} to {number(row['mcf_upper'])})"
                if row["mcf_lower"]
                else ""
            )
            + {
                "failures": " failures.",
                "cost": " in cost.",
                "downtime": f" {history.unit} of downtime.",
            }[measure]
        )
        for row in ends.sort("mcf", descending=True).head(3).iter_rows(named=True)
    ]
    views = [
        View(
            "Where each curve ends",
            ends,
            (
                *[Column("group", heading(groups.title))] * bool(by),
                Column("age", "Age", "duration"),
                Column("at_risk", "Assets at risk", "count"),
                Column("mcf", f"Mean cumulative {measure}", "number", bounds=True),
            ),
        )
    ]
    if 1 < groups.size <= _COMPARED and len(groups.group) == history.assets.height:
        tables["comparison"] = _comparison(groups, amount)
        for name, z in (
            tables["comparison"]
            .filter(pl.col("p") < alpha)
            .sort("z", descending=True)
            .select("group", "z")
            .head(2)
            .rows()
        ):
            findings.append(
                Finding(
                    f"At the same age, {shorten(name)} builds up {measure} "
                    f"{'faster' if z > 0 else 'more slowly'} than the rest, beyond chance.",
                    "watch" if z > 0 else "note",
                )
            )
    cut = None
    if split is not None:
        cut = (
            parse_moment(split, "--split", history.settings.date_order)
            - history.require_dates("--split")
        ).total_seconds() / 3600
        tables["split"], finding = before_and_after(history, cut, confidence, alpha)
        findings.insert(0, finding)
        views.append(
            View(
                "Before and after",
                tables["split"],
                (
                    Column("side", "Side"),
                    FAILURES,
                    Column("exposure", "Asset time", "duration"),
                    Column("mtbf", "MTBF", "duration"),
                ),
            )
        )
    unseen = [
        "Some assets were first seen in mid-life. Each curve counts only from the youngest age "
        "that was observed."
    ] * bool(groups.records.start.min() > 0 or (by and groups.records.start.any()))
    return answer(
        history,
        "Mean cumulative function",
        tables,
        findings,
        views,
        [_by_age(history, table, measure, confidence), _by_date(history, amount, measure, cut)],
        unseen,
    )


def _comparison(groups: Strata, amount: Floats) -> pl.DataFrame:
    z, p = np.array(
        [
            against_the_rest(groups.records, amount, 1.0 * (groups.group == g))
            for g in range(groups.size)
        ]
    ).T
    sizes = np.bincount(groups.group)
    # A robust variance needs several assets on each side.
    enough = np.where(np.minimum(sizes, sizes.sum() - sizes) >= 5, 1, np.nan)
    return frame(group=groups.labels, assets=sizes, z=z * enough, p=adjusted_p(p * enough))


def before_and_after(
    history: FullHistory, cut: float, confidence: float, alpha: float
) -> tuple[pl.DataFrame, Finding]:
    first, last = history.clock.span
    if not first < cut < last:
        raise InputError(
            f"--split must lie between {history.clock.when(first)} and {history.clock.when(last)}."
        )
    edges = np.r_[np.linspace(first, cut, 9), np.linspace(cut, last, 9)[1:]]
    (counts, exposure), phi = swings(history, edges, np.arange(16) // 8)
    ratio = rate_ratio(counts[1:], exposure[1:], counts[0], exposure[0], confidence, phi)
    table = frame(
        side=["before", "after"],
        failures=counts.astype(int),
        exposure=exposure,
        rate=counts / exposure,
        mtbf=exposure / counts,
        rate_ratio=np.r_[np.nan, ratio.ratio],
        rate_ratio_lower=np.r_[np.nan, ratio.lower],
        rate_ratio_upper=np.r_[np.nan, ratio.upper],
        p=np.r_[np.nan, ratio.p],
    )
    phrase, size = per_year(history)
    before, after = counts / exposure * size
    text = (
        f"Since {history.clock.when(cut)} an asset has failed {number(after, 2)} times {phrase}, "
        f"against {number(before, 2)} before"
    )
    if ratio.p[0] >= alpha:
        return table, Finding(f"{text}. Chance could explain that.")
    return table, Finding(
        f"{text}. That is beyond chance, though seasons or other changes may share in it.",
        "good" if after < before else "watch",
    )


def _by_age(
    history: FullHistory, table: pl.DataFrame, measure: str, confidence: float
) -> Chart | None:
    if table.is_empty():
        return None
    names = (
        table.group_by("group")
        .len()
        .sort("len", "group", descending=[True, False])["group"]
        .head(_DRAWN)
        .to_list()
    )
    suffix, size = charts.axis_unit(table["age"].to_numpy().max() / 2, history.unit)
    place = pl.int_range(pl.len())
    rows = (
        table.filter(pl.col("group").is_in(names))
        .filter(((pl.len() - 1 - place) % (pl.len() // _POINTS + 1) == 0).over("group"))
        .with_columns(pl.col("age") / size)
    )
    x, colour, title, steps = (
        charts.amount("age", f"Age{suffix}"),
        charts.colours("group", names),
        f"{heading(measure)} an asset",
        {"interpolate": "step-after"},
    )
    return charts.chart(
        f"Mean cumulative {measure} by age",
        rows,
        charts.layer(
            "area",
            {**steps, "opacity": 0.15},
            x=x,
            y=charts.amount("mcf_lower", title),
            y2={"field": "mcf_upper"},
            color=colour,
        ),
        charts.layer("line", steps, x=x, y=charts.amount("mcf", title), color=colour),
        caption=(
            "A curve that bends upward means that older assets fail more. Shaded: "
            f"{confidence:.0%} bounds."
        ),
    )


def _by_date(history: FullHistory, amount: Floats, measure: str, cut: float | None) -> Chart | None:
    if history.clock.epoch is None:
        return None
    edges = np.linspace(*history.clock.span, 2 * _POINTS)
    rows = frame(
        at=history.clock.moments(edges),
        total=np.r_[
            0, np.cumsum(np.histogram(history.spells.on_clock.age, edges, weights=amount)[0])
        ],
    )
    x = time_axis(history, "at")
    marks = (
        []
        if cut is None
        else [
            charts.layer(
                "rule",
                {"strokeDash": [4, 3]},
                frame(at=history.clock.moments(np.array([cut]))),
                x=x,
            )
        ]
    )
    return charts.chart(
        f"The fleet's {measure} by date",
        rows,
        charts.layer(
            "line",
            {"color": charts.BLUE},
            x=x,
            y=charts.amount("total", f"{heading(measure)} so far"),
        ),
        *marks,
        caption="A flatter line is a lower rate.",
    )
