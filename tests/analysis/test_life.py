import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from findings import found, keys
from fleets import ages, assert_printed, kijima_ages, log
from scipy import optimize, stats
from scipy.special import erfcx

import wearline as wl
from wearline.analysis.life.estimate.fits import Fitter
from wearline.stats.distributions import DISTRIBUTIONS
from wearline.stats.life_fit import _distinct_failures, fit_lives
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
    import pandas as pd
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


def lives(time, failed=True, **columns):
    return wl.read(pl.DataFrame({"time": np.asarray(time, float), "failed": failed, **columns}))


def quantiles(beta, size=60):
    return 100 * (-np.log1p(-(np.arange(size) + 0.5) / size)) ** (1 / beta)


def test_greenwoods_variance_by_hand():
    table = wl.life(lives([1, 2, 2, 3, 4, 5], [1, 1, 1, 0, 1, 0]), model="weibull").tables[
        "kaplan_meier"
    ]
    left = np.cumprod([5 / 6, 3 / 5, 1 / 2])
    assert table["reliability"].to_numpy() == pytest.approx(left)
    assert table["se"].to_numpy() == pytest.approx(left * np.cumsum([1 / 30, 2 / 15, 1 / 2]) ** 0.5)


@pytest.mark.parametrize(
    ("beta", "words"), [(3, "It wears out"), (0.5, "come early"), (1, "cannot show")]
)
def test_the_shape_is_told_as_it_is(beta, words):
    result = wl.life(lives(quantiles(beta)), model="weibull", at=[100])
    assert keys(result) == ["life_fit", "share_lasting"] and words in result.findings[0].text
    assert result.findings[1].values["reliability"]["value"] == pytest.approx(np.exp(-1), abs=0.01)


@pytest.mark.parametrize(
    ("history", "model", "expected"),
    [
        (lambda: lives(quantiles(1.3, 20)), None, ["life_fit", "rival_models"]),
        (lambda: lives([5, 9, 20]), "weibull", ["life_fit", "thin_fit"]),
        (
            lambda: lives([*quantiles(2, 6), *[200] * 90], [1] * 6 + [0] * 90),
            "exponential",
            ["life_fit", "thin_fit"],
        ),
        (
            lambda: lives([*quantiles(9), *20 * quantiles(9)]),
            "weibull",
            ["life_fit", "fit_rejected"],
        ),
        (lambda: lives([5, 9, 20], [0, 0, 0]), "weibull", ["no_life_fit"]),
        (lambda: wl.read(kijima_ages(1, 1, 0.0)), "exponential", ["no_life_model", "life_fit"]),
    ],
)
def test_a_weak_fit_says_why(history, model, expected):
    assert keys(wl.life(history(), model=model))[:2] == expected


@pytest.mark.parametrize(("factor", "key"), [(3, "covariate_effect"), (1, "no_covariate_effect")])
def test_a_covariate_is_named_only_if_it_matters(factor, key):
    history = lives([*quantiles(2), *factor * quantiles(2, 40)], make=["a"] * 60 + ["b"] * 40)
    last = wl.life(history, model="weibull", covariates="make").findings[-1]
    assert last.key == key and last.values.get("estimate", 1) == pytest.approx(factor, rel=0.02)


def test_remaining_life_by_hand():
    result = wl.life(model="weibull", fix={"beta": 2, "eta": 100}, given=50)
    row = result.tables["remaining_life"].row(0, named=True)
    assert row["median"] == pytest.approx(100 * (0.25 + np.log(2)) ** 0.5 - 50)
    assert row["mean"] == pytest.approx(50 * np.pi**0.5 * erfcx(0.5), rel=1e-4)
    assert found(result, "remaining_life") and not found(
        wl.life(lives(quantiles(2))), "remaining_life"
    )


def test_weibayes_with_no_failure():
    history = lives([100, 200], [0, 0])
    (bound,) = wl.life(history, model="weibull", fix={"beta": 2}).findings
    assert bound.key == "life_at_least"
    assert bound.values["eta_lower"] == pytest.approx((50_000 / np.log(10)) ** 0.5)
    assert not found(wl.life(lives([100, 200]), model="weibull", fix={"beta": 2}), "life_at_least")


def test_the_median_the_log_logistic_and_lognormal_regression_match_lifelines():
    import lifelines

    rng = np.random.default_rng(3)
    load = rng.uniform(0, 2, 150)
    life = np.exp(4 - 0.5 * load + 0.6 * rng.normal(size=150))
    table = pl.DataFrame({"time": np.minimum(life, 70), "failed": life < 70, "load": load})
    history, theirs = wl.read(table), pd.DataFrame(table.to_dict(as_series=False))
    tables = wl.life(history, model="loglogistic").tables
    peer = lifelines.LogLogisticFitter().fit(theirs["time"], theirs["failed"])
    assert tables["fits"].select(pl.col("mu").exp(), 1 / pl.col("sigma"), "loglik").row(
        0
    ) == pytest.approx((peer.alpha_, peer.beta_, peer.log_likelihood_), rel=1e-3)
    curve = lifelines.KaplanMeierFitter(alpha=0.1).fit(theirs["time"], theirs["failed"])
    bounds = lifelines.utils.median_survival_times(curve.confidence_interval_).to_numpy()[0]
    assert tables["median"].row(0)[1:] == pytest.approx(
        (curve.median_survival_time_, *bounds), rel=0.02
    )
    ours = wl.life(history, model="lognormal", covariates="load").tables["regression"]
    peer = lifelines.LogNormalAFTFitter().fit(theirs, "time", "failed").params_
    assert ours["coefficient"].to_list() == pytest.approx(
        [peer["mu_"]["Intercept"], peer["sigma_"]["Intercept"], peer["mu_"]["load"]], rel=1e-3
    )


def test_two_modes_are_offered_only_when_the_plot_bends():
    history = lives([*quantiles(1.5, 40) / 10, *2 * quantiles(4, 80)])
    (offer,) = found(wl.life(history), "two_modes")
    assert [
        offer.values[name] for name in ("early_share", "early_eta", "late_eta", "late_beta")
    ] == pytest.approx([1 / 3, 10, 200, 4], rel=0.05)
    asked = wl.life(history, model="weibull_mixture", at=[60])
    assert asked.tables["reliability"]["reliability"][0] == pytest.approx(2 / 3, abs=0.02)
    assert asked.tables["b_lives"].filter(failed=0.75)["time"][0] == pytest.approx(
        200 * np.log(8 / 3) ** 0.25, rel=0.02
    )
    assert not found(wl.life(lives(quantiles(2))), "two_modes")


def test_three_parameters_need_three_distinct_failures():
    tied = lives([5, 5, 5, 9, 9, 9, 12], [1, 1, 1, 1, 1, 1, 0]).lives
    spread = lives([5, 5, 7, 9, 9, 9, 12], [1, 1, 1, 1, 1, 1, 0]).lives
    counts = [
        _distinct_failures(Lives.of(t["lower"].to_numpy(), t["upper"].is_finite().to_numpy()))[0]
        for t in (tied, spread)
    ]
    assert counts == [2, 3]


def test_skipping_the_fit_tests_changes_no_estimate(run):
    rng = np.random.default_rng(1)
    pl.DataFrame({"time": 100 * rng.weibull(2, 40), "failed": rng.random(40) < 0.8}).write_csv(
        "lives.csv"
    )
    [tested], [quick] = (
        run("life", "lives.csv", "--model", "weibull", "--json", *more).tables["fits"]
        for more in ([], ["--no-fit-tests"])
    )
    differing = {name for name in tested if tested[name] != quick[name]}
    assert {"ad_p", "ks"} <= differing and all(quick[name] is None for name in differing)


def test_charts_and_secondary_tables_are_made_only_when_asked_for(monkeypatch):
    history = wl.read(pl.DataFrame({"time": [3.0, 1, 4, 1.5, 9], "failed": [True] * 4 + [False]}))
    with monkeypatch.context() as patched:
        patched.setattr(sys.modules["wearline.analysis.life.show"], "draw", None)
        patched.setattr(sys.modules["wearline.analysis.life.estimate"], "kaplan_meier_table", None)
        result = wl.life(history, model="weibull", fit_tests=False)
        assert result.tables["fits"]["failures"][0] == 4
    assert result.tables["kaplan_meier"].height == 4 and isinstance(result.charts, tuple)
