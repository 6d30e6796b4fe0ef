from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from exports import export, orders, with_services
from findings import doubts, found
from fleets import log

import wearline as wl
from wearline.history.doubts import (
    AssetsNamedUnevenly,
    DatesAreCoarse,
    OnlyClosedOrders,
    TypeComesOrGoes,
)
from wearline.history.scale import Scale

RAISED, SHUT, LUCK = pl.col("raised"), pl.col("shut"), pl.col("luck")
CLOSED = pl.col("Closed").is_not_null()


def assert_steady(history, daily, size=80):
    report = wl.report(history)
    assert not [f.text for f in report.findings if f.level in ("alert", "good")]
    assert report.tables["fleet"]["mtbf"][0] == pytest.approx(24 * size / daily, rel=0.06)
    assert report.tables["forecast_fleet"]["expected"][0] == pytest.approx(28 * daily, rel=0.1)


def test_an_export_of_closed_orders_is_no_improvement():
    table, daily = orders()
    history = wl.read(export(table, RAISED >= 0, CLOSED))
    assert_steady(history, daily)
    (doubt,) = doubts(history, OnlyClosedOrders)
    # The days lost are the mean wait, as far as it falls inside the stretch.
    waits = table.filter(RAISED.is_between(0, 547)).select((SHUT - RAISED).clip(0, doubt.days))
    lost = 3 * 365 - history.assets["stop"].max() / 24
    assert lost == pytest.approx(waits.mean().item(), abs=2)
    assert "closed orders only" in " ".join(history.warnings)
    assert not doubts(wl.read(export(table, RAISED >= 0, CLOSED), window="log"), OnlyClosedOrders)


@pytest.mark.parametrize(("times", "now"), [(2.0, "rising"), (0.4, "falling")])
def test_a_real_change_shows_through_the_missing_orders(times, now):
    table, _ = orders(size=160, shape=lambda day: np.where(day > -180, times, 1))
    history = wl.read(export(table, RAISED >= 0, CLOSED))
    assert doubts(history, OnlyClosedOrders)
    assert wl.trend(history).tables["fleet"]["now"][0] == now


def test_nothing_is_missing_where_the_open_orders_are_there():
    table, _ = orders()
    capped = table.with_columns(pl.col("Closed").fill_null(pl.max("Reported")))
    for whole in (export(table, RAISED >= 0), export(capped, RAISED >= 0)):
        assert not doubts(wl.read(whole), OnlyClosedOrders)
    long_after = export(table, RAISED.is_between(0, 700), CLOSED)
    assert not doubts(wl.read(long_after), OnlyClosedOrders)


def test_every_clock_allows_for_the_missing_orders():
    table, _ = orders()
    closed = export(table, RAISED >= 0, CLOSED)
    hours = wl.read(closed).assets["stop"]
    days = (pl.col("Reported") - datetime(2020, 1, 1)).dt.total_seconds() / 86_400
    metered = wl.read(closed.with_columns(km=48 * days), col={"meter": "km"})
    assert metered.assets["stop"].to_list() == pytest.approx(2 * hours, rel=1e-3)
    assert metered.on_calendar.assets["stop"].to_list() == pytest.approx(hours)


def test_a_thin_day_has_fewer_outages_of_the_same_length():
    scale = Scale(np.array([[10.0, 20]]), thinned=np.array([[50.0, 0], [90, 20]]))
    hours = np.array([5.0, 40, 80, 100, 110])
    assert scale.kept(hours).tolist() == [5, 30, 60, 70, 80]
    assert scale.calendar(scale.kept(hours)).tolist() == hours.tolist()
    start, stop = scale.outages(np.array([80.0]), np.array([84.0]), np.array([100.0]))
    assert (start[0], stop[0]) == (60, 64)


def test_an_export_by_closing_date_begins_on_its_first_closing():
    table, daily = orders(years=1)
    history = wl.read(export(table, SHUT >= 0, CLOSED))
    assert_steady(history, daily)
    assert history.gaps["reason"].to_list() == ["older orders"]
    assert abs(history.gaps["end"][0] - datetime(2020, 1, 1)) <= timedelta(2)


def test_a_trickle_of_old_orders_is_no_quiet_year():
    table, daily = orders(years=1)
    history = wl.read(export(table.drop("Closed"), (RAISED >= 0) | (LUCK < 0.05)))
    assert_steady(history, daily)
    assert abs(history.gaps["end"][-1] - datetime(2020, 1, 1)) <= timedelta(3)


@pytest.mark.parametrize(
    "shape",
    [lambda day: (1 + day / 1095).clip(0) ** 3, lambda day: np.where(day > -300, 5.0, 1)],
    ids=["steep wear", "a fivefold step"],
)
def test_a_real_rise_is_no_start_of_recording(shape):
    table, _ = orders(shape=shape)
    history = wl.read(export(table.drop("Closed"), RAISED >= 0))
    assert "slow start" not in history.gaps["reason"]
    assert wl.trend(history).tables["fleet"]["now"][0] == "rising"


def test_one_bad_asset_is_no_start_of_recording():
    table, _ = orders(size=12)
    bad = log("M-000", np.arange(700 * 24, 1095 * 24, 3.0)).select(Asset="asset", Reported="time")
    quiet = export(table, RAISED >= 0).select("Asset", "Reported")
    assert wl.read(pl.concat([quiet, bad], how="vertical_relaxed")).gaps.is_empty()


def test_history_heaped_on_the_first_day_stays_out_of_the_rates():
    table, daily = orders(years=1)
    moved = pl.max_horizontal("Reported", pl.lit(datetime(2020, 1, 1, 7)))
    history = wl.read(export(table.drop("Closed").with_columns(Reported=moved), True))
    assert_steady(history, daily)
    assert history.gaps["reason"].to_list() == ["one date"]
    assert wl.pareto(history).tables["pareto"]["failures"].sum() == table.height


@pytest.mark.parametrize(
    ("period", "stamp"),
    [
        ("month", pl.col("Reported").dt.truncate("1mo")),
        ("month", pl.col("Reported").dt.month_end()),
        ("quarter", pl.col("Reported").dt.truncate("1q")),
        ("year", pl.col("Reported").dt.truncate("1y")),
    ],
)
def test_orders_dated_by_their_period_are_no_bursts(period, stamp):
    table, daily = orders()
    logged = export(table.drop("Closed").with_columns(stamp.dt.date()), RAISED >= 0)
    history = wl.read(logged)
    assert_steady(history, daily)
    assert [doubt.period for doubt in doubts(history, DatesAreCoarse)] == [period]
    assert bool(wl.seasons(history).findings) == (period == "month")
    assert history.events["time"].dt.date().sort().equals(logged["Reported"].sort())


def test_a_month_that_is_not_over_is_no_improvement():
    table, daily = orders()
    months = table.drop("Closed").with_columns(pl.col("Reported").dt.truncate("1mo").dt.date())
    assert_steady(wl.read(export(months, RAISED.is_between(0, 1072))), daily)


def test_a_round_on_the_first_of_each_month_keeps_its_dates():
    days = pl.date_range(datetime(2020, 1, 1), datetime(2021, 12, 1), "1mo", eager=True)
    rounds = days.to_frame("date").join(pl.DataFrame({"asset": list("ABCDE")}), how="cross")
    assert not doubts(wl.read(rounds), DatesAreCoarse)


def test_a_site_counts_from_when_its_records_begin():
    table, daily = orders(years=1)
    later = pl.col("Plant").replace_strict({"Works A": 120, "Works B": 60}, default=0) <= RAISED
    unplaced = pl.when(pl.int_range(pl.len()) > 0).then("Plant")
    history = wl.read(export(table, later).with_columns(unplaced))
    assert_steady(history, daily)
    spells = wl.check(history).tables["spells"]
    starts = (spells["start"] - datetime(2020, 1, 1)).dt.total_days()
    assert starts.to_list() == pytest.approx([120, 60, 0, 0] * 20, abs=5)


def test_a_site_whose_file_stops_early_is_no_improvement(tmp_path):
    table, _ = orders()
    for (plant,), own in table.drop("Closed").group_by("Plant"):
        until = 1020 if plant in ("Works A", "Works B") else 1095
        rows = export(own, RAISED.is_between(0, until)).drop("Plant")
        rows.write_csv(tmp_path / f"{plant}.csv")
    history = wl.read(tmp_path)
    assert history.assets["silent"].to_list() == [True, True, False, False] * 20
    assert wl.trend(history).tables["fleet"]["now"][0] == "steady"


def test_orders_with_ends_are_not_told_to_record_ends():
    table, _ = orders(years=1)
    lacks = found(wl.check(wl.read(export(table, RAISED >= 0))), "worth_recording")
    assert {fact.values["lack"] for fact in lacks} & {"ends", "stops"} == {"stops"}


@pytest.mark.parametrize(("first", "last"), [(0, 1125), (0, 1300), (-300, 1095)])
def test_planned_work_beyond_the_failures_is_no_time_without_them(first, last):
    table, daily = orders()
    history = wl.read(export(with_services(table.filter(RAISED >= 0), first, last), True))
    assert_steady(history, daily)
    assert history.gaps["reason"].to_list() == ["planned work"]


def test_a_few_machines_end_where_their_schedule_begins():
    table, _ = orders(size=3)
    table = with_services(table.filter(RAISED >= 0).drop("Closed"), 0, 1400, size=3)
    status = pl.when(RAISED > 1095).then(pl.lit("Open")).otherwise(pl.lit("Closed"))
    rows = export(table.with_columns(Status=status), True)
    days = wl.read(rows.rename({"Reported": "Start"})).assets["stop"].max() / 24
    assert days == pytest.approx(1095, abs=25)
    # An order is not raised in the future.
    assert wl.read(rows).gaps.is_empty()


def test_a_fleet_that_stops_failing_is_praised_if_its_services_are_still_done():
    table, _ = orders()
    table = with_services(table.filter(RAISED.is_between(0, 900)), 0, 1095)
    done = table.with_columns(Closed=pl.col("Reported") + pl.duration(hours=2))
    assert wl.trend(wl.read(export(done, True))).tables["fleet"]["now"][0] == "falling"


def test_the_quiet_youth_of_a_fleet_is_real():
    table, _ = orders(shape=lambda day: ((day + 800) / 800).clip(0) ** 2)
    assert wl.read(export(with_services(table, 0, 1095), True)).gaps.is_empty()


def test_swapped_dates_do_not_draw_the_log_out_to_december():
    table, daily = orders()
    when = pl.col("Reported").dt
    swapped = pl.datetime(when.year(), when.day().clip(1, 12), when.month(), when.hour())
    table = table.drop("Closed").with_columns(
        Reported=pl.when(LUCK < 0.3, when.day() <= 12).then(swapped).otherwise("Reported")
    )
    history = wl.read(export(table, RAISED.is_between(0, 900)))
    assert_steady(history, daily)
    assert "swapped dates" in history.gaps["reason"]


def test_more_orders_naming_their_asset_is_no_alert():
    table, _ = orders()
    for named, uneven in (((RAISED > 550) | (LUCK < 0.5), True), (LUCK < 0.5, False)):
        history = wl.read(export(table.with_columns(pl.when(named).then("Asset")), RAISED >= 0))
        assert bool(doubts(history, AssetsNamedUnevenly)) == uneven
        assert "alert" not in [finding.level for finding in wl.trend(history).findings]


@pytest.mark.parametrize("missing", [(200, 420), (760, 940)])
def test_months_with_services_and_no_failures_are_a_gap(missing):
    table, daily = orders()
    table = table.filter(RAISED >= 0, ~RAISED.is_between(*missing))
    history = wl.read(export(with_services(table, 0, 1095), True))
    assert_steady(history, daily)
    ((start, end, reason, _),) = history.gaps.rows()
    assert reason == "planned work"
    days = [(edge - datetime(2020, 1, 1)).days for edge in (start, end)]
    assert days == pytest.approx(missing, abs=3)


@pytest.mark.parametrize(
    "quiet", [RAISED.is_between(400, 420), RAISED.is_between(400, 600) & (LUCK > 0.2)]
)
def test_a_short_or_a_merely_quiet_spell_among_services_is_real(quiet):
    table, _ = orders()
    table = with_services(table.filter(RAISED >= 0, ~quiet), 0, 1095)
    assert wl.read(export(table, True)).gaps.is_empty()


def with_second_type(table, when):
    second = pl.when(when).then(pl.lit("Breakdown")).otherwise("Work type")
    return table.with_columns(second.alias("Work type")).drop("Closed")


@pytest.mark.parametrize(("kept", "sets_in"), [(RAISED > 700, True), (RAISED < 700, False)])
def test_a_type_of_order_that_comes_or_goes_is_neither_alert_nor_praise(kept, sets_in):
    table = with_second_type(orders()[0], LUCK < 0.45)
    rows = export(table, RAISED >= 0, kept | (LUCK >= 0.45))
    history = wl.read(rows)
    (doubt,) = doubts(history, TypeComesOrGoes)
    assert (doubt.work_type, doubt.sets_in) == ("Breakdown", sets_in)
    assert (doubt.at - datetime(2020, 1, 1)).days == pytest.approx(700, abs=4)
    assert doubt.share == pytest.approx(0.45, abs=0.04)
    (trend,) = found(wl.trend(history), "fleet_trend")
    assert trend.level not in ("alert", "good")
    assert "was recorded throughout" in trend.text
    assert wl.trend(wl.read(rows, failure="CM")).tables["fleet"]["now"][0] == "steady"


@pytest.mark.parametrize("times", [1, 3])
def test_a_new_name_for_some_of_the_work_hides_no_trend(times):
    table, _ = orders(shape=lambda day: np.where(day > -395, times, 1))
    table = with_second_type(table, (RAISED > 700) & (pl.int_range(pl.len()) % 5 < 2))
    history = wl.read(export(table, RAISED >= 0))
    assert not doubts(history, TypeComesOrGoes)
    assert [f.level for f in found(wl.trend(history), "fleet_trend")] == [
        "alert" if times > 1 else "note"
    ]
