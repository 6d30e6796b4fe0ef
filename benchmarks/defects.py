"""Placing simulated defects on segments, against Polars reading them and a bare sorted join."""

import tempfile
from pathlib import Path

from harness import process

MAKE = """
import sys, wearline
track = wearline.samples.track(int(sys.argv[3]), defects_per_year=6.2)
track.orders.head(40 * int(sys.argv[3])).write_csv(sys.argv[1])
track.register.write_csv(sys.argv[2])
"""
BASELINE = """
import sys, polars as pl
defects, segments = (pl.read_csv(name, try_parse_dates=True) for name in sys.argv[1:])
at = lambda name: pl.col(f"{name} (m)").cast(float).alias("at")
defects.with_columns(at("position")).sort("at").join_asof(
    segments.with_columns(at("from")).sort("at"), on="at", by="line", check_sortedness=False
)
"""

times = []
with tempfile.TemporaryDirectory() as folder:
    log, register = Path(folder, "defects.csv"), Path(folder, "segments.csv")
    for segments in (5_000, 50_000):
        process("-c", MAKE, log, register, segments, runs=1)
        baseline, _ = process("-c", BASELINE, log, register)
        seconds, memory = process(
            "-m", "wearline", "linear", log, "--segments", register, "--by", "geometry", runs=2
        )
        times.append(seconds)
        print(
            f"{40 * segments:,} defect rows on {segments:,} segments: {seconds:.1f} s, "
            f"{seconds / baseline:.1f} times Polars ({baseline:.2f} s), {memory:,.0f} MB"
        )
print(f"ten times the size takes {times[1] / times[0]:.1f} times as long")
