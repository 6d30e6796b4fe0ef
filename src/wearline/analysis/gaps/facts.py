"""What was left out of the gaps, and whether one distribution can describe the rest."""

import numpy as np
import polars as pl

from wearline.base.facts import Doubt, Premise
from wearline.history.groups import strata
from wearline.history.model import FullHistory
from wearline.stats.life_tests import serial_correlation
from wearline.stats.power_law import fit_power_law
from wearline.stats.records import without_float_warnings
from wearline.stats.trend_tests import clustering, group_phi, mil_p, trend_tests, verdicts

# In a large log a weaker correlation is significant, and yet changes no fit.
_WEAKEST_CORRELATION = 0.1
# A stray asset or two with a trend does not spoil a large fleet's fit.
_TRENDING_SHARE = 0.02
# So few assets tell little about clustering, so the plain test counts too, at a stricter level.
_FEW_ASSETS, _STRICTER = 10, 5


class TiedFailures(Doubt):
    """Failures of one asset at one instant, or `within` so many hours, count as one."""

    merged: int
    within: int = 0


class UnknownStarts(Doubt):
    """Stretches that began before the log are left out."""

    stretches: int


class NotLives(Doubt):
    """The gaps between failures have a trend, or a serial `correlation`, or both.

    `trending` counts the assets with a trend where the fleet as a whole shows none.
    """

    trend: bool
    trending: int
    correlation: float | None
    weighty = True
    undermines = (Premise.ALIKE_GAPS,)


def resemblance(gaps: pl.DataFrame, alpha: float) -> float | None:
    """The rank correlation of each gap with its asset's last, if it is clear and matters."""
    follows = (gaps["index"] == gaps["index"].shift()).fill_null(False)
    r, p = serial_correlation(gaps["gap"].to_numpy(), follows.to_numpy())
    return r if p < alpha and abs(r) > _WEAKEST_CORRELATION else None


@without_float_warnings
def guard(history: FullHistory, rows: pl.DataFrame, alpha: float) -> NotLives | None:
    """One distribution describes the gaps only if they show no trend or serial correlation."""
    records, fleet = history.spells.trusted, strata(history)
    each = np.arange(records.size)
    phi = clustering(fit_power_law(records, each, records.size)).phi
    own = verdicts(
        trend_tests(records, each, records.size), records.counts.astype(float), phi, alpha
    )[0]
    trending = int(np.isin(own, ["worsening", "improving"]).sum())
    tests = trend_tests(records, fleet.group, 1)
    pooled = mil_p(tests.mil189, tests.terms, group_phi(records, fleet.group, 1, phi))[0] < alpha
    trend = bool(
        pooled
        or trending > _TRENDING_SHARE * records.size
        or (records.size < _FEW_ASSETS and tests.mil189_p[0] < alpha / _STRICTER)
    )
    correlation = resemblance(rows.filter("failed"), alpha)
    if not trend and correlation is None:
        return None
    return NotLives(trend, 0 if pooled else trending, correlation)
