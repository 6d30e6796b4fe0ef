"""How long does this part last?"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
import polars as pl
from pydantic import Field
from scipy.special import chdtrc

from wearline.analysis import life_charts, life_words
from wearline.analysis.answer import answer
from wearline.analysis.common import frame, keyed
from wearline.analysis.gaps import Sample, lives_of
from wearline.analysis.life_covariates import regression
from wearline.analysis.life_table import (
    Fitter,
    Model,
    bounded,
    fits_table,
    kaplan_meier_table,
    winners,
)
from wearline.base.facts import notices
from wearline.base.progress import step
from wearline.base.settings import (
    LISTED,
    PAIRS,
    Alpha,
    By,
    Confidence,
    Duration,
    Names,
    Seed,
    Unit,
    checked,
    duration,
)
from wearline.base.words import listing
from wearline.errors import InputError
from wearline.history.model import History, opened
from wearline.result import Result
from wearline.stats.distributions import DISTRIBUTIONS
from wearline.stats.life_bounds import MOST_ROWS_FOR_LIKELIHOOD
from wearline.stats.life_fit import LifeFits
from wearline.stats.life_tests import MOST_UNITS, TESTS, bootstrap_p
from wearline.stats.lives import Lives
from wearline.stats.records import Ints
from wearline.stats.survival import Positions, turnbull

ModelName = Literal[
    "exponential", "exponential2", "weibull", "weibull3", "normal", "lognormal", "gamma", "gengamma"
]
Share = Annotated[float, Field(gt=0, lt=1)]
_TESTED_GROUPS = 12


@checked
def life(
    history: History | None = None,
    *,
    model: Annotated[
        ModelName | None, Field(description="Fit this one; without it, all are ranked.")
    ] = None,
    method: Annotated[
        Literal["mle", "rrx", "rry", "auto"], Field(description="Likelihood, or rank regression.")
    ] = "mle",
    bounds: Annotated[
        Literal["fisher", "likelihood"], Field(description="The kind of bounds.")
    ] = "fisher",
    by: By = (),
    at: Annotated[
        Sequence[Duration],
        LISTED,
        Field(description="Times at which to give the reliability: 1y,5y."),
    ] = (),
    given: Annotated[
        Duration | None, Field(description="An age already survived; --at counts on from it.")
    ] = None,
    failed: Annotated[
        Sequence[Share],
        LISTED,
        Field(description="Give the time by which these shares have failed."),
    ] = (0.1, 0.25, 0.5, 0.75),
    fix: Annotated[
        Mapping[str, float],
        PAIRS,
        Field(description="Hold a parameter: beta=2. With all held, no file is needed."),
    ] = {},
    covariates: Annotated[Names, Field(description="Columns for Weibull regression.")] = (),
    max_parameters: Annotated[
        int, Field(ge=1, le=3, description="Rank only models with at most this many.")
    ] = 3,
    rank: Annotated[
        Literal["aicc", "weighted"], Field(description="How to rank the models.")
    ] = "aicc",
    weights: Annotated[
        Sequence[Annotated[float, Field(ge=0)]],
        LISTED,
        Field(description="For --rank weighted: K-S, plot fit, likelihood."),
    ] = (),
    positions: Annotated[Positions, Field(description="The plotting positions.")] = "median",
    preventive_renews: Annotated[
        bool, Field(description="In a log, preventive work ends a life and starts a new one.")
    ] = False,
    unit: Unit = None,
    confidence: Confidence = 0.90,
    alpha: Alpha = 0.05,
    seed: Seed = 1,
) -> Result:
    """Life distributions from a life table or a log: fitted, ranked, tested and read."""
    _check(model, fix, weights)
    if history is None:
        if model is None or len(fix) < len(DISTRIBUTIONS[model].parameters):
            raise InputError(
                "Name a life table or a log; or give --model, and each of its parameters with "
                "--fix."
            )
        sample, unit = (
            Sample(Lives.of(np.zeros(0), np.zeros(0, bool)), pl.DataFrame(), pl.DataFrame()),
            unit or "",
        )
    else:
        history = opened(history, or_lives=True)
        sample, unit = (
            lives_of(history, by, covariates, renews=preventive_renews, alpha=alpha),
            history.unit or unit or "",
        )
        if not sample.lives.units.any():
            raise InputError(
                f"{history.source.name} holds no life with a known start. That needs an asset "
                "with a "
                "failure, or install dates (--assets)."
            )
    lives = sample.lives.collapsed()
    if method in ("rrx", "rry") and (lives.has_intervals or lives.entry.any()):
        raise InputError(
            f"--method {method} cannot rank intervals or late entry. Use --method mle."
        )
    step("Fitting life distributions")
    fitter = Fitter(lives, method, positions, fix, confidence, bounds == "likelihood")
    chosen = [
        d
        for d in DISTRIBUTIONS.values()
        if d.name == model or (not model and len(d.parameters) <= max_parameters)
    ]
    models = [fitter.model(distribution) for distribution in chosen]
    fits = fits_table(fitter, models, weights if rank == "weighted" else None)
    best = winners(fits, models)
    fits, notes = _with_p_values(fits, fitter, best, seed)
    if not unit and any(str(time).strip()[-1:].isalpha() for time in (*at, given or 0)):
        raise InputError(
            "The lives have no unit, so a time such as 1y cannot be placed. Add --unit h, or give "
            "a bare number."
        )
    times = np.array([duration(time, "at", unit) for time in at])
    survived = 0.0 if given is None else duration(given, "given", unit, zero=True)
    tables = {
        "fits": fits,
        "kaplan_meier": kaplan_meier_table(fitter.steps, confidence),
        **_answers(best, np.array(failed), times, survived),
    }
    labels = pl.Series("group", sample.labels)
    keys = keyed(sample.keys, labels.to_frame()) if sample.keys.width else labels.to_frame()
    tables = {name: keyed(keys[t["_group"]], t.drop("_group")) for name, t in tables.items()}
    if sample.covariates.width:
        tables["regression"] = regression(sample, confidence)
    if bounds == "likelihood" and len(lives.group) > MOST_ROWS_FOR_LIKELIHOOD:
        notes.append(
            f"With over {MOST_ROWS_FOR_LIKELIHOOD:,} distinct times, Fisher bounds stand in for "
            "likelihood bounds."
        )
    if fitter.regressed.any():
        notes.append(
            "Rank regression has no bounds of its own. These come from the likelihood, stretched "
            "to hold the estimate."
        )
    if history and history.shape == "backlog":
        return answer(history, "Life distributions", tables)
    return Result(
        "Life",
        tables,
        life_words.findings(tables, sample, unit, alpha),
        (*(history.warnings if history else ()), *notices(sample.warnings), *notes),
        life_charts.draw(fitter, best, sample.labels, unit),
        _views=life_words.views(tables, sample, confidence),
        _unit=unit,
        _subtitle=history.describe() if history else "From the parameters given",
    )


def _check(model: str | None, fix: Mapping[str, float], weights: Sequence[float]) -> None:
    if len(weights) not in (0, 3) or (weights and not any(weights)):
        raise InputError("--weights needs three numbers, such as 40,10,50.")
    for name, value in fix.items():
        if model is None:
            raise InputError("--fix needs a model. Add --model weibull, or another.")
        distribution = DISTRIBUTIONS[model]
        if name not in distribution.parameters:
            raise InputError(
                f'--fix: {model} has no parameter "{name}". It has '
                f"{listing(distribution.parameters)}."
            )
        if value <= 0 and distribution.logged[distribution.parameters.index(name)]:
            raise InputError(f"--fix: {name} must be greater than zero.")


def _answers(
    best: list[tuple[Model, Ints]], shares: Any, times: Any, given: float
) -> dict[str, pl.DataFrame]:
    lives, chances = [], []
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
        for name, blocks in (("b_lives", lives), ("reliability", chances))
        if blocks
    }


def _with_p_values(
    fits: pl.DataFrame, fitter: Fitter, best: list[tuple[Model, Ints]], seed: int
) -> tuple[pl.DataFrame, list[str]]:
    """Test the first-ranked model of the largest groups."""
    lives, notes = fitter.lives, []
    p = np.full((lives.size, len(TESTS)), np.nan)
    largest = np.argsort(-lives.failures, kind="stable")[:_TESTED_GROUPS]
    for model, groups in best:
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
    if lives.has_intervals:
        notes.append(
            "With intervals, reliability is Turnbull's estimate, and only the chi-square test has "
            "a p-value."
        )
    elif lives.size > _TESTED_GROUPS:
        notes.append(f"Fit tests were run for the {_TESTED_GROUPS} groups with most failures.")
    if not lives.has_intervals and lives.units.max() > MOST_UNITS:
        notes.append(f"The fit tests' p-values come from a random sample of {MOST_UNITS:,} lives.")
    first = (fits["rank"] == 1).fill_null(False).to_numpy()
    values = np.where(first[:, None], p[fits["_group"].to_numpy()], np.nan)
    return fits.hstack(frame(**{f"{name}_p": values[:, n] for n, name in enumerate(TESTS)})), notes
