"""An interval in plain words, and its cost curve."""

import polars as pl

from wearline.base import charts
from wearline.base.answers import Shown
from wearline.base.facts import Said, sentence
from wearline.base.words import axis_unit, number, percent, shorten, span
from wearline.decisions.interval.estimate import CostCurves, Intervals
from wearline.decisions.interval.facts import (
    CheapestInterval,
    GroupAdvice,
    NoIntervalRecommended,
    OverhaulTakenAsPerfect,
    PartialRepairsIgnored,
    PolicyAdvice,
    ReliableAge,
    ScheduleNothing,
    TooFewForReliability,
)
from wearline.result import Chart, Column, Remedy, View

# Bounds on a saving any closer would print as the same number, as would so close a share of an age.
_DISTINCT_SAVINGS, _DISTINCT_AGES = 0.005, 0.999
_CURVES = {"age": "replace by age", "overhaul": "overhaul"}
_SUPPOSED = {
    "age": "If a failed unit is replaced by a new one,",
    "overhaul": "If a repair only gets it going again,",
}
_SHOWN = {
    "age": "Repairs here renew the asset, so",
    "overhaul": "Repairs here leave the wear in place, so",
}


def _about(fact: GroupAdvice, text: str) -> str:
    return f"{shorten(fact.group)}: {text}" if fact.of_groups > 1 else text


def _case(fact: PolicyAdvice) -> str:
    return _about(fact, (_SHOWN if fact.applies else _SUPPOSED)[fact.policy])


@sentence.register
def _(fact: NoIntervalRecommended) -> str:
    shape, lower, upper = "", fact.beta_lower, fact.beta_upper
    if fact.beta is not None:
        bounds = ""
        if lower is not None and upper is not None and lower < min(upper, 1):
            bounds = f", {number(lower, 2)} to {number(upper, 2)}"
        shape = f" (β {number(fact.beta, 2)}{bounds})"
    text = "Scheduled replacement is not shown to help, so no interval is recommended."
    return _about(fact, f"{text} The data has {fact.status}{shape}.")


@sentence.register
def _(fact: ScheduleNothing) -> str:
    return f"{_case(fact)} schedule nothing: {fact.status}."


@sentence.register
def _(fact: CheapestInterval) -> str:
    act = "replace at" if fact.policy == "age" else "overhaul every"
    start = span(fact.near_from, fact.unit, fact.interval).split()[0]
    end = f"to {span(fact.near_to, fact.unit, fact.interval)}" if fact.near_to else "up"
    text = (
        f"{_case(fact)} {act} {span(fact.interval, fact.unit)}. Anything from {start} {end} costs "
        "within 5% of that."
    )
    if fact.saving > 0:
        saving = percent(fact.saving)
        if fact.saving_upper > fact.saving_lower + _DISTINCT_SAVINGS:
            saving += f" ({percent(max(fact.saving_lower, 0))} to {percent(fact.saving_upper)})"
        text += f" It saves {saving} on replacing only at failure."
    else:
        text += " Replacing at each failure would be cheaper still."
    if fact.current and fact.saving_vs_current is not None:
        today = span(fact.current, fact.unit)
        text += f" It saves {percent(fact.saving_vs_current)} on today's {today}."
    return text


@sentence.register
def _(fact: ReliableAge) -> str:
    age = span(fact.interval, fact.unit)
    if fact.interval_lower is not None and fact.interval_lower < _DISTINCT_AGES * fact.interval:
        age += f", or {span(fact.interval_lower, fact.unit)} to be on the safe side of the fit"
    text = f"A new unit has a {percent(fact.reliability)} chance of lasting {age}."
    if not fact.wears_out:
        text += " With no clear wear-out, though, replacing then does not make failure less likely."
    return _about(fact, text)


@sentence.register
def _(fact: TooFewForReliability) -> str:
    return _about(fact, "There are too few failures to give a reliability.")


@sentence.register
def _(doubt: OverhaulTakenAsPerfect) -> Said:
    remedy = Remedy("If it does less", {"rho": "SHARE"}, example=True)
    return Said("An overhaul is taken to make the asset as good as new.", [remedy])


@sentence.register
def _(doubt: PartialRepairsIgnored) -> str:
    return (
        "Repairs take off some age, which the overhaul policy ignores, so its interval errs on "
        "the short side."
    )


def show(intervals: Intervals, *, fitted: bool) -> Shown:
    """Only a `fitted` Weibull has bounds to show."""
    views, several = [], len(intervals.wears) > 1
    if intervals.cheapest is not None:
        columns = [Column("group", "Group")] if several else []
        columns += [
            Column("policy", "Policy"),
            Column("interval", "Interval", "duration", bounds=fitted),
            Column("near_from", "Within 5% from", "duration"),
            Column("near_to", "to", "duration"),
            Column("saving", "Saves on run to failure", "share"),
        ]
        if intervals.current:
            columns.append(Column("saving_vs_current", "On today", "share"))
        columns.append(Column("status", "Status"))
        views.append(View("The cheapest intervals", intervals.cheapest, tuple(columns)))
    drawn = [
        charts.named("cost", _costs(curves, intervals.unit, several)) for curves in intervals.curves
    ]
    return Shown("interval", "Replacement and overhaul", views, drawn)


def _costs(curves: CostCurves, unit: str, several: bool) -> Chart | None:
    suffix, size = axis_unit(curves.middle, unit)
    rows, near = (
        points.with_columns(pl.col("policy").replace(_CURVES), pl.col("interval") / size)
        for points in (curves.rows, curves.near)
    )
    x = charts.amount("interval", f"Interval{suffix}")
    y = charts.amount("cost", "Cost, against running to failure", axis={"format": "%"})
    colour = charts.colours("policy", list(_CURVES.values()))
    title, caption = "Cost against interval", "Dashed: running to failure."
    if several:
        title += f": {shorten(curves.group)}"
    if near.height:
        caption += " Thick: within 5% of the cheapest."
    return charts.chart(
        title,
        rows,
        charts.layer("line", None, x=x, y=y, color=colour),
        charts.layer("line", {"size": 7, "opacity": 0.4}, near, x=x, y=y, color=colour),
        charts.layer("rule", {"strokeDash": [4, 3]}, pl.DataFrame({"cost": [1.0]}), y=y),
        caption=caption,
    )
