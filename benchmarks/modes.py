"""Tagging a million simulated orders, against Polars reading and sorting them."""

import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from harness import BASELINE, MAKE, best_of, process

import wearline as wl
from wearline.history.tags.language import languages


def texts(size, rng):
    """Distinct phrases from the English lists, with a slip in one word of twenty."""
    english = next(language for language in languages() if language.lists["name"] == "English")
    parts, found = english.words("parts"), set()
    problems = [
        word for listed in english.lists["problems"].values() for word in listed.split(", ")
    ]
    while len(found) < size:
        first, head, place = (parts[n] for n in rng.integers(len(parts), size=3))
        if rng.random() < 0.15:
            at = rng.integers(1, len(head))
            head = head[:at] + head[at + 1 :]
        problem = problems[rng.integers(len(problems))]
        found.add(f"Replace LH {first} {head}, {problem} near {place}")
    return pl.Series(sorted(found))


with tempfile.TemporaryDirectory() as folder:
    log, rng, times = Path(folder, "orders.csv"), np.random.default_rng(1), []
    process("-c", MAKE, log, 20_000, runs=1)
    orders = pl.read_csv(log).drop("component", "cause")
    for size in (20_000, 200_000):
        rows = orders.head(5 * size)
        rows.with_columns(
            text=texts(size, rng).gather(rng.permutation(rows.height) % size)
        ).write_csv(log)
        history = wl.read(log)

        def tagged(history=history):
            history.source.memory.clear()
            wl.pareto(history, by="component")

        times.append(best_of(tagged))
        print(
            f"{rows.height:,} orders with {size:,} texts, tagged and ranked by part: "
            f"{times[-1]:.2f} s"
        )
    baseline = process("-c", BASELINE, log)[0]
    print(f"{times[1] / baseline:.1f} times the baseline of {baseline:.2f} s, for at most 4")
    print(f"Ten times the texts take {times[1] / times[0]:.1f} times as long")
