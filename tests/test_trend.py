import numpy as np
import polars as pl
import pytest
from fleets import ages, assert_printed, log, steady_fleet
from scipy import optimize

import wearline as wl
from wearline.stats.power_law import fit_power_law
from wearline.stats.power_law_bounds import power_law_bounds
from wearline.stats.power_law_fit_test import fit_test
from wearline.stats.rates import shrink
from wearline.stats.records import Records


def test_coilers(coilers):
    tables = wl.trend(coilers).tables
    four, five = tables["trend"].iter_rows(named=True)
    assert_printed(
        four,
        failures="254",
        beta="1.26563",
        beta_lower="1.1379",
        beta_upper="1.3990",
        mtbf="103.56",
        imtbf="81.82",
        cvm="1.2228",
        mil189="401.38",
        laplace="4.589",
    )
    assert_printed(
        five, failures="135", beta="1.26082", imtbf="154.54", cvm="0.0983", mil189="214.15"
    )
    assert four["cvm_p"] < 0.001 and five["cvm_p"] > 0.05
    assert four["verdict"].endswith("worsening") and five["verdict"].endswith("worsening")
    burst = tables["changes"].sort("p").row(0, named=True)
    assert (burst["asset"], round(burst["start"] / 168), round(burst["end"] / 168)) == (
        "Coiler 4",
        132,
        144,
    )
    assert tables["change_rows"].filter(change_start=burst["start"]).height == burst["failures"]
    assert tables["parts"]["failures"].sum() == 254


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        (
            "crow-three-systems",
            {"beta": "0.61534", "lambda": "0.46055", "beta_unbiased": "0.59824", "cvm": "0.0695"},
        ),
        (
            "mil-hdbk-189",
            {"beta": "0.71634", "lambda": "0.45384", "imtbf": "15.511", "cvm": "0.09106"},
        ),
        ("loader", {"laplace": "0.605", "lewis_robinson": "0.681"}),
    ],
)
def test_published_cases(reference, name, printed):
    assert_printed(
        wl.trend(wl.read(reference / f"classic/{name}.csv")).tables["fleet"].row(0, named=True),
        **printed,
    )


def test_late_entry_matches_a_general_optimiser():
    history = ages(A=([12, 15, 19, 19.5], 10, 20), B=([3, 30, 41, 44], 0, 45), C=([], 5, 25))
    failures, start, stop = (
        np.array([12, 15, 19, 19.5, 3, 30, 41, 44]),
        np.array([10, 0, 5]),
        np.array([20, 45, 25]),
    )

    def cost(p):
        beta, scale = np.exp(p)
        return (
            scale * (stop**beta - start**beta).sum()
            - np.log(scale * beta * failures ** (beta - 1)).sum()
        )

    best = optimize.minimize(
        cost, [0, -2], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-12}
    )
    fleet = wl.trend(history).tables["fleet"].row(0, named=True)
    assert [fleet["beta"], fleet["lambda"]] == pytest.approx(np.exp(best.x), rel=1e-5)
    for bound in ("beta_lower", "beta_upper"):
        held = optimize.minimize_scalar(lambda x, b=fleet[bound]: cost([np.log(b), x]))
        assert 2 * (held.fun - best.fun) == pytest.approx(2.70554, abs=1e-4)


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


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize("cluster", [1, 2])
def test_false_alarms_are_rare_and_real_wear_is_found(cluster, late):
    fleets, alarms, found = 40, 0, 0
    for seed in range(1000, 1000 + fleets):
        verdicts = wl.trend(steady_fleet(seed, cluster=cluster, late=late)).tables["trend"][
            "verdict"
        ]
        alarms += verdicts.is_in(["worsening", "improving"]).any()
        table = wl.trend(steady_fleet(seed, cluster=cluster, late=late, wearing=5)).tables["trend"]
        found += table.filter(pl.col("asset").str.starts_with("W"), verdict="worsening").height
    assert alarms < 0.1 * fleets
    assert found >= 0.9 * 5 * fleets


def test_the_failure_that_opens_a_log_does_not_make_it_improve():
    rng = np.random.default_rng(3)
    rows = pl.concat(
        wl.trend(wl.read(log("A", rng.exponential(900, 10).cumsum()))).tables["fleet"]
        for _ in range(60)
    )
    assert (rows["verdict"] == "improving").sum() <= 4
    assert set(rows["failures"]) == {10}


def test_the_simulated_railways_wear_is_found(railway, switches):
    worsening = wl.trend(switches).tables["trend"].filter(verdict="worsening")["asset"]
    assert set(worsening) == set(railway.truth.filter("wearing")["asset"])


def test_degenerate_assets_get_a_status():
    table = wl.trend(
        ages(none=([], 9), one=([4], 9), tied=([9, 9, 9], 9), unseen=([], 0), fine=([1, 3, 8], 9))
    ).tables["trend"]
    assert dict(table.select("asset", "status").rows()) == {
        "none": "no failures",
        "one": "too few failures",
        "tied": "no finite estimate",
        "unseen": "not observed",
        "fine": "ok",
    }
    assert table["beta"].count() == 1


def test_a_cause_is_exposed_on_every_asset(switches):
    tables = wl.trend(switches, by="line,cause").tables
    assert tables["trend"]["failures"].sum() == tables["fleet"]["failures"][0]
    assert tables["trend"].filter(cause="Frozen")["exposure"].sum() == pytest.approx(
        tables["fleet"]["exposure"][0]
    )


def test_two_failures_in_a_short_life_do_not_top_the_list():
    counts, exposure = (
        np.array([2.0, 40, 10, 12, 8, 9, 14]),
        np.array([1.0, 100, 100, 100, 100, 100, 100]),
    )
    assert shrink(counts, exposure, np.zeros(7, int), 1).rate.argmax() == 1


def test_monitor_on_the_coilers(coilers):
    table = wl.monitor(coilers).tables["monitor"]
    four, five = table.filter(asset="Coiler 4"), table.filter(asset="Coiler 5")
    assert four["incmtbf"][8:11].to_list() == pytest.approx([97.3, 83.0, 102.9], abs=0.05)
    assert four["incmtbf_light"][9:11].to_list() == ["red", "green"]
    assert (four["tmtbf"][34], four["unusual"][34]) == (pytest.approx(19.2), "high")
    assert five["incmtbf"][6] == pytest.approx(541.6, abs=0.05)
    assert four.select("finished", "^.*_light$").row(-1) == (False, None, None, None)
    assert four["imtbf"][-1] == pytest.approx(81.82, abs=0.005)


def test_areas_add_up_and_the_layout_is_checked(railway, write):
    study = write(
        "[mimic]\n"
        'process = ["Coast", "Pair"]\n'
        'support = ["Hill"]\n'
        'blocks = [{name = "Pair", members = ["SW-001", "SW-002"]}]\n',
        "study.toml",
    )
    history = wl.read(railway.orders, assets=railway.register, config=study)
    result = wl.monitor(history, by="line,manufacturer")
    assert set(result.tables["areas"].group_by("level").agg(pl.sum("failures"))["failures"]) == {
        result.tables["monitor"]["failures"].sum()
    }
    assert "SW-002" in str(result.charts[1].spec)
    with pytest.raises(wl.InputError, match='no asset or area "Coast"'):
        wl.monitor(history, by="manufacturer")
