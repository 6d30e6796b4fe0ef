"""Compliance in words, tables and a line over time."""

import polars as pl

from wearline.analysis.compliance import facts
from wearline.analysis.compliance.estimate import Compliance
from wearline.analysis.show import FAILURES, heading, times
from wearline.base import charts
from wearline.base.answers import Shown
from wearline.base.facts import Said, sentence
from wearline.base.words import count, number, percent, shorten, span
from wearline.result import Chart, Column, Remedy, View

_SHARE = Column("share", "On time", "share", bounds=True)
_DUE = Column("due", "Jobs due", "count")
_RATE = Column("rate", "Failures an asset a year", "number")
# The share of fewer jobs in a period would only make the line jump.
_FEWEST_DRAWN = 3


@sentence.register
def _(fact: facts.JobsOnTime) -> str:
    amount = fact.tolerance.amount
    near = f"{amount:g}% of the interval" if fact.tolerance.of_interval else span(amount, "h")
    if fact.tolerance.at_most_a_tenth:
        near += ", or a tenth of the interval if that is less,"
    jobs = count(fact.due, "preventive job")
    text = f"{percent(fact.share)} of {jobs} started within {near} of the due date."
    if fact.missed:
        text += f" {fact.missed:,} {'was' if fact.missed == 1 else 'were'} missed or cancelled."
    if fact.open:
        text += f" {fact.open:,} {'is' if fact.open == 1 else 'are'} overdue and still open."
    if fact.worst_group is not None and fact.worst_share is not None:
        group = f"{heading(fact.by)} {shorten(fact.worst_group)}"
        text += f" {group} does worst, at {percent(fact.worst_share)}."
    return text


@sentence.register
def _(fact: facts.TooPunctualToJudge) -> str:
    return (
        "Nearly every job is on time, so the data cannot judge the interval: there is no "
        "variation to learn from. To find out, try a longer interval on a few assets."
    )


@sentence.register
def _(fact: facts.TooLittleOverdue) -> str:
    return (
        "There are too few failures, or too little time overdue, so the data cannot judge the "
        "interval."
    )


def _while_overdue(fact: facts.OverdueRatio) -> str:
    bounds = f"{number(fact.lower, 2)} to {number(fact.upper, 2)}"
    return f"{times(fact.ratio)} as often while overdue as while in date ({bounds})"


@sentence.register
def _(fact: facts.FailsMoreOverdue) -> str:
    return (
        f"The same assets fail {_while_overdue(fact)}. That is an association: busy spells or bad "
        "weather can cause both."
    )


@sentence.register
def _(fact: facts.NoClearHarmOverdue) -> str:
    return f"No clear sign that lateness does harm: the same assets fail {_while_overdue(fact)}."


@sentence.register
def _(fact: facts.LateAssetsFailed) -> str | Said:
    text = (
        f"{percent(fact.share_all)} of all assets were ever over {fact.days} days late, against "
        f"{percent(fact.share_failed)} of those that failed (odds ratio "
        f"{number(fact.odds_ratio, 2)})."
    )
    if fact.remains is None or fact.adjusted_odds_ratio is None:
        remedy = Remedy("To compare like with like", {"by": "COLUMN"}, example=True)
        return Said(f"{text} Make or age could explain both.", [remedy])
    verdict = "the link remains" if fact.remains else f"{fact.by} may explain it"
    within = number(fact.adjusted_odds_ratio, 2)
    return f"{text} Within each {fact.by} it is {within}, so {verdict}."


@sentence.register
def _(doubt: facts.JobsDatedByFinish) -> str:
    return "The log has no actual start, so a job counts from when it was finished."


@sentence.register
def _(doubt: facts.JobsDatedWhenRaised) -> Said:
    return Said(
        "Jobs are dated by when their order was raised, not by when the work was done.",
        [Remedy("To name that date", {"col": {"started": "COLUMN"}}, example=True)],
        assuming="each job was done when its order was raised",
    )


def show(kept: Compliance, confidence: float) -> Shown:
    group, yearly = Column("group", heading(kept.by)), pl.col("rate") * 8760
    outcomes = (
        Column("early", "Early", "count"),
        Column("late", "Late", "count"),
        Column("open", "Of those, still open", "count"),
    )
    interval = Column("interval", "Interval", "duration")
    lateness = [
        Column("days", "Ever this many days late", "count"),
        Column("share_all", "Of all assets", "share"),
        Column("share_failed", "Of those that failed", "share"),
        Column("odds_ratio", "Odds ratio", "number", bounds=True),
    ]
    if kept.grouped:
        lateness.append(Column("adjusted_odds_ratio", f"Within {kept.by}", "number", bounds=True))
    views = [
        View("Jobs on time", kept.shares, (group, _DUE, _SHARE, *outcomes)),
        View("By interval", kept.by_interval, (interval, _DUE, _SHARE), detail=True),
        View("Lateness and failure", kept.lateness, tuple(lateness)),
        View(
            "Failures while overdue",
            kept.overdue.with_columns(yearly),
            (Column("state", "State"), FAILURES, _RATE),
            detail=True,
        ),
        View(
            "Failures by overhauls so far",
            kept.overhauls.with_columns(
                yearly, note=pl.when("small").then(pl.lit("too few to trust"))
            ),
            (
                group,
                Column("overhauls", "Overhauls", "count"),
                Column("assets", "Assets", "count"),
                Column("failed", "Failed", "count"),
                _RATE,
                Column("note", "Note"),
            ),
            detail=True,
            note="Overhauls count from the start of the log.",
        ),
    ]
    chart = charts.named("over_time", _over_time(kept.over_time, confidence))
    return Shown("compliance", "Preventive work", views, [chart])


def _over_time(periods: pl.DataFrame, confidence: float) -> Chart | None:
    over_time = periods.filter(pl.col("due") >= _FEWEST_DRAWN)
    if over_time.height < 2:
        return None
    x = charts.calendar("period")
    y = charts.amount("share", "Jobs on time", axis={"format": "%"}, scale={"domain": [0, 1]})
    return charts.chart(
        "Preventive jobs on time, by due date",
        over_time,
        charts.layer(
            "area",
            {"color": charts.BLUE, "opacity": 0.15},
            x=x,
            y={**y, "field": "share_lower"},
            y2={"field": "share_upper"},
        ),
        charts.layer("line", {"color": charts.BLUE, "point": {"color": charts.BLUE}}, x=x, y=y),
        caption=f"Shaded: {confidence:.0%} bounds.",
        height=200,
    )
