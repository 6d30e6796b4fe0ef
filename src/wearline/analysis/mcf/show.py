"""The curves in words and charts."""

import polars as pl

from wearline.analysis.mcf import facts
from wearline.analysis.mcf.estimate import BuildUp
from wearline.analysis.show import FAILURES, heading, time_axis
from wearline.base import charts
from wearline.base.answers import Shown
from wearline.base.facts import sentence
from wearline.base.words import axis_unit, number, shorten, span, when
from wearline.history.model import FullHistory
from wearline.result import Chart, Column, View

_DRAWN, _POINTS = 6, 200


@sentence.register
def _(fact: facts.BuiltUp) -> str:
    age = span(fact.age, fact.unit)
    when = f"by age {age}" if fact.from_new else f"after {age} on record"
    lead = when[0].upper() + when[1:] if fact.group is None else f"{shorten(fact.group)}: {when}"
    amount = number(fact.mcf)
    if fact.mcf_lower and fact.mcf_upper:
        amount += f" ({number(fact.mcf_lower)} to {number(fact.mcf_upper)})"
    what = {"cost": "in cost", "downtime": f"{fact.unit} of downtime"}.get(fact.measure, "failures")
    return f"{lead}, an asset has had on average {amount} {what}."


@sentence.register
def _(fact: facts.GroupBuildsUp) -> str:
    return (
        f"At the same age, {shorten(fact.group)} builds up {fact.measure} "
        f"{'faster' if fact.z > 0 else 'more slowly'} than the rest, beyond chance."
    )


@sentence.register
def _(fact: facts.BeforeAndAfter) -> str:
    return compared(fact, "an asset")


def compared(fact: facts.BeforeAndAfter, subject: str) -> str:
    verdict = "Chance could explain that."
    if fact.clear:
        verdict = "That is beyond chance, though seasons or other changes may share in it."
    return (
        f"Since {when(fact.since, 'h')} {subject} has failed {number(fact.after, 2)} times "
        f"{fact.per}, against {number(fact.before, 2)} before. {verdict}"
    )


@sentence.register
def _(doubt: facts.SeenInMidLife) -> str:
    return (
        "Some assets were first seen in mid-life. Each curve counts only from the youngest age "
        "that was observed."
    )


@sentence.register
def _(doubt: facts.AgesUnobserved) -> str:
    return (
        f"No asset was observed for a stretch of ages after {span(doubt.age, doubt.unit)}, so the "
        "curve stops there. What builds up in between is unknown."
    )


def show(found: BuildUp) -> Shown:
    ends = (
        *([Column("group", heading(found.by))] if found.by else []),
        Column("age", "Age", "duration"),
        Column("at_risk", "Assets at risk", "count"),
        Column("mcf", f"Mean cumulative {found.measure}", "number", bounds=True),
    )
    sides = (
        Column("side", "Side"),
        FAILURES,
        Column("exposure", "Asset time", "duration"),
        Column("mtbf", "MTBF", "duration"),
    )
    views = [
        View("Where each curve ends", found.ends, ends),
        View("Before and after", found.tables.get("split", pl.DataFrame()), sides),
    ]
    by_age = _by_age(found.history, found.curves, found.measure, found.confidence)
    drawn = [charts.named("by_age", by_age), _by_date(found)]
    return Shown("mcf", "Mean cumulative function", views, drawn)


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
    suffix, size = axis_unit(table["age"].to_numpy().max() / 2, history.unit)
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


def _by_date(found: BuildUp) -> Chart | None:
    history = found.history
    if history.clock.epoch is None:
        return None
    x, y = time_axis(history, "at"), charts.amount("total", f"{heading(found.measure)} so far")
    layers = [charts.layer("line", {"color": charts.BLUE}, x=x, y=y)]
    if found.cut is not None:
        mark = pl.DataFrame({"at": [history.clock.moment(found.cut)]})
        layers.append(charts.layer("rule", {"strokeDash": [4, 3]}, mark, x=x))
    title = f"The fleet's {found.measure} by date"
    return charts.chart(title, found.running, *layers, caption="A flatter line is a lower rate.")
