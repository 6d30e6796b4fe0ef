import numpy as np
import polars as pl
import pytest
from findings import doubts, found
from fleets import ages, assert_printed, kijima_ages, log

import wearline as wl
from wearline.analysis.repair.facts import AgedFromLogStart, SeenInMidLife
from wearline.base.words import percent


def test_kijima_on_the_air_conditioner(reference):
    row = (
        wl.repair(wl.read(reference / "classic/aircon-7914.csv"))
        .tables["repair"]
        .row(0, named=True)
    )
    assert_printed(
        row,
        beta="1.1976",
        eta="84.27",
        rho="0.8656",
        loglik="-123.6347",
        loglik_old="-123.777",
        loglik_new="-123.848",
    )
    assert (row["model"], row["verdict"]) == ("kijima1", "cannot tell")


def test_kijima_with_preventive_work_matches_a_plain_loop(reference):
    history = wl.read(reference / "classic/truck-engines.csv")

    def loglik(kind, beta, eta, rho, service):
        total = 0
        for _, events in history.events.group_by("asset"):
            virtual = last = 0
            for age, event in events.select("age", "kind").rows():
                gap, last = age - last, age
                total += (virtual / eta) ** beta - ((virtual + gap) / eta) ** beta
                total += (
                    np.log(beta / eta * ((virtual + gap) / eta) ** (beta - 1))
                    if event == "failure"
                    else 0
                )
                kept = 1 - (rho if event == "failure" else service)
                virtual = virtual + kept * gap if kind == 1 else kept * (virtual + gap)
        return total

    for kind, row in enumerate(
        wl.repair(history)
        .tables["repair"]
        .select("loglik", "beta", "eta", "rho", "rho_preventive")
        .rows(),
        1,
    ):
        assert loglik(kind, *row[1:]) == pytest.approx(row[0])
        assert all(
            loglik(kind, *(row[1:] * (1 + step))) < row[0]
            for step in 0.005 * np.r_[np.eye(4), -np.eye(4)]
        )


@pytest.mark.parametrize(
    ("kind", "rho", "verdict"),
    [
        (1, 0.8, "partial"),
        (2, 0.4, "partial"),
        (2, 1.0, "as good as new"),
        (1, 0.0, "as bad as old"),
    ],
)
def test_kijima_recovers_a_simulation(kind, rho, verdict):
    row = (
        wl.repair(wl.read(kijima_ages(1, kind, rho)), confidence=0.99)
        .tables["repair"]
        .row(kind - 1, named=True)
    )
    assert (
        row["rho_lower"] <= rho <= row["rho_upper"] and row["beta_lower"] < 2.5 < row["beta_upper"]
    )
    assert row["verdict"] == verdict


def test_a_constant_rate_says_nothing_about_repairs():
    table = wl.repair(
        wl.read(kijima_ages(2, 1, 1.0, assets=60, failures=30, beta=1)), by="asset"
    ).tables["repair"]
    assert (table["verdict"] == "cannot tell").mean() > 0.9


def test_bounds_on_preventive_work_stay_open_beside_a_sharp_peak(switches):
    table = wl.repair(switches, model="kijima2").tables["repair"].row(0, named=True)
    for end in ("rho_preventive_lower", "rho_preventive_upper"):
        held = wl.repair(switches, model="kijima2", preventive_rho=table[end]).tables["repair"]
        assert table["loglik"] - held["loglik"][0] == pytest.approx(1.645**2 / 2, abs=0.15)


def keys(result):
    return [finding.key for finding in result.findings]


@pytest.mark.parametrize(
    ("kind", "rho", "level", "start", "end"),
    [
        (1, 0.8, "note", "restore the asset in part", "the age gained since the last one"),
        (2, 0.4, "note", "restore the asset in part", "its age"),
        (2, 1.0, "note", "leave the asset about as good as new", "its age"),
        (
            1,
            0.0,
            "watch",
            "leave the asset about as worn as before",
            "its age, so failures keep coming faster",
        ),
    ],
)
def test_repair_quality_is_told_as_it_is(kind, rho, level, start, end):
    result = wl.repair(wl.read(kijima_ages(1, kind, rho)), model=f"kijima{kind}")
    (finding,) = result.findings
    value, lower, upper = map(
        percent, result.tables["repair"].select("rho", "rho_lower", "rho_upper").row(0)
    )
    assert (finding.key, finding.level) == ("repair_quality", level)
    assert finding.text == f"Repairs {start}: they take off {value} ({lower} to {upper}) of {end}."


def test_too_few_failures_are_not_judged():
    result = wl.repair(ages(A=([10, 25, 70], 90)), by="asset")
    assert keys(result) == ["repairs_not_fitted"] and not result.charts
    assert result.findings[0].text == (
        "A: Repair quality cannot be judged: too few failures (3 usable failures)."
    )


def test_a_held_rho_is_not_a_finding_about_repairs():
    result = wl.repair(wl.read(kijima_ages(1, 2, 1.0)), rho=1, model="kijima2")
    assert keys(result) == ["rho_held"]
    assert result.findings[0].text.startswith("With ρ held at 1, β is 2.")


def test_a_constant_rate_leaves_repair_quality_unclear():
    results = [
        wl.repair(wl.read(kijima_ages(seed, 1, 1.0, beta=1)), model="kijima2") for seed in range(10)
    ]
    unclear = [result for result in results if keys(result) == ["repair_quality_unclear"]]
    assert len(unclear) >= 8 and "cannot tell how good" in unclear[0].findings[0].text


@pytest.mark.parametrize(
    ("rho", "when"), [(1.0, "soon after a repair"), (0.0, "early in an asset's life")]
)
def test_a_falling_hazard_is_not_called_wear(rho, when):
    result = wl.repair(wl.read(kijima_ages(1, 2, rho, beta=0.6)), model="kijima2")
    (finding,) = found(result, "falling_hazard")
    assert finding.text.startswith(f"Failures are likeliest {when} (β 0.")
    assert (keys(result), finding.level) == (["falling_hazard"], "note")


@pytest.mark.parametrize(
    ("installed", "mid_life", "undated"),
    [(None, False, True), ("2015-01-20", True, False)],
)
def test_what_is_assumed_about_ages_is_said(installed, mid_life, undated):
    register = pl.DataFrame({"asset": ["A"], "installed": [installed]}) if installed else None
    result = wl.repair(wl.read(log("A", [50, 150, 180, 400]), assets=register))
    assert bool(doubts(result, SeenInMidLife)) == ("mid-life" in str(result.warnings)) == mid_life
    assert (
        bool(doubts(result, AgedFromLogStart)) == ("no install" in str(result.warnings)) == undated
    )


def test_a_trace_of_age_under_a_falling_hazard_is_no_partial_repair():
    railway = wl.samples.railway()
    fits = wl.repair(wl.read(railway.orders, assets=railway.register)).tables["repair"]
    assert fits["beta"].max() < 1 and fits["rho"].min() > 0.99
    assert "partial" not in fits["verdict"]


def test_a_shape_that_runs_off_to_nothing_is_no_fit(reference):
    history = wl.read(reference / "logs/ttc-streetcar", failure="Mechanical")
    assert set(wl.repair(history).tables["repair"]["status"]) == {"no finite estimate"}
