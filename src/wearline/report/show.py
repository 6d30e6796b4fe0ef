"""The report's own sentences, figures and tables."""

from collections.abc import Iterable, Sequence

import polars as pl

from wearline.analysis.life.estimate.fits import LABELS
from wearline.analysis.life.show.words import between
from wearline.analysis.pareto.show import AMOUNTS
from wearline.analysis.show import ASSET, FAILURES, called, heading, times
from wearline.analysis.trend.show import VERDICT
from wearline.base import charts
from wearline.base.answers import Shown
from wearline.base.facts import Said, said, sentence
from wearline.base.words import count, number, span
from wearline.history.model import FullHistory
from wearline.report import facts
from wearline.result import Chart, Column, Remedy, Result, View

_LOCKED = {
    "panel": Said("The front panel needs a log that covers at least two periods."),
    "compliance": Said(
        "Compliance needs due dates or a planned interval. Run that analysis alone to see what "
        "this log lacks."
    ),
    "seasons": Said("Comparing seasons needs about a year of records."),
    "groups": Said(
        "Comparing lines or makes needs a column to group by.",
        [Remedy("To name one", {"by": "COLUMN"}, example=True)],
    ),
    "groups without register": Said(
        "Comparing lines or makes needs a column to group by, or a register.",
        [
            Remedy("To name a column", {"by": "COLUMN"}, example=True),
            Remedy("To add a register", {"assets": "FILE"}, example=True),
        ],
    ),
}


@sentence.register
def _(fact: facts.NoFailures) -> Said:
    return Said(
        "No row counts as a failure inside the observed time, so there is nothing to analyse.",
        [Remedy("To name the work types that are failures", {"failure": "TYPES"}, example=True)],
    )


@sentence.register
def _(fact: facts.Locked) -> Said:
    return _LOCKED[fact.section]


@sentence.register
def _(fact: facts.HighestRate) -> str:
    return (
        f"{called(fact.asset, opening=True)} has the highest failure rate: about "
        f"{number(fact.rate, 2)} {fact.per}, {times(fact.ratio)} the fleet's average."
    )


@sentence.register
def _(fact: facts.NoneStandsOut) -> str:
    return "No asset's failure rate stands out from the rest by more than chance."


@sentence.register
def _(fact: facts.DrawnAtRandom) -> str:
    what = (
        "The curves by age are of"
        if fact.section == "curves"
        else "Repairs and lives were fitted to"
    )
    return f"{what} {count(fact.sampled, 'asset')} drawn at random."


@sentence.register
def _(fact: facts.SuitedModel) -> str:
    if fact.ground == "few":
        return "With under 10 failures, only the plain MTBF can be given."
    if fact.ground == "trend":
        sure = "may be" if fact.verdict.startswith("possibly") else "is"
        way = "rising" if fact.verdict.endswith("worsening") else "falling"
        return (
            f"The failure rate {sure} {way}, so the power law suits it better than one life "
            "distribution."
        )
    if fact.repair:
        return (
            "There is no trend, but a repair is no fresh start, so a Kijima model suits. "
            f"{said(fact.repair).text}"
        )
    if fact.ground == "life":
        mean = between(fact.mean_life, fact.unit) if fact.mean_life else "unknown size"
        return (
            "With no trend and no sign of imperfect repair, a life distribution suits: the "
            f"{LABELS[fact.model]}, with a mean of {mean}."
        )
    why = "too few lives have a known start"
    if fact.ground == "correlated":
        why = "each gap resembles the one before"
    return (
        f"There is no trend, but {why}, so each asset keeps its own rate rather than one life "
        "distribution."
    )


def models_table(groups: pl.DataFrame, chosen: Sequence[facts.SuitedModel]) -> pl.DataFrame:
    return groups.select("group", "failures").with_columns(
        model=pl.Series([choice.model for choice in chosen]),
        reason=pl.Series([said(choice).text for choice in chosen]),
    )


def models(table: pl.DataFrame, by: str | None) -> Shown:
    columns = (FAILURES, Column("model", "Model"), Column("reason", "Why"))
    views = [View(f"By {by}", table, (Column("group", heading(by)), *columns))] if by else []
    return Shown("models", "Which model suits", views)


def bad_actors(ranked: pl.DataFrame, per: str, more: Iterable[Chart]) -> Shown:
    top, measure = ranked.head(12), f"Failures {per}"
    amounts = [amount for amount in AMOUNTS if ranked[amount.name].count()]
    columns = (ASSET, Column("rate", measure, "number"), FAILURES, *amounts, VERDICT)
    note = (
        "Each asset's own rate over its record. The order allows for chance, so that two failures "
        "in a short life do not top the list."
    )
    bars = top.select(
        name="asset",
        value="rate",
        label=pl.Series([number(rate, 2) for rate in top["rate"]]),
        asset="asset",
    )
    return Shown(
        "bad_actors",
        "Bad actors",
        [View("Assets by failure rate", ranked, columns, detail=True)],
        [charts.bars("The highest failure rates", bars, measure, note), *more],
    )


def figures(history: FullHistory, assets: Result) -> tuple[tuple[str, str], ...]:
    failures = history.events.select("kind", "downtime", "cost").filter(pl.col("kind") == "failure")
    figures = [
        ("Assets", f"{history.assets.height:,}"),
        ("Failures", f"{failures.height:,}"),
        (
            "Average time between an asset's failures",
            span(assets.tables["fleet"]["mtbf"][0], history.unit),
        ),
        ("Assets getting worse", f"{(assets.tables['trend']['now'] == 'rising').sum():,}"),
    ]
    if failures["downtime"].count():
        figures.append(
            ("Downtime from failures", span(float(history.lost_time.sum()), history.time_unit))
        )
    if failures["cost"].count():
        figures.append(("Cost of failures", number(float(failures["cost"].sum()))))
    return tuple(figures)
