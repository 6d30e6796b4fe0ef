from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from findings import doubts, found
from fleets import assert_printed

import wearline as wl
from wearline.analysis.compliance.facts import JobsDatedByFinish, JobsDatedWhenRaised


def test_compliance_by_hand(write):
    history = wl.read(
        write(
            "asset,kind,status,start,due\n"
            "A,PM,done,2023-01-31,2023-01-01\n"
            "A,PM,done,2023-05-02,2023-04-01\n"
            "B,PM,done,2023-02-01,2023-04-01\n"
            "B,PM,open,,2023-06-01\n"
            "B,PM,open,,2023-12-20\n"
            "C,PM,WAPPR,2023-03-01,2023-03-01\n"
            "A,CM,done,2023-12-31,\n"
        )
    )
    assert wl.compliance(history).tables["compliance"].select(
        "group", "due", "on_time", "early", "late", "open"
    ).rows() == [("all", 5, 1, 1, 3, 2)]


def test_due_dates_come_from_the_plan_and_near_orders_are_one_overhaul(write):
    orders = write(
        "asset,kind,start\n"
        "A,PM,2010-01-01\n"
        "A,PM,2010-06-01\n"
        "A,PM,2015-01-10\n"
        "B,PM,2010-01-01\n"
        "B,PM,2015-09-01\n"
        "A,CM,2020-06-01\n"
    )
    register = write("asset,type\nA,x\nB,x\nC,x\n", "register.csv")
    history = wl.read(orders, assets=register)
    table = wl.compliance(
        history, plan=write("type,interval\nx,5y\n", "plan.csv"), tolerance="2%"
    ).tables["compliance"]
    # C was never serviced: it missed 2015, and 2020 is open.
    assert table.select("due", "on_time", "missed", "open").row(0) == (5, 1, 1, 2)
    with pytest.raises(wl.InputError, match="--interval"):
        wl.compliance(history)


def test_lateness_of_the_relay_study():
    # (make, late, failed, relays): 16% of all were late, and 29.4% of those that failed.
    cells = [
        ("old", 1, 1, 40),
        ("old", 1, 0, 160),
        ("old", 0, 1, 40),
        ("old", 0, 0, 160),
        ("new", 1, 1, 10),
        ("new", 1, 0, 190),
        ("new", 0, 1, 80),
        ("new", 0, 0, 1820),
    ]
    relays = [
        (f"R{n}", *cell)
        for n, cell in enumerate(cell[:3] for cell in cells for _ in range(cell[3]))
    ]
    due = date(2020, 1, 1)
    rows = [(name, "PM", due + timedelta(60 * late), due) for name, _, late, _ in relays] + [
        (name, "CM", date(2020, 6, 1), None) for name, *_, failed in relays if failed
    ]
    history = wl.read(
        pl.DataFrame(rows, ["asset", "kind", "start", "due"], orient="row"),
        assets=pl.DataFrame([r[:2] for r in relays], ["asset", "make"], orient="row"),
    )
    tables = wl.compliance(history, by="make").tables
    row = tables["lateness"].row(0, named=True)
    assert_printed(row, days="50", share_all="0.160", share_failed="0.294")
    assert row["odds_ratio"] == pytest.approx(50 * 1980 / (350 * 120))
    assert row["adjusted_odds_ratio"] == pytest.approx(
        (40 * 160 / 400 + 10 * 1820 / 2100) / (160 * 40 / 400 + 190 * 80 / 2100)
    )
    assert tables["overhauls"].filter(overhauls=1).select("group", "assets", "failed").rows() == [
        ("new", 2100, 90),
        ("old", 400, 80),
    ]


def test_a_programme_always_on_time_cannot_judge_its_interval():
    relays = wl.samples.relays(late_days=1)
    result = wl.compliance(wl.read(relays.orders, assets=relays.register))
    assert "cannot judge the interval" in found(result, "too_punctual_to_judge")[0].text


def test_overdue_time_is_blamed_only_where_it_does_harm():
    def ratio(railway):
        return (
            wl.compliance(wl.read(railway.orders, assets=railway.register))
            .tables["overdue"]
            .row(0, named=True)
        )

    assert ratio(wl.samples.relays(late_days=200))["rate_ratio_lower"] > 1.5
    assert sum(ratio(wl.samples.railway(60, seed=seed))["p"] < 0.05 for seed in range(30)) <= 4


def test_the_day_an_order_was_raised_is_not_its_start(write):
    history = wl.read(
        write(
            "ASSETNUM,WORKTYPE,REPORTDATE,TARGSTARTDATE,ACTFINISH\n"
            "A,PM,2024-01-01,2024-01-15,2024-06-16\n"
            "A,PM,2024-02-01,2024-02-15,\n"
            "A,CM,2024-09-01,,\n"
        )
    )
    assert wl.compliance(history).tables["compliance"].select("due", "on_time", "open").row(0) == (
        2,
        0,
        1,
    )


def programme(cells, **settings):
    """From (make, days late, day of failure or None, assets), with each job due on day 100."""
    rows, register, first = [], [], date(2020, 1, 1)
    for make, late, failed, assets in cells:
        for name in [f"R{len(register) + n}" for n in range(assets)]:
            register.append((name, make))
            rows.append((name, "PM", first + timedelta(100 + late), first + timedelta(100)))
            if failed:
                rows.append((name, "CM", first + timedelta(failed), None))
    history = wl.read(
        pl.DataFrame(rows, ["asset", "kind", "start", "due"], orient="row"),
        assets=pl.DataFrame(register, ["asset", "make"], orient="row"),
        from_="2020-01-01",
        until="2020-12-31",
    )
    return wl.compliance(history, **settings)


def keys(result):
    return [finding.key for finding in result.findings]


def test_the_share_on_time_names_a_group_only_if_it_is_clearly_worse():
    uneven = [("a", 0, 300, 40), ("b", 0, 300, 5), ("b", 60, 300, 15)]
    (poor,) = found(programme(uneven, by="make"), "jobs_on_time")
    assert poor.text == (
        "75% of 60 preventive jobs started within 30 days of the due date. Make b does worst, at "
        "25%."
    )
    even = [(make, late, 300, n) for make in "ab" for late, n in ((0, 17), (60, 3))]
    (good,) = found(programme(even, by="make", interval="1y", tolerance="10%"), "jobs_on_time")
    assert good.text == (
        "85% of 40 preventive jobs started within 10% of the interval of the due date."
    )
    assert (poor.level, good.level) == ("watch", "note")


def test_why_the_interval_cannot_be_judged():
    assert keys(programme([("a", 0, 300, 20)])) == ["jobs_on_time", "too_punctual_to_judge"]
    thin = programme([("a", 0, 300, 10), ("a", 60, 300, 10)])
    assert keys(thin) == ["jobs_on_time", "too_little_overdue"]
    assert "too few failures" in found(thin, "too_little_overdue")[0].text


@pytest.mark.parametrize(
    ("during", "key", "level", "text"),
    [
        (45, "fails_more_overdue", "watch", "The same assets fail 3 times as often while overdue"),
        (30, "no_clear_harm_overdue", "note", "the same assets fail 1.0 times as often"),
        (15, "no_clear_harm_overdue", "note", "the same assets fail 0.33 times as often"),
    ],
)
def test_failures_while_overdue(during, key, level, text):
    # Each asset is overdue for half of the year.
    result = programme([("a", 183, 150, during), ("a", 183, 330, 60 - during)])
    assert keys(result) == ["jobs_on_time", key]
    (finding,) = found(result, key)
    assert text in finding.text and finding.level == level


def test_a_link_with_lateness_is_tried_within_groups():
    def cells(make, *counts):
        kinds = ((183, 150), (183, None), (0, 150), (0, None))
        return [(make, *kind, n) for kind, n in zip(kinds, counts, strict=True)]

    by_make = cells("old", 64, 16, 16, 4) + cells("new", 4, 16, 16, 64)
    (crude,) = found(programme(by_make), "late_assets_failed")
    assert crude.text == (
        "50% of all assets were ever over 50 days late, against 68% of those that failed (odds "
        "ratio 4.5). Make or age could explain both. To compare like with like, use --by COLUMN."
    )
    (explained,) = found(programme(by_make, by="make"), "late_assets_failed")
    assert explained.text.endswith("Within each make it is 1, so make may explain it.")
    real = cells("old", 20, 10, 10, 20) + cells("new", 20, 10, 10, 20)
    (remains,) = found(programme(real, by="make"), "late_assets_failed")
    assert remains.text.endswith("Within each make it is 4, so the link remains.")
    assert not found(programme(cells("old", 20, 20, 20, 20)), "late_assets_failed")


@pytest.mark.parametrize(
    ("column", "kinds"),
    [("NOTE", [JobsDatedWhenRaised]), ("ACTFINISH", [JobsDatedByFinish]), ("ACTSTART", [])],
)
def test_what_dates_a_job_is_told(write, column, kinds):
    worked = "" if column == "NOTE" else "2024-01-16"
    orders = write(
        f"ASSETNUM,WORKTYPE,REPORTDATE,TARGSTARTDATE,{column}\n"
        f"A,PM,2024-01-13,2024-01-15,{worked}\n"
        "A,CM,2024-09-01,,\n"
    )
    result = wl.compliance(wl.read(orders))
    assert [type(d) for d in doubts(result, (JobsDatedWhenRaised, JobsDatedByFinish))] == kinds
    assumed = "when its order was raised" in found(result, "jobs_on_time")[0].text
    assert assumed == any("--col started=COLUMN" in w for w in result.warnings) == (not worked)


def test_the_odds_ratios_bounds_are_woolfs():
    kinds = ((183, 150), (183, None), (0, 150), (0, None))
    table = programme(
        [("a", *kind, n) for kind, n in zip(kinds, (30, 10, 20, 40), strict=True)]
    ).tables["lateness"]
    reach = np.exp(1.644854 * (1 / 30 + 1 / 10 + 1 / 20 + 1 / 40) ** 0.5)
    assert table.select("odds_ratio_lower", "odds_ratio_upper").row(0) == pytest.approx(
        (6 / reach, 6 * reach)
    )


def test_each_task_of_a_plan_keeps_its_own_interval():
    days = [(30 * n, "grease rollers") for n in range(13)] + [
        (5 + 180 * n, "test valve") for n in range(3)
    ]
    orders = pl.DataFrame(
        [("P", "PM", date(2020, 1, 1) + timedelta(day), text) for day, text in days],
        ["asset", "kind", "date", "description"],
        orient="row",
    )
    plan = pl.DataFrame({"task": ["Grease", "Test valve"], "interval": ["30d", "90d"]})
    table = wl.compliance(wl.read(orders), plan=plan).tables["compliance_by_interval"]
    assert table.select("due", "on_time", "missed").rows() == [(12, 12, 0), (4, 2, 2)]


def test_time_in_service_is_not_taken_for_a_link_with_lateness():
    rng, start = np.random.default_rng(1), date(2020, 1, 1)
    born, rows = np.where(np.arange(400) < 200, 0, 1600), []
    for asset, first in enumerate(born.tolist()):
        for due in range(first + 50, 1700, 100):
            rows.append(
                (
                    asset + 1,
                    "PM",
                    start + timedelta(due + 60 * (rng.random() < 0.1)),
                    start + timedelta(due),
                )
            )
        rows += [
            (asset + 1, "CM", start + timedelta(int(day)), None)
            for day in rng.uniform(first, 1800, rng.poisson((1800 - first) / 1200))
        ]
    register = pl.DataFrame(
        {
            "asset": np.arange(400) + 1,
            "installed": [start + timedelta(day) for day in born.tolist()],
        }
    )
    result = wl.compliance(
        wl.read(
            pl.DataFrame(rows, ["asset", "kind", "start", "due"], orient="row"), assets=register
        )
    )
    assert result.tables["lateness"]["odds_ratio_lower"][0] > 3 and not found(
        result, "late_assets_failed"
    )
