"""The report for a million simulated orders, against Polars reading, parsing and sorting them."""

import tempfile
from pathlib import Path

from harness import process

MAKE = """
import sys, wearline
railway = wearline.samples.railway(int(sys.argv[2]), failures_per_year=9.2, wearing=50)
orders = railway.orders.head(50 * int(sys.argv[2]))
orders.write_csv(sys.argv[1], datetime_format="%Y-%m-%d %H:%M")
"""
BASELINE = """
import sys, polars as pl
orders = pl.read_csv(sys.argv[1])
orders.with_columns(pl.col("start", "end").str.to_datetime("%Y-%m-%d %H:%M")).sort("asset", "start")
"""

with tempfile.TemporaryDirectory() as folder:
    log, page = Path(folder, "orders.csv"), Path(folder, "report.html")
    for assets in (2_000, 20_000):
        process("-c", MAKE, log, assets, runs=1)
        baseline, _ = process("-c", BASELINE, log)
        seconds, memory = process("-m", "wearline", "report", log, "-o", page)
        print(
            f"report, {50 * assets:,} orders on {assets:,} assets: {seconds:.1f} s, "
            f"{seconds / baseline:.1f} times Polars ({baseline:.2f} s), {memory:,.0f} MB, "
            f"{page.stat().st_size / 1e6:.1f} MB of HTML"
        )
