"""False alarms and power of the trend verdict, on simulated fleets of 200 assets."""

import sys
from pathlib import Path

import polars as pl

import wearline as wl

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from fleets import steady_fleet

FLEETS = 200

print(
    "failures an asset | cluster size | late entry | fleets with a false verdict | with a false "
    "burst | wear found"
)
for mean, cluster, late in [
    (20, 1, False),
    (20, 1, True),
    (20, 2, False),
    (20, 2, True),
    (6, 2, False),
    (60, 3, False),
]:
    alarms = bursts = found = 0
    for seed in range(FLEETS):
        tables = wl.trend(steady_fleet(seed, mean=mean, cluster=cluster, late=late)).tables
        alarms += tables["trend"]["verdict"].is_in(["worsening", "improving"]).any()
        bursts += tables["changes"].height > 0
        table = wl.trend(
            steady_fleet(seed, mean=mean, cluster=cluster, late=late, wearing=5)
        ).tables["trend"]
        found += table.filter(pl.col("asset").str.starts_with("W"), verdict="worsening").height
    print(
        f"{mean} | {cluster} | {late} | {alarms / FLEETS:.1%} | {bursts / FLEETS:.1%} | "
        f"{found / FLEETS / 5:.1%}",
        flush=True,
    )
