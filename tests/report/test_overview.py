import numpy as np
import polars as pl
import pytest
from findings import found, keys
from fleets import log

import wearline as wl
from wearline.report.overview import overview
from wearline.report.overview.panel import panel

DAYS = 728


def steady(seed, more=()):
    """Sixty assets on three lines, with repeat calls. `more` are late (asset, cause) pairs."""
    rng = np.random.default_rng(seed)
    names, days = rng.choice(60, 4000, p=rng.dirichlet(np.full(60, 4))), rng.uniform(0, DAYS, 4000)
    again = rng.random(4000) < 0.1
    names, days = (
        np.r_[names, names[again]],
        np.r_[days, np.minimum(days[again] + 0.3, DAYS - 0.01)],
    )
    causes = [
        *rng.choice(["door", "motor", "brake", "relay"], len(days)),
        *(cause for _, cause in more),
    ]
    names = [f"A{n}" for n in (*names, *(asset for asset, _ in more))]
    orders = log(names, 24 * np.r_[days, rng.uniform(DAYS - 28, DAYS, len(more))], cause=causes)
    register = pl.DataFrame(
        {"asset": [f"A{n}" for n in range(60)], "line": ["Hill", "Vale", "Port"] * 20}
    )
    return wl.read(orders, assets=register)


def news(history):
    return overview(history, history, None, None)


def test_a_steady_fleet_has_next_to_no_news_and_stays_in_its_usual_range():
    results = [news(steady(seed)) for seed in range(20)]
    assert sum(keys(result) == ["new_failures", "nothing_unusual"] for result in results) >= 17
    weeks = pl.concat(result.tables["periods"] for result in results)
    inside = weeks.select(pl.col("failures").is_between("usual_lower", "usual_upper").mean()).item()
    assert inside == pytest.approx(0.92, abs=0.04)


def test_an_asset_and_a_mode_that_rose_are_news():
    more = [(7, "relay")] * 16 + [(3 * (n % 20), "door") for n in range(35)]
    result = news(steady(1, more))
    assert [f.assets for f in found(result, "asset_surge")] == [("A7",)]
    assert {f.values["mode"] for f in found(result, "mode_surge")} == {"door"}


def test_the_panel_marks_only_what_is_out_of_line_and_in_its_own_direction():
    history = steady(2, [(7, "relay")] * 16)
    rows = panel(history, "asset", history.clock.span[1], 672, 100).rows
    assert rows.row(1, named=True)["name"] == "A7" and rows["mark 9"][1] == "high"
    assert (
        rows.select(pl.col("^mark .*$").count()).sum_horizontal().item() <= 0.02 * 10 * rows.height
    )
    assert rows["9"][0] == rows["9"][1:].sum()


def test_a_report_since_a_day_leads_with_what_is_new(run, railway, tmp_path):
    railway.orders.write_csv("log.csv")
    day = railway.orders["start"].max().date().replace(day=1)
    history = wl.read("log.csv")
    report = wl.report(history, since=day)
    assert report.findings[0].key == "new_failures" and "still_rising" in keys(report)
    assert (
        report.findings[0].values["failures"]
        == history.events.filter(pl.col("time") >= day, kind="failure").height
    )
    assert run("report", "log.csv", "--since", day).code == 0
    page = (tmp_path / "report.html").read_text()
    assert page.index("What is new") < page.index("<h2>Findings")


def outages(*unended):
    """Twenty assets fail in turn, each for two hours. `unended` are (asset, day) pairs."""
    rows = [(f"A{n % 20}", n, 2) for n in range(300)] + [(*pair, None) for pair in unended]
    orders = log([row[0] for row in rows], 24.0 * np.array([row[1] for row in rows]) + 5)
    hours = pl.Series([row[2] for row in rows])
    time = next(name for name, kind in orders.schema.items() if kind == pl.Datetime)
    return wl.read(orders.with_columns(end=pl.col(time) + pl.duration(hours=hours)))


def test_an_asset_whose_last_outage_never_ended_is_still_out():
    [out] = found(news(outages(("A3", 290), ("A1", 285), ("A5", 100))), "still_out")
    assert (out.assets, out.level) == (("A1", "A3"), "watch")
    assert "still_out" not in keys(news(outages()))


def test_blank_ends_mean_nothing_where_they_are_common():
    assert "still_out" not in keys(news(outages(*((f"A{n % 20}", 260 + n) for n in range(40)))))


def test_a_week_whose_last_day_has_only_begun_is_no_good_week():
    hours = np.arange(0.05, 24 * 139 + 2, 0.1)
    history = wl.read(log([f"A{n % 50}" for n in range(len(hours))], hours))
    week = news(history).tables["periods"].row(-1, named=True)
    assert week["failures"] == 1460
    assert week["usual"] == pytest.approx(1460, rel=0.01)
