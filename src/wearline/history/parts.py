"""A history in which each part of each asset is an asset of its own."""

from dataclasses import replace

import numpy as np
import polars as pl

from wearline.base.settings import Names
from wearline.errors import InputError
from wearline.history.groups import UNKNOWN, columns_of, find, numbered
from wearline.history.model import FullHistory
from wearline.recognition.lexicon import says

_MOST_PARTS = 2_000_000


def part_column(history: FullHistory, by: Names) -> str | None:
    """The first of these columns that names a part which changes from order to order."""
    if history.lives is not None:
        return None
    found = (find(history, wanted) for wanted in columns_of(history, by))
    component = history.source.columns.get("component")
    return next(
        (
            n
            for n, _, fixed in found
            if not fixed and (n in (component, "part", "item") or says(n, "component"))
        ),
        None,
    )


def by_part(history: FullHistory, by: Names) -> FullHistory:
    """Split each asset by the columns that change from order to order, if any does.

    Every asset is exposed to every kind of failure. A preventive order belongs to the part that it
    names, and so renews that one alone. The register gains the columns of `by`.
    """
    found = {wanted: find(history, wanted) for wanted in columns_of(history, by)}
    varying = pl.DataFrame({name: values for name, values, fixed in found.values() if not fixed})
    if not varying.width:
        return history
    failed = history.events["kind"] == "failure"
    levels = numbered(varying.fill_null(UNKNOWN).filter(failed))[0]
    size, copies = history.assets.height, levels.height
    if size * copies > _MOST_PARTS:
        raise InputError(
            f"--by: {copies:,} kinds on each of {size:,} assets are too many to take apart. Keep "
            "the largest with --top 20."
        )
    named = varying.select(pl.when(failed).then(pl.all().fill_null(UNKNOWN)).otherwise(pl.all()))
    level = named.join(
        levels.with_row_index("\0"), on=named.columns, how="left", maintain_order="left"
    )["\0"]
    owner, copy = np.repeat(np.arange(size), copies), np.tile(np.arange(copies), size)
    own = {name: values.gather(owner) for name, values, fixed in found.values() if fixed}
    own = {"asset": history.assets["asset"].gather(owner)} | own
    register = history.register[owner] if history.register.width else pl.DataFrame()
    register = pl.DataFrame(register.to_dict() | own | levels[copy].to_dict())
    labels = levels.select(pl.concat_str(pl.all(), separator=" / ")).to_series().gather(copy)
    assets = history.assets[owner].with_columns(owner=owner, asset=pl.col("asset") + " / " + labels)
    events = history.events.with_columns(index=pl.col("index") * copies + level).drop_nulls("index")
    events = events.sort("index", maintain_order=True)
    events = events.with_columns(asset=assets["asset"].gather(events["index"]))
    return replace(
        history,
        assets=assets,
        events=events,
        register=register,
        carried=pl.DataFrame(),
        whole=history,
    )


def part_names(history: FullHistory, by: Names) -> pl.DataFrame:
    """The column `asset`; and in a history of parts, the columns that tell an asset's parts
    apart.
    """
    if history.whole is None:
        return history.assets.select("asset")
    found = (find(history.whole, wanted) for wanted in columns_of(history.whole, by))
    parts = history.register.select(name for name, _, fixed in found if not fixed)
    return parts.insert_column(0, history.whole.assets["asset"].gather(history.assets["owner"]))
