"""A run with no failure, in words."""

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.base import charts
from wearline.base.answers import Shown
from wearline.base.facts import sentence
from wearline.base.words import HOURS, listing, number, percent, shorten, span
from wearline.decisions.zero_failure import facts
from wearline.decisions.zero_failure.estimate import CHANCES, Run
from wearline.result import Column, View


@sentence.register
def _(fact: facts.RunWithoutFailure) -> str:
    if fact.proves_little:
        run, least = (span(years * HOURS["y"], "h") for years in (fact.years, fact.mtbf_lower))
        return (
            f"After {run} without a failure, the MTBF is at least {least}, with 90% confidence. "
            f"So short a run says nothing of the next {span(fact.horizon * HOURS['y'], 'h')}."
        )
    return (
        f"After {number(fact.years)} years without a failure, the MTBF is at least "
        f"{number(fact.mtbf_lower)} years, with 90% confidence. The chance of "
        f"{number(fact.horizon)} more is then at least {percent(fact.survival_lower)}, and "
        f"{percent(fact.survival)} if the run so far was an even bet. That assumes no wear-out."
    )


@sentence.register
def _(fact: facts.AssumedMtbf) -> str:
    verdict = "The record does not contradict it."
    if fact.weight() == "watch":
        verdict = "The assumption is too gloomy to be believed."
    return (
        f"A system MTBF of {number(fact.mtbf_hours)} h has a {number(100 * fact.chance)}% chance "
        f"of lasting {number(fact.years)} years. {verdict}"
    )


@sentence.register
def _(fact: facts.MtbfsLacking) -> str:
    lacking = listing(map(shorten, fact.parts))
    return f"The MTBFs are not used or tested, since there is none for {lacking}."


@sentence.register
def _(fact: facts.StockFirst) -> str:
    return (
        f"Stock first: {listing(map(shorten, fact.parts))}. They are the likeliest to fail, for "
        "how hard they are to buy and repair."
    )


def show(run: Run) -> Shown:
    tables, far = run.tables, run.far
    views = [
        View(
            "How lucky were we?",
            tables["luck"],
            (
                Column("chance", "Chance of the run so far", "share"),
                Column("mtbf", "MTBF (years)", "number"),
                Column("horizon", "More years", "number"),
                Column("survival", "Chance of lasting", "share"),
            ),
        )
    ]
    if "parts" in tables:
        views.append(
            View(
                "Parts to stock",
                tables["parts"],
                (
                    Column("name", "Part"),
                    Column("count", "Count", "count"),
                    Column("rate_lower", "Failures a year, from", "number"),
                    Column("rate_upper", "to", "number"),
                    Column("p_failure", f"Chance in {number(far)} years", "share"),
                    Column("priority", "Priority", "number"),
                ),
            )
        )
    grid, labels = np.linspace(0, far, 30), [f"{p:.0%} chance so far" for p in CHANCES]
    curves = pl.concat(
        frame(luck=label, years=grid, survival=run.survival(p, grid))
        for p, label in zip(CHANCES, labels, strict=True)
    )
    chart = charts.chart(
        "The chance of lasting longer",
        curves,
        charts.layer(
            "line",
            None,
            x=charts.amount("years", "More years"),
            y=charts.amount("survival", "Chance of no failure", axis={"format": "%"}),
            color=charts.colours("luck", labels),
        ),
        caption="The luckier the run so far, the worse the outlook.",
    )
    return Shown("zero_failure", "A run with no failure", views, [chart])
