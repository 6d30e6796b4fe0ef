import numpy as np
import pytest
from findings import doubts
from fleets import log

import wearline as wl
from wearline.analysis.gaps.facts import TiedFailures


def renewals(beta, twice=0.0):
    rng = np.random.default_rng(0)
    hours = np.cumsum(4800 * rng.weibull(beta, (40, 10)), axis=1).ravel()
    assets = np.repeat([f"P{n}" for n in range(40)], 10)
    again = rng.random(400) < twice
    later = hours[again] + rng.uniform(0.05, 0.7, again.sum())
    return wl.read(log(np.r_[assets, assets[again]], np.r_[hours, later]), window="records")


def shape(history):
    return wl.life(history, model="weibull").tables["fits"]["beta"][0]


def test_a_second_trades_order_hides_no_wear():
    history = renewals(3, twice=0.25)
    assert shape(history) == pytest.approx(shape(renewals(3)), rel=0.03)
    assert doubts(wl.life(history), TiedFailures)[0].within


def test_early_failures_are_not_merged():
    assert not doubts(wl.life(renewals(0.4)), TiedFailures)
