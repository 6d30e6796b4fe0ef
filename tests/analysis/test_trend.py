import numpy as np
import polars as pl
import pytest
from findings import doubts, found
from flawed import CHANGES, fleet
from fleets import ages, assert_printed, log, steady_fleet
from scipy import optimize

import wearline as wl
from wearline.analysis.trend.facts import Clustered, NoInstallDates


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


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize("cluster", [1, 2])
def test_false_alarms_are_rare_and_real_wear_is_found(cluster, late):
    fleets, alarms, named = 40, 0, 0
    for seed in range(1000, 1000 + fleets):
        verdicts = wl.trend(steady_fleet(seed, cluster=cluster, late=late)).tables["trend"][
            "verdict"
        ]
        alarms += verdicts.is_in(["worsening", "improving"]).any()
        table = wl.trend(steady_fleet(seed, cluster=cluster, late=late, wearing=5)).tables["trend"]
        named += table.filter(pl.col("asset").str.starts_with("W"), verdict="worsening").height
    assert alarms < 0.1 * fleets
    assert named >= 0.9 * 5 * fleets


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


def shaped(beta, failures=60):
    """A record of 1,000 hours that follows the power law exactly."""
    return 1000 * ((np.arange(failures) + 0.5) / failures) ** (1 / beta), 1000


@pytest.mark.parametrize(
    ("beta", "level", "fleet", "asset"),
    [
        (3, "alert", "failing more often: 2.1 times the earlier rate", "A is getting worse"),
        (0.4, "note", "lower than it was: 30 failures in the second half", None),
        (1, "note", "no clear trend. An asset fails every 16.7", None),
    ],
)
def test_a_trend_is_told_the_right_way_round(beta, level, fleet, asset):
    result = wl.trend(ages(A=shaped(beta), B=shaped(beta)))
    (whole,) = found(result, "fleet_trend")
    assert whole.level == level and fleet in whole.text
    own = [(f.level, f.text.partition(":")[0]) for f in found(result, "asset_trend")]
    assert own[:1] == ([(level, asset)] if asset else [])
    assert bool(found(result, "none_worse")) == (beta <= 1)


def test_a_burst_is_told_and_an_even_record_has_none(coilers):
    (burst,) = found(wl.trend(coilers), "burst")
    assert burst.assets == ("Coiler 4",) and "in weeks 132 to 144" in burst.text
    assert not found(wl.trend(ages(A=shaped(1))), "burst")


def makes(**records):
    """Four assets of each make, with these failure hours, and a quoted MTBF of 50 hours."""
    names = {f"{make}{n}": make for make in records for n in range(4)}
    orders = pl.concat(log(name, records[make] + n) for n, (name, make) in enumerate(names.items()))
    register = pl.DataFrame({"asset": names.keys(), "make": names.values(), "quoted_mtbf": 50.0})
    return wl.read(orders, assets=register, from_="2020-01-01", until="2020-02-11")


def test_groups_are_told_apart_only_when_they_differ():
    alike = wl.trend(makes(A=shaped(1, 20)[0], B=shaped(1, 20)[0]), by="make")
    assert [f.key for f in alike.findings] == ["fleet_trend", "no_group_trend"]
    unlike = wl.trend(makes(A=shaped(1, 10)[0], B=shaped(3, 40)[0]), by="make")
    (rising,), (higher,) = found(unlike, "group_trend"), found(unlike, "group_fails_more")
    assert rising.text.startswith("B (make) is failing more often")
    assert rising.level == "watch" and "may be the season" in rising.text
    assert (higher.values["group"], higher.values["rate_ratio"]) == ("B", pytest.approx(4))
    assert not found(unlike, "no_group_trend")


def test_only_failing_more_than_quoted_is_below_the_quote():
    result = wl.trend(makes(poor=shaped(1, 60)[0], fine=shaped(1, 4)[0]), by="make")
    table = result.tables["trend"]
    assert dict(table.select("make", "below_quote").rows()) == {"poor": True, "fine": False}
    (short,) = found(result, "below_quote")
    assert short.text.startswith("poor fails 3 times as often")


def test_the_share_of_wearing_groups_needs_many_groups():
    many = makes(**{make: shaped(2, 10)[0] for make in "ABCDEFGHIJ"})
    (share,) = found(wl.trend(many, by="make"), "share_wearing")
    assert share.values["share_beta_above_1"] == 1
    assert not found(wl.trend(makes(A=shaped(2)[0]), by="make"), "share_wearing")


def test_clusters_and_missing_install_dates_are_doubts():
    plain, bunched = wl.trend(steady_fleet(1, late=True)), wl.trend(steady_fleet(1, cluster=3))
    assert doubts(bunched, Clustered) and doubts(bunched, NoInstallDates)
    assert not doubts(plain, Clustered) and not doubts(plain, NoInstallDates)


@pytest.mark.parametrize(
    ("change", "least", "most"),
    [
        ("rose fivefold in six months", 0.8, 1),
        ("wears out", 0.8, 1),
        ("rose threefold years ago", 0, 0.15),
    ],
)
def test_rising_is_about_now(change, least, most):
    (shape, special), named = CHANGES[change], 0
    for seed in range(12):
        truth = fleet(seed, shape=shape, special=special, preventive=seed % 2, repeats=0)
        alerts = [f for f in wl.trend(wl.read(truth.orders)).findings if f.level == "alert"]
        named += len({f"A{n}" for n in range(special)} & {a for f in alerts for a in f.assets})
    assert least <= named / (12 * special) <= most


@pytest.mark.parametrize(
    ("change", "level", "words"),
    [
        ("fleet doubled a year ago", "alert", "more often"),
        ("fleet doubles steadily", "alert", "more often"),
        ("fleet fell fourfold a year ago", "good", "less often"),
    ],
)
def test_a_fleets_real_change_is_told(change, level, words):
    result = wl.trend(wl.read(fleet(3, shape=CHANGES[change][0]).orders))
    (told,) = found(result, "fleet_trend")
    assert told.level == level and f"failing {words}" in told.text
    assert not found(result, "silent_assets")


def test_a_winter_like_the_others_is_no_rise():
    result = wl.trend(wl.read(fleet(1, winter=3, rate=10).orders))
    assert not [finding for finding in result.findings if finding.level == "alert"]


def test_the_present_mtbf_is_the_forecasts(switches):
    table = (
        wl.trend(switches)
        .tables["trend"]
        .join(wl.forecast(switches).tables["forecast"], on="asset")
    )
    assert table["mtbf_now"].to_numpy() == pytest.approx(672 / table["expected"].to_numpy())


@pytest.mark.parametrize(("apart", "now"), [(0, "steady"), (60, "rising")])
def test_rows_of_one_call_are_no_rise(apart, now):
    rng = np.random.default_rng(3)
    names = [f"A{n % 30}" for n in range(300)] + ["A0"] * 16
    hours = np.r_[rng.uniform(0, 26_000, 300), 25_000 + apart * np.arange(16)]
    table = wl.trend(wl.read(log(names, hours))).tables["trend"]
    assert table.filter(asset="A0")["now"][0] == now


def test_the_one_asset_of_a_log_with_no_names_is_called_the_asset():
    hours = 26_000 * np.linspace(0.01, 1, 150) ** (1 / 3)
    (finding,) = found(wl.trend(wl.read(log("A", hours).drop("asset"))), "asset_trend")
    assert finding.text.startswith("The asset is getting worse") and finding.assets == ("all",)


def test_a_name_of_one_digit_does_not_open_a_sentence():
    hours = 26_000 * np.linspace(0.01, 1, 150) ** (1 / 3)
    (finding,) = found(wl.trend(wl.read(log("8", hours), col={"asset": "asset"})), "asset_trend")
    assert finding.text.startswith("Asset 8 is getting worse")


@pytest.mark.parametrize("winter", [1, 6])
def test_the_present_rate_is_called_seasonal_where_it_is(winter):
    orders = fleet(0, shape=CHANGES["fleet doubled a year ago"][0], winter=winter).orders
    (trend,) = found(wl.trend(wl.read(orders)), "fleet_trend")
    assert ("At this time of year an asset fails" in trend.text) == (winter > 1)
