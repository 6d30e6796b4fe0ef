"""Kijima's models, fitted to the stretches between each group's events."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from wearline.analysis.common import frame, keyed
from wearline.analysis.gaps import stretches
from wearline.base.facts import Doubt
from wearline.history.groups import Strata
from wearline.history.model import FullHistory
from wearline.stats.kijima import KijimaFits, Stretches, fit_kijima
from wearline.stats.records import firsts, without_float_warnings

# Fewer failures cannot carry three parameters.
_FEWEST = 5
# A steeper or flatter β is a likelihood that runs off to its edge, not a fit.
_STEEPEST, _FLATTEST = 100, 0.05
# At a constant rate ρ means nothing, so the search over it and over both models finds ageing about
# this many times too often.
SEARCH = 4
_ALL_BUT_NEW = 0.99


@without_float_warnings
def repair_table(
    history: FullHistory,
    groups: Strata,
    kinds: Sequence[int],
    confidence: float | None,
    alpha: float,
    rho: float | None = None,
    preventive_rho: float | None = None,
    *,
    from_overhaul: bool = False,
) -> tuple[pl.DataFrame, list[Doubt]]:
    """A row for each kind of model in each group, and the doubts about the stretches."""
    rows, doubts = stretches(history, preventive=True)
    data = _as_stretches(history, rows, groups, from_overhaul)
    blocks = []
    for kind in kinds:
        fit = fit_kijima(data, kind, confidence, rho, preventive_rho)
        block = _rows(fit, groups.labels, kind, alpha, held=rho is not None)
        blocks.append(block if groups.keys.columns == ["group"] else keyed(groups.keys, block))
    place = pl.col("loglik").fill_null(-np.inf).round(6).rank("ordinal", descending=True)
    table = pl.concat(blocks).sort("group", "model")
    return table.with_columns(best=place.over("group") == 1), doubts


def _as_stretches(
    history: FullHistory, rows: pl.DataFrame, groups: Strata, from_overhaul: bool
) -> Stretches:
    index = rows["index"].to_numpy().astype(np.intp)
    aged = history.assets["installed"].is_not_null().to_numpy()[index]
    data = Stretches(
        rows["gap"].to_numpy(),
        rows["failed"].to_numpy(),
        (rows["kind"] == "preventive").fill_null(False).to_numpy(),
        np.arange(rows.height) - firsts(np.bincount(index))[index],
        rows["began"].to_numpy(),
        rows["known"].to_numpy()
        | (rows["first"].to_numpy() & (aged | (history.clock.epoch is None))),
        groups.group[index],
        groups.size,
    )
    if from_overhaul and data.preventive.any():
        # An asset first seen in mid-life has had overhauls that the log does not show.
        before = (
            rows.select(
                (pl.col("kind") == "preventive")
                .fill_null(False)
                .cum_sum()
                .shift(fill_value=0)
                .over("index")
                == 0
            )
            .to_series()
            .to_numpy()
        )
        new = (history.spells.by_age.start == 0)[index] & (aged | (history.clock.epoch is None))
        data = replace(data, known=data.known & (new | ~before))
    return data


def _rows(
    fit: KijimaFits, labels: pl.Series, kind: int, alpha: float, *, held: bool
) -> pl.DataFrame:
    eta, beta = np.exp(fit.weibull.theta[:, :2]).T
    status = np.select(
        [
            fit.failures < _FEWEST,
            fit.weibull.verified & (beta < _STEEPEST) & (beta > _FLATTEST),
        ],
        ["too few failures", "ok"],
        "no finite estimate",
    )
    ages = (fit.p_constant < alpha / (1 if held else SEARCH)) & (status == "ok")
    not_old, not_new = fit.p_old < alpha, fit.p_new < alpha
    # A falling hazard is so steep at first that a trace of age passes the test, and means nothing.
    not_new &= (fit.rho < _ALL_BUT_NEW) | (beta > 1)
    verdict = np.select(
        [
            (status == "ok") & held,
            ages & not_old & not_new,
            ages & not_old,
            ages & not_new,
        ],
        ["fixed", "partial", "as good as new", "as bad as old"],
        "cannot tell",
    )
    values = {
        "beta": (beta, np.exp(fit.log_beta_bounds)),
        "eta": (eta, np.exp(fit.log_eta_bounds)),
        "rho": (fit.rho, fit.rho_bounds),
        "rho_preventive": (fit.rho_preventive, fit.preventive_bounds),
    }
    columns = {
        name + side: v
        for name, (value, ends) in values.items()
        for side, v in zip(("", "_lower", "_upper"), (value, *ends), strict=True)
    }
    columns |= {
        "loglik": fit.weibull.value,
        "loglik_old": fit.loglik_old,
        "loglik_new": fit.loglik_new,
        "p_old": fit.p_old,
        "p_new": fit.p_new,
        "p_constant": fit.p_constant,
        "beta_eta_correlation": fit.weibull.covariance[:, 0, 1]
        / np.sqrt(fit.weibull.covariance[:, 0, 0] * fit.weibull.covariance[:, 1, 1]),
    }
    known = {name: np.where(status == "ok", value, np.nan) for name, value in columns.items()}
    return frame(
        group=labels,
        model=f"kijima{kind}",
        failures=fit.failures.astype(int),
        **known,
        status=status.tolist(),
        verdict=verdict.tolist(),
    )
