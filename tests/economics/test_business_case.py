import itertools
import tomllib
from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from findings import doubts, found

import wearline as wl
from wearline.economics.business_case.facts import (
    ForAverageAsset,
    MaintenanceStillNeeded,
    UnmatchedCauses,
)
from wearline.economics.observed import NoDelayMinutes

MONITORING = wl.samples.monitoring_case()


def levels(*cases, **settings):
    return wl.business_case(*cases or [MONITORING], **settings).tables["levels"]


def test_monitoring_levels(run):
    table = levels()[:3]
    assert table["minutes_saved"].to_list() == pytest.approx([560.2, 632.2, 670.6], abs=0.06)
    assert table["saving"].to_list() == pytest.approx([30_136, 34_193, 36_418], abs=0.6)
    assert table["npv"].to_list() == pytest.approx([-696, 28_704, 44_824], abs=0.6)
    assert table["payback_year"].to_list() == [None, 8, 7]
    assert levels(set={"detected_share": "weighted"})["npv"][:3].to_list() == pytest.approx(
        [-5558, 22_800, 38_225], abs=0.6
    )
    assert run("business-case", MONITORING, "--set", "discount_rate=0.065", "--json").tables[
        "levels"
    ][0]["npv"] == pytest.approx(9711, abs=0.6)
    assert levels(set={"discount_rate": table["irr"][2]})["npv"][2] == pytest.approx(0, abs=1e-3)


def test_higher_levels_and_competing_systems():
    result = wl.business_case(
        MONITORING, set={"avoided_maintenance_per_year": 1000, "planning_saving_per_year": 50}
    )
    assert (result.tables["levels"]["saving"] - levels()["saving"]).to_list() == pytest.approx(
        [0, 0, 1000, 1050]
    )
    assert "cannot be detected" in result.warnings[0]
    cheap = tomllib.loads(MONITORING.read_text()) | {
        "name": "cheap",
        "levels": {"1": {"procurement": {"capital": 50_000}}},
    }
    both = wl.business_case(MONITORING, cheap)
    assert (
        both.tables["levels"]["npv"][4] == pytest.approx(99_304, abs=1)
        and "level 1 of cheap" in both.findings[0].text
    )


def test_the_budget_buys_the_best_set(run, railway, tmp_path):
    assert run("business-case", "--template", "case.toml").code == 0
    history = wl.read(
        railway.orders.filter(
            pl.col("asset").is_in(["SW-001", "SW-025", "SW-033", "SW-061", "SW-002"])
        )
    )

    def assets(**settings):
        return wl.business_case(tmp_path / "case.toml", log=history, **settings).tables["assets"]

    chosen = assets(budget=21_000).filter("chosen")
    dear = assets(set={"levels.1.procurement.capital": 1e9}).sort("asset")["npv"]
    cheap = assets(set={"procurement.capital": 1e9}).sort("asset")["npv"]
    options = [[(0, 0), (6000, a), (8000, b)] for a, b in zip(cheap, dear, strict=True)]
    sums = (np.sum(picks, axis=0) for picks in itertools.product(*options))
    assert chosen["chosen_npv"].sum() == pytest.approx(
        max(npv for cost, npv in sums if cost <= 21_000)
    )
    assert 0 < chosen["chosen_cost"].sum() <= 21_000


def small(**changes):
    """Undiscounted, over two years: level 1 saves 500 a year, and the others 1,000."""
    return {
        "currency": "EUR",
        "years": 2,
        "discount_rate": 0.0,
        "observed_years": 1,
        "delay_cost_per_minute": 10,
        "unscheduled_repair_cost": 0,
        "prompted_intervention_cost": 0,
        "diagnosed": 1.0,
        "identified": 1.0,
        "modes": [{"name": "Motor", "failures": 1, "delay_minutes": 100, "detected": 1.0}],
        "efficiency": {"detection": 0.5, "diagnosis": 1.0, "identification": 1.0},
        "procurement": {"capital": 1500},
    } | changes


def log(causes=("Motor",), **columns):
    """Three assets, which fail about monthly for two years."""
    rows = [
        (asset, datetime(2020, 1, 1) + timedelta(days=30 * n + 7 * k), causes[n % len(causes)])
        for k, asset in enumerate(("SW-1", "SW-2", "SW-3"))
        for n in range(24)
    ]
    table = pl.DataFrame(rows, ["asset", "date", "cause"], orient="row")
    return wl.read(table.with_columns(**columns))


def test_monitoring_pays():
    result = wl.business_case(small())
    pays, even = result.findings
    assert (pays.key, pays.level, even.key) == ("monitoring_pays", "good", "monitoring_break_even")
    assert pays.text == (
        "Monitoring pays best at level 2, which diagnoses faults: it saves 1,000 EUR a year, pays "
        "back in year 1, and has an NPV of 500 EUR. It does not pay at level 1."
    )
    assert "diagnosis (efficiency) were 0.75 instead of 1" in even.text
    assert not result.warnings


def test_monitoring_does_not_pay():
    loses, even = wl.business_case(small(procurement={"capital": 2500})).findings
    assert (loses.key, loses.level) == ("monitoring_does_not_pay", "note")
    assert loses.text.endswith("The nearest is level 2, with an NPV of -500 EUR.")
    assert even.text.startswith("It would break even if")
    (free,) = found(wl.business_case(small(procurement={})), "monitoring_break_even")
    assert free.text == "No single input, moved up to tenfold, changes that."


def test_a_range_gives_the_chance_that_it_pays():
    result = wl.business_case(small(procurement={"capital": {"low": 1200, "high": 2200}}))
    (spread,) = found(result, "monitoring_npv_range")
    assert "level 2 pays in 80% of draws. Its NPV is -1" in spread.text
    assert [spread.values["lower"], spread.values["upper"]] == pytest.approx([-150, 750], abs=10)


def test_the_assets_to_fit():
    def fitted(**settings):
        (finding,) = found(wl.business_case(small(), log=log(), **settings), "assets_to_monitor")
        return finding

    every, two, none = fitted(), fitted(budget=3000), fitted(budget=0)
    assert every.level == "good" and "for 4,500 EUR: an NPV" in every.text
    assert len(two.values["chosen"]) == 2 and "for 3,000 EUR within the budget" in two.text
    assert (none.level, none.text) == ("note", "Monitoring pays on 3 of 3 assets.")


def test_what_the_log_lacks_is_pointed_out():
    whole = wl.business_case(small(), log=log(delay_minutes=20))
    assert doubts(whole, ForAverageAsset)
    assert not doubts(whole, NoDelayMinutes) and not doubts(whole, UnmatchedCauses)
    gaps = wl.business_case(small(), log=log(("Motor", "Motor", "Ice")))
    assert doubts(gaps, NoDelayMinutes) and "use --col delay=COLUMN." in gaps.warnings[0]
    assert doubts(gaps, UnmatchedCauses) == [UnmatchedCauses(24, ("Ice",), 0)]
    assert gaps.warnings[1].startswith('24 failures of the log match no mode of the case ("Ice")')


def test_avoided_maintenance_is_doubted_only_with_a_mode_that_cannot_be_detected():
    avoided = {"avoided_maintenance_per_year": 100}
    assert doubts(wl.business_case(MONITORING, set=avoided), MaintenanceStillNeeded)
    assert not doubts(wl.business_case(MONITORING), MaintenanceStillNeeded)
    assert not doubts(wl.business_case(small(**avoided)), MaintenanceStillNeeded)


def test_it_names_what_is_still_the_templates(run, railway, tmp_path):
    run("business-case", "--template", "case.toml")
    priced = wl.business_case(tmp_path / "case.toml", set={"delay_cost_per_minute": 80})
    assert '"Contact fault"' in priced.warnings[0] and "costs" not in priced.warnings[0]
    logged = wl.business_case(tmp_path / "case.toml", log=railway.orders)
    assert "your own costs" in logged.warnings[0] and "modes" not in logged.warnings[0]
