import numpy as np
import pytest
from statsmodels.genmod import families
from statsmodels.genmod.generalized_linear_model import GLM

from wearline.stats.count_regression import fit_counts


@pytest.mark.parametrize("spread", [0, 0.5, 3])
def test_effects_and_errors_match_statsmodels(spread):
    rng = np.random.default_rng(4)
    design, exposure = np.c_[rng.random(300) < 0.3, rng.normal(size=300)], rng.uniform(1, 9, 300)
    frailty = rng.gamma(1 / spread, spread, 300) if spread else 1
    counts = rng.poisson(exposure * frailty * np.exp(design @ [0.7, -0.3])).astype(float)
    fit = fit_counts(counts, exposure, design)
    assert (fit.dispersion > 0) == (spread > 0)
    family = families.NegativeBinomial(alpha=fit.dispersion) if spread else families.Poisson()
    theirs = GLM(counts, np.c_[np.ones(300), design], family, np.log(exposure)).fit(tol=1e-12)
    assert fit.effect == pytest.approx(theirs.params[1:], rel=1e-5)
    assert fit.error == pytest.approx(theirs.bse[1:], rel=1e-5)


def test_a_level_with_no_failure_has_no_effect_and_spoils_no_other():
    level = np.repeat([0, 1, 2], 4)
    fit = fit_counts(np.array([3.0, 6, 0])[level], np.ones(12), np.eye(3)[level][:, 1:])
    assert fit.effect[0] == pytest.approx(np.log(2)) and np.isnan(fit.effect[1])
