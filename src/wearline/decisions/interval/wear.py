"""The Weibull hazard on which an interval rests, and whether it can bear one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from wearline.analysis.gaps import NotLives, lives_of
from wearline.analysis.life.estimate.fits import Fitter
from wearline.analysis.repair.estimate import SEARCH, repair_table
from wearline.base.facts import Doubt
from wearline.base.rows import rows_as
from wearline.base.settings import Names
from wearline.history.groups import strata
from wearline.history.model import FullHistory
from wearline.stats.distributions import WEIBULL
from wearline.stats.rates import z_value
from wearline.stats.records import Floats

# Fewer failures cannot tell a shape.
_FEWEST = 5
# Why no interval can rest on a hazard: the values of the table's `status`.
Obstacle = Literal[
    "too few failures to tell", "no clear wear-out", "gaps that are not alike and independent"
]
Repairs = Literal["renew", "minimal", "partial"]


@dataclass(frozen=True)
class Wear:
    """`theta` is (ln η, ln β). `overhaul_rho` and `repairs` are None where nothing shows them."""

    group: str
    theta: Floats
    covariance: Floats
    beta_bounds: tuple[float, float]
    flaw: Obstacle | None = None
    overhaul_rho: float | None = None
    repairs: Repairs | None = None

    @property
    def obstacle(self) -> Obstacle | None:
        """A `flaw` of the fit, or else a shape whose bounds do not show wear-out."""
        return self.flaw or (None if self.beta_bounds[0] > 1 else "no clear wear-out")


@dataclass(frozen=True)
class _Kijima:
    """A row of the table of repairs. Its estimates are None unless `status` is ok."""

    group: str
    failures: int
    status: str
    verdict: str
    p_new: float
    p_constant: float
    eta: float | None
    eta_lower: float | None
    eta_upper: float | None
    beta: float | None
    beta_lower: float | None
    beta_upper: float | None
    beta_eta_correlation: float | None
    rho_lower: float | None
    rho_preventive: float | None
    rho_preventive_lower: float | None


def typed_wear(beta: float, eta: float) -> Wear:
    return Wear("all", np.log([eta, beta]), np.zeros((2, 2)), (beta, beta))


def fitted_wear(
    history: FullHistory, by: Names, confidence: float, alpha: float
) -> tuple[list[Wear], Sequence[Doubt]]:
    """From lives if each failure starts a new one, else from Kijima's virtual age."""
    groups = None if history.lives is not None else strata(history, by)
    if groups is None or len(groups.group) != history.assets.height:
        return _from_lives(history, by, confidence, alpha)
    # Kijima II's virtual age settles. Unless some asset is seen new or overhauled, the young ages
    # to which an overhaul returns it are never observed, and any gain would be made up.
    young = (
        history.epoch is None
        or history.assets["installed"].count()
        or "preventive" in history.events["kind"]
    )
    table, notes = repair_table(
        history, groups, [1, 2] if young else [1], confidence, alpha, from_overhaul=True
    )
    renewed = repair_table(history, groups, [2], confidence, alpha, 1.0, from_overhaul=True)[0]
    pairs = zip(rows_as(_Kijima, table.filter("best")), rows_as(_Kijima, renewed), strict=True)
    return [_from_repairs(best, simple, confidence, alpha) for best, simple in pairs], notes


def _from_repairs(best: _Kijima, renewed: _Kijima, confidence: float, alpha: float) -> Wear:
    """Repairs are taken as perfect, unless the `best` fit rejects both that and a constant rate."""
    imperfect = best.status == "ok" and best.p_new < alpha
    fit = best if imperfect and best.p_constant < alpha / SEARCH else renewed
    values = np.array(
        [[fit.eta, fit.eta_lower, fit.eta_upper], [fit.beta, fit.beta_lower, fit.beta_upper]], float
    )
    logs, r = np.log(values), fit.beta_eta_correlation or 0
    errors = (logs[:, 2] - logs[:, 1]) / 2 / z_value(confidence)
    flaw = _too_few(fit.failures, fit.status == "ok")
    if flaw is None and imperfect and fit is renewed:
        flaw = "no clear wear-out"
    repairs: Repairs | None
    if best.verdict == "cannot tell":
        repairs = None
    elif fit is renewed:
        repairs = "renew"
    else:
        repairs = "minimal" if fit.rho_lower == 0 else "partial"
    rho = 0.0 if fit.rho_preventive_lower == 0 else fit.rho_preventive
    covariance = np.outer(errors, errors) * [[1, r], [r, 1]]
    return Wear(fit.group, logs[:, 0], covariance, (values[1, 1], values[1, 2]), flaw, rho, repairs)


def _from_lives(
    history: FullHistory, by: Names, confidence: float, alpha: float
) -> tuple[list[Wear], Sequence[Doubt]]:
    sample = lives_of(history, by, alpha=alpha)
    if not sample.lives.failures.any():
        unknown = np.full((2, 2), np.nan)
        wear = Wear("all", unknown[0], unknown, (np.nan, np.nan), "too few failures to tell")
        return [wear], sample.warnings
    model = Fitter(sample.lives.collapsed(), confidence=confidence).model(WEIBULL)
    fits, (_, lower, upper) = model.fits, np.exp(model.of(lambda _, beta: beta))[..., 0]
    unlike: Obstacle | None = (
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
            _too_few(fits.lives.failures[g], fits.ok[g]) or unlike,
        )
        for g, name in enumerate(sample.labels)
    ]
    return wears, sample.warnings


def _too_few(failures: float, fitted: bool) -> Obstacle | None:
    return "too few failures to tell" if failures < _FEWEST or not fitted else None
