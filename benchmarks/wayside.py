"""The three hot-wheel rules on the simulated corridor; then time and memory at scale."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import process

MAKE = """
import sys, wearline
for n in range(int(sys.argv[2]), int(sys.argv[3])):
    corridor = wearline.samples.corridor(
        8, sites=40, trains_per_day=22, faults=False, first_day=8 * n
    )
    corridor.readings.write_parquet(f"{sys.argv[1]}/{n:03}.parquet")
"""
BASELINE = """
import sys, polars as pl
readings = pl.scan_parquet(sys.argv[1] + "/*.parquet")
passes = readings.group_by("line", "milepost", "time", "direction")
passes.agg(pl.mean("temperature"), sd=pl.std("temperature")).collect(engine="streaming")
"""
WHOLE = "import sys, wearline; wearline.wayside(sys.argv[1]).save(sys.argv[2])"

times = []
with tempfile.TemporaryDirectory() as folder:
    readings = Path(folder, "readings")
    readings.mkdir()
    for first, files in ((0, 2), (2, 20)):
        process("-c", MAKE, readings, first, files, runs=1)
        baseline, _ = process("-c", BASELINE, readings, runs=2)
        seconds, memory = process("-c", WHOLE, readings, Path(folder, "report.html"), runs=1)
        times.append(seconds)
        print(
            f"about {5 * files} million readings: {seconds:.1f} s, {seconds / baseline:.1f} times "
            f"Polars ({baseline:.1f} s), {memory:,.0f} MB",
            flush=True,
        )
print(f"ten times the size takes {times[1] / times[0]:.1f} times as long")

# Imported late, because a child's peak memory starts from its parent's.
sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from corridors import scores  # noqa: E402

import wearline as wl  # noqa: E402

corridors = [wl.samples.corridor(30, seed=seed) for seed in range(101, 106)]
for rule, window in (("robust", 3), ("sigma", 3), ("consensus", 3), ("consensus", 5)):
    found = [
        scores(c, wl.wayside(c.readings, sites=c.sites, rule=rule, window=window))
        for c in corridors
    ]
    matched, hot, cold = (np.mean([f[name] for f in found], axis=0).round(4) for name in found[0])
    print(
        f"{rule}, window {window}: hot precision and recall {hot}; cold {cold}; passes matched "
        f"{matched}"
    )
