"""The Weibull hazard on which an interval rests, with its doubt, and the policies that can act on
it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wearline.analysis.gaps import NotLives, lives_of
from wearline.analysis.life_table import Fitter
from wearline.analysis.repair import repair_table
from wearline.base.settings import Names
from wearline.history.groups import strata
from wearline.history.model import FullHistory
from wearline.stats import policies
from wearline.stats.distributions import WEIBULL
from wearline.stats.rates import z_value
from wearline.stats.records import Floats

_FEWEST = 5
NEAR = 1.05


@dataclass(frozen=True)
class Wear:
    """`theta` is (ln η, ln β). `doubt` says why no interval can rest on it, if that is so."""

    group: str
    theta: Floats
    covariance: Floats
    beta_bounds: tuple[float, float]
    doubt: str | None = None
    overhaul_rho: float | None = None
    repairs: str = ""


def _doubt(failures: float, ok: bool) -> str | None:
    return "too few failures to tell" if failures < _FEWEST or not ok else None


def fitted_wear(
    history: FullHistory, by: Names, confidence: float, alpha: float
) -> tuple[list[Wear], list[str]]:
    """Lives where each failure starts a new one; otherwise the hazard behind
    Kijima's virtual age.
    """
    groups = None if history.lives is not None else strata(history, by)
    if groups is None or len(groups.group) != history.assets.height:
        return _from_lives(history, by, confidence, alpha)
    table, notes = repair_table(history, groups, [1, 2], confidence, alpha, from_overhaul=True)
    renewed = repair_table(history, groups, [2], confidence, alpha, 1.0, from_overhaul=True)[0]
    wears = []
    for best, simple in zip(
        table.filter("best").iter_rows(named=True), renewed.iter_rows(named=True), strict=True
    ):
        row = (
            best
            if best["status"] == "ok" and max(best["p_new"], best["p_constant"]) < alpha
            else simple
        )
        values = np.array(
            [row[f"{name}{side}"] for name in ("eta", "beta") for side in ("", "_lower", "_upper")],
            dtype=float,
        )
        logs, r = np.log(values).reshape(2, 3), row["beta_eta_correlation"] or 0
        errors = (logs[:, 2] - logs[:, 1]) / 2 / z_value(confidence)
        doubt = _doubt(row["failures"], row["status"] == "ok")
        if doubt is None and row is simple and best["status"] == "ok" and best["p_new"] < alpha:
            doubt = "no clear wear-out"
        repairs = (
            ""
            if best["verdict"] == "cannot tell"
            else "renew"
            if row is simple
            else "minimal"
            if row["rho_lower"] == 0
            else "partial"
        )
        rho = 0.0 if row["rho_preventive_lower"] == 0 else row["rho_preventive"]
        wears.append(
            Wear(
                row["group"],
                logs[:, 0],
                np.outer(errors, errors) * [[1, r], [r, 1]],
                (values[4], values[5]),
                doubt,
                rho,
                repairs,
            )
        )
    return wears, notes


def _from_lives(
    history: FullHistory, by: Names, confidence: float, alpha: float
) -> tuple[list[Wear], list[str]]:
    sample = lives_of(history, by, alpha=alpha)
    if not sample.lives.failures.any():
        return [
            Wear(
                "all",
                np.full(2, np.nan),
                np.full((2, 2), np.nan),
                (np.nan, np.nan),
                _doubt(0, False),
            )
        ], sample.warnings
    model = Fitter(sample.lives.collapsed(), confidence=confidence).model(WEIBULL)
    fits, (_, lower, upper) = model.fits, np.exp(model.of(lambda _, beta: beta))[..., 0]
    unlike = (
        "gaps that are not alike and independent"
        if any(isinstance(w, NotLives) for w in sample.warnings)
        else None
    )
    wears = [
        Wear(
            name,
            fits.theta[g],
            fits.covariance[g],
            (lower[g], upper[g]),
            _doubt(fits.lives.failures[g], fits.ok[g]) or unlike,
        )
        for g, name in enumerate(sample.labels)
    ]
    return wears, sample.warnings


@dataclass(frozen=True)
class Policy:
    name: str
    cost: Callable[[Floats, Floats], Floats]
    best: Callable[[Floats], Floats]


def policies_of(wear: Wear, planned: float, failure: float) -> tuple[Policy, Policy]:
    rho = 1.0 if wear.overhaul_rho is None else wear.overhaul_rho
    return (
        Policy(
            "age",
            lambda t, beta: policies.age_cost(t, beta, planned, failure),
            lambda beta: policies.best_age(beta, planned, failure),
        ),
        Policy(
            "overhaul",
            lambda t, beta: policies.overhaul_cost(t, beta, planned, failure, rho),
            lambda beta: policies.best_overhaul(beta, planned, failure, rho),
        ),
    )
