"""What is new."""

from collections.abc import Collection, Iterator
from datetime import datetime

import numpy as np
import polars as pl

from wearline.analysis.modes.estimate.orders import tagged_orders
from wearline.base.facts import COUNTS, RATES, Fact
from wearline.base.rows import rows_as
from wearline.history.attributes import labels
from wearline.history.groups import find
from wearline.history.model import FullHistory
from wearline.report.overview.news import surges

_NAMED = 4


class NewFailures(Fact):
    """The failures from `since` to the log's `end`, and the number `usual` in that time."""

    since: datetime
    end: datetime
    failures: int
    assets_failed: int
    usual: float | None
    rests_on = COUNTS


class AssetSurge(Fact):
    asset: str
    place: str | None
    failures: int
    usual: float
    hours: float
    level = "alert"
    rests_on = RATES


class ModeSurge(Fact):
    """A part or problem, in the whole fleet or in one `area` of it."""

    mode: str
    area: str | None
    failures: int
    usual: float
    hours: float
    level = "watch"
    rests_on = RATES


class StillRising(Fact):
    """Assets whose rate is rising, and that have failed again."""

    assets: tuple[str, ...]
    level = "watch"
    rests_on = RATES


class NothingUnusual(Fact):
    rests_on = RATES


def news(
    history: FullHistory,
    whole: FullHistory,
    since: float,
    end: float,
    usual_rate: float | None,
    area: str | None,
    rising: Collection[str],
) -> Iterator[Fact]:
    """`history` is the part of the `whole` that is looked at."""
    since = min(since, end)
    recent = history.events.filter(pl.col("hour").is_between(since, end, "left"), kind="failure")
    hours = np.diff(history.scale.kept(np.array([since, end])))[0]
    first, last = history.clock.moments(np.array([since, end]))
    yield NewFailures(
        first, last, recent.height, recent["index"].n_unique(), usual_rate and usual_rate * hours
    )
    if recent.is_empty():
        return
    year = pl.col("hour") >= min(since, end - 672) - 8760
    failures = history.failures.select("asset", "index", "line", "hour").filter(year)
    # An asset that is new to the log has no usual rate to rise from.
    settled = history.assets.filter(pl.col("opens") < min(since, end - 672) - 1008)["asset"]
    assets = surges(
        history, failures.filter(pl.col("asset").is_in(settled.implode())), ["asset"], since, end
    )
    found: list[Fact] = [
        *rows_as(
            AssetSurge, assets.head(_NAMED).join(labels(whole), on="asset", maintain_order="left")
        )
    ]
    named = (
        tagged_orders(whole)
        .lazy()
        .filter(year, kind="failure")
        .select("line", mode=pl.coalesce("part", "problem"))
        .collect()
    )
    modes = failures.filter(~pl.col("asset").is_in(assets["asset"].implode())).join(
        named, on="line"
    )
    everywhere = surges(history, modes, ["mode"], since, end).head(2)
    found += rows_as(ModeSurge, everywhere.with_columns(area=None))
    if area:
        modes = modes.with_columns(area=find(history, area)[1].gather(modes["index"]))
        local = surges(history, modes, ["mode", "area"], since, end).join(
            everywhere, on="mode", how="anti", maintain_order="left"
        )
        found += rows_as(ModeSurge, local.head(2))
    again = set(recent["asset"].unique()) - set(assets["asset"].head(_NAMED))
    if still := tuple(name for name in rising if name in again):
        found.append(StillRising(still))
    yield from found or [NothingUnusual()]
