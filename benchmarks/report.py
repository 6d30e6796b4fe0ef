"""The report for simulated orders, against Polars reading, parsing and sorting them."""

import os
import tempfile
from pathlib import Path

from harness import BASELINE, MAKE, process

# The largest log is over the default limit.
os.environ["WEARLINE_MAX_FILE_MB"] = "2000"

with tempfile.TemporaryDirectory() as folder:
    log, page = Path(folder, "orders.csv"), Path(folder, "report.html")
    for assets, runs in ((100, 5), (20_000, 3), (198_000, 1)):
        process("-c", MAKE, log, assets, runs=1)
        baseline, least = process("-c", BASELINE, log, runs=runs)
        seconds, memory = process("-m", "wearline", "report", log, "-o", page, runs=runs)
        print(
            f"{50 * assets:,} orders on {assets:,} assets: {seconds:.1f} s, "
            f"{seconds / baseline:.1f} times Polars ({baseline:.2f} s); {memory:,.0f} MB, "
            f"{memory / least:.1f} times; {page.stat().st_size / 1e6:.1f} MB of HTML",
            flush=True,
        )
