"""Small invented logs that invite a confident wrong answer, each with the right one."""

from pathlib import Path

import polars as pl
import pytest
from findings import doubts, found, keys

import wearline as wl
from wearline.history.doubts import OnlyFailedAssets

HERE = Path(__file__).parent / "data" / "misjudged"
COSTS = {"planned_cost": 1, "failure_cost": 10}


def read(name, *, register=None, years=None, **settings):
    if years:
        settings |= {"from_": f"{years[0]}-01-01", "until": f"{years[1]}-12-31"}
    return wl.read(HERE / f"{name}.csv", assets=register and HERE / f"{register}.csv", **settings)


def test_an_asset_that_is_gone_is_no_bad_actor_and_gets_no_work():
    report = wl.report(read("gone"))
    assert "W-OLD" not in report.tables["work_list"]["asset"]
    assert not [f for f in found(report, "highest_rate") if f.assets == ("W-OLD",)]
    assert 8760 / report.tables["trend"].filter(asset="W-OLD")["mtbf"][0] > 0.6


@pytest.mark.parametrize("name", ["interval_downtime", "interval_date_only"])
def test_neither_repair_time_nor_bare_dates_pass_for_wear(name):
    assert keys(wl.interval(read(name), **COSTS)) == ["no_interval_recommended"]


def test_a_preventive_order_renews_the_part_that_it_names():
    table = wl.interval(read("interval_by_component_pm"), by="component", **COSTS).tables[
        "interval"
    ]
    assert table.filter(group="bearing", policy="age")["beta"][0] == pytest.approx(2.99, rel=0.2)


def test_groups_are_not_compared_from_their_failures_alone():
    result = wl.factors(read("no_register"), by="make")
    assert doubts(result, OnlyFailedAssets) and not result.findings


def test_a_summer_with_no_records_is_no_mild_season():
    ratio = wl.seasons(read("seasons_gap")).tables["ratio"]["rate_ratio"][0]
    assert ratio == pytest.approx(1, rel=0.12)


def test_makes_compare_by_tonnage():
    history = read("tonnage", register="tonnage.register", years=(2021, 2023), usage="MGT a year")
    result = wl.trend(history, by="make")
    assert history.unit == "MGT" and not found(result, "group_fails_more")
    assert result.tables["trend"]["mtbf"].to_list() == pytest.approx([5, 5], rel=0.01)


def test_trucks_compare_by_distance_across_a_replaced_odometer():
    history = read("trucks", years=(2022, 2023), meters=HERE / "trucks.meters.csv")
    table = wl.trend(history).tables["trend"]
    assert table["mtbf"].to_list() == pytest.approx([2000, 2000], rel=0.02)
    assert history.unit == "km" and set(table["now"]) == {"steady"}


def test_spares_follow_retirements_seasons_and_ageing():
    def stock(name, lead, registered=False, **settings):
        history = (
            read(name, register=f"{name}_register", years=(2020, 2024))
            if registered
            else read(name)
        )
        return wl.spares(history, lead_time=lead, **settings).tables["spares"].row(0, named=True)

    assert stock("spares_scrapped", "60d", True)["demand_per_year"] == pytest.approx(11.1, rel=0.25)
    seasonal = stock("spares_seasonal", "30d")
    assert seasonal["stock"] >= 11 and seasonal["replayed_service"] >= 0.92
    ageing = stock("spares_last_buy", "60d", True, remaining_life="10y")
    assert ageing["last_time_buy"] == pytest.approx(239, rel=0.25)
    assert ageing["last_time_buy_upper"] > ageing["last_time_buy"]


@pytest.mark.parametrize(
    ("name", "settings", "due", "on_time", "missed"),
    [
        ("compliance_weekly", {"interval": "7d"}, 52, 13, 39),
        ("compliance_cancelled", {}, 9, 5, 4),
        ("compliance_two_tasks", {"overhaul_window": 0}, 6, 3, 0),
        ("compliance_two_tasks", {}, 6, 3, 0),
    ],
)
def test_compliance_counts_the_jobs_that_fell_due(name, settings, due, on_time, missed):
    table = wl.compliance(read(name), **settings).tables["compliance"]
    assert table.select("due", "on_time", "missed").row(0) == (due, on_time, missed)


def test_a_blank_delay_is_filled_in_aloud():
    result = wl.business_case(HERE / "case.toml", log=HERE / "business_blank_delay.csv")
    assert "The delay is blank for 9 failures (90%)" in str(result.warnings)
    assert not found(result, "no_verdict")


def test_a_log_of_other_failures_gets_no_verdict():
    orders = pl.read_csv(HERE / "business_blank_delay.csv").with_columns(cause=pl.lit("lock"))
    assert keys(wl.business_case(HERE / "case.toml", log=orders)) == ["no_verdict"]
    assert not found(
        wl.business_case(HERE / "case.toml", log=orders, set={"other_detected": 0.5}), "no_verdict"
    )


def test_availability_counts_only_the_time_that_an_asset_stood():
    table = wl.availability(read("availability_pm_raised")).tables["availability"]
    assert table["operational_availability"][0] == pytest.approx(1 - 10 / 2160, rel=1e-3)
    history = read(
        "availability_replaced", register="availability_replaced_register", years=(2020, 2020)
    )
    line = wl.availability(history, by="line").tables["lines"]
    assert line.select("all_up", "availability").row(0) == pytest.approx(
        [1 - 36 / 366] * 2, rel=0.005
    )


def test_codes_are_names_and_years_are_years():
    history = read("factors_codes", register="factors_codes_register")
    assert wl.factors(history, by="depot").tables["factors"].filter(level="4")["rate_ratio"][
        0
    ] == pytest.approx(5)
    (years,) = wl.factors(history, by="build year").tables["factors"].iter_rows(named=True)
    assert years["level"] == "each ten years later" and 0.1 < years["rate_ratio"] < 10


def test_the_mean_cumulative_curve_claims_only_what_was_seen():
    small = wl.mcf(read("mcf_small_group"), by="make").tables["comparison"]
    assert small.filter(group="new")["p"][0] == pytest.approx(0.4, abs=0.1)
    holed = wl.mcf(read("mcf_age_gap", register="mcf_age_gap_register", years=(2020, 2021)))
    assert holed.tables["mcf"]["age"].max() < 2.01 * 8760 and "No asset was observed" in str(
        holed.warnings
    )


def test_defects_count_by_length_and_by_line():
    short = wl.linear(read("linear_short", segments=HERE / "linear_short_segments.csv"), by="kind")
    assert found(short, "more_defects")[0].values["length_ratio"] == pytest.approx(10)
    numbered = wl.linear(read("linear_ids", segments=HERE / "linear_ids_segments.csv"))
    assert numbered.tables["segments"]["defects"].to_list() == [3, 3]


def test_alike_assets_get_no_uneven_plan():
    result = wl.inspection(
        read("inspection_alike", register="inspection_alike_register"), longest="120d"
    )
    assert keys(result) == ["even_inspection_suffices"]


def test_left_censoring_with_late_entry():
    fit = wl.life(read("life_left_censored_entry"), model="lognormal").tables["fits"]
    assert fit["mu"][0] == pytest.approx(0.5754, rel=1e-3)
