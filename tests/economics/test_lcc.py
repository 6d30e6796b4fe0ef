import polars as pl
import pytest
from findings import doubts, found

import wearline as wl
from wearline.economics.lcc.facts import ScaledToLog, UnequalLives

LIFE = wl.samples.life_cycle_case()
# Undiscounted: 1,000 at first, and 300 of repairs.
SMALL = {
    "currency": "EUR",
    "years": 3,
    "discount_rate": 0.0,
    "delay_cost_per_minute": 0,
    "labour_cost_per_hour": 0,
    "traffic": {"mgt_per_year": 10, "reference_mgt_per_year": 10, "reference_mgt": 100},
    "investment": {"material": 1000.0},
    "corrective": {"per_year": 1, "cost": 100},
}


def totals(case=LIFE, **changes):
    return wl.lcc(case, set=changes).tables["totals"]["present_value"].to_list()


def test_life_cycle_cost():
    table = wl.lcc(LIFE).tables["lcc"]
    assert table.filter(alternative="base")["present_value"].to_list() == pytest.approx(
        [203_000, 25_521, 19_793, 1837, 3709, 71_139, 142_528, 34_835], abs=0.6
    )
    assert table.filter(alternative="monitored")["present_value"].to_list() == pytest.approx(
        [193_000, 25_521, 9896, 1837, 3709, 71_139, 179_409, 28_502], abs=0.6
    )
    assert totals() == pytest.approx([502_361, 513_013], abs=0.6)
    crossing = "alternatives.monitored.replacement.crossing"
    base, monitored = totals(**{f"{crossing}.interval_change": 0, f"{crossing}.rate_change": -0.2})
    assert base - monitored == pytest.approx(59_285, abs=1)


def test_life_cycle_inputs_by_hand():
    case = {
        "years": 2,
        "discount_rate": 0.1,
        "inflation_rate": 0.1,
        "delay_cost_per_minute": 0,
        "labour_cost_per_hour": 0,
        "traffic": {"mgt_per_year": 20, "reference_mgt_per_year": 10, "reference_mgt": 100},
        "corrective": {"every_hours": 8760, "cost": 100},
    }
    assert totals(case) == pytest.approx([400])
    assert totals(case, **{"corrective.traffic_independent": True}) == pytest.approx([200])
    assert totals(
        case | {"assets": {"a": {"count": 2}, "b": {"count": 3, "corrective": {"cost": 10}}}}
    ) == pytest.approx([920])


def test_a_log_gives_each_asset_its_own_life_cycle_cost(run, railway, tmp_path):
    railway.orders.write_csv(tmp_path / "orders.csv")
    (tmp_path / "case.toml").write_text(run("lcc", "--template").out)
    assets = run("lcc", "case.toml", "--log", "orders.csv", "--json").tables["assets"]
    assert {row["asset"] for row in assets[:4]} == set(railway.truth.filter("wearing")["asset"])


def test_the_base_case_alone():
    (only,) = wl.lcc(SMALL).findings
    assert only.key == "base_case_cost"
    assert only.text == (
        "Over 3 years, the base case costs 1,300 EUR in today's money. The largest part is "
        "investment, at 77%."
    )


def test_alternatives_save_or_cost_more_and_the_cheapest_breaks_even():
    alternatives = {
        "dear": {"investment": {"material": 1500.0}, "corrective": {"cost": 50}},
        "cheap": {"investment": {"material": 1050.0}, "corrective": {"cost": 20}},
        "same": {},
    }
    result = wl.lcc(SMALL | {"alternatives": alternatives})
    (saves,) = found(result, "alternative_saves")
    assert saves.level == "good"
    assert saves.text.startswith(
        '"cheap" saves 190 EUR, mainly through corrective (240 EUR). It would break even if '
        "material (cheap, investment) were 1,240 instead of 1,050, or if "
        "material (investment) were 810 instead of 1,000"
    )
    assert [(f.level, f.text) for f in found(result, "alternative_costs_more")] == [
        ("note", '"dear" costs 350 EUR more, mainly through investment (500 EUR).'),
        ("note", '"same" costs 0 EUR more.'),
    ]
    assert not found(result, "life_cost_range") and not result.warnings


def test_a_range_gives_the_spread_of_the_cost():
    uniform = {"low": 500, "high": 1500}
    (alone,) = found(wl.lcc(SMALL, set={"investment.material": uniform}), "life_cost_range")
    assert [alone.values["lower"], alone.values["upper"]] == pytest.approx([850, 1750], abs=10)
    assert "cheaper" not in alone.text
    result = wl.lcc(SMALL, set={"alternatives.b.investment.material": {"low": 200, "high": 1200}})
    (rival,) = found(result, "life_cost_range")
    assert '"b" costs 5' in rival.text and "cheaper than the base case in 80%" in rival.text


def test_unequal_lives_and_a_log_are_pointed_out(railway):
    unequal = wl.lcc(SMALL, set={"alternatives.long.years": 5})
    assert doubts(unequal, UnequalLives) == [UnequalLives((3, 5))]
    assert "different lives" in unequal.warnings[0] and not doubts(unequal, ScaledToLog)
    logged = wl.lcc(SMALL, log=wl.read(railway.orders))
    assert doubts(logged, ScaledToLog) and not doubts(logged, UnequalLives)
    assert "for the average asset" in logged.warnings[-1]


def test_the_subsystems_add_up_to_the_whole():
    tables = wl.lcc(wl.samples.life_cycle_case()).tables
    parts = (
        tables["subsystems"]
        .group_by("alternative", maintain_order=True)
        .agg(pl.sum("present_value"))
    )
    assert parts["present_value"].to_list() == pytest.approx(
        tables["totals"]["present_value"].to_list()
    )
    assert {"control_device", "crossing", "the rest"} <= set(
        tables["subsystems"].filter(pl.col("present_value") > 0)["subsystem"]
    )
