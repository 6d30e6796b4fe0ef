"""Write docs/validation.md. The published cases are read from WEARLINE_REFERENCE_DATA."""

import os
import sys
from pathlib import Path

import numpy as np
import polars as pl
from decision_trials import trials
from scipy import stats

import wearline as wl

ROOT = Path(__file__).parent.parent
sys.path.insert(0, str(ROOT / "tests"))
from fleets import kijima_ages  # noqa: E402

RUNS = 2000


def first(result, table, **which):
    rows = result.tables[table]
    return (rows.filter(**which) if which else rows).row(0, named=True)


def compared(case, row, **printed):
    """Ours is shown to as many decimals as the source prints."""
    for name, text in printed.items():
        ours = f"{row[name]:,.{len(text.partition('.')[2])}f}"
        same = ours.replace(",", "") == text.replace(",", "")
        yield case, f"`{name}`", text, ours if same else f"**{ours}**"


def repairable(data):
    def read(name):
        return wl.read(data / "classic" / f"{name}.csv")

    coilers = wl.read(wl.samples.coilers(), unit="h")
    trend, monitor = wl.trend(coilers), wl.monitor(coilers)
    four, five = coilers.assets["asset"]
    yield from compared(
        "Coiler 4", first(trend, "trend", asset=four), imtbf="82", cvm="1.22", mil189="401"
    )
    for asset, period, printed in (
        (four, 9, {"incmtbf": "97"}),
        (four, 10, {"incmtbf": "83"}),
        (four, 11, {"incmtbf": "103"}),
        (four, 35, {"tmtbf": "19"}),
        (five, 7, {"incmtbf": "541"}),
    ):
        row = first(monitor, "monitor", asset=asset, period=period)
        yield from compared(f"Coiler {4 + (asset == five)}, period {period}", row, **printed)
    yield from compared(
        "Coiler 5", first(trend, "trend", asset=five), imtbf="152", cvm="0.20", mil189="214"
    )
    for case, name, table, printed in (
        (
            "Crow's three systems",
            "crow-three-systems",
            "fleet",
            {"beta": "0.61534", "lambda": "0.46055", "beta_unbiased": "0.59824", "cvm": "0.0695"},
        ),
        (
            "MIL-HDBK-189",
            "mil-hdbk-189",
            "trend",
            {"beta": "0.71634", "lambda": "0.45384", "imtbf": "15.511", "cvm": "0.09106"},
        ),
        (
            "Kumar and Klefsjö's loader",
            "loader",
            "trend",
            {"laplace": "0.605", "lewis_robinson": "0.681"},
        ),
    ):
        yield from compared(case, first(wl.trend(read(name)), table), **printed)
    row = first(wl.repair(read("aircon-7914")), "repair", model="kijima1")
    yield from compared(
        "Proschan's aircraft 7914, Kijima I",
        row,
        beta="1.1976",
        eta="84.27",
        rho="0.8656",
        loglik="-123.6347",
    )
    seats = wl.mcf(read("valve-seats"))
    for age, mcf, se in ((377, "0.65854", "0.13184"), (653, "1.54269", "0.31166")):
        yield from compared(
            f"Valve seats at {age} days", first(seats, "mcf", age=age), mcf=mcf, se=se
        )


def lives(data):
    for case, name, settings, printed in (
        (
            "Bearing cages",
            "classic/bearing-cage",
            {},
            {"beta": "2.035319", "eta": "11,792.18", "loglik": "-76.436896"},
        ),
        ("Shock absorbers", "classic/shock-absorbers", {}, {"beta": "3.16047", "eta": "27,718.7"}),
        (
            "Turbine cracks",
            "classic/turbine-cracks",
            {},
            {"ln eta": "7.6880", "ln 1/beta": "-0.3953"},
        ),
        (
            "Six units, RRY",
            "classic/six-units",
            {"method": "rry"},
            {"beta": "1.4302", "eta": "76.317", "correlation": "0.9956"},
        ),
        (
            "Five units",
            "classic/five-units",
            {"bounds": "likelihood"},
            {
                "beta": "2.29381",
                "eta": "33.9429",
                "beta_lower": "1.142",
                "beta_upper": "3.952",
                "eta_lower": "22.47",
                "eta_upper": "49.97",
            },
        ),
        (
            "Three failures in 2,000",
            "hard/three-in-2000",
            {},
            {"beta": "0.955212", "eta": "903,555"},
        ),
        ("Heavy censoring", "hard/heavy-censoring", {}, {"beta": "1.215545", "eta": "71.8322"}),
        ("One failure", "hard/one-failure", {}, {"beta": "0.845588", "eta": "35,302.5"}),
        ("Ties", "hard/ties", {}, {"beta": "1.809364", "eta": "40.0725"}),
    ):
        row = first(wl.life(wl.read(data / f"{name}.csv"), model="weibull", **settings), "fits")
        row |= {"ln eta": np.log(row["eta"]), "ln 1/beta": -np.log(row["beta"])}
        yield from compared(case, row, **printed)


def decisions():
    result = wl.interval(beta=2.5, eta=1000, planned_cost=1, failure_cost=5)
    case = "β 2.5, η 1,000, costs 1 and 5"
    yield from compared(
        f"{case}, age",
        first(result, "interval", policy="age"),
        interval="493.05",
        cost_rate="0.00346204",
    )
    yield from compared(
        f"{case}, overhaul", first(result, "interval", policy="overhaul"), interval="446.66"
    )
    yield from compared(
        "Spares: 12 a year, 60 days",
        first(wl.spares(demand_per_year=12, lead_time="60d"), "spares"),
        stock="5",
        service="0.9844",
    )
    luck = first(wl.zero_failure(survived=12), "luck", chance=0.1, horizon=3)
    yield from compared(
        "12 years without failure, 10%, 3 more", luck, mtbf="5.21", survival="0.562"
    )
    case = wl.samples.monitoring_case()
    for level, npv in ((1, "-696"), (2, "28,704"), (3, "30,928")):
        yield from compared(
            f"INNOTRACK level {level}",
            first(wl.business_case(case), "levels", level=level),
            npv=npv,
        )
    row = first(wl.business_case(case, set={"discount_rate": 0.065}), "levels", level=1)
    yield from compared("INNOTRACK level 1 at 6.5%", row, npv="12,377")


def held(rows, name, truth):
    inside = (rows[f"{name}_lower"] < float(truth)) & (rows[f"{name}_upper"] > float(truth))
    return f"{inside.mean():.1%}"


def coverage():
    rng, law = np.random.default_rng(1), stats.weibull_min(2, scale=100)
    time = np.sort(law.rvs((RUNS, 40), random_state=rng), axis=1)
    table = pl.DataFrame(
        {
            "time": np.minimum(time, time[:, 29:30]).ravel(),
            "failed": np.tile(np.arange(40) < 30, RUNS),
            "sample": np.repeat(np.arange(RUNS), 40),
        }
    )
    for bounds in ("fisher", "likelihood"):
        # Likelihood bounds are computed for at most 20,000 rows at a time.
        parts = [
            wl.life(wl.read(part), model="weibull", by="sample", bounds=bounds, failed=[0.1]).tables
            for part in table.iter_slices(40 * 400)
        ]
        tables = {name: pl.concat(part[name] for part in parts) for name in ("fits", "b_lives")}
        for what, rows, name, truth in (
            ("β", "fits", "beta", 2),
            ("η", "fits", "eta", 100),
            ("B10 life", "b_lives", "time", law.ppf(0.1)),
            ("Mean life", "fits", "mean_life", law.mean()),
        ):
            yield (
                f"Weibull, 30 of 40 failed, {bounds} bounds",
                what,
                held(tables[rows], name, truth),
            )
    for beta in (1.0, 2.0):
        asset = np.repeat(np.arange(RUNS), rng.poisson(30, RUNS))
        failures = pl.DataFrame(
            {"asset": asset, "age": 1000 * rng.random(len(asset)) ** (1 / beta), "event": "failure"}
        )
        ends = pl.DataFrame({"asset": np.arange(RUNS), "age": 1000.0, "event": "end"})
        rows = wl.trend(wl.read(pl.concat([failures, ends]))).tables["trend"]
        for what, name, truth in (
            ("β", "beta", beta),
            ("MTBF now", "imtbf", 1000 / 30 / beta),
            ("Average MTBF", "mtbf", 1000 / 30),
        ):
            yield f"Power law, β {beta:g}, 30 failures expected", what, held(rows, name, truth)
    fleets = kijima_ages(1, 2, 0.5, assets=5 * 400).with_columns(fleet=(pl.col("asset") - 1) // 5)
    rows = wl.repair(wl.read(fleets), by="fleet", model="kijima2").tables["repair"]
    for what, name, truth in (("β", "beta", 2.5), ("η", "eta", 100), ("ρ", "rho", 0.5)):
        yield "Kijima II, 5 assets of 20 failures (400 fleets)", what, held(rows, name, truth)


def markdown(header, rows):
    lines, before = [header, ["---"] * len(header)], None
    for case, *cells in rows:
        lines.append(["" if case == before else case, *cells])
        before = case
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


if __name__ == "__main__":
    folder = os.environ.get("WEARLINE_REFERENCE_DATA")
    if not folder:
        sys.exit("Set WEARLINE_REFERENCE_DATA to the folder of published cases.")
    header = ["Case", "Value", "Reference", "Wearline"]
    text = (
        (ROOT / "tools" / "validation.template.md")
        .read_text(encoding="utf-8")
        .format(
            repairable=markdown(header, repairable(Path(folder))),
            lives=markdown(header, lives(Path(folder))),
            decisions=markdown(header, decisions()),
            coverage=markdown(["Simulation", "Bounds on", "Held the truth"], coverage()),
            trials=markdown(["Trial", "Outcome"], trials()),
            runs=f"{RUNS:,}",
        )
    )
    (ROOT / "docs" / "validation.md").write_text(text, encoding="utf-8")
