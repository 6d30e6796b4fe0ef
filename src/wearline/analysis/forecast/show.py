"""A forecast in words, and its past beside what happened."""

import numpy as np
import polars as pl

from wearline.analysis.forecast.estimate import Outlook
from wearline.analysis.forecast.facts import (
    BacktestSampled,
    BacktestScore,
    ExpectedFailures,
    ForecastCaution,
)
from wearline.analysis.show import ASSET, heading, time_axis
from wearline.base import charts
from wearline.base.answers import Shown
from wearline.base.facts import Said, sentence
from wearline.base.words import count, listing, number, percent, shorten, span, when
from wearline.history.model import FullHistory
from wearline.result import Chart, Column, Remedy, View

_SERIES = {"outcome": "what happened", "forecast": "forecast at the time"}


@sentence.register
def _(fact: ExpectedFailures) -> Said:
    expected = number(fact.expected, 2)
    start = "ahead" if fact.start is None else f"from {when(fact.start, fact.unit)}"
    text = (
        f"In the {span(fact.horizon, fact.unit)} {start}, expect about {expected} "
        f"{'failure' if expected == '1' else 'failures'} ({fact.expected_lower:,.0f} to "
        f"{fact.expected_upper:,.0f})"
    )
    names = [f"{shorten(asset)} ({number(failures, 2)})" for asset, failures in fact.most_on]
    text += f", most on {listing(names)}." if names else "."
    if fact.caution is None:
        return Said(text)
    until = Remedy("To end it where they do", {"until": "DATE"}, example=True)
    return Said(
        f"{text} {_caution(fact.caution)}", [until] if fact.caution.reason == "records stop" else []
    )


@sentence.register
def _(fact: BacktestScore) -> str:
    ratio = fact.error_against_mtbf
    return (
        f"Tried on the last {fact.periods} periods, its error was {percent(abs(1 - ratio))} "
        f"{'below' if ratio < 1 else 'above'} that of plain MTBF, and its {fact.confidence:.0%} "
        f"intervals held {percent(fact.coverage)} of the time."
    )


@sentence.register
def _(doubt: BacktestSampled) -> str:
    return f"The forecast's backtest used {doubt.sampled:,} assets drawn at random."


def _caution(caution: ForecastCaution) -> str:
    if caution.reason == "records stop":
        return "Do not rely on this: the records stop before the log ends."
    if caution.reason == "short log" and not caution.periods:
        return "The log is too short to judge this forecast."
    if caution.reason == "short log":
        return (
            "The log is too short to judge this forecast: it could be tried on "
            f"{count(caution.periods, 'past period')} with {count(caution.failures, 'failure')}."
        )
    return "Its backtest is poor, so treat it as rough."


def with_caution(fleet: pl.DataFrame, caution: ForecastCaution | None) -> pl.DataFrame:
    """Adds the column `doubt`."""
    text = _caution(caution) if caution else None
    return fleet.with_columns(doubt=pl.lit(text, pl.String))


def show(history: FullHistory, outlook: Outlook) -> Shown:
    views = [
        View(
            "Most failures expected",
            outlook.assets,
            (
                ASSET,
                *(Column(name, heading(name)) for name in outlook.assets.columns[1:-4]),
                Column("expected", "Expected failures", "number", bounds=True),
                Column("p_failure", "Chance of at least one", "share"),
            ),
            note=f"Brackets hold {outlook.confidence:.0%} prediction intervals.",
        ),
        View(
            "Backtest",
            outlook.backtest.drop_nulls("deviance"),
            (
                Column("model", "Model"),
                Column("deviance", "Error (deviance)", "number"),
                Column("coverage", "Intervals held", "share"),
            ),
            detail=True,
            note=(
                "Each forecast saw only what came before it. Selected is Wearline's model, and "
                "mtbf the plain average."
            ),
        ),
    ]
    return Shown("forecast", "Forecast", views, [charts.named("backtest", _past(history, outlook))])


def _past(history: FullHistory, outlook: Outlook) -> Chart | None:
    clock, trials = history.clock, outlook.trials
    if trials.height < 3:
        return None
    at, x = trials["start"] + outlook.horizon / 2, charts.amount("at", "Time before the end")
    if clock.epoch:
        present = history.scale.kept(np.array(clock.span))[1]
        at, x = (
            clock.moments(history.scale.calendar(at.to_numpy() + present)),
            time_axis(history, "at"),
        )
    rows = pl.concat(
        trials.select(at=at, failures=column, series=pl.lit(name))
        for column, name in _SERIES.items()
    )
    return charts.chart(
        "How past forecasts turned out",
        rows,
        charts.layer(
            "line",
            {"point": True},
            x=x,
            y=charts.amount("failures", "Failures a period"),
            color=charts.colours("series", list(_SERIES.values())),
        ),
        caption="Each forecast was made from the records before its period.",
        height=200,
    )
