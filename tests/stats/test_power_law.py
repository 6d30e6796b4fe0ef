import numpy as np
import pytest
from fleets import ages

import wearline as wl
from wearline.stats.power_law import fit_power_law
from wearline.stats.power_law_bounds import power_law_bounds
from wearline.stats.power_law_fit_test import fit_test
from wearline.stats.records import Records


def simulated(start, closed, runs=4000, beta=1.5, mean=30):
    rng = np.random.default_rng(7)
    counts = np.full(runs, mean) if closed else rng.poisson(mean, runs)
    window = np.repeat(np.arange(runs), counts)
    scale = mean / (1 - start**beta)
    if closed:
        age = (start**beta + rng.exponential(1, (runs, mean)).cumsum(axis=1).ravel() / scale) ** (
            1 / beta
        )
        stop = age[mean - 1 :: mean]
    else:
        age, stop = (
            (start**beta + rng.random(len(window)) * mean / scale) ** (1 / beta),
            np.ones(runs),
        )
        age = age[np.lexsort((age, window))]
    fits = fit_power_law(Records(age, window, np.full(runs, start), stop), np.arange(runs), runs)
    return fits, 1 / (scale * beta * stop ** (beta - 1))


@pytest.mark.parametrize(
    ("start", "closed"), [(0.0, False), (0.0, True), (0.2, False), (0.9, False)]
)
def test_bounds_cover_and_the_fit_test_keeps_its_level(start, closed):
    fits, mtbf = simulated(start, closed)
    bounds = power_law_bounds(fits, 0.9)
    assert 0.87 < np.mean((bounds.beta_lower < 1.5) & (bounds.beta_upper > 1.5)) < 0.93
    assert 0.87 < np.mean((bounds.imtbf_lower < mtbf) & (bounds.imtbf_upper > mtbf)) < 0.94
    assert 0.035 < np.mean(fit_test(fits)[1] < 0.05) < 0.065


def test_crows_bounds_for_a_record_that_ends_at_a_failure():
    """The true MTBF over the estimate is n² over a product of gamma variables, of shapes n and
    n − 1.
    """
    row = wl.trend(ages(A=([3, 10, 22, 40, 41, 70, 88, 100],))).tables["trend"].row(0, named=True)
    rng = np.random.default_rng(1)
    ratios = np.quantile(64 / rng.gamma(8, size=400_000) / rng.gamma(7, size=400_000), [0.05, 0.95])
    assert [row["imtbf_lower"], row["imtbf_upper"]] == pytest.approx(
        row["imtbf"] * ratios, rel=0.01
    )
