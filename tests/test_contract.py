"""What every estimator promises: units, row order, counts, batches and degenerate groups."""

import numpy as np
import polars as pl
import pytest
from fleets import kijima_ages
from polars.testing import assert_frame_equal

import wearline as wl
from wearline.stats.distributions import DISTRIBUTIONS


@pytest.fixture(autouse=True)
def short_bootstrap(monkeypatch):
    monkeypatch.setattr("wearline.stats.life_tests.REPLICATES", 3)


def life_table():
    rng = np.random.default_rng(11)
    life, limit = 20 + 100 * rng.weibull(2, 120), rng.uniform(60, 300, 120)
    return pl.DataFrame(
        {
            "time": np.minimum(life, limit),
            "failed": life <= limit,
            "make": np.repeat(["a", "b"], 60),
        }
    )


def age_table():
    return kijima_ages(4, 2, 0.5, assets=12, failures=15).with_columns(
        make=pl.when(pl.col("asset") > 6).then(pl.lit("b")).otherwise(pl.lit("a"))
    )


def life(model, method):
    def estimate(history):
        return wl.life(history, model=model, method=method, by="make").tables["fits"]

    return pytest.param(
        life_table,
        estimate,
        ["beta", "shape", "lambda", "ks", "ad"],
        ["b10", "b10_lower", "mean_life", "mean_life_upper"],
        id=f"{model}-{method}",
    )


# The data, the estimator, its columns that have no unit, and those that are times.
ESTIMATORS = [
    *(life(model, method) for model in DISTRIBUTIONS for method in ("mle", "rrx")),
    pytest.param(
        age_table,
        lambda h: wl.trend(h, by="make").tables["trend"],
        ["beta", "beta_lower", "cvm", "mil189", "laplace"],
        ["mtbf", "imtbf", "imtbf_upper"],
        id="power-law",
    ),
    pytest.param(
        age_table,
        lambda h: wl.repair(h, by="make").tables["repair"],
        ["beta", "rho"],
        ["eta"],
        id="kijima",
    ),
    pytest.param(
        age_table, lambda h: wl.mcf(h, by="make").tables["mcf"], ["mcf", "se"], ["age"], id="mcf"
    ),
    pytest.param(
        life_table,
        lambda h: wl.life(h, model="weibull", by="make").tables["kaplan_meier"],
        ["reliability", "se"],
        ["time"],
        id="kaplan-meier",
    ),
]
every_estimator = pytest.mark.parametrize(("data", "estimate", "shapes", "times"), ESTIMATORS)


def same(left, right, columns):
    assert left[columns[-1]].count() > 0
    assert_frame_equal(left.select(columns), right.select(columns), rel_tol=2e-4, abs_tol=1e-12)


@every_estimator
@pytest.mark.parametrize("factor", [1e-4, 3.6e6])
def test_the_unit_changes_nothing(data, estimate, shapes, times, factor):
    scaled = estimate(wl.read(data().with_columns(pl.col("^(time|age)$") * factor)))
    same(scaled.with_columns(pl.col(times) / factor), estimate(wl.read(data())), shapes + times)


@every_estimator
def test_row_order_changes_nothing(data, estimate, shapes, times):
    same(
        estimate(wl.read(data().sample(fraction=1, shuffle=True, seed=1))),
        estimate(wl.read(data())),
        shapes + times,
    )


@every_estimator
def test_a_batch_equals_its_groups_fitted_singly(data, estimate, shapes, times):
    singly = pl.concat(estimate(wl.read(data().filter(make=make))) for make in "ab")
    same(estimate(wl.read(data())), singly, shapes + times)


@pytest.mark.parametrize(
    ("data", "estimate", "shapes", "times"), [e for e in ESTIMATORS if e.values[0] is life_table]
)
def test_counts_equal_repeated_rows(data, estimate, shapes, times):
    counted = data().with_columns(count=pl.int_range(pl.len()) % 3 + 1)
    repeated = counted[np.repeat(np.arange(counted.height), counted["count"])].drop("count")
    same(estimate(wl.read(counted)), estimate(wl.read(repeated)), shapes + times)


@every_estimator
def test_a_degenerate_group_gets_a_status_and_stops_no_other(data, estimate, shapes, times):
    if data is life_table:
        odd = pl.DataFrame(
            {
                "time": [5.0, 7, 9, 9, 9],
                "failed": [False, False, True, True, True],
                "make": ["none", "none", "tied", "tied", "tied"],
            }
        )
    else:
        odd = pl.DataFrame(
            {
                "asset": [90, 91, 91],
                "age": [5.0, 9, 9],
                "event": ["end", "failure", "failure"],
                "make": ["none", "tied", "tied"],
            }
        )
    table = estimate(wl.read(pl.concat([data(), odd])))
    same(table.filter(pl.col("make").is_in(["a", "b"])), estimate(wl.read(data())), shapes + times)
    if "status" in table.columns:
        assert (table.filter(make="none")["status"] != "ok").all()
        assert (
            table.filter(
                pl.col("make") == "tied",
                pl.col("model") != "exponential" if "model" in table.columns else True,
            )[times[-1]].count()
            == 0
        )
