"""Small corridors with one planted fault each, built without the simulator."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from findings import keys

import wearline as wl


def readings(plant=lambda *_: None, *, days=2, axles=24):
    """Four eastbound trains a day past six sites. `plant` may alter or replace a pass's values."""
    rng, passes = np.random.default_rng(0), []
    for train in range(4 * days):
        for site in range(6):
            heat = rng.normal(70, 6, (axles + 8 * (train % 4), 2))
            planted = plant(train, site, heat)
            heat = heat if planted is None else planted
            wheel = np.arange(heat.size)
            when = datetime(2024, 3, 1) + timedelta(hours=6 * train + 0.7 * site)
            passes.append(
                pl.DataFrame(
                    {"axle": wheel // 2 + 1, "side": wheel % 2 + 1, "temperature": heat.ravel()}
                ).with_columns(
                    line=pl.lit("Main"),
                    milepost=pl.lit(25.0 * site),
                    time=when,
                    direction=pl.lit("E"),
                )
            )
    return pl.concat(passes).fill_nan(None)


def wheels(table):
    return sorted(wl.wayside(table).tables["wheels"].select("axle", "side").rows())


def faults(table):
    found = wl.wayside(table).tables["detectors"].filter(pl.col("verdict") != "ok")
    return found.select("milepost", "verdict").rows()


@pytest.mark.parametrize(
    "along", [[300] * 6, [400, np.nan, 400, np.nan, np.nan, 400], [70, 70, 70, 450, 450, 450]]
)
def test_a_hot_wheel_is_found_through_gaps_spellings_and_other_columns(along):
    def plant(train, site, heat):
        heat[4, 0] = along[site] if train == 2 else 70

    table = readings(plant)
    odd = pl.col("milepost") > 60
    spelt = table.with_columns(
        line=pl.when(odd).then(pl.lit("MAIN")).otherwise("line"),
        direction=pl.when(odd).then(pl.lit("Eastbound")).otherwise("direction"),
        train_speed=pl.col("milepost") + 30,
        temperature_air=10,
    ).rename({"temperature": "temperature_wheel"})
    assert wheels(table) == wheels(spelt) == [(5, 1)]


def test_a_whole_hot_car_on_a_short_train():
    def plant(train, site, heat):
        heat[4:8] += 200 * (train == 0)

    assert wheels(readings(plant, axles=16)) == [(a, s) for a in range(5, 9) for s in (1, 2)]


def test_silent_neighbours_and_a_gross_miscount_are_named():
    silent = readings(lambda t, s, heat: heat[:0] if t >= 32 and s in (4, 5) else None, days=16)
    assert faults(silent) == [(100, "dead"), (125, "dead")]
    short = readings(lambda t, s, heat: heat[4:] if t >= 32 and s == 2 else None, days=16)
    assert faults(short) == [(50, "miscount")]


def test_a_fault_that_has_ended_does_not_hide_a_present_one():
    def plant(train, site, heat):
        if site == 2:
            heat[:, 0] = 0 if train // 4 == 7 else heat[:, 0] + 30 * (train >= 56)

    assert faults(readings(plant, days=22)) == [(50, "drift")]


def test_what_cannot_be_judged_or_read_says_so():
    table = readings()
    assert "cannot judge the wheels" in str(wl.wayside(table.filter(milepost=0)).warnings)
    for wrong, message in (
        (pl.col("axle") - 1, "counted from 0"),
        (pl.col("time") + pl.duration(seconds="axle"), "time of its own"),
    ):
        with pytest.raises(wl.InputError, match=message):
            wl.wayside(table.with_columns(wrong))


@pytest.mark.parametrize(
    ("train", "wheel", "expected"),
    [
        (70, [70] * 6, ["no_hot_wheel"]),
        (70, [300] * 6, ["hot_wheels"]),
        (70, [70, 70, 700, 70, 70, 70], ["no_hot_wheel", "lone_alarms"]),
        (250, [60] * 6, ["no_hot_wheel", "cold_wheels"]),
    ],
)
def test_wheels_are_told_as_they_are(train, wheel, expected):
    def plant(number, site, heat):
        if number == 2:
            heat += train - 70
            heat[4, 0] = wheel[site]

    assert keys(wl.wayside(readings(plant))) == [*expected, "detectors_sound"]


def test_a_faulty_detector_is_named_and_its_ticket_foreseen():
    silent = readings(lambda t, s, heat: heat[:0] if t >= 32 and s == 2 else None, days=16)
    result = wl.wayside(silent, log=pl.DataFrame({"asset": ["Main 50"], "date": ["2024-03-14"]}))
    assert keys(result)[1:] == ["detector_faults", "tickets_foreseen"]
    assert "Main 50 gives no readings (from 9 Mar 2024)" in result.findings[1].text
    assert (result.findings[1].level, result.findings[2].values["days"]) == ("watch", 5)
