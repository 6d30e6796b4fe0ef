"""Each group's models, ranked, tested and read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import polars as pl
from scipy.special import chdtrc

from wearline.analysis.common import frame, keyed
from wearline.analysis.gaps.estimate import Sample
from wearline.analysis.life.estimate.covariates import regression
from wearline.analysis.life.estimate.fits import (
    Fitter,
    Model,
    bounded,
    fits_table,
    kaplan_meier_table,
    winners,
)
from wearline.analysis.life.estimate.readings import medians, modes_of, two_modes, weibayes
from wearline.base.lazy import Later, LazyMapping
from wearline.base.progress import step
from wearline.errors import InputError
from wearline.stats.distributions import LOGLOGISTIC, LOGNORMAL, MIXTURE, WEIBULL, Distribution
from wearline.stats.life_fit import LifeFits
from wearline.stats.life_tests import TESTS, bootstrap_p
from wearline.stats.lives import Lives
from wearline.stats.records import Floats, Ints
from wearline.stats.survival import turnbull

TESTED_GROUPS = 12


@dataclass(frozen=True)
class Readings:
    """The shares failed and the times to read off, the times counting on from the age `given`."""

    shares: Floats
    times: Floats
    given: float


@dataclass(frozen=True)
class Fitted:
    """`best` has each model that ranks first somewhere, with its groups."""

    sample: Sample
    fitter: Fitter
    best: list[tuple[Model, Ints]]
    tables: Mapping[str, pl.DataFrame]
    tested: bool


def estimate(
    sample: Sample,
    fitter: Fitter,
    chosen: Sequence[Distribution],
    weights: Sequence[float] | None,
    asked: Readings,
    seed: int | None,
) -> Fitted:
    """Without a `seed`, the fit is not tested."""
    if fitter.method in ("rrx", "rry") and (fitter.lives.has_intervals or fitter.lives.entry.any()):
        raise InputError(
            f"--method {fitter.method} cannot rank intervals or late entry. Use --method mle."
        )
    step("Fitting life distributions")
    models = [fitter.model(distribution) for distribution in chosen]
    fits = fits_table(fitter, models, weights, measured=seed is not None or weights is not None)
    best = winners(fits, models)
    fits = _with_p_values(fits, fitter, best, seed)
    curve = Later(lambda: kaplan_meier_table(fitter.steps, fitter.confidence))
    answers = Later(lambda: _answers(best, asked.shares, asked.times, asked.given))
    wanted = {
        "b_lives": len(asked.shares),
        "reliability": len(asked.times),
        "remaining_life": asked.given,
    }
    tables: dict[str, pl.DataFrame | Later[pl.DataFrame]] = {
        "fits": fits,
        "kaplan_meier": curve,
        **{n: Later(partial(lambda n: answers.get()[n], n)) for n in wanted if best and wanted[n]},
        "median": Later(lambda: medians(curve.get(), fitter.lives.size)),
    }
    if list(chosen) == [WEIBULL] and list(held := fitter.fixed or {}) == ["beta"]:
        tables["weibayes"] = weibayes(fitter.lives, held["beta"], fitter.confidence)
    modes = modes_of(models[0].fits) if chosen[0] is MIXTURE else two_modes(fitter.lives, fits)
    if modes is not None:
        tables["mixture"] = modes
    labels = pl.Series("group", sample.labels)
    keys = keyed(sample.keys, labels.to_frame()) if sample.keys.width else labels.to_frame()

    def named(table: pl.DataFrame) -> pl.DataFrame:
        return (
            keyed(keys[table["_group"]], table.drop("_group"))
            if "_group" in table.columns
            else table
        )

    if sample.covariates.width:
        tables["regression"] = regression(
            sample,
            chosen[0] if list(chosen) in ([LOGNORMAL], [LOGLOGISTIC]) else WEIBULL,
            fitter.confidence,
        )
    return Fitted(sample, fitter, best, LazyMapping(tables, named), seed is not None)


def _answers(
    best: list[tuple[Model, Ints]], shares: Floats, times: Floats, given: float
) -> dict[str, pl.DataFrame]:
    lives, chances, left = [], [], []
    for model, groups in best:
        name = model.fits.distribution.name
        if len(shares):
            lives.append(
                frame(
                    _group=np.repeat(groups, len(shares)),
                    model=name,
                    failed=np.tile(shares, len(groups)),
                    **bounded("time", model.life(shares)[:, groups]),
                )
            )
        if given:
            median, mean = (values[:, groups] for values in model.remaining(given))
            left.append(
                frame(
                    _group=groups,
                    model=name,
                    given=given,
                    **bounded("median", median),
                    **bounded("mean", mean),
                )
            )
        if len(times):
            values = bounded("reliability", model.reliability(times, given)[:, groups])
            chances.append(
                frame(
                    _group=np.repeat(groups, len(times)),
                    model=name,
                    given=given,
                    time=np.tile(times, len(groups)),
                    **values,
                )
            )
    return {
        name: pl.concat(blocks).sort("_group", maintain_order=True)
        for name, blocks in (("b_lives", lives), ("reliability", chances), ("remaining_life", left))
        if blocks
    }


def _with_p_values(
    fits: pl.DataFrame, fitter: Fitter, best: list[tuple[Model, Ints]], seed: int | None
) -> pl.DataFrame:
    """Test the first-ranked model of the largest groups."""
    lives = fitter.lives
    p = np.full((lives.size, len(TESTS)), np.nan)
    largest = np.argsort(-lives.failures, kind="stable")[:TESTED_GROUPS]
    tested = [] if seed is None else [b for b in best if b[0].fits.distribution is not MIXTURE]
    for model, groups in tested:
        if lives.has_intervals:
            _, saturated, masses = turnbull(lives)
            freedom = masses - 1 - model.fits.free.sum()
            # The likelihood-ratio chi-square needs a few failures in each interval.
            usable = (freedom > 0) & (lives.failures >= 3 * masses)
            p[groups, 2] = np.where(
                usable,
                chdtrc(np.maximum(freedom, 1), 2 * np.maximum(saturated - model.fits.loglik, 0)),
                np.nan,
            )[groups]
            continue
        for group in np.intersect1d(groups, largest[lives.failures[largest] >= 5]):
            own = replace(
                fitter,
                method="mle"
                if not fitter.regressed[group]
                else fitter.method.replace("auto", "rrx"),
            )

            def refit(copies: Lives, own: Fitter = own, model: Model = model) -> LifeFits:
                return replace(own, lives=copies).fit(model.fits.distribution)[0]

            p[group] = bootstrap_p(
                lives.take(np.array([group])), refit, np.random.default_rng(seed)
            )
    first = (fits["rank"] == 1).fill_null(False).to_numpy()
    values = np.where(first[:, None], p[fits["_group"].to_numpy()], np.nan)
    return fits.hstack(frame(**{f"{name}_p": values[:, n] for n, name in enumerate(TESTS)}))
