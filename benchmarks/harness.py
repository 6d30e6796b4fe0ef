"""Timing of calls and of whole processes."""

import os
import subprocess
import sys
import time
import tracemalloc

# Scripts: a simulated log of 50 orders an asset, and Polars reading, parsing and sorting it.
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


def best_of(call, runs=3):
    """Seconds for the fastest of a few calls."""
    times = []
    for _ in range(runs):
        began = time.perf_counter()
        call()
        times.append(time.perf_counter() - began)
    return min(times)


def traced(call):
    """The peak MB that a call allocates through Python and NumPy."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def process(*arguments, runs=3):
    """Seconds for the fastest run of Python with these arguments, and the peak memory in MB."""
    peaks = []

    def run():
        child = subprocess.Popen(
            [sys.executable, *map(str, arguments)],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
        )
        errors = child.stderr.read()
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            raise SystemExit(errors.decode())
        peaks.append(usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))

    return best_of(run, runs), max(peaks)
