"""However an export is disguised, the reading is right or asks. It is never wrong in silence."""

import string
from datetime import timedelta

import numpy as np
import polars as pl
import pytest

import wearline as wl

ROLES = ("asset", "time", "end", "id", "kind")
PEOPLE = ["A. Alpha", "B. Bravo", "C. Charlie", "D. Delta", "E. Echo", "F. Foxtrot"]


def export(rng):
    """Simulated orders, with decoys that look like each of the roles."""
    orders = wl.samples.railway(int(rng.integers(8, 40)), seed=int(rng.integers(1e6))).orders
    orders = orders.filter(pl.col("status") == "closed").rename({"start": "time"})
    size = orders.height

    def hours(low, high):
        return pl.Series([timedelta(hours=int(h)) for h in rng.integers(low, high, size)])

    decoys = {
        "planned start": (pl.col("time") - hours(-72, 240)).dt.truncate("1d"),
        "planned finish": (pl.col("time") + timedelta(days=7)).dt.truncate("1d"),
        "deadline": pl.col("time") + timedelta(days=14),
        "changed": pl.col("end") + hours(24, 2000),
        "estimate": pl.Series(rng.choice([1, 2, 4, 8], size)),
        "class": (pl.col("asset").hash(1) % 3).replace_strict(range(3), ["Pump", "Fan", "Other"]),
        "person": pl.Series(rng.choice(PEOPLE, size)),
        "commissioned": pl.col("time").min().over("asset").dt.truncate("1y"),
    }
    chosen = {name: values for name, values in decoys.items() if rng.random() < 0.7}
    return orders.select(*ROLES, "cost", **chosen)


def disguised(orders, rng, nameless):
    columns = [str(name) for name in rng.permutation(orders.columns)]
    letters = list(string.ascii_uppercase)
    headers = {
        name: "X" + "".join(rng.choice(letters[9:11] + letters[21:], 4)) + letters[n]
        if rng.random() < nameless
        else name
        for n, name in enumerate(columns)
    }
    return orders.select(columns).rename(headers), headers


@pytest.mark.parametrize("nameless", [1, 0.5, 0])
@pytest.mark.parametrize("seed", range(12))
def test_the_reading_is_right_or_asks(seed, nameless):
    rng = np.random.default_rng(seed)
    orders = export(rng)
    table, headers = disguised(orders, rng, nameless)
    history = wl.read(table)
    read = dict(wl.check(history).tables["columns"].select("role", "column").rows())
    questions = history.questions
    for role in ("asset", "time", "end", "kind"):
        if read.get(role) != headers[role]:
            offered = questions.filter(topic=role)["options"].to_list()
            assert f"--col {role}={headers[role]}" in offered, (role, read, headers)
    assert read.get("id") == headers["id"]
    assert read.get("cost") in (headers["cost"], None) and "downtime" not in read
    if nameless == 0:
        assert questions.is_empty()
        assert history.events["kind"].eq("failure").sum() == orders["kind"].eq("corrective").sum()
