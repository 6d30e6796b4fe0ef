import numpy as np
import pandas as pd
import polars as pl
import pytest
from fleets import ages, assert_printed, log
from scipy import optimize, stats

import wearline as wl
from wearline.analysis.life.estimate.fits import Fitter
from wearline.stats.distributions import DISTRIBUTIONS
from wearline.stats.life_fit import fit_lives
from wearline.stats.life_tests import bootstrap_p
from wearline.stats.lives import Lives


def fit(source, model="weibull", **settings):
    return wl.life(wl.read(source), model=model, **settings).tables["fits"].row(0, named=True)


def censored(seed, n=60, beta=1.8):
    rng = np.random.default_rng(seed)
    life, limit = 100 * rng.weibull(beta, n), rng.uniform(40, 250, n)
    return pl.DataFrame({"time": np.minimum(life, limit), "failed": life <= limit})


@pytest.mark.parametrize(
    ("name", "settings", "printed"),
    [
        (
            "classic/bearing-cage",
            {},
            {"beta": "2.035319", "eta": "11792.18", "loglik": "-76.436896"},
        ),
        ("classic/shock-absorbers", {}, {"beta": "3.16047", "eta": "27718.7"}),
        (
            "classic/six-units",
            {"method": "rry"},
            {"beta": "1.4302", "eta": "76.317", "correlation": "0.9956"},
        ),
        ("classic/six-units", {"method": "rry", "positions": "benard"}, {"beta": "1.4270"}),
        (
            "classic/five-units",
            {"bounds": "likelihood"},
            {
                "beta": "2.29381",
                "eta": "33.9429",
                "beta_lower": "1.142",
                "beta_upper": "3.952",
                "eta_lower": "22.47",
                "eta_upper": "49.97",
            },
        ),
        ("hard/three-in-2000", {}, {"beta": "0.955212", "eta": "903555"}),
        ("hard/heavy-censoring", {}, {"beta": "1.215545", "eta": "71.8322"}),
        ("hard/one-failure", {}, {"beta": "0.845588", "eta": "35302.5"}),
        ("hard/ties", {}, {"beta": "1.809364", "eta": "40.0725"}),
        ("hard/four-points", {}, {"beta": "6.68449"}),
        ("hard/only-failure-is-longest", {"model": "exponential"}, {"mean": "54964"}),
    ],
)
def test_reference_values(reference, name, settings, printed):
    assert_printed(fit(reference / f"{name}.csv", **settings), **printed)


def test_intervals(reference):
    row = fit(reference / "classic/turbine-cracks.csv")
    assert (np.log(row["eta"]), -np.log(row["beta"])) == pytest.approx((7.6880, -0.3953), abs=5e-5)
    assert 0 < row["chi_square_p"] < 1


@pytest.mark.parametrize(
    "settings", [{}, {"bounds": "likelihood"}, {"method": "auto", "rank": "weighted"}]
)
@pytest.mark.parametrize(
    "name",
    [
        "three-in-2000",
        "heavy-censoring",
        "one-failure",
        "ties",
        "only-failure-is-longest",
        "four-points",
        "entry-at-event",
    ],
)
def test_hard_cases_are_ranked_whatever_fails(reference, name, settings):
    fits = wl.life(wl.read(reference / f"hard/{name}.csv"), **settings).tables["fits"]
    assert fits.height == 9 and fits["rank"][0] == 1
    assert fits.filter(pl.col("status") != "ok").select("rank", "beta", "mu", "loglik").count().row(
        0
    ) == (0, 0, 0, 0)


def test_hard_cases_without_an_answer(reference):
    hard = reference / "hard"
    assert fit(hard / "only-failure-is-longest.csv")["status"] == "no finite estimate"
    assert fit(hard / "four-points.csv", "weibull3")["status"] == "no interior maximum"
    wide = fit(hard / "one-failure.csv")
    assert wide["eta_upper"] > 1000 * wide["eta_lower"]
    assert wl.life(wl.read(hard / "entry-at-event.csv")).tables["kaplan_meier"].select(
        "time", "reliability"
    ).row(0) == (2, 0.75)
    with pytest.raises(wl.InputError, match="row 2"):
        wl.read(hard / "negative-time.csv")


def test_typed_parameters(run):
    normal = run(
        "life",
        "--model",
        "normal",
        "--fix",
        "mu=1.40e6",
        "--fix",
        "sigma=755215",
        "--failed",
        "0.25,0.75",
        "--json",
    ).tables
    assert [row["time"] / 525_600 for row in normal["b_lives"]] == pytest.approx(
        [1.69, 3.63], abs=0.005
    )
    gamma = run(
        "life",
        "--model",
        "gamma",
        "--fix",
        f"scale={np.exp(12.51)}",
        "--fix",
        "shape=4.76",
        "--unit",
        "min",
        "--at",
        "1y",
        "--json",
    ).tables
    assert gamma["reliability"][0]["reliability"] == pytest.approx(0.939, abs=0.0005)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(3))
def test_fits_match_or_beat_lifelines(seed):
    import lifelines

    data = censored(seed, 150).with_columns(
        entry=pl.col("time") * 0.3 * (pl.int_range(pl.len()) % 3 == 0)
    )
    fits = {
        row["model"]: row for row in wl.life(wl.read(data)).tables["fits"].iter_rows(named=True)
    }
    time, failed, entry = (column.to_numpy() for column in data)
    peers = {
        "exponential": "Exponential",
        "lognormal": "LogNormal",
        "gengamma": "GeneralizedGamma",
        "weibull": "Weibull",
    }
    for name, peer in peers.items():
        other = getattr(lifelines, f"{peer}Fitter")(alpha=0.1).fit(time, failed, entry=entry)
        assert -1e-6 < fits[name]["loglik"] - other.log_likelihood_ < 1e-3, name
    error = np.log(fits["weibull"]["beta_upper"] / fits["weibull"]["beta"]) / 1.644854
    assert error == pytest.approx(other.summary["se(coef)"]["rho_"] / other.rho_, rel=1e-3)
    steps = wl.life(wl.read(data), model="weibull").tables["kaplan_meier"]
    other = lifelines.KaplanMeierFitter().fit(time, failed, entry=entry)
    assert steps["reliability"].to_list() == pytest.approx(
        other.predict(steps["time"].to_list()).to_list()
    )


@pytest.mark.parametrize(
    ("model", "peer"),
    [("gamma", stats.gamma), ("normal", stats.norm), ("weibull3", stats.weibull_min)],
)
def test_mixed_censoring_matches_scipy(model, peer):
    time = 50 + 100 * np.random.default_rng(4).weibull(2.2, 200)
    lower, upper = time.copy(), time.copy()
    lower[:60], upper[:60] = time[:60] // 30 * 30, time[:60] // 30 * 30 + 30
    lower[time > 200], upper[time > 200] = 200, np.inf
    row = fit(pl.DataFrame({"lower": lower, "upper": upper}), model)
    guess = {
        "gamma": ((5,), {"floc": 0}),
        "normal": ((), {}),
        "weibull3": ((2,), {"loc": 40, "scale": 100}),
    }[model]
    other = peer(
        *peer.fit(stats.CensoredData.interval_censored(lower, upper), *guess[0], **guess[1])
    )
    exact = lower == upper
    loglik = (
        other.logpdf(lower[exact]).sum()
        + np.log(other.cdf(upper[~exact]) - other.cdf(lower[~exact])).sum()
    )
    assert -1e-6 < row["loglik"] - loglik < 1e-3
    assert [row["mean_life"], row["b10"], row["skewness"], row["excess_kurtosis"]] == pytest.approx(
        [other.mean(), other.ppf(0.1), *other.stats("sk")], rel=2e-3, abs=2e-3
    )


@pytest.mark.parametrize("lam", [-0.8, -5e-4, 0.0, 2e-3, 1.0])
def test_the_generalised_gamma_is_one_curve_through_zero(lam):
    from scipy.integrate import quad

    family = DISTRIBUTIONS["gengamma"]
    with np.errstate(all="ignore"):
        theta = np.array([[1.0], [-0.5], [lam]])
        area = quad(lambda t: np.exp(family.log_pdf(t, *theta))[0], 0, 4)[0]
        assert 1 - np.exp(family.log_sf(4.0, *theta))[0] == pytest.approx(area, abs=1e-8)
        assert family.quantile(np.log(1 - area), *theta)[0] == pytest.approx(4, rel=1e-4)


def test_likelihood_bounds_on_b10_match_a_direct_profile():
    data = censored(5, 25)
    time, failed = (column.to_numpy() for column in data)
    row = fit(data, bounds="likelihood")
    for b10 in (row["b10_lower"], row["b10_upper"]):

        def cost(beta, b10=b10):
            law = stats.weibull_min(beta, scale=b10 / (-np.log(0.9)) ** (1 / beta))
            return -law.logpdf(time[failed]).sum() - law.logsf(time[~failed]).sum()

        assert 2 * (
            row["loglik"] + optimize.minimize_scalar(cost, bounds=(0.3, 9)).fun
        ) == pytest.approx(2.7055, abs=0.005)


@pytest.mark.parametrize(("likelihood", "runs"), [(False, 3000), (True, 400)])
def test_bounds_cover_at_30_failures(likelihood, runs):
    time = np.sort(100 * np.random.default_rng(6).weibull(2, (runs, 40)), axis=1)
    lives = Lives.of(
        np.minimum(time, time[:, 29:30]).ravel(),
        np.tile(np.arange(40) < 30, runs),
        np.repeat(np.arange(runs), 40),
        runs,
    )
    model = Fitter(lives.collapsed(), likelihood=likelihood).model(DISTRIBUTIONS["weibull"])
    law = stats.weibull_min(2, scale=100)
    for truth, (_, lower, upper) in [
        (np.log(100), model.of(lambda eta, beta: eta)),
        (np.log(2), model.of(lambda eta, beta: beta)),
        (law.ppf(0.1), model.life(np.array([0.1]))),
        (law.mean(), model.lifetime(model.fits.distribution.mean)),
    ]:
        assert 0.85 <= np.mean((lower < truth) & (truth < upper)) <= 0.94


def test_fit_tests_keep_their_level_under_censoring_and_reject_a_mixture():
    def p(data):
        lives = Lives.of(data["time"].to_numpy(), data["failed"].to_numpy()).collapsed()
        return bootstrap_p(
            lives,
            lambda copies: fit_lives(DISTRIBUTIONS["weibull"], copies),
            np.random.default_rng(0),
        )

    values = np.array([p(censored(seed, 30)) for seed in range(80)])
    assert all(stats.kstest(column, "uniform").pvalue > 0.01 for column in values.T)
    rng = np.random.default_rng(1)
    mixture = wl.life(
        wl.read(
            pl.DataFrame(
                {"time": rng.permutation(np.r_[rng.normal(10, 1, 50), rng.normal(100, 9, 50)])}
            )
        )
    )
    assert "rejected" in mixture.findings[1].text


def test_anderson_darling_reduces_to_the_textbook_sum():
    time = censored(8, 20)["time"].sort()
    row = fit(time.to_frame())
    share = stats.weibull_min(row["beta"], scale=row["eta"]).cdf(time)
    assert row["ad"] == pytest.approx(
        -20 - np.mean((2 * np.arange(1, 21) - 1) * np.log(share * (1 - share[::-1])))
    )
    assert row["ks"] == pytest.approx(stats.kstest(share, "uniform").statistic)


@pytest.mark.parametrize("model", DISTRIBUTIONS)
@pytest.mark.parametrize("method", ["rrx", "rry"])
def test_rank_regression_recovers_points_on_its_own_curve(model, method):
    family, theta = (
        DISTRIBUTIONS[model],
        {"normal": [9, 0.5], "gengamma": [2, -0.5, 0.4]}.get(model, [2, 0.7, 1.5]),
    )
    theta = theta[: len(family.parameters)]
    time = family.quantile(
        np.log1p(-stats.beta.median(np.arange(1, 13), np.arange(12, 0, -1))), *theta
    )
    row = fit(pl.DataFrame({"time": time}), model, method=method)
    assert [row[name] for name in family.parameters] == pytest.approx(
        np.where(family.logged, np.exp(theta), theta), rel=1e-4
    )


def test_a_fixed_shape_gives_the_weibayes_scale():
    data = censored(9)
    assert fit(data, fix={"beta": 2})["eta"] == pytest.approx(
        ((data["time"] ** 2).sum() / data["failed"].sum()) ** 0.5
    )


@pytest.mark.filterwarnings("ignore")
def test_regression_matches_lifelines():
    from lifelines import WeibullAFTFitter

    rng = np.random.default_rng(2)
    load, wet = rng.uniform(1, 5, 200), rng.random(200) < 0.3
    data = censored(2, 200).with_columns(
        pl.col("time") * np.exp(-0.2 * load - 0.5 * wet),
        load=load,
        site=np.where(wet, "wet", "dry"),
    )
    ours = wl.life(wl.read(data), model="weibull", covariates="load,site").tables["regression"][2:]
    theirs = (
        WeibullAFTFitter()
        .fit(
            pd.DataFrame(
                {
                    "time": data["time"].to_numpy(),
                    "failed": data["failed"].to_numpy(),
                    "load": load,
                    "wet": 1.0 * wet,
                }
            ),
            "time",
            "failed",
        )
        .summary[:2]
    )
    assert ours.select("coefficient", "se").to_numpy() == pytest.approx(
        theirs[["coef", "se(coef)"]].to_numpy(), rel=2e-3
    )


def test_lives_from_a_log():
    history = wl.read(
        log("A", [50, 150, 150, 180, 400], component=["x", "x", "x", "y", "x"]), until="2020-01-20"
    )
    result = wl.life(history, model="exponential")
    assert result.tables["fits"].select("failures", "suspensions", "mean").row(0) == (
        3,
        1,
        pytest.approx(430 / 3),
    )
    assert "Merged 1 failure" in str(result.warnings) and "Left out 1 stretch" in str(
        result.warnings
    )
    modes = wl.life(history, model="exponential", by="component").tables["fits"]
    # Part x lives 100 h and 250 h, and 80 h more; y's failure neither ends nor renews its life.
    assert modes["mean"].to_list() == [pytest.approx(215), None]
    assert modes["suspensions"].to_list() == [1, 1]


def test_the_guard():
    wearing = ages(A=(1000 * np.sort(np.random.default_rng(3).random(60)) ** (1 / 3), 1000))
    assert "wearline trend" in str(wl.life(wearing, model="weibull").warnings)
    steady = ages(A=(np.random.default_rng(3).exponential(10, 60).cumsum(),))
    assert "wearline trend" not in str(wl.life(steady, model="weibull").warnings)
    record = pl.DataFrame({"asset": "D1", "time": [30, 65, 80, 140, 170, 220]})
    assert "only rise" in str(wl.life(wl.read(record)).warnings)
