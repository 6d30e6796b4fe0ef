"""Regression on the columns of a life table or a register."""

import numpy as np
import polars as pl
from scipy.special import ndtr

from wearline.analysis.common import frame
from wearline.analysis.gaps import Sample
from wearline.errors import InputError
from wearline.history.kinds import commonest
from wearline.reading.numbers import parse_numbers
from wearline.stats.distributions import WEIBULL, Distribution
from wearline.stats.life_regression import fit_regression
from wearline.stats.rates import z_value
from wearline.stats.records import without_float_warnings

_MOST_TERMS = 25


@without_float_warnings
def regression(sample: Sample, distribution: Distribution, confidence: float) -> pl.DataFrame:
    """A number's effect is for one unit more; a level's is against the commonest level."""
    if sample.keys.width:
        raise InputError(
            "--covariates fits one model to all lives. Leave out --by, or move its column to "
            "--covariates."
        )
    terms: list[tuple[str, str | None]] = [(name, None) for name in distribution.parameters]
    columns = []
    for cells in sample.covariates:
        if cells.null_count():
            raise InputError(
                f'--covariates: "{cells.name}" is blank for {cells.null_count():,} of the lives. '
                "Fill it in, or leave those out with --where."
            )
        numbers = parse_numbers(cells, "--covariates", hint=".")
        if cells.n_unique() < 2:
            raise InputError(
                f'--covariates: "{cells.name}" is the same for every life, so it has no effect to '
                "find."
            )
        if not numbers.null_count():
            terms.append((cells.name, None))
            columns.append(numbers.to_numpy())
        for level in commonest(cells)[1 : _MOST_TERMS + 2] if numbers.null_count() else ():
            terms.append((cells.name, level))
            columns.append((cells == level).to_numpy())
    if len(columns) > _MOST_TERMS:
        raise InputError(
            f"--covariates: that is over {_MOST_TERMS} effects. Choose columns with fewer levels."
        )
    fit = fit_regression(distribution, sample.lives, np.column_stack(columns).astype(float))
    theta = fit.theta[0] * (1 if fit.verified[0] else np.nan)
    error, z, effect = (
        np.sqrt(np.diag(fit.covariance[0])) + 0 * theta,
        z_value(confidence),
        np.where(np.arange(len(theta)) >= 2, 1, np.nan),
    )
    shown = np.array([theta, theta - z * error, theta + z * error])
    shown = np.where([*distribution.logged, *[True] * len(columns)], np.exp(shown), shown)
    return frame(
        term=[name for name, _ in terms],
        level=pl.Series([level for _, level in terms], dtype=pl.String),
        coefficient=theta,
        se=error,
        estimate=shown[0],
        estimate_lower=shown[1],
        estimate_upper=shown[2],
        hazard_ratio=np.exp(-theta * np.exp(theta[1]))
        * effect
        * (1 if distribution is WEIBULL else np.nan),
        p=2 * ndtr(-np.abs(theta / error)) * effect,
        loglik=np.full(len(theta), fit.value[0]) + 0 * theta,
        status="ok"
        if fit.verified[0]
        else "no finite estimate: a level has no failures, or two columns coincide",
    )
