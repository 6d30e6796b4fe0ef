import shutil
import subprocess

import openpyxl
import polars as pl
import pytest

import wearline as wl

LIFE, MONITORING = wl.samples.life_cycle_case(), wl.samples.monitoring_case()


def totals(case=LIFE, **changes):
    return wl.lcc(case, set=changes).tables["totals"]["present_value"].to_list()


def levels(*cases, **settings):
    return wl.business_case(*cases or [MONITORING], **settings).tables["levels"]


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
