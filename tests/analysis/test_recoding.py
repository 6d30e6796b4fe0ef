import numpy as np
import polars as pl
import pytest
from exports import export, orders

import wearline as wl

LATE, LUCK, CAUSE = pl.col("raised") > 800, pl.col("luck"), pl.col("Cause")


def coded(seed=0, causes=("Bearing", "Seal", "Motor", "Belt")):
    table = orders(seed)[0].drop("Closed").filter(pl.col("raised") >= 0)
    return table.with_columns(Cause=np.random.default_rng(1).choice(causes, table.height))


def verdicts(table):
    modes = wl.modes(wl.read(export(table, True))).tables["modes"]
    return dict(modes.filter(pl.col("now") != "steady").select("problem", "now").iter_rows())


@pytest.mark.parametrize(
    "cause",
    [
        pl.when(LATE).then(CAUSE),
        pl.when(LATE | (LUCK < 0.3)).then(CAUSE).otherwise(pl.lit("Other")),
        pl.when(~LATE | (LUCK < 0.3)).then(CAUSE),
    ],
    ids=["coding begins", "fewer are other", "coding lapses"],
)
def test_a_change_in_coding_moves_no_mode(cause):
    assert verdicts(coded().with_columns(Cause=cause)) == {}


def test_a_renamed_code_neither_rises_nor_falls():
    renamed = pl.when(LATE).then(CAUSE.replace("Seal", "Gasket")).otherwise(CAUSE)
    assert verdicts(coded().with_columns(Cause=renamed)) == {}


@pytest.mark.parametrize("named", [LUCK < 0.5, LATE | (LUCK < 0.7)], ids=["as before", "more"])
def test_a_real_rise_stands_however_much_is_coded(named):
    more = coded(1, ["Seal"]).filter(LATE)
    table = pl.concat([coded(), more]).with_columns(pl.when(named).then(CAUSE))
    assert verdicts(table) == {"Seal": "rising"}
