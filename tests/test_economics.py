import itertools
import shutil
import subprocess
import tomllib

import numpy as np
import openpyxl
import polars as pl
import pytest

import wearline as wl

LIFE, MONITORING = wl.samples.life_cycle_case(), wl.samples.monitoring_case()


def totals(case=LIFE, **changes):
    return wl.lcc(case, set=changes).tables["totals"]["present_value"].to_list()


def levels(*cases, **settings):
    return wl.business_case(*cases or [MONITORING], **settings).tables["levels"]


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


def test_break_even_values_break_even():
    for key, _, value, _ in (
        wl.business_case(MONITORING)
        .tables["break_even"]
        .filter(pl.col("input") != "years")[:6]
        .rows()
    ):
        assert levels(set={key: value})["npv"][2] == pytest.approx(0, abs=0.01), key


def test_monte_carlo():
    def spread(given, **settings):
        return (
            wl.business_case(MONITORING, set={"procurement.capital": given}, **settings)
            .tables["monte_carlo"]
            .row(0, named=True)
        )

    still = spread({"low": 150_000, "high": 150_000})
    assert [still["lower"], still["mean"], still["upper"]] == pytest.approx(
        [levels()["npv"][0]] * 3
    )
    uniform, pert = (
        {"low": 100_000, "high": 200_000},
        {"low": 100_000, "likely": 120_000, "high": 200_000},
    )
    assert spread(uniform, seed=3) == spread(uniform, seed=3) != spread(uniform, seed=4)
    assert spread(uniform, draws=100_000)["chance_pays"] == pytest.approx(0.493, abs=0.005)
    assert spread(pert, draws=100_000)["mean"] == pytest.approx(-696 + 20_000, abs=200)
    life = wl.lcc(
        LIFE, set={"investment.transport": uniform, "years": {"low": 40, "high": 40}}
    ).tables["monte_carlo"]
    assert life["chance_pays"].to_list() == [None, 0]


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


def test_a_log_gives_each_asset_its_own_life_cycle_cost(run, railway, tmp_path):
    railway.orders.write_csv(tmp_path / "orders.csv")
    (tmp_path / "case.toml").write_text(run("lcc", "--template").out)
    assets = run("lcc", "case.toml", "--log", "orders.csv", "--json").tables["assets"]
    assert {row["asset"] for row in assets[:4]} == set(railway.truth.filter("wearing")["asset"])


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not on PATH")
def test_the_workbooks_formulas_agree_in_libreoffice(tmp_path):
    results = {
        "life": (wl.lcc(LIFE), totals()),
        "monitoring": (wl.business_case(MONITORING), levels()["npv"].to_list()),
    }
    for name, (result, _) in results.items():
        book = openpyxl.load_workbook(result.save(tmp_path / f"{name}.xlsx"))
        assert book["present values"]["B2"].value.startswith("=")
        book.save(
            tmp_path / f"{name}.xlsx"
        )  # This drops the stored values, so they must be computed.
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(
        [
            "soffice",
            profile,
            "--headless",
            "--convert-to",
            "xlsx",
            "--outdir",
            "out",
            *(f"{name}.xlsx" for name in results),
        ],
        cwd=tmp_path,
        check=True,
        capture_output=True,
    )
    for name, (_, expected) in results.items():
        sheet = openpyxl.load_workbook(tmp_path / "out" / f"{name}.xlsx", data_only=True)[
            "present values"
        ]
        assert [cell.value for cell in sheet["B"][1:]] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("command", "case", "change", "cause"),
    [
        ("lcc", LIFE, "discount_rat=0.04", 'no key "discount_rat". Did you mean "discount_rate"'),
        ("lcc", LIFE, "discount_rate=8", "discount_rate cannot be 8: write 8% as 0.08"),
        ("lcc", LIFE, "years=-5", "years cannot be -5"),
        (
            "lcc",
            LIFE,
            "corrective.control_device.adjust.delay_probability=30",
            "adjust.delay_probability cannot be 30",
        ),
        (
            "lcc",
            LIFE,
            "alternatives.monitored.cyclic.tamping.every_mtg=1",
            "cyclic.tamping.every_mtg",
        ),
        ("business-case", MONITORING, "modes.3.detected=1.5", "modes.3.detected cannot be 1.5"),
        ("business-case", MONITORING, "diagnosed={low=0.5,high=1.2}", "diagnosed cannot be 1.2"),
        ("business-case", MONITORING, "diagnosed={low=0.9,high=0.2}", "diagnosed: the range"),
    ],
)
def test_bad_cases_name_the_key(run, command, case, change, cause):
    done = run(command, case, "--set", change)
    assert done.code == 2 and cause in done.err
