"""A column is believed as far as the others bear it out."""

from datetime import date, time, timedelta

import pytest
from small_logs import columns, failures, log, topics

import wearline as wl


@pytest.mark.parametrize(("every", "taken"), [(4, "Bsc start"), (1000, "Act.finish")])
def test_a_planned_start_dates_the_orders_if_many_have_no_finish(write, every, taken):
    def row(n, day):
        return f"P{n % 7},{day},{'' if n % every == 1 else day + timedelta(n % 9 - 3)}"

    history = wl.read(write(log("Equipment,Bsc start,Act.finish", row)))
    assert columns(history)["time"] == taken and "time" in topics(history)
    assert failures(history) >= 119


def test_a_serial_in_two_spellings_makes_no_second_machine(write):
    def row(n, day):
        return f"204417,{'7-0021' if n % 6 == 0 else '70021'},{day}"

    history = wl.read(write(log("Inventory no,Serial number,Date", row)))
    assert history.assets["asset"].to_list() == ["204417"] and not topics(history)


@pytest.mark.parametrize(
    ("down", "believed"),
    [(lambda n: n % 8 == 0, False), (lambda n: n % 8 > 0, True), (lambda n: False, True)],
)
def test_a_duration_is_no_downtime_where_a_flag_says_that_the_asset_ran(write, down, believed):
    def row(n, day):
        return f"P{n % 7},{day},{n % 11 + 1},{'Yes' if down(n) else 'No'}"

    history = wl.read(write(log("Asset,Date,Actual duration (h),Out of service", row)))
    assert ("downtime" in columns(history)) == believed


@pytest.mark.parametrize(("found", "failed"), [("Wear", 120), ("", 90)])
def test_a_request_for_a_service_is_a_failure_if_a_cause_was_found(write, found, failed):
    def row(n, day):
        text = "Inspection of the monitor" if n % 4 == 0 else "Cable is broken"
        return f"P{n % 7},{day},{text} at bed {n},{('Leak', 'Wear')[n % 2] if n % 4 else found}"

    assert failures(wl.read(write(log("Asset,Date,Description,Cause", row)))) == failed


def test_nobody_is_told_to_add_the_parts_of_a_total_to_it(write):
    header = "Asset,Date,Labour cost,Material cost,Total cost"
    history = wl.read(
        write(log(header, lambda n, d: f"P{n % 7},{d},{n + 1},{n % 9},{n + 1 + n % 9}"))
    )
    assert columns(history)["cost"] == "Total cost"
    assert not any("Labour cost" in warning for warning in history.warnings)


@pytest.mark.parametrize(("text", "asked"), [("Software recall", set()), ("", {"kind"})])
def test_beside_named_repairs_a_code_whose_orders_speak_of_no_fault_is_other_work(
    write, text, asked
):
    def row(n, day):
        code = ("CM", "PM", "CM", "PS")[n * n % 11 % 4]
        return f"P{n % 7},{day},{code},{ {'CM': 'Pump leaking', 'PM': 'Annual'}.get(code, text) }"

    history = wl.read(write(log("Asset,Date,Type code,Description", row, 400)))
    assert topics(history) == asked
    assert failures(history) == (history.events["work_type"] == "CM").sum()


def test_days_that_a_spreadsheet_shows_in_1900_are_no_time_of_day(write):
    def row(n, day):
        waited = f"1900-01-0{n % 4} 00:00:00" if n % 4 else "00:00:00"
        return f"P{n % 7},{day},{day + timedelta(n % 4)},{waited if n % 50 else '09:00:00'}"

    history = wl.read(write(log("Asset,Created,Date closed,Time closed", row)))
    assert columns(history)["end"] == "Date closed"


def test_a_few_quotes_do_not_make_other_work_of_the_commonest_code(write):
    def row(n, day):
        return f"P{n * n % 13},{day},{'QUOTE' if n < 5 else 'CM' if n < 8 else 'RX'}"

    assert failures(wl.read(write(log("Asset,Date,Work type", row)))) == 115


def test_where_every_type_is_a_guess_all_of_them_may_be_failures(write):
    def row(n, day):
        return f"P{n % 7},{day},Z{n % 5},{'Annual inspection' if n % 5 == 0 else 'Job'}"

    questions = wl.read(write(log("Asset,Date,Order type,Description", row))).questions
    assert '--failure "*"' in questions.filter(taken=False)["options"]


def test_a_message_with_a_word_for_running_in_it_is_no_state(write):
    causes = (
        "Till closed (up, closed)",
        "Host link absent",
        "Card reader fault",
        "Spare link absent",
    )
    history = wl.read(
        write(log("Asset,Date,Cause", lambda n, d: f'P{n % 7},{d},"{causes[n % 4]}"'))
    )
    assert failures(history) == 120


def test_the_maker_and_the_mounting_describe_the_asset(write):
    def row(n, day):
        site = n * n % 59 % 24
        return f"C{site}S,{day},{'ABC'[site % 3]} Power,{'Fixed' if site % 4 else 'Tracking'}"

    history = wl.read(write(log("randid,Date,Inverter OEM,Array type", row, 240)))
    assert columns(history) == {"asset": "randid", "time": "Date"} and failures(history) == 240


def test_the_year_comes_first_if_the_other_way_round_runs_far_into_the_future(write):
    file = write(log("Asset,Date", lambda n, _: f"P{n % 7},20/06/{n % 30 + 1:02}"))
    if date.today().year < 2028:
        assert wl.read(file).events["time"].max().date() == date(2020, 6, 30)
    with pytest.raises(wl.InputError, match="year or the day"):
        wl.read(write(log("Asset,Date", lambda n, _: f"P{n % 7},20/06/{n % 20 + 1:02}")))


def test_a_colon_may_set_off_the_fraction_of_a_second(write):
    history = wl.read(write(log("Asset,Date", lambda n, day: f"P{n % 7},{day} 14:10:05:500")))
    assert set(history.events["time"].dt.time()) == {time(14, 10, 5, 500_000)}


def test_arabic_headers(write):
    def row(n, day):
        return f"{day},ضاغط {n % 7},{('ميكانيكي', 'صيانة وقائية', 'كهربائي')[n % 3]},ف{n % 9}"

    history = wl.read(write(log("التاريخ,المعدة,نوع العطل,تم بواسطة", row)))
    assert columns(history)["asset"] == "المعدة" and failures(history) == 80 and not topics(history)


def test_nobody_is_told_to_add_the_days_to_the_same_hours(write):
    header = "Asset,Date,Downtime (h),Downtime (days)"
    history = wl.read(write(log(header, lambda n, d: f"P{n % 7},{d},{6 * n + 6},{(n + 1) / 4}")))
    assert not any("Downtime (days)" in warning for warning in history.warnings)
