"""The model that suits each group: trend first, then repair quality, then a life distribution."""

from typing import Any

import polars as pl

from wearline.analysis.answer import answer
from wearline.analysis.gaps import lives_of, stretches
from wearline.analysis.life_table import Fitter, fits_table
from wearline.analysis.life_words import between
from wearline.analysis.repair.estimate import repair_table
from wearline.analysis.repair.facts import judged
from wearline.analysis.show import FAILURES, heading
from wearline.analysis.trend.estimate.fits import fit_trends
from wearline.base.facts import said
from wearline.base.words import count
from wearline.history.groups import strata
from wearline.history.selection import sampled
from wearline.report.sections import Context
from wearline.result import Column, Finding, Result, View
from wearline.stats import distributions as known
from wearline.stats.life_tests import serial_correlation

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
    rows = []
    for row in trends.iter_rows(named=True):
        repair, life = (
            next(table.filter(group=row["group"]).iter_rows(named=True), None)
            for table in (repairs, fits)
        )
        mine = gaps.filter(group=row["group"])
        r, p = serial_correlation(
            mine["gap"].to_numpy(),
            (mine["index"] == mine["index"].shift()).fill_null(False).to_numpy(),
        )
        rows.append(
            (
                row["group"],
                row["failures"],
                *_choose(row, repair, life, bool(p < alpha and abs(r) > 0.1), history.unit),
            )
        )
    table = pl.DataFrame(rows, ["group", "failures", "model", "reason"], orient="row")
    note = (
        f"Repairs and lives were fitted to {count(some.assets.height, 'asset')} drawn at random."
        if some.assets.height < history.assets.height
        else ""
    )
    if not by:
        return answer(
            history,
            "Which model suits",
            {"models": table},
            [Finding(f"{table['reason'][0]} {note}".strip())],
        )
    view = View(
        f"By {groups.title}",
        table,
        (
            Column("group", heading(groups.title)),
            FAILURES,
            Column("model", "Model"),
            Column("reason", "Why"),
        ),
        note=note,
    )
    return answer(history, "Which model suits", {"models": table}, views=[view])


def _choose(
    trend: dict[str, Any],
    repair: dict[str, Any] | None,
    life: dict[str, Any] | None,
    correlated: bool,
    unit: str,
) -> tuple[str, str]:
    if trend["failures"] < _FEWEST:
        return "mtbf", f"With under {_FEWEST} failures, only the plain MTBF can be given."
    if trend["verdict"] != "no trend":
        way = (
            f"{'may be' if 'possibly' in trend['verdict'] else 'is'} "
            f"{'rising' if 'worsening' in trend['verdict'] else 'falling'}"
        )
        return (
            "power law",
            f"The failure rate {way}, so the power law suits it better than one life distribution.",
        )
    if repair and repair["verdict"] in ("partial", "as bad as old"):
        return (
            repair["model"],
            "There is no trend, but a repair is no fresh start, so a Kijima model suits. "
            f"{said(judged(pl.DataFrame([repair]))).text}",
        )
    if correlated or life is None:
        why = (
            "each gap resembles the one before"
            if correlated
            else "too few lives have a known start"
        )
        return (
            "shrunk rate",
            f"There is no trend, but {why}, so each asset keeps its own rate rather than one life "
            "distribution.",
        )
    label = known.DISTRIBUTIONS[life["model"]].label
    return (
        life["model"],
        f"With no trend and no sign of imperfect repair, a life distribution suits: the {label}, "
        "with a mean of "
        f"{between(life, 'mean_life', unit) if life['mean_life'] else 'unknown size'}.",
    )
