from datetime import datetime

import numpy as np
import polars as pl
import pytest
from findings import found, keys
from fleets import log

import wearline as wl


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


def test_a_bad_period_is_an_alert_and_an_ordinary_one_is_not():
    weekly = 168 * np.arange(52) + 5
    quiet = wl.monitor(wl.read(log("A", weekly), until="2020-12-29"))
    assert keys(quiet) == ["fleet_period"] and quiet.findings[0].level == "note"
    busy = wl.monitor(
        wl.read(log("A", np.r_[weekly, 8100 + 20 * np.arange(30)]), until="2020-12-29")
    )
    fleet, high, lapse = (
        found(busy, key)[0] for key in ("fleet_period", "out_of_line", "fit_lapsed")
    )
    assert "had 34 failures" in fleet.text and "more than chance" in fleet.text
    assert (high.level, high.assets, lapse.values["since"]) == ("alert", ("A",), 13)
    assert "in period 13, from 2 Dec 2020." in lapse.text


def test_every_cell_lies_within_its_chart(coilers):
    for chart in wl.monitor(coilers).charts:
        boxes = [
            box
            for layer in chart.spec["layer"]
            if layer["mark"]["type"] == "rect"
            for box in layer["data"]["values"]
        ]
        assert max(box["x2"] for box in boxes) <= chart.spec["width"]


def test_a_fleet_that_shrinks_is_expected_to_fail_less():
    railway = wl.samples.railway(200, failures_per_year=6, wearing=0, winter=1)
    left = pl.col("asset") > "SW-040"
    end = datetime(2024, 1, 1)
    orders = railway.orders.filter(~left | (pl.col("start") < end))
    register = railway.register.with_columns(retired=pl.when(left).then(end))
    areas = wl.monitor(wl.read(orders, assets=register)).tables["areas"].filter(level="fleet")
    last = areas.tail(12)
    assert last["expected"].sum() == pytest.approx(last["failures"].sum(), rel=0.15)
    assert not last["unusual"].count()
