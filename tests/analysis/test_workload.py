import numpy as np
import pytest
from findings import found, keys
from fleets import log

import wearline as wl

ORDERS = """\
wonum,asset,work type,status,priority,reported,actual start,actual finish,labour hours,cost
1,A,CM,closed,1,2024-01-13 08:00,2024-01-13 09:00,2024-01-13 12:00,6,300
2,A,CM,closed,1,2024-01-15 08:00,2024-01-15 11:00,2024-01-15 16:00,10,500
3,B,PM,closed,3,2024-01-20 08:00,2024-01-22 08:00,2024-01-22 10:00,4,200
4,B,CM,open,2,2024-02-14 08:00,,,,
5,A,PM,closed,3,2024-06-20 08:00,2024-06-21 08:00,2024-06-21 10:00,4,200
6,B,PM,open,3,2024-06-28 08:00,,,,
"""


def test_the_workload_by_hand(write):
    result = wl.workload(wl.read(write(ORDERS)))
    tables = result.tables
    assert tables["workload"].select(
        "orders", "planned_orders", "planned_hours", "planned_cost"
    ).row(0) == pytest.approx((3, 1 / 3, 0.2, 0.2))
    assert tables["open_orders"].select("priority", "age", "orders").rows() == [
        ("2", "3 to 12 months", 1),
        ("3", "under a week", 1),
    ]
    assert tables["times"].select("measure", "median").rows()[:2] == [
        ("response", 2),
        ("repair", 4),
    ]
    assert tables["repeats"].select("asset", "repeats").row(0) == ("A", 1)
    assert found(result, "planned_share")[0].text.startswith(
        "Preventive work makes up 50% of the orders, 33% of the hours booked and 33% of the cost."
    )
    assert found(result, "open_orders")[0].level == "watch" and found(result, "work_takes")


@pytest.mark.parametrize("again", [0, 60])
def test_repeat_work_names_assets_only_beyond_chance(again):
    rng = np.random.default_rng(1)
    hours, names = rng.uniform(0, 30_000, 200), [f"A{n % 20}" for n in range(200)]
    result = wl.workload(wl.read(log(names + names[:again], np.r_[hours, hours[:again] + 30])))
    assert keys(result) == ["repeat_work"]
    (repeats,) = result.findings
    assert bool(repeats.assets) == bool(again)
    assert again or repeats.values["share"] == pytest.approx(repeats.values["by_chance"], abs=0.03)


def test_a_backlog_gets_its_open_orders_in_place_of_a_trend(exports):
    report = wl.report(wl.read(exports.parent / "misread" / "only-open-orders.csv"))
    assert keys(report)[:2] == ["backlog", "open_orders"]
    assert report.tables["open_orders"].height and report.tables["workload"].is_empty()


def test_no_repeat_work_is_said_too():
    (finding,) = wl.workload(wl.read(log(["A", "B"] * 10, np.arange(20) * 400.0))).findings
    assert finding.text.startswith("0% of failures came within 7 days")
