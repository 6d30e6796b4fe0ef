"""Answers that go beyond the best model: the plain median, Weibayes, and a second mode."""

import numpy as np
import polars as pl
from scipy import special

from wearline.analysis.common import frame
from wearline.analysis.life.estimate.fits import PARAMETERS_OF
from wearline.stats.distributions import MIXTURE
from wearline.stats.life_fit import LifeFits, fit_lives
from wearline.stats.lives import Lives

# Fewer failures cannot show two modes, and more rows make the search slow.
_FEWEST_FOR_TWO_MODES, _MOST_ROWS = 20, 20_000
# A fit test need only hint at a bend, since the mixture must then earn its place.
_BENT = 0.15


def medians(steps: pl.DataFrame, size: int) -> pl.DataFrame:
    """Where the Kaplan-Meier curve, and each of its bounds, first reaches a half."""
    names = {
        "median": "reliability",
        "median_lower": "reliability_lower",
        "median_upper": "reliability_upper",
    }
    reached = {
        name: pl.col("time")
        .filter(pl.col(curve).fill_null(0 if name != "median_upper" else 1) <= 0.5 + 1e-9)
        .first()
        for name, curve in names.items()
    }
    every = pl.DataFrame({"_group": np.arange(size)})
    return every.join(
        steps.group_by("_group").agg(**reached), on="_group", how="left", maintain_order="left"
    )


def weibayes(lives: Lives, beta: float, confidence: float) -> pl.DataFrame:
    """With no failure and a known shape: the scale below which such a run would be too lucky."""
    top = lives.time.max(initial=1)
    used = lives.sum(lives.count * ((lives.time / top) ** beta - (lives.entry / top) ** beta))
    eta = top * (used / -np.log1p(-confidence)) ** (1 / beta)
    return frame(
        _group=np.arange(lives.size),
        units=lives.units.astype(int),
        beta=beta,
        eta_lower=eta,
        b10_lower=eta * (-np.log(0.9)) ** (1 / beta),
        mean_life_lower=eta * special.gamma(1 + 1 / beta),
    ).filter((lives.failures == 0) & (used > 0))


def modes_of(fits: LifeFits) -> pl.DataFrame:
    """A mixture's two modes in plain terms, the earlier first."""
    eta, beta, ratio, second, odds = np.exp(fits.theta.T)
    modes = np.array([[1 / (1 + odds), eta, beta], [odds / (1 + odds), eta * ratio, second]])
    early, late = np.where(ratio > 1, modes, modes[::-1])
    return frame(
        _group=np.arange(len(eta)),
        early_share=early[0],
        early_eta=early[1],
        early_beta=early[2],
        late_eta=late[1],
        late_beta=late[2],
        loglik=fits.loglik,
    ).filter(fits.ok)


def two_modes(lives: Lives, fits: pl.DataFrame) -> pl.DataFrame | None:
    """The groups whose plot bends, and which a mixture fits better than the best model by BIC."""
    bent = fits.filter(
        pl.coalesce("ad_p", "chi_square_p") < _BENT, pl.col("failures") >= _FEWEST_FOR_TWO_MODES
    )
    if bent.is_empty() or len(lives.group) > _MOST_ROWS:
        return None
    table = modes_of(fit_lives(MIXTURE, lives.take(bent["_group"].to_numpy())))
    rivals = bent[table["_group"]]
    extra = [len(MIXTURE.parameters) - len(PARAMETERS_OF[name]) for name in rivals["model"]]
    better = (
        2 * (table["loglik"] - rivals["loglik"]).to_numpy()
        > np.log(rivals["failures"].to_numpy()) * extra
    )
    return table.with_columns(rivals["_group"]).filter(better) if better.any() else None
