"""The forecast's backtest on simulated fleets, and on public logs in WEARLINE_REFERENCE_DATA."""

import os
import sys
from pathlib import Path

import wearline as wl

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from fleets import drifting_fleet


def show(name, history, **settings):
    rows = {
        row[0]: row
        for row in wl.forecast(history, confidence=0.8, **settings).tables["backtest"].rows()
    }
    (_, ours, held, origins), (_, plain, plain_held, _) = rows["selected"], rows["mtbf"]
    print(
        f"{name} | {origins} | "
        + (f"{ours:.3f} | {plain:.3f} | {held:.0%} | {plain_held:.0%}" if origins else "too short")
    )


print("log | origins | deviance, selected | deviance, MTBF | 80% coverage, selected | MTBF")
show("simulated: drifting and clustered", drifting_fleet(1))
show("simulated: steady", drifting_fleet(1, drift=0, cluster=1))
if folder := os.environ.get("WEARLINE_REFERENCE_DATA"):
    logs = Path(folder, "logs")
    show("excavators", wl.read(logs / "uwa-excavators", failure="PM01"))
    show(
        "excavators, own records",
        wl.read(logs / "uwa-excavators", failure="PM01", window="records", until="2011-10-19"),
    )
    subway = logs / "ttc-subway/ttc-subway-delay-data-2020.xlsx"
    show("subway, every row", wl.read(subway))
    show("subway, equipment codes", wl.read(subway, col={"kind": "Code"}, failure="E*"))
    lifts = wl.read(
        logs / "mta-elevators/elevators_outage-05-21.csv",
        col={"kind": "reason"},
        failure="Repair,Under Investigation",
        from_="2018-02-21",
    )
    show("lifts, a week ahead", lifts, horizon="7d")
