"""The failures to expect, and how the same forecast did on the log's own past."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from wearline.analysis.common import frame, keyed
from wearline.base.progress import step
from wearline.base.settings import Names
from wearline.errors import InputError
from wearline.history.groups import columns_of, natural_groups, strata
from wearline.history.model import FullHistory
from wearline.history.parts import part_names
from wearline.stats import forecasting
from wearline.stats.counts import Counts
from wearline.stats.forecasting import Forecast, Past
from wearline.stats.records import Floats, Ints, without_float_warnings

# A horizon under this share of the log is most likely a number typed without its unit.
_SHORTEST_HORIZON = 1e-5


@dataclass(frozen=True)
class Outlook:
    """`trials` has a row a past period: its `start` before the log's end, `forecast` and `outcome`.

    Over them the model had the deviance `error`, against `mtbf_error`, and its
    intervals held `coverage` of the time. They used `sampled` assets, or all if that is None.
    `unrecorded` is how many failures the average rate gives for the time since the last record.
    """

    horizon: float
    confidence: float
    assets: pl.DataFrame
    fleet: pl.DataFrame
    backtest: pl.DataFrame
    trials: pl.DataFrame
    error: float
    mtbf_error: float
    coverage: float
    sampled: int | None
    unrecorded: float


@dataclass(frozen=True)
class Ahead:
    """A forecast, with the exposure that each of the history's assets has in the horizon."""

    forecast: Forecast
    exposure: Floats

    @property
    def expected(self) -> Floats:
        every = np.full(len(self.exposure), np.nan)
        every[self.forecast.windows] = self.forecast.counts.mean
        return every


def can_forecast(history: FullHistory) -> bool:
    return bool(history.failures.height and history.spells.in_service.any())


def ahead_of(
    history: FullHistory, horizon: float, by: Names | None = None, confidence: float = 0.9
) -> Ahead:
    """Kept with the history, since the trend's present MTBF is the same forecast."""
    key = ("forecast", horizon, None if by is None else tuple(columns_of(history, by)), confidence)
    return history.remembered(key, lambda: _ahead(history, horizon, by, confidence))


@without_float_warnings
def _ahead(history: FullHistory, horizon: float, by: Names | None, confidence: float) -> Ahead:
    step("Backtesting forecasts")
    group = strata(history, natural_groups(history)[:1] if by is None else by).group
    past = (
        _by_age(history, horizon, group)
        if history.epoch is None
        else _by_date(history, horizon, group)
    )
    return Ahead(forecasting.forecast(past, confidence), history.spells.pace * horizon)


def _by_age(history: FullHistory, horizon: float, group: Ints) -> Past:
    """An age table has no calendar, so each asset's own end is its present."""
    records = history.spells.by_age
    time, known = (
        (records.age - records.stop[records.window]) / horizon,
        -records.exposure / horizon,
    )
    order, each = np.argsort(time, kind="stable"), np.arange(records.size)
    time, window, closes = time[order], records.window[order], np.where(known < 0, np.inf, -1)
    return Past(
        time,
        window,
        known,
        closes,
        group,
        lambda t: np.maximum(t, known),
        np.ones(records.size),
        each,
        time,
        window,
        None,
    )


def _by_date(history: FullHistory, horizon: float, group: Ints) -> Past:
    """Only what was stated of an asset's coming and going is used, since the rest is hindsight."""
    spells, assets, whole = history.spells, history.assets, history.whole or history
    scale, each, now = history.scale, np.arange(assets.height), history.clock.span[1]
    present = scale.kept(np.array([now]))[0]

    def steps_to(hours: Floats) -> Floats:
        return np.asarray((scale.kept(hours) - present) / horizon)

    listed = (assets["registered"] & ~assets["late"]).to_numpy()
    opens = spells.column("opens")
    known = np.where(
        listed, opens, np.maximum(opens, np.minimum(spells.column("first_record"), now))
    )
    there = (spells.in_service | assets["silent"].to_numpy()) & np.isfinite(known)
    closes = np.where(there, np.inf, spells.column("closes"))
    unit = (
        horizon
        * spells.by_age.exposure.sum()
        / np.diff(scale.kept(np.c_[opens, spells.column("closes")])).sum()
    )

    def exposure(time: float) -> Floats:
        hour = scale.calendar(np.array([present + time * horizon]))
        return np.asarray(
            spells.age_at(each, np.clip(hour, known, np.maximum(closes, known))) / unit
        )

    # Events are in order of asset and time, so each day's last stands before a change of either.
    day = pl.col("index").cast(pl.Int64) * 2**32 + (pl.col("hour") / 24).floor().cast(pl.Int64)
    signs = whole.events.select("index", "hour", "watched").filter("watched")
    signs = signs.filter(day.ne_missing(day.shift(-1))).select("index", "hour")
    signs, order = signs[np.argsort(signs["hour"].to_numpy())], spells.in_turn
    return Past(
        steps_to(spells.hours[order]),
        spells.by_age.window[order],
        steps_to(known) - 1e-12 * listed,
        steps_to(closes),
        group,
        exposure,
        spells.pace * horizon / unit,
        assets["owner"].to_numpy() if history.whole else each,
        steps_to(signs["hour"].to_numpy()),
        signs["index"].to_numpy().astype(np.intp),
        lambda time: scale.calendar(present + time * horizon) / 8760,
    )


def look_ahead(
    history: FullHistory, horizon: float, by: Names | None, confidence: float
) -> Outlook:
    if not can_forecast(history):
        raise InputError(
            "A forecast needs a failure inside the observed time, and an asset still in service."
        )
    if horizon < _SHORTEST_HORIZON * history.clock.span[1]:
        raise InputError("--horizon is too short for this log. Give a unit, such as 28d.")
    found = ahead_of(history, horizon, by, confidence).forecast
    (error, coverage), (mtbf_error, _) = found.scores
    first, last = history.clock.span
    # An export is taken during its last day, so the rest of that day is no silence.
    silence = max(last - history.spells.column("last_record").max() - 24, 0)
    names = part_names(history, by or ())[found.windows]
    return Outlook(
        horizon,
        confidence,
        assets=keyed(names, _predicted(found.counts, confidence)).sort(
            "expected", "asset", descending=[True, False], maintain_order=True
        ),
        fleet=_predicted(found.fleet, confidence).with_columns(
            horizon=horizon, model=pl.lit("pooled and own rates" if found.averaged else "pooled")
        ),
        backtest=frame(
            model=["selected", "mtbf"],
            deviance=found.scores[:, 0],
            coverage=found.scores[:, 1],
            origins=len(found.trials),
        ),
        trials=pl.DataFrame(
            found.trials, ["start", "forecast", "outcome"], orient="row"
        ).with_columns(pl.col("start") * horizon),
        error=error,
        mtbf_error=mtbf_error,
        coverage=coverage,
        sampled=found.tested if found.tested < history.assets.height else None,
        unrecorded=silence / (last - first) * history.failures.height if history.epoch else 0,
    )


def _predicted(counts: Counts, confidence: float) -> pl.DataFrame:
    tail = (1 - confidence) / 2
    return frame(
        expected=counts.mean,
        expected_lower=counts.quantile(tail),
        expected_upper=counts.quantile(1 - tail),
        p_failure=1 - counts.cdf(np.zeros(len(counts.mean))),
    )
