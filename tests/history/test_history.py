from datetime import datetime

import numpy as np
import polars as pl
import pytest
from fleets import log

import wearline as wl


def summary(history):
    return wl.check(history).tables["summary"].row(0, named=True)


def warned(result, text):
    return any(text in warning for warning in result.warnings)


def kinds(history):
    return history.events["kind"].to_list()


def test_excavators(reference):
    history = wl.read(reference / "logs/uwa-excavators", failure="PM01")
    assert [summary(history)[k] for k in ("rows", "assets", "failures")] == [5485, 5, 5216]
    assert history.set_aside["row"].to_list() == [3454]
    assert history.assets.filter("silent")["asset"].to_list() == ["A", "B"]
    assert (
        "improving"
        not in wl.trend(history)
        .tables["trend"]
        .filter(pl.col("asset").is_in(["A", "B", "D"]))["verdict"]
    )


def test_subway(reference):
    history = wl.read(reference / "logs/ttc-subway/ttc-subway-delay-data-2020.xlsx")
    assert [summary(history)[k] for k in ("rows", "set_aside", "assets")] == [14782, 5554, 654]
    assert history.events["file"].n_unique() == 12
    assert warned(history, "Which work types are failures?")


def test_lifts(reference):
    path = reference / "logs/mta-elevators/elevators_outage-05-21.csv"
    settings = {
        "col": {"end": "first_missed", "kind": "reason"},
        "failure": "Repair,Under Investigation",
    }
    history = wl.read(path, **settings)
    assert [summary(history)[k] for k in ("rows", "assets", "failures")] == [4359, 280, 2879]
    assert history.events["end"].null_count() == 8
    assert warned(history, "from 14 Feb 2018 to 20 Feb 2018 (8 stray records)")
    whole, trimmed = (
        wl.trend(h).tables["fleet"] for h in (wl.read(path, window="log", **settings), history)
    )
    assert (whole["beta"][0], trimmed["beta"][0]) == pytest.approx((1.15, 0.93), abs=0.01)
    assert trimmed["verdict"][0] != "worsening"


def test_turbines(reference):
    assert [summary(wl.read(reference / "logs/edp-wind"))[k] for k in ("failures", "assets")] == [
        28,
        5,
    ]


def test_every_row_is_accounted_for(railway):
    history = wl.read(
        railway.orders,
        assets=railway.register,
        where={"line": "Coast,Hill"},
        exclude="external,no-fault-found",
        min_outage="30min",
        merge_within="2d",
        from_="2021-06-01",
        until="2024-06-01",
        group="manufacturer",
        top=2,
    )
    funnel = wl.check(history).tables["funnel"]
    assert sorted([*history.events["row"], *history.set_aside["row"]]) == list(
        range(1, railway.orders.height + 1)
    )
    assert funnel["rows"].sum() == history.set_aside.height
    assert funnel.filter(pl.col("rows") > 0).height == 9


def test_unknown_work_types_count_as_failures_under_a_warning(write):
    path = write(
        "asset,date,type\nA,2023-01-01,PM01\nA,2023-01-02,PM\nA,2023-01-03,EUDO\nA,2023-01-04,CM\n"
    )
    assert kinds(wl.read(path)) == ["failure", "preventive", "failure", "failure"]
    assert warned(wl.read(path), '"EUDO" (1) and "PM01" (1)')
    assert kinds(wl.read(path, failure="e*")) == ["other", "preventive", "failure", "other"]
    with pytest.raises(wl.InputError, match="PM01"):
        wl.read(path, failure="XX")


def test_maximo_sites_tasks_and_repeats(write):
    history = wl.read(
        write(
            "WONUM,PARENT,SITEID,ASSETNUM,WORKTYPE,STATUS,REPORTDATE,TARGSTARTDATE,ACTTOTALCOST\n"
            "1,,N,7,CM,INPRG,2023-01-01,2023-05-01,1\n"
            "1,,N,7,CM,COMP,2023-01-01,2023-05-01,10\n"
            "1,,S,7,CM,COMP,2023-01-02,,20\n"
            "2,1,N,7,CM,COMP,2023-01-01,,5\n"
            "3,,N,7,CM,CAN,2023-01-03,,9\n"
        )
    )
    assert history.events.select("asset", "cost").rows() == [("N/7", 15), ("S/7", 20)]
    assert history.set_aside["row"].to_list() == [2, 5, 6]


def test_repeat_calls_keep_their_cost_and_count_downtime_once(write):
    path = write(
        "asset,start,end,cost\n"
        "A,2023-01-01 08:00,2023-01-01 10:00,1\n"
        "A,2023-01-01 09:00,2023-01-01 11:00,2\n"
        "A,2023-01-01 11:30,,4\n"
        "B,2023-01-01 11:40,,8\n"
        "A,2023-01-05 08:00,2023-01-05 08:03,16\n"
    )
    assert wl.read(path, merge_within="1h", min_outage="4min").events.select(
        "asset", "downtime", "cost"
    ).rows() == [("A", 3, 7), ("B", None, 8)]


def test_keywords_are_whole_words(write):
    path = write("asset,date,text\nA,2023-01-01,Back in service\nA,2023-01-02,ICE in blades\n")
    assert wl.read(path, exclude="external").events["text"].to_list() == ["Back in service"]


def test_register_sets_windows_and_counts_assets_that_never_failed(write):
    orders = write("asset,date\n007,2023-01-01\n007,2023-01-10\nB,2023-01-08\n")
    register = write(
        "asset,make,installed,retired\n7,X,2022-12-22,\nB,X,2023-01-06,\nC,Y,,2023-01-04\nD,Z,,\n",
        "register.csv",
    )
    dates = write("make,installed\nZ,2022-12-31\n", "dates.csv")
    history = wl.read(orders, assets=register, install_dates=dates)
    assert history.assets.select("asset", "start", "stop").rows() == [
        ("007", 240, 480),
        ("B", 0, 120),
        ("C", 0, 96),
        ("D", 24, 264),
    ]
    assert history.events["age"].to_list() == [252, 468, 60]
    assert wl.trend(history).tables["fleet"]["mtbf"][0] == (240 + 120 + 96 + 240) / 3
    assert warned(history, "approximate") and warned(history, "leading zeros")


def test_aliases_and_movements(write):
    orders = write("asset,date\nOld,2023-01-05\nP1,2023-03-05\n")
    aliases = write("alias,asset\nold,P1\n", "aliases.csv")
    moves = write(
        "part,location,date\nP1,North,2023-01-01\nP1,South,2023-02-01\nP1,Workshop,2023-03-04\n",
        "moves.csv",
    )
    history = wl.read(orders, aliases=aliases, movements=moves)
    assert history.assets["asset"].to_list() == ["P1"]
    assert wl.pareto(history, by="working_location").tables["pareto"]["group"].to_list() == [
        "North",
        "South",
    ]


def test_a_failure_that_opens_a_window_is_its_origin():
    row = (
        wl.trend(wl.read(log("A", [100, 110, 130, 200]), window="records"))
        .tables["trend"]
        .row(0, named=True)
    )
    assert (row["failures"], row["exposure"]) == (3, 100)
    assert row["beta"] == pytest.approx(3 / np.log(100 / 10 * 100 / 30))
    assert row["mil189"] == pytest.approx(-2 * np.log(0.1 * 0.3))


def test_absent_assets_get_no_verdict_from_their_absence():
    rng = np.random.default_rng(1)
    hours = np.r_[rng.uniform(0, 9000, 80), rng.uniform(0, 3000, 80), rng.uniform(6000, 9000, 80)]
    result = wl.trend(wl.read(log(np.repeat(["all along", "left", "joined"], 80), hours)))
    assert not result.tables["trend"]["verdict"].is_in(["improving", "worsening"]).any()
    assert warned(result, "begin late for joined, and stop early for left")


@pytest.mark.parametrize(
    ("stray", "option"),
    [(datetime(1900, 3, 1), "from 1 Mar 1900"), (datetime(2099, 1, 1), "to 1 Jan 2099")],
)
def test_one_stray_date_is_noticed_and_fakes_no_trend(stray, option):
    orders = log(np.repeat(["A", "B"], 30), np.random.default_rng(2).uniform(0, 12_000, 60))
    result = wl.trend(wl.read(pl.concat([orders, orders[:1].with_columns(time=stray)])))
    assert warned(result, option)
    assert not result.tables["trend"]["verdict"].is_in(["improving", "worsening"]).any()


def test_a_saved_study_repeats_the_choices(run, exports, tmp_path):
    first = run(
        "check",
        exports / "sap-list.txt",
        "--failure",
        "M2",
        "--merge-within",
        "9d",
        "--save",
        "study.toml",
        "--json",
    )
    assert (
        run("check", exports / "sap-list.txt", "--config", "study.toml", "--json").tables
        == first.tables
    )
    (tmp_path / "study.toml").write_text('failur = "M2"')
    assert (
        'Did you mean "failure"'
        in run("check", exports / "sap-list.txt", "--config", "study.toml").err
    )


@pytest.mark.parametrize(
    ("text", "failures", "downtime", "cost"),
    [
        ("Anlage;Datum;Kosten\nA;13.01.2024;1.200,-\nA;14.01.2024;950,-", 2, None, 2150),
        ("Asset,Date,Hours since last repair,Cost per hour\nA,2024-01-13,300,9", 1, None, None),
        ("Asset,Date,Labor Cost,Material Cost\nA,2024-01-13,100,1000", 1, None, 1100),
        ("Asset,Date,Labor Cost,Total Cost\nA,2024-01-13,100,1000", 1, None, 1000),
        (
            "Asset,Start,End\n"
            "A,2024-01-13 08:00,2024-01-13 10:00\n"
            "A,2024-03-13 08:00,2099-12-31 00:00",
            2,
            2,
            None,
        ),
        ("Asset,Date,Downtime (mm:ss)\nA,2024-01-13,30:00", 1, 0.5, None),
        ("Asset,Date,Downtime (hh:mm:ss)\nA,2024-01-13,02:30", 1, 2.5, None),
        (
            "Asset,Date,Type,Status\nA,2024-01-13,Repair after inspection,Closed - can run",
            1,
            None,
            None,
        ),
        ("Job,Asset,Date\nReplace belt,A,2024-01-13\nReplace belt,A,2024-03-15", 2, None, None),
    ],
)
def test_headers_and_values_that_invite_a_misread(write, text, failures, downtime, cost):
    assert wl.pareto(wl.read(write(text))).tables["pareto"].select(
        "failures", "downtime", "cost"
    ).row(0) == (failures, downtime, cost)


def test_unused_columns_that_could_change_the_answer_are_named(write):
    history = wl.read(
        write("Plant,Asset,Date,Cost,Currency\nN,P,2024-01-13,1,EUR\nS,P,2024-01-14,9,JPY\n"),
        assets=write("Asset,Status\nP,OK\nQ,Retired\n", "register.csv"),
    )
    assert (
        warned(history, "--col site=Plant")
        and warned(history, "currencies")
        and warned(history, "out of use")
    )
    lives = write("Hours,Result\n400,F\n100,F\n600,S\n", "lives.csv")
    assert warned(wl.read(lives), "--col failed=COLUMN")
    assert summary(wl.read(lives, col={"failed": "Result"}))["failures"] == 2


def test_from_and_until_hold_their_whole_days_and_no_more(write):
    times = ["01-09 23:59", "01-10 00:00", "01-20 23:59", "01-21 00:00"]
    path = write("asset,date\n" + "".join(f"A,2024-{time}\n" for time in times))
    history = wl.read(path, from_="2024-01-10", until="2024-01-20")
    assert history.events["row"].to_list() == [3, 4]
    assert history.assets["stop"][0] - history.assets["start"][0] == 11 * 24


def test_a_group_needs_so_many_assets():
    orders = log(["A", "B", "C"] * 2, np.arange(6.0) * 50, make=["x", "x", "y"] * 2)
    assert wl.read(orders, group="make", min_assets=2).assets["asset"].to_list() == ["A", "B"]


def test_a_bare_duration_takes_the_unit_of_the_others():
    orders = log("A", [1, 50, 99, 150], downtime=["40 min", "50 min", "45 min", "30"])
    assert wl.read(orders).events["downtime"][-1] == pytest.approx(0.5)


def test_a_column_headed_asset_that_holds_components_can_be_grouped_by():
    orders = pl.DataFrame(
        {
            "site": ["S1", "S2"] * 3,
            "date": [f"2024-01-2{n}" for n in range(6)],
            "Asset": ["Inverter"] * 4 + ["Tracker"] * 2,
        }
    )
    history = wl.read(orders, col={"asset": "site", "component": "Asset"})
    groups = [
        wl.pareto(history, by=by).tables["pareto"]["group"].to_list() for by in ("Asset", "asset")
    ]
    assert groups == [["Inverter", "Tracker"], ["S1", "S2"]]
