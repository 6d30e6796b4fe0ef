from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from findings import found, keys
from scipy import integrate
from worded import fleet

import wearline as wl
from wearline.analysis.one_asset import one_asset


@pytest.fixture(scope="module")
def results():
    return [wl.modes(wl.read(fleet(seed)), planned_cost=200) for seed in range(10)]


def rows(results, part):
    return pl.concat(r.tables["modes"].filter(part=part).head(1) for r in results)


def test_a_part_that_wears_out_gets_an_interval_that_costs_near_the_least(results):
    def cost(days):
        alive = np.exp(-((days / 300) ** 3))
        return (200 * alive + 1000 * (1 - alive)) / integrate.quad(
            lambda t: np.exp(-((t / 300) ** 3)), 0, days
        )[0]

    worn, least = rows(results, "impeller"), min(map(cost, range(60, 400)))
    assert set(worn["pattern"]) == {"wear-out"} and set(worn["policy"]) == {"scheduled replacement"}
    assert max(cost(hours / 24) for hours in worn["interval"]) < 1.05 * least
    assert found(results[0], "part_wears_out")


def test_like_parts_are_told_apart_by_position_or_else_not_judged(results):
    assert set(rows(results, "belt")["pattern"]) == {"wear-out"}
    assert rows(results, "belt")["beta"].mean() == pytest.approx(3, rel=0.15)
    assert "random" not in rows(results, "hose")["pattern"]


def test_a_part_that_fails_at_random_is_not_said_to_wear(results):
    patterns = pl.concat([rows(results, "alternator"), rows(results, "radio")])["pattern"]
    assert (patterns == "wear-out").mean() <= 0.1 and (patterns == "random").mean() >= 0.7


def test_only_the_mode_that_began_rising_is_called_so(results):
    rising = [[f.values["part"] for f in found(r, "mode_rising")] for r in results]
    assert sum(parts == ["thermostat"] for parts in rising) >= 8


def test_the_worksheet_adds_up():
    log = fleet(1)
    result = wl.modes(wl.read(log, until="2024-12-30", from_="2020-01-01"))
    modes = result.tables["modes"]
    assert modes["failures"].sum() == log.height == result.tables["tags"].height
    assert modes["cost"].sum() == pytest.approx(log.height * 1000 / 5, rel=0.01)
    assert modes["share"].sum() == pytest.approx(1) and keys(result)[0] == "largest_modes"


def test_a_repair_that_does_not_last_is_found():
    log = fleet(2)
    radios = log.filter(pl.col("description").str.contains("(?i)radio")).sample(
        fraction=0.6, seed=1
    )
    days = np.random.default_rng(1).integers(3, 15, radios.height)
    again = radios.with_columns(pl.col("date") + pl.duration(days=pl.Series(days)))
    result = wl.modes(wl.read(pl.concat([log, again])))
    radio = result.tables["modes"].filter(part="radio").row(0, named=True)
    assert radio["pattern"] == "early" and radio["repeat_share"] > 3 * radio["repeat_chance"]
    assert found(result, "mode_comes_back")


def test_an_asset_is_told_what_it_has_more_of_and_since_when():
    dates = pl.date_range(pl.date(2024, 3, 1), pl.date(2024, 12, 20), "9d", eager=True)
    more = pl.DataFrame({"asset": "P03", "date": dates, "description": "horn faulty", "cost": 1000})
    history = wl.read(pl.concat([fleet(3), more], how="vertical_relaxed"))
    [finding] = found(one_asset(history, "P03", wl.trend(history), None, []), "more_than_peers")
    assert (finding.values["part"], finding.values["since"].month) == ("horn", 3)
    report = wl.report(history)
    job = report.tables["work_list"].filter(asset="P03").row(0, named=True)
    assert job["action"] == "Find the root cause: horn" and "horn faulty" in job["last_orders"]
    assert report._sections[0].title == "What fails"


@pytest.mark.parametrize(
    ("texts", "reason"),
    [
        (None, "no text"),
        (["Corrective maintenance, order 1", "Corrective maintenance, order 2"], "one text"),
        (
            [
                "pomp lekt olie",
                "lager vervangen",
                "motor draait niet",
                "klep zit vast",
                "deur klemt",
            ],
            "no lists",
        ),
        (
            [
                "perdita olio dalla pompa",
                "sostituzione cuscinetto",
                "motore bruciato",
                "cinghia rotta",
            ],
            "no lists",
        ),
    ],
)
def test_a_log_that_cannot_say_gets_a_sentence_and_no_modes(texts, reason):
    log = fleet(0).head(200).drop("description")
    log = log.with_columns(description=pl.Series(texts * 100).head(200)) if texts else log
    result = wl.modes(wl.read(log))
    assert result.tables["modes"].is_empty()
    assert [(f.key, f.values["reason"]) for f in result.findings] == [("no_modes", reason)]
    with pytest.raises(wl.InputError, match='no column "component"'):
        wl.pareto(wl.read(log), by="component")


def test_a_recorded_code_wins():
    history = wl.read(
        fleet(0).with_columns(component=pl.Series(["rotor", "stator"] * 2000).head(fleet(0).height))
    )
    assert set(wl.modes(history).tables["modes"]["part"]) == {"rotor", "stator"}
    assert set(wl.pareto(history, by="component").tables["pareto"]["group"]) == {"rotor", "stator"}


@pytest.mark.parametrize(
    ("command", "table"),
    [
        *((name, name) for name in ("pareto", "trend", "forecast", "repair", "mcf")),
        ("life --model weibull", "fits"),
        ("interval --planned-cost 1 --failure-cost 5", "interval"),
        ("spares --lead-time 30d", "spares"),
        ("monitor", "areas"),
    ],
)
@pytest.mark.parametrize(("by", "name"), [("component", "impeller"), ("cause", "wear")])
def test_parts_and_problems_are_groups_in_any_command(run, command, table, by, name):
    fleet(0, 8).write_csv("log.csv")
    tables = run(*command.split(), "log.csv", "--by", by, "--json").tables
    assert any(name in str(value) for row in tables[table] for value in row.values())


def test_a_mode_of_the_winter_is_no_bad_repair(switches):
    modes = wl.modes(switches).tables["modes"].filter(problem="Frozen")
    assert modes["repeat_share"][0] < 1.5 * modes["repeat_chance"][0]


def orders(causes):
    days = pl.date_range(date(2023, 1, 1), date(2023, 2, 9), eager=True)
    cells = {"asset": ["A", "B"] * 20, "date": days, "cause": causes}
    return wl.read(pl.DataFrame(cells))


def test_one_cause_throughout_is_no_ranking():
    assert keys(wl.modes(orders(["Mechanical"] * 40))) == ["no_modes"]


def test_other_is_no_mode():
    result = wl.modes(orders(["OTHER"] * 30 + ["Corrosion"] * 6 + ["Frost"] * 4))
    assert result.tables["modes"]["problem"].to_list() == ["Corrosion", "Frost"]


def test_a_count_keeps_the_orders_outside_the_watched_time_and_a_rate_does_not():
    days = [date(2015, 6, 1), *(date(2020, 1, 1) + timedelta(days=3 * n) for n in range(244))]
    table = pl.DataFrame({"asset": ["A", "B"] * 122 + ["A"], "date": days})
    history = wl.read(table.with_columns(component=pl.Series(["Lock"] * 123 + ["Motor"] * 122)))
    sheet = wl.modes(history).tables["modes"]
    totals = wl.pareto(history, by="component").tables["pareto"]
    assert sheet["failures"].to_list() == totals["failures"].to_list() == [123, 122]
    assert sheet["share"].to_list() == totals["share"].to_list()
    assert sheet["rate"].to_list() == pytest.approx([61, 61], rel=0.01)


def test_a_dash_or_a_zero_is_no_mode():
    modes = wl.modes(orders(["-", "0", "Leak", "Crack"] * 10)).tables["modes"]
    assert set(modes["problem"]) == {"Leak", "Crack"}


@pytest.mark.parametrize(("text", "told"), [("zorbix", False), ("zorbix leaking", True)])
def test_a_new_word_alone_is_no_rising_failure(text, told):
    orders = fleet(0).filter(~pl.col("description").str.contains("(?i)th"))
    late = (pl.col("date") > date(2024, 7, 1)) & (pl.int_range(pl.len()) % 2 == 0)
    reworded = pl.when(late).then(pl.lit(text)).otherwise("description")
    result = wl.modes(wl.read(orders.with_columns(description=reworded)))
    assert result.tables["modes"].filter(part="zorbix")["now"].to_list() == ["rising"]
    assert ("zorbix" in [f.values["part"] for f in found(result, "mode_rising")]) == told


def test_a_code_loses_the_decimal_that_a_spreadsheet_gave_it():
    log = pl.DataFrame(
        {"date": [date(2024, 1, n) for n in range(1, 21)], "cause code": ["15.0", "65.0"] * 10}
    )
    modes = wl.modes(wl.read(log)).tables["modes"]
    assert set(modes["problem"]) == {"15", "65"}


def test_a_problem_is_a_parts_chief_one_only_if_it_stands_out():
    causes = ["Leak", "Noise", "Heat", "Crack", "Rust", "Leak", "Leak", "Leak", "Leak", "Rust"]
    orders = pl.DataFrame(
        {
            "Asset": [f"P{n % 7}" for n in range(100)],
            "Date": [date(2022, 1, 1) + timedelta(5 * n) for n in range(100)],
            "Component": (["Motor"] * 5 + ["Seal"] * 5) * 10,
            "Cause": causes * 10,
        }
    )
    text = found(wl.modes(wl.read(orders)), "largest_modes")[0].text
    assert "Motor (50%)" in text and "Seal (50%, chiefly Leak)" in text
