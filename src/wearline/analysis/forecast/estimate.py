"""The failures to expect, and how the same forecast did on the log's own past."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.analysis.repair import asset_strata
from wearline.base.progress import step
from wearline.base.settings import Names
from wearline.base.words import span
from wearline.errors import InputError
from wearline.history.groups import natural_groups
from wearline.history.model import FullHistory
from wearline.stats import forecasting
from wearline.stats.forecasting import Candidate, Counts
from wearline.stats.records import without_float_warnings

# A horizon under this share of the log is most likely a number typed without its unit.
_SHORTEST_HORIZON = 1e-5


@dataclass(frozen=True)
class Outlook:
    """`trials` has a row a past period: its `start` before the log's end, `forecast` and `outcome`.

    Over them the rolling choice of model had the deviance `error`, against `mtbf_error`, and its
    intervals held `coverage` of the time. They used `sampled` assets, or all if that is None.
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


@without_float_warnings
def look_ahead(
    history: FullHistory, horizon: float, by: Names | None, confidence: float
) -> Outlook:
    records, current = history.spells.by_age, history.spells.in_service
    if not len(records.age) or not current.any():
        raise InputError(
            "A forecast needs a failure inside the observed time, and an asset still in service."
        )
    if horizon < _SHORTEST_HORIZON * history.clock.span[1]:
        raise InputError("--horizon is too short for this log. Give a unit, such as 28d.")
    step("Backtesting forecasts")
    peers = asset_strata(history, natural_groups(history)[:1] if by is None else by)
    dated = history.clock.epoch is not None
    # An age table has no calendar, so each asset's own end is its present.
    offset = history.spells.offset + history.clock.span[1] if dated else records.stop
    found = forecasting.forecast(records, offset, peers.group, current, horizon, confidence, dated)
    scores = {None: (np.nan, np.nan), Candidate(): (np.nan, np.nan), **found.scores}
    deviance, coverage = np.array(list(scores.values())).T
    return Outlook(
        horizon,
        confidence,
        assets=_predicted(found.assets, confidence)
        .insert_column(0, history.assets["asset"])
        .filter(current)
        .sort("expected", "asset", descending=[True, False]),
        fleet=_predicted(found.fleet, confidence).with_columns(
            horizon=horizon, model=pl.lit(_label(found.chosen, horizon, history.unit))
        ),
        backtest=frame(
            model=[_label(candidate, horizon, history.unit) for candidate in scores],
            deviance=deviance,
            coverage=coverage,
            origins=len(found.totals),
        ),
        trials=pl.DataFrame(found.totals, ["start", "forecast", "outcome"], orient="row"),
        error=scores[None][0],
        mtbf_error=scores[Candidate()][0],
        coverage=scores[None][1],
        sampled=found.tested_assets if found.tested_assets < records.size else None,
    )


def _predicted(counts: Counts, confidence: float) -> pl.DataFrame:
    tail = (1 - confidence) / 2
    return frame(
        expected=counts.mean,
        expected_lower=counts.quantile(tail),
        expected_upper=counts.quantile(1 - tail),
        p_failure=1 - counts.cdf(np.zeros(len(counts.mean))),
    )


def _label(candidate: Candidate | None, horizon: float, unit: str) -> str:
    """A value of the column `model`. None is the rolling choice."""
    if candidate is None:
        return "selected"
    if candidate.half_life is None:
        return "power law" if candidate.power_law else "mtbf"
    parts = ["shrunk rate"]
    if np.isfinite(candidate.half_life):
        parts.append(f"half-life {span(candidate.half_life * horizon, unit)}")
    if candidate.seasonal:
        parts.append("seasonal")
    return ", ".join(parts)
