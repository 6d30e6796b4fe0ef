"""The report's verdicts on simulated fleets with the flaws of real logs, and with real changes."""

import sys
from pathlib import Path

import numpy as np

import wearline as wl

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from flawed import CHANGES, FLAWS, fleet

FLEETS = int(sys.argv[1]) if len(sys.argv) > 1 else 20
RATES = (3, 10)


def fleets(flaw, **more):
    """Each rate, with and without preventive orders."""
    for seed in range(2 * FLEETS):
        truth = fleet(seed, flaw, preventive=seed % 2 == 1, rate=RATES[seed // 2 % 2], **more)
        yield truth, wl.report(wl.read(truth.orders))


print("flaw | fleets with an alert or praise | worst MTBF | worst forecast | gone, yet listed")
for flaw in FLAWS:
    alarms, mtbf, coming, listed = [], [], [], 0
    for truth, report in fleets(flaw):
        alarms.append(any(finding.level in ("alert", "good") for finding in report.findings))
        mtbf.append(report.tables["fleet"]["mtbf"][0] / truth.mtbf - 1)
        coming.append(report.tables["forecast_fleet"]["expected"][0] / truth.coming - 1)
        listed += len(truth.left & set(report.tables["work_list"]["asset"]))
    worst = (f"{max(errors, key=abs):+.0%}" for errors in (mtbf, coming))
    print(flaw, f"{np.mean(alarms):.0%}", *worst, listed, sep=" | ", flush=True)

print("change | assets named as rising, or fleets told so")
for name, (shape, special) in CHANGES.items():
    told = []
    for _, report in fleets("none", shape=shape, special=special):
        loud = [f for f in report.findings if f.level == ("good" if "fell" in name else "alert")]
        named = {a for finding in loud if finding.key == "asset_trend" for a in finding.assets}
        told += [f"A{n}" in named for n in range(special)] or [
            any(f.key == "fleet_trend" for f in loud)
        ]
    print(f"{name} | {np.mean(told):.0%}", flush=True)
