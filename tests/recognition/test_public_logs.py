"""Real logs, read with no options. The right readings are model-labelled."""

import pytest

import wearline as wl

RIGHT = {
    "uwa-excavators/excavators.csv": ({"asset": "Asset", "kind": "PMType"}, {"assets": 5}),
    "mta-elevators/elevators_outage-05-21.csv": (
        {"asset": "elevator", "time": "out_of_service", "end": "first_missed", "kind": "reason"},
        {"failures": pytest.approx(2900, abs=25)},
    ),
    "ttc-subway/ttc-subway-delay-data-2020.xlsx": (
        {"asset": "Vehicle", "kind": "Code", "delay": "Min Delay", "downtime": None},
        {"rows": 14782, "assets": 654},
    ),
    "ttc-streetcar/delays.csv.gz": ({"asset": "Vehicle", "kind": "Incident", "downtime": None}, {}),
    "pv-tickets/tickets.csv.gz": (
        {"asset": "randid", "component": "Asset", "installed": "COD", "time": "EventStart"},
        {"assets": 876},
    ),
    "dutch-rail/disruptions-2024.xlsx": (
        {"kind": "cause_group", "downtime": "duration_minutes", "time": "start_time"},
        {"rows": 5964},
    ),
    "kitchener-mains/Water_Main_Breaks.csv.gz": (
        {"asset": "ASSETID", "time": "INCIDENT_DATE", "in_service": "ASSET_EXISTS"},
        {},
    ),
    "nyc-buses/Bus_Breakdown_and_Delays.csv.gz": ({"asset": "Route_Number"}, {"failures": 196}),
    "edp-wind": ({"asset": "Turbine_ID"}, {"failures": 28, "assets": 5}),
}
OFFERED = {
    "uwa-excavators": ["--failure PM01"],
    "ttc-subway": ['--failure "E*"'],
    "ttc-streetcar": ["--failure Mechanical"],
    "dutch-rail": ["--col asset=rdt_lines", "--failure infrastructure"],
    "mta-elevators": ["--col end=first_missed"],
}


@pytest.mark.parametrize("log", RIGHT)
def test_it_is_right_or_asks(reference, log):
    tables = wl.check(wl.read(reference / "logs" / log)).tables
    read = dict(tables["columns"].select("role", "column").rows())
    roles, figures = RIGHT[log]
    assert {role: read.get(role) for role in roles} == roles
    assert {name: tables["summary"][name][0] for name in figures} == figures
    wanted, questions = OFFERED.get(log.split("/")[0], []), tables["questions"]
    assert set(wanted) <= set(questions["options"])
    assert questions["topic"].n_unique() <= (2 if wanted else 0)
