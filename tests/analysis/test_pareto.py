import polars as pl
from findings import found

import wearline as wl


def ranked(assets, costs):
    days = [f"2023-01-{13 + n}" for n in range(len(assets))]
    return wl.pareto(wl.read(pl.DataFrame({"asset": assets, "date": days, "cost": costs})))


def test_one_group_leaves_nothing_to_rank():
    alone, pair = ranked(["P1", "P1"], [1, 2]), ranked(["P1", "P1", "P2"], [1, 2, 1])
    assert found(alone, "nothing_to_rank") and not found(alone, "largest_shares")
    assert not found(pair, "nothing_to_rank")
    assert [f.text for f in found(pair, "largest_shares")] == [
        "By asset, the largest share of failures: P1 (67%)."
    ]


def test_the_dearest_is_named_only_if_it_is_not_the_first():
    (dearest,) = found(ranked(["P1", "P1", "P2"], [1, 2, 9]), "leads_other_measure")
    assert dearest.text == "The most cost comes from P2: 9, 75% of the total."
    assert (dearest.values["group"], dearest.values["share"]) == ("P2", 0.75)
    assert not found(ranked(["P1", "P1", "P2"], [1, 2, 1]), "leads_other_measure")
