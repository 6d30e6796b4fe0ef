"""Timing of calls and of whole processes."""

import os
import subprocess
import sys
import time


def best_of(call, runs=3):
    """Seconds for the fastest of a few calls."""
    times = []
    for _ in range(runs):
        began = time.perf_counter()
        call()
        times.append(time.perf_counter() - began)
    return min(times)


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
