"""A command after 100 overlapping weekly imports, and on the same rows imported once."""

import tempfile
import time
from datetime import timedelta
from pathlib import Path

import polars as pl
from harness import process

import wearline as wl

orders = wl.samples.railway(3000, failures_per_year=9.2).orders
first = orders["start"].min()
orders = orders.filter(pl.col("start") < first + timedelta(weeks=100))
with tempfile.TemporaryDirectory() as folder:
    weekly, once = Path(folder, "weekly.db"), Path(folder, "once.db")
    with wl.Workspace(weekly) as workspace:
        for week in range(1, 101):
            end, began = first + timedelta(weeks=week), time.perf_counter()
            workspace.add(orders.filter(pl.col("start").is_between(end - timedelta(weeks=4), end)))
        print(f"The last of 100 imports: {time.perf_counter() - began:.2f} s")
    with wl.Workspace(once) as workspace:
        workspace.add(orders)
    many, one = (process("-m", "wearline", "pareto", "--workspace", w)[0] for w in (weekly, once))
    print(f"pareto on {orders.height:,} orders: {many:.2f} s, against {one:.2f} s imported once")
    print(f"Ratio {many / one:.2f}, for at most 1.5")
