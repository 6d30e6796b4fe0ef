"""Each estimator, standard errors included, beside its peer on the same simulated data."""

import contextlib
import io
import sys
import warnings
from pathlib import Path

import numpy as np
import predictr
import surpyval
from harness import best_of, traced
from surpyval import recurrent

import wearline as wl
from wearline.analysis.life.estimate.fits import Fitter
from wearline.analysis.repair.estimate import repair_table
from wearline.history.groups import strata
from wearline.stats.distributions import DISTRIBUTIONS
from wearline.stats.lives import Lives
from wearline.stats.mcf import mean_cumulative
from wearline.stats.power_law import fit_power_law
from wearline.stats.power_law_bounds import power_law_bounds
from wearline.stats.records import Records

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from fleets import kijima_ages

warnings.simplefilter("ignore")
RNG = np.random.default_rng(1)


def compare(name, case, peer, runs=2):
    """`case(times)` gives our call and the peer's, on that many times the data."""
    ours, theirs = case(1)
    mine, larger = best_of(ours, 5), best_of(case(10)[0], 2)
    with contextlib.redirect_stdout(io.StringIO()):
        other = best_of(theirs, runs)
    print(
        f"{name}: {mine * 1000:,.1f} ms, {other / mine:,.0f} times faster than {peer} "
        f"({other * 1000:,.0f} ms), {traced(ours):,.1f} MB; ten times the size takes "
        f"{larger / mine:.1f} times as long",
        flush=True,
    )


def censored(*shape):
    life, limit = 100 * RNG.weibull(1.8, shape), RNG.uniform(40, 250, shape)
    return np.minimum(life, limit), life <= limit


def fit(time, failed, models=("weibull",)):
    groups, points = np.atleast_2d(time).shape
    fitter = Fitter(
        Lives.of(time.ravel(), failed.ravel(), np.repeat(np.arange(groups), points), groups)
    )
    fitted = [fitter.model(DISTRIBUTIONS[name]) for name in models]
    return [(m.fits.aicc, m.of(lambda *theta: np.concatenate(theta, axis=-1))) for m in fitted]


def records(assets, failures):
    ages = np.sort(1000 * RNG.random((assets, failures)) ** (1 / 1.5), axis=1)
    flat = Records(
        ages.ravel(),
        np.repeat(np.arange(assets), failures),
        np.zeros(assets),
        np.full(assets, 1000.0),
    )
    return np.c_[ages, flat.stop], np.r_[np.zeros(failures), 1], flat


def many_fits(times):
    time, failed = censored(1000 * times, 30)
    return lambda: fit(time, failed), lambda: [
        predictr.Analysis(df=list(t[f]), ds=list(t[~f]), bounds="fb", show=False).mle()
        for t, f in zip(time, failed, strict=True)
    ]


def large_fit(times):
    time, failed = censored(1_000_000 * times)
    return lambda: fit(time, failed), lambda: surpyval.Weibull.fit(time, 1 - failed)


def six_families(times):
    time, failed = censored(60 * times)
    six = {
        name.lower(): name for name in ("Exponential", "Weibull", "Normal", "LogNormal", "Gamma")
    }
    six["weibull3"] = "Weibull"
    return lambda: fit(time, failed, six), lambda: [
        getattr(surpyval, peer).fit(time, 1 - failed, offset=name == "weibull3").aic_c()
        for name, peer in six.items()
    ]


def power_laws(times):
    ages, ends, flat = records(1000 * times, 20)
    return (
        lambda: power_law_bounds(fit_power_law(flat, np.arange(flat.size), flat.size), 0.9),
        lambda: [recurrent.CrowAMSAA.fit(row, c=ends).standard_errors() for row in ages],
    )


def kijima(times):
    table = kijima_ages(1, 2, 0.5, assets=50 * times).sort("asset", "age")
    history = wl.read(table)
    return (
        lambda: repair_table(history, strata(history), [2], 0.9, 0.05),
        lambda: recurrent.GeneralizedRenewal.fit(
            table["age"].to_numpy(), table["asset"].to_numpy(), kijima="ii"
        ).standard_errors(),
    )


def mcf(times):
    ages, ends, flat = records(5000 * times, 20)
    return (
        lambda: mean_cumulative(flat, np.ones(len(flat.age)), np.zeros(flat.size, int), 1),
        lambda: recurrent.NonParametricCounting.fit(
            ages.ravel(), np.repeat(np.arange(flat.size), 21), np.tile(ends, flat.size)
        ),
    )


compare("1,000 Weibull fits of 30 points", many_fits, "predictr", 1)
compare("one Weibull fit of 1,000,000 points", large_fit, "SurPyval")
compare("six families on 60 points", six_families, "SurPyval", 3)
compare("the power law for 1,000 assets", power_laws, "SurPyval", 1)
compare("Kijima II on 50 assets of 20 failures", kijima, "SurPyval")
compare("the MCF of 100,000 events", mcf, "SurPyval")
