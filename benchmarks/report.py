"""The report for a million simulated orders, against Polars reading, parsing and sorting them."""

import tempfile
from pathlib import Path

from harness import BASELINE, MAKE, process

times = []
with tempfile.TemporaryDirectory() as folder:
    log, page = Path(folder, "orders.csv"), Path(folder, "report.html")
    for assets in (2_000, 20_000):
        process("-c", MAKE, log, assets, runs=1)
        baseline, _ = process("-c", BASELINE, log)
        seconds, memory = process("-m", "wearline", "report", log, "-o", page)
        times.append(seconds)
        print(
            f"report, {50 * assets:,} orders on {assets:,} assets: {seconds:.1f} s, "
            f"{seconds / baseline:.1f} times Polars ({baseline:.2f} s), {memory:,.0f} MB, "
            f"{page.stat().st_size / 1e6:.1f} MB of HTML"
        )
print(f"ten times the size takes {times[1] / times[0]:.1f} times as long")
