"""Life distributions fitted, ranked and read, as tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl
from scipy import special

from wearline.analysis.common import frame
from wearline.stats.distributions import MODELS, Distribution
from wearline.stats.life_bounds import MOST_ROWS_FOR_LIKELIHOOD, Bounds, Quantity, bounds_for
from wearline.stats.life_fit import LifeFits, fit_lives
from wearline.stats.life_tests import statistics
from wearline.stats.lives import Lives
from wearline.stats.rank_regression import Points, correlation, regress
from wearline.stats.records import Bools, Floats, Ints, total, without_float_warnings
from wearline.stats.survival import Positions, Steps, kaplan_meier, plotting_positions, turnbull

PARAMETERS = ("beta", "eta", "mean", "mu", "sigma", "shape", "scale", "lambda", "location")
_MEASURES = ("ks", "ad", "chi_square", "correlation", "plot_error")
REGRESSION_BELOW = 30
# A third parameter must gain this much AICc beyond its own penalty.
_EARNS_ITS_PLACE = 2.0
_NODES = np.linspace(-14, 4.5, 75)


@dataclass(frozen=True)
class Fitter:
    """The choices that a fit depends on, for collapsed lives."""

    lives: Lives
    method: str = "mle"
    positions: Positions = "median"
    fixed: Mapping[str, float] | None = None
    confidence: float = 0.9
    likelihood: bool = False

    @cached_property
    def steps(self) -> Steps:
        return turnbull(self.lives)[0] if self.lives.has_intervals else kaplan_meier(self.lives)

    @cached_property
    def points(self) -> Points:
        if self.lives.has_intervals:
            inside = self.steps.reliability > 1e-6
            return (
                self.steps.group[inside],
                self.steps.time[inside],
                1 - self.steps.reliability[inside],
            )
        return plotting_positions(self.lives, self.positions)

    @cached_property
    def regressed(self) -> Bools:
        """The groups fitted by rank regression."""
        if self.method != "auto":
            return np.full(self.lives.size, self.method != "mle")
        plain = (
            self.lives.sum(1.0 * ((self.lives.entry > 0) | (self.lives.failed & ~self.lives.exact)))
            == 0
        )
        return np.asarray(
            plain & (self.lives.failures < REGRESSION_BELOW) & (self.lives.failures >= 2)
        )

    def fit(self, distribution: Distribution) -> tuple[LifeFits, LifeFits]:
        """The fit by the chosen method, and the likeliest one, from which bounds come."""
        likeliest = fit_lives(distribution, self.lives, self.fixed)
        if not self.regressed.any():
            return likeliest, likeliest
        line, which = (
            regress(likeliest, self.points, self.fixed or {}, on_x=self.method != "rry"),
            self.regressed,
        )
        return replace(
            line,
            theta=np.where(which[:, None], line.theta, likeliest.theta),
            loglik=np.where(which, line.loglik, likeliest.loglik),
            status=np.where(which, line.status, likeliest.status),
        ), likeliest

    def model(self, distribution: Distribution) -> "Model":
        fits, likeliest = self.fit(distribution)
        exact = self.likelihood and len(self.lives.group) <= MOST_ROWS_FOR_LIKELIHOOD
        return Model(fits, bounds_for(likeliest, self.confidence, likelihood=exact))


@dataclass(frozen=True)
class Model:
    fits: LifeFits
    bounds: Bounds

    @without_float_warnings
    def of(self, quantity: Quantity) -> Floats:
        """Estimate, lower and upper, of shape (groups, values). Bounds stretch to hold a
        regression's estimate.
        """
        value = quantity(*self.fits.theta.T[:, None, :, None])[0]
        _, lower, upper = self.bounds.of(quantity)
        return np.array([value, np.minimum(lower, value), np.maximum(upper, value)])

    @without_float_warnings
    def lifetime(self, time: Quantity) -> Floats:
        """A time, bounded on the log scale where the model keeps it positive."""
        if self.fits.distribution.name == "normal":
            return self.of(time)
        return np.asarray(np.exp(self.of(lambda *theta: np.log(time(*theta)))))

    def life(self, shares: Floats) -> Floats:
        return self.lifetime(
            lambda *theta: self.fits.distribution.quantile(np.log1p(-shares), *theta)
        )

    @without_float_warnings
    def remaining(self, given: float) -> tuple[Floats, Floats]:
        """The median and the mean of the life left to a unit that has reached this age."""
        distribution = self.fits.distribution

        def left(further: Floats, *theta: Floats) -> Floats:
            return (
                distribution.quantile(
                    distribution.log_sf(np.full(1, given), *theta) - further, *theta
                )
                - given
            )

        def mean(*theta: Floats) -> Floats:
            # The hazard still to be used up is exponential, and its logarithm smooth at both ends.
            weights = np.exp(_NODES - np.exp(_NODES)) * (_NODES[1] - _NODES[0])
            whole = np.nan_to_num(left(np.exp(_NODES), *theta), posinf=0) @ weights
            return np.asarray(whole[..., None] + 0 * distribution.mean(*theta))

        return self.lifetime(lambda *theta: left(np.log([2.0]), *theta)), self.lifetime(mean)

    @without_float_warnings
    def reliability(self, times: Floats, given: float = 0.0) -> Floats:
        log_sf = self.fits.distribution.log_sf

        def log_hazard(*theta: Floats) -> Floats:
            return np.asarray(
                np.log(
                    np.clip(
                        (log_sf(np.full(1, given), *theta) if given else 0)
                        - log_sf(times + given, *theta),
                        1e-300,
                        700,
                    )
                )
            )

        return np.asarray(np.exp(-np.exp(self.of(log_hazard)))[[0, 2, 1]])


def bounded(name: str, values: Floats) -> dict[str, Floats]:
    return {
        name + suffix: value.ravel()
        for suffix, value in zip(("", "_lower", "_upper"), values, strict=True)
    }


@without_float_warnings
def fits_table(
    fitter: Fitter,
    models: Sequence[Model],
    weights: Sequence[float] | None,
    *,
    measured: bool = True,
) -> pl.DataFrame:
    """A row for each model of each group, in order of group and rank.

    `weights` ranks by three measures. Unless it is `measured`, how well each fits is left empty.
    """
    table = pl.concat(_rows(fitter, model, measured) for model in models)
    if len(models) == 1 and weights is None:
        return table.drop("_free").with_columns(rank=pl.when(status="ok").then(pl.lit(1, pl.Int64)))
    return _ranked(table, len(models), weights)


def _rows(fitter: Fitter, model: Model, measured: bool) -> pl.DataFrame:
    lives, fits, distribution = fitter.lives, model.fits, model.fits.distribution
    unknown = np.full((3, lives.size), np.nan)
    columns = {name: values for p in PARAMETERS for name, values in bounded(p, unknown).items()}
    mean = model.lifetime(distribution.mean)
    columns |= bounded("mean", mean) | bounded("mean_life", mean)
    columns |= bounded("b10", model.life(np.array([0.1])))
    estimates = model.of(lambda *theta: np.concatenate(theta, axis=-1))
    for place, name in enumerate(distribution.parameters):
        own = estimates[..., place]
        columns |= bounded(name, np.exp(own) if distribution.logged[place] else own)
    skewness, kurtosis = distribution.shape(*fits.theta.T)
    measures = _how_well(fitter, fits) if measured else [unknown[0]] * len(_MEASURES)
    return frame(
        _group=np.arange(lives.size),
        model=distribution.name,
        method=np.where(fitter.regressed, fitter.method.replace("auto", "rrx"), "mle").tolist(),
        failures=lives.failures.astype(int),
        suspensions=(lives.units - lives.failures).astype(int),
        **columns,
        skewness=skewness,
        excess_kurtosis=kurtosis,
        loglik=fits.loglik,
        aicc=fits.aicc,
        **dict(zip(_MEASURES, measures, strict=True)),
        status=fits.status.tolist(),
        _free=int(fits.free.sum()),
    )


def _how_well(fitter: Fitter, fits: LifeFits) -> list[Floats]:
    (group, time, share), size = fitter.points, fitter.lives.size
    apart = np.abs(-np.expm1(fits.distribution.log_sf(time, *fits.theta[group].T)) - share)
    error = total(group, apart, size) / np.bincount(group, minlength=size)
    return [*statistics(fits, fitter.steps), correlation(fits, fitter.points), error]


def _ranked(table: pl.DataFrame, models: int, weights: Sequence[float] | None) -> pl.DataFrame:
    ok = pl.col("status") == "ok"
    if weights is None:
        # A negative location or lower tail would let a unit fail before it is new.
        unreal = (pl.col("location") < 0).fill_null(False) | (pl.col("b10").fill_null(-1) <= 0)
        order = [
            pl.col("aicc").is_null(),
            unreal,
            pl.col("aicc") + _EARNS_ITS_PLACE * (pl.col("_free") > 2),
            pl.col("_free"),
        ]
    else:
        ranks = (
            pl.when(ok).then(measure).rank("min").over("_group")
            for measure in (pl.col("ks"), pl.col("plot_error"), -pl.col("loglik"))
        )
        regression = pl.col("method") != "mle"
        shares = [pl.lit(w) for w in weights] or [
            pl.when(regression).then(a).otherwise(b) for a, b in ((50, 40), (20, 10), (30, 50))
        ]
        table = table.with_columns(
            score=pl.when(ok).then(
                pl.sum_horizontal(
                    rank.fill_null(models) * w for rank, w in zip(ranks, shares, strict=True)
                )
            )
        )
        order = [pl.col("score"), pl.col("aicc")]
    table = table.sort("_group", ~ok, *order, nulls_last=True, maintain_order=True)
    return table.with_columns(
        rank=pl.when(ok).then(pl.int_range(1, pl.len() + 1).over("_group"))
    ).drop("_free")


def winners(table: pl.DataFrame, models: Sequence[Model]) -> list[tuple[Model, Ints]]:
    """Each model that ranks first somewhere, with its groups."""
    best = table.filter(rank=1)
    pairs = [
        (model, best.filter(model=model.fits.distribution.name)["_group"].to_numpy())
        for model in models
    ]
    return [(model, groups) for model, groups in pairs if len(groups)]


@without_float_warnings
def kaplan_meier_table(steps: Steps, confidence: float) -> pl.DataFrame:
    """Greenwood's bounds, on the log-log scale, which keeps them between 0 and 1."""
    stretch = np.exp(special.ndtri(0.5 + confidence / 2) * steps.error / -np.log(steps.reliability))
    return frame(
        _group=steps.group,
        time=steps.time,
        at_risk=steps.at_risk,
        failures=steps.failures,
        reliability=steps.reliability,
        reliability_lower=steps.reliability**stretch,
        reliability_upper=steps.reliability ** (1 / stretch),
        se=steps.reliability * steps.error,
    )


LABELS = {name: distribution.label for name, distribution in MODELS.items()}
PARAMETERS_OF = {name: distribution.parameters for name, distribution in MODELS.items()}
