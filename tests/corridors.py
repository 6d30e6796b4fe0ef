"""A wayside result scored against the simulator's truth."""

import polars as pl


def scores(corridor, result):
    """The share of passes on the right train, and the precision and recall of hot and of cold
    wheels.
    """
    pairs = (
        result.tables["passes"]
        .join(corridor.passes, on=["milepost", "time", "direction"], suffix="_true")
        .drop_nulls("train")
    )
    links = (
        pairs.group_by("train", "train_true")
        .len()
        .sort("len", "train", "train_true", descending=True)
    )
    named = links.unique("train", keep="first", maintain_order=True)
    found = {
        "matched": named.unique("train_true", keep="first")["len"].sum() / corridor.passes.height
    }
    flagged = result.tables["wheels"].join(named, on="train", how="left")
    for verdict in ("hot", "cold"):
        ours = set(flagged.filter(verdict=verdict).select("train_true", "axle", "side").rows())
        true = set(
            corridor.wheels.filter(pl.col("verdict") == verdict)
            .select("train", "axle", "side")
            .rows()
        )
        found[verdict] = (len(ours & true) / max(len(ours), 1), len(ours & true) / len(true))
    return found
