"""What comes next?"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import polars as pl
from pydantic import Field

from wearline.analysis.answer import answer
from wearline.analysis.common import default_period, frame
from wearline.analysis.repair import asset_strata
from wearline.analysis.show import ASSET, time_axis
from wearline.base import charts
from wearline.base.progress import step
from wearline.base.settings import Confidence, Duration, Names, checked, duration
from wearline.base.words import count, listing, number, percent, shorten, span
from wearline.errors import InputError
from wearline.history.groups import natural_groups
from wearline.history.model import FullHistory, History, opened
from wearline.result import Chart, Column, Finding, Result, View
from wearline.stats import forecasting
from wearline.stats.forecasting import Candidate, Counts, Forecast
from wearline.stats.records import Floats, without_float_warnings

_FEWEST_ORIGINS, _FEWEST_FAILURES = 4, 30
_STOPPED = "Do not rely on this: the records all but stop before the log ends. Set --until."
Horizon = Annotated[
    Duration | None, Field(description="How far ahead to look (default: one period, 28d).")
]


@dataclass(frozen=True)
class Outlook:
    history: FullHistory
    horizon: float
    found: Forecast

    def name(self, candidate: Candidate | None) -> str:
        if candidate is None or candidate.half_life is None:
            return (
                "selected" if candidate is None else "power law" if candidate.power_law else "mtbf"
            )
        memory = (
            ""
            if np.isinf(candidate.half_life)
            else f", half-life {span(candidate.half_life * self.horizon, self.history.unit)}"
        )
        return f"shrunk rate{memory}{', seasonal' if candidate.seasonal else ''}"


@checked
@without_float_warnings
def forecast(
    history: History,
    *,
    horizon: Horizon = None,
    by: Annotated[
        Names | None,
        Field(description="The groups toward which rates are shrunk (default: from the register)."),
    ] = None,
    confidence: Confidence = 0.90,
) -> Result:
    """Expected failures of each asset and the fleet, by the model that did best on the log's own
    past.
    """
    history = opened(history)
    history.require_failures()
    length = (
        default_period(history) if horizon is None else duration(horizon, "horizon", history.unit)
    )
    records, current = history.spells.by_age, history.spells.in_service
    if not len(records.age) or not current.any():
        raise InputError(
            "A forecast needs a failure inside the observed time, and an asset still in service."
        )
    if length < 1e-5 * history.clock.span[1]:
        raise InputError("--horizon is too short for this log. Give a unit, such as 28d.")
    step("Backtesting forecasts")
    peers = asset_strata(history, natural_groups(history)[:1] if by is None else by)
    # An age table has no calendar, so each asset's own end is its present.
    offset = history.spells.offset + history.clock.span[1] if history.clock.epoch else records.stop
    found = forecasting.forecast(
        records, offset, peers.group, current, length, confidence, history.clock.epoch is not None
    )
    outlook = Outlook(history, length, found)
    assets = (
        _predicted(found.assets, confidence)
        .insert_column(0, history.assets["asset"])
        .filter(current)
        .sort("expected", "asset", descending=[True, False])
    )
    scores = {None: (np.nan, np.nan), Candidate(): (np.nan, np.nan), **found.scores}
    deviance, coverage = np.array(list(scores.values())).T
    backtest = frame(
        model=[outlook.name(c) for c in scores],
        deviance=deviance,
        coverage=coverage,
        origins=len(found.totals),
    )
    fleet = _predicted(found.fleet, confidence).with_columns(
        horizon=length,
        model=pl.lit(outlook.name(found.chosen)),
        doubt=pl.lit(_doubt(outlook, confidence)[0] or None, pl.String),
    )
    views = [
        View(
            "Most failures expected",
            assets,
            (
                ASSET,
                Column("expected", "Expected failures", "number", bounds=True),
                Column("p_failure", "Chance of at least one", "share"),
            ),
            note=f"Brackets hold {confidence:.0%} prediction intervals.",
        ),
        View(
            "Backtest",
            backtest.drop_nulls("deviance"),
            (
                Column("model", "Model"),
                Column("deviance", "Error (deviance)", "number"),
                Column("coverage", "Intervals held", "share"),
            ),
            detail=True,
            note=(
                "Each forecast saw only what came before it. Selected is the model that led at "
                "the time; mtbf is the plain average."
            ),
        ),
    ]
    notes = [f"The forecast's backtest used {found.tested_assets:,} assets drawn at random."] * (
        found.tested_assets < records.size
    )
    tables = {"forecast": assets, "forecast_fleet": fleet, "backtest": backtest}
    return answer(
        history,
        "Forecast",
        tables,
        _findings(outlook, tables, confidence),
        views,
        [_chart(outlook)],
        notes,
    )


def _predicted(counts: Counts, confidence: float) -> pl.DataFrame:
    tail = (1 - confidence) / 2
    return frame(
        expected=counts.mean,
        expected_lower=counts.quantile(tail),
        expected_upper=counts.quantile(1 - tail),
        p_failure=1 - counts.cdf(np.zeros(len(counts.mean))),
    )


def _doubt(outlook: Outlook, confidence: float) -> tuple[str, bool]:
    """Why the forecast is not to be trusted, if so; and whether its backtest says anything."""
    history, found = outlook.history, outlook.found
    origins, failures = len(found.totals), found.totals[:, 2].sum()
    recorded = (history.assets["seen_to"].to_numpy() - history.spells.offset).max()
    if history.clock.epoch and recorded < history.clock.span[1] - outlook.horizon:
        return _STOPPED, False
    if origins < _FEWEST_ORIGINS or failures < _FEWEST_FAILURES:
        return (
            "The log is too short to judge this forecast: it could be tried on "
            f"{count(origins, 'past period')} with {count(failures, 'failure')}."
        ), False
    (error, held), plain = found.scores[None], found.scores[Candidate()][0]
    poor = error > 1.02 * plain or held < confidence - 0.08
    return "Its backtest is poor, so treat it as rough." * bool(poor), True


def _findings(
    outlook: Outlook, tables: dict[str, pl.DataFrame], confidence: float
) -> list[Finding]:
    history, found, fleet = (
        outlook.history,
        outlook.found,
        tables["forecast_fleet"].row(0, named=True),
    )
    top = tables["forecast"].head(3 if tables["forecast"].height > 3 else 0)
    expected = number(fleet["expected"], 2)
    start = (
        f" from {history.clock.when(history.clock.span[1])}" if history.clock.epoch else " ahead"
    )
    text = (
        f"In the {span(outlook.horizon, history.unit)}{start}, expect about "
        f"{expected} failure{'s' * (expected != '1')} ({fleet['expected_lower']:,.0f} to "
        f"{fleet['expected_upper']:,.0f})"
    )
    names = [f"{shorten(a)} ({number(e, 2)})" for a, e in top.select("asset", "expected").rows()]
    text += f", most on {listing(names)}." if names else "."
    origins = len(found.totals)
    doubt, tried = _doubt(outlook, confidence)
    if not tried:
        return [Finding(f"{text} {doubt}", "watch" if doubt == _STOPPED else "note")]
    (error, held), plain = found.scores[None], found.scores[Candidate()][0]
    trial = (
        f"Tried on the last {origins} periods, its error was {percent(abs(1 - error / plain))} "
        f"{'below' if error < plain else 'above'} that of plain MTBF, and its {confidence:.0%} "
        f"intervals held {percent(held)} of the time."
    )
    if doubt:
        return [Finding(f"{text} {doubt}"), Finding(trial)]
    return [Finding(text), Finding(f"{trial} The model is: {fleet['model']}.")]


def _chart(outlook: Outlook) -> Chart | None:
    history, totals = outlook.history, outlook.found.totals
    if len(totals) < 3:
        return None
    clock: Floats = totals[:, 0] + outlook.horizon / 2
    at = (
        history.clock.moments(clock + history.clock.span[1])
        if history.clock.epoch
        else pl.Series(clock)
    )
    rows = pl.concat(
        frame(at=at, failures=totals[:, n], series=name)
        for n, name in ((2, "what happened"), (1, "forecast at the time"))
    )
    x = (
        time_axis(history, "at")
        if history.clock.epoch
        else charts.amount("at", "Time before the end")
    )
    whose = (
        ""
        if outlook.found.tested_assets == history.assets.height
        else f", for {outlook.found.tested_assets:,} of the assets"
    )
    return charts.chart(
        "How past forecasts turned out",
        rows,
        charts.layer(
            "line",
            {"point": True},
            x=x,
            y=charts.amount("failures", "Failures a period"),
            color=charts.colours("series", ["what happened", "forecast at the time"]),
        ),
        caption=f"Each forecast was made from the records before its period{whose}.",
        height=200,
    )
