"""The model that suits each group: trend first, then repair quality, then a life distribution."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from wearline.analysis.answer import answered
from wearline.analysis.gaps import lives_of, stretches
from wearline.analysis.gaps.facts import resemblance
from wearline.analysis.life.estimate.fits import Fitter, fits_table
from wearline.analysis.life.facts import Bounded
from wearline.analysis.repair.estimate import repair_table
from wearline.analysis.repair.facts import judged
from wearline.analysis.trend.estimate.fits import fit_trends
from wearline.history.groups import strata
from wearline.history.selection import sampled
from wearline.report import show
from wearline.report.facts import DrawnAtRandom, SuitedModel
from wearline.report.sections import Context
from wearline.result import Result
from wearline.stats import distributions as known

_EVENTS = 3000
_FEWEST = 10


def suited_models(context: Context) -> Result | None:
    history, alpha = context.history, context.alpha
    by = context.asset_groups[:1]
    by = by or (["asset"] if 1 < history.assets.height <= 6 else [])
    groups = strata(history, by)
    trends = (
        fit_trends(history, groups, context.confidence, alpha).table.with_columns(groups.labels)
        if by
        else context.assets.tables["fleet"].with_columns(groups.labels)
    )
    some = sampled(history, _EVENTS)
    own = strata(some, by)
    # Preventive work multiplies the search; `wearline repair` fits its ρ too.
    repairs = repair_table(some, own, [1, 2], None, alpha, preventive_rho=0.0)[0].filter("best")
    sample = lives_of(some, by, alpha=alpha)
    fits = pl.DataFrame({"group": [""]})
    if sample.lives.failures.any():
        fitter = Fitter(sample.lives.collapsed(), confidence=context.confidence)
        fits = fits_table(
            fitter,
            [
                fitter.model(d)
                for d in (known.EXPONENTIAL, known.WEIBULL, known.LOGNORMAL, known.GAMMA)
            ],
            None,
        ).filter(rank=1)
        fits = fits.with_columns(group=pl.Series(sample.labels).gather(fits["_group"]))
    gaps = stretches(some, preventive=False)[0].filter("known", "failed")
    gaps = gaps.with_columns(own.labels.gather(own.group[gaps["index"].to_numpy()]))
    chosen = [
        _choose(
            row,
            repairs.filter(group=row["group"]),
            fits.filter(group=row["group"]),
            resemblance(gaps.filter(group=row["group"]), alpha) is not None,
            history.unit,
        )
        for row in trends.iter_rows(named=True)
    ]
    table = show.models_table(trends, chosen)
    drawn = None if some is history else DrawnAtRandom("models", some.assets.height)
    shown = show.models(table, groups.title if by else None)
    return answered(history, shown, {"models": table}, [*([] if by else chosen), drawn])


def _choose(
    trend: Mapping[str, Any], repair: pl.DataFrame, life: pl.DataFrame, correlated: bool, unit: str
) -> SuitedModel:
    if trend["failures"] < _FEWEST:
        return SuitedModel("mtbf", "few")
    if trend["verdict"] != "no trend":
        return SuitedModel("power law", "trend", trend["verdict"])
    if repair.height and repair["verdict"][0] in ("partial", "as bad as old"):
        return SuitedModel(repair["model"][0], "repair", repair=judged(repair))
    if correlated or life.is_empty():
        return SuitedModel("shrunk rate", "correlated" if correlated else "no lives")
    mean = Bounded.of(life.row(0, named=True), "mean_life")
    return SuitedModel(life["model"][0], "life", mean_life=mean, unit=unit)
