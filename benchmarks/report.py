"""The report for simulated orders, against Polars reading, parsing and sorting them."""

import os
import tempfile
from pathlib import Path
from statistics import median

from harness import BASELINE, MAKE, process

# The largest log is over the default limit.
os.environ["WEARLINE_MAX_FILE_MB"] = "2000"

with tempfile.TemporaryDirectory() as folder:
    log, page = Path(folder, "orders.csv"), Path(folder, "report.html")
    for assets, runs in ((100, 9), (20_000, 9), (198_000, 1)):
        process("-c", MAKE, log, assets, runs=1)
        # In turns, so that a slow minute on the machine slows both.
        turns = [
            (
                *process("-c", BASELINE, log, runs=1),
                *process("-m", "wearline", "report", log, "-o", page, runs=1),
            )
            for _ in range(runs)
        ]
        baselines, least, seconds, memory = zip(*turns, strict=True)
        ratios = [own / baseline for own, baseline in zip(seconds, baselines, strict=True)]
        print(
            f"{50 * assets:,} orders on {assets:,} assets: {median(seconds):.1f} s, "
            f"{median(ratios):.1f} times Polars ({min(ratios):.1f} to {max(ratios):.1f}); "
            f"{max(memory):,.0f} MB, {max(memory) / max(least):.1f} times; "
            f"{page.stat().st_size / 1e6:.1f} MB of HTML",
            flush=True,
        )
