"""Public calls, from a frame to a table, beside a peer's on the same simulated data."""

import contextlib
import io
import warnings

import numpy as np
import polars as pl
import predictr
import surpyval
from harness import best_of
from surpyval import recurrent

import wearline as wl

warnings.simplefilter("ignore")
RNG = np.random.default_rng(1)


def compare(name, ours, peer, theirs, runs=3):
    mine = best_of(ours, 2 * runs + 1)
    with contextlib.redirect_stdout(io.StringIO()):
        other = best_of(theirs, runs)
    print(
        f"{name}: {mine * 1000:,.1f} ms, {other / mine:,.1f} times the speed of {peer} "
        f"({other * 1000:,.1f} ms)",
        flush=True,
    )


def censored(size):
    life, limit = 100 * RNG.weibull(1.8, size), RNG.uniform(40, 250, size)
    return pl.DataFrame({"time": np.minimum(life, limit), "failed": life <= limit})


def weibull(frame, **more):
    return wl.life(wl.read(frame), model="weibull", fit_tests=False, **more).tables["fits"]


def many_fits():
    frame = censored(30_000).with_columns(batch=np.repeat(np.arange(1000), 30))
    groups = [
        (part["time"].to_numpy(), part["failed"].to_numpy()) for part in frame.partition_by("batch")
    ]
    compare(
        "1,000 Weibull fits of 30",
        lambda: weibull(frame, by="batch"),
        "predictr",
        lambda: [
            predictr.Analysis(df=list(t[f]), ds=list(t[~f]), bounds="fb", show=False).mle()
            for t, f in groups
        ],
        2,
    )


def one_fit(size, runs):
    frame = censored(size)
    time, running = frame["time"].to_numpy(), 1 - frame["failed"].to_numpy()
    compare(
        f"One fit of {size:,}",
        lambda: weibull(frame),
        "SurPyval",
        lambda: surpyval.Weibull.fit(time, running),
        runs,
    )


def mcf():
    ages = np.c_[
        np.sort(1000 * RNG.random((5000, 20)) ** (1 / 1.5), axis=1), np.full(5000, 1000.0)
    ].ravel()
    asset, ends = np.repeat(np.arange(5000), 21), np.tile(np.r_[np.zeros(20), 1], 5000)
    frame = pl.DataFrame({"asset": asset, "age": ages, "event": np.where(ends, "end", "failure")})
    compare(
        "The MCF of 100,000 events",
        lambda: wl.mcf(wl.read(frame)).tables["mcf"],
        "SurPyval",
        lambda: recurrent.NonParametricCounting.fit(ages, asset, ends),
    )


if __name__ == "__main__":
    many_fits()
    one_fit(1_000_000, 2)
    one_fit(60, 15)
    mcf()
