"""Small invented logs that invite a confident wrong answer, each with the right one."""

from pathlib import Path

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
