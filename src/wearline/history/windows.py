"""When each asset was observed, and the signs that the log's own span misleads."""

from datetime import datetime, time, timedelta

import numpy as np
import polars as pl

from wearline.base.facts import Doubt
from wearline.history.doubts import Absences, SparseEnd
from wearline.history.moments import hours_between
from wearline.stats.records import Bools, Floats

# The chance, in a fleet of 200, of calling an ordinary quiet spell an absence.
_FALSE_ALARM = 0.01
_NEAREST = 20


def midnights(times: pl.Series) -> tuple[datetime, datetime]:
    """The midnight before the first record, and the one after the last."""
    first, last = (
        datetime.combine(moment, time())
        for moment in times.to_frame().select(first=pl.first().min(), last=pl.first().max()).row(0)
    )
    return first, last + timedelta(days=1)


def with_windows(
    assets: pl.DataFrame, events: pl.DataFrame, first: datetime, last: datetime, own_records: bool
) -> pl.DataFrame:
    """Add start and stop as ages, and the `offset` from the log's clock to an asset's age."""
    opens = pl.max_horizontal(pl.lit(first), "installed")
    closes = pl.min_horizontal(pl.lit(last), "retired")
    born = pl.coalesce("installed", pl.lit(first))
    if own_records:
        seen = events.group_by("asset").agg(
            seen_first=pl.col("time").min(), seen_last=pl.col("time").max()
        )
        assets = assets.join(seen, on="asset", how="left", maintain_order="left")
        # An asset with no record at all keeps the log's window: it is known not to have failed.
        opens, closes = pl.coalesce("seen_first", opens), pl.coalesce("seen_last", closes)
        born = pl.coalesce("installed", opens)
    offset = hours_between(born, pl.lit(first))
    return assets.with_columns(
        born=born,
        start=hours_between(born, opens),
        stop=hours_between(born, pl.max_horizontal(opens, closes)),
        offset=offset,
    ).drop("seen_first", "seen_last", strict=False)


def sparse_ends(times: pl.Series) -> tuple[dict[str, datetime], list[Doubt]]:
    """A few records long before or after the rest stretch the window, and fake a trend.

    Returns the moments `from` and `until` which recording seems to have run, and the warnings.
    """
    ordered = times.sort()
    days = ordered.cast(pl.Date).cast(pl.Int64).to_numpy()
    n = len(days)
    few = np.arange(1, min(max(n // 50, 2), n - 5) + 1)
    edges: dict[str, datetime] = {}
    warnings: list[Doubt] = []
    for number, option in ((days, "from"), (-days[::-1], "until")):
        body = np.minimum(few + max(n // 4, 5), n - 1)
        stretch = number[few] - number[0]
        expected = stretch * (body - few) / (number[body] - number[few] + 1)
        long = (stretch > 0.03 * (number[-1] - number[0])) & (stretch > 3)
        sparse = (expected > 10 * few + 10) & long & (number[few] > number[few - 1])
        if sparse.any():
            # The likeliest day on which the rate steps up to the body's.
            gain = expected - few * (1 + np.log(np.maximum(expected, 1) / few))
            strays = int(few[np.where(sparse, gain, 0).argmax()])
            edge, end = (
                (ordered[strays], ordered[0])
                if option == "from"
                else (ordered[-1 - strays], ordered[-1])
            )
            edges[option] = datetime.combine(edge, time()) + timedelta(days=option == "until")
            warnings.append(SparseEnd(strays, option, edge, end))
    return edges, warnings


def with_absences(
    assets: pl.DataFrame, events: pl.DataFrame, edges: dict[str, datetime]
) -> pl.DataFrame:
    """Mark assets whose records begin `late` or fall `silent` beyond what their own rate explains.

    `seen_from` and `seen_to` bound the part of each window that can be trusted.
    """
    ages = {
        name: hours_between(pl.col("born"), pl.lit(at)).clip("start", "stop")
        for name, at in edges.items()
    }
    start, stop = (
        assets.select(start=ages.get("from", "start"), stop=ages.get("until", "stop")).to_numpy().T
    )
    index, age = events["index"].to_numpy(), events["age"].to_numpy()
    inside = (age >= start[index]) & (age <= stop[index])
    index, age = index[inside], age[inside]
    # Several orders on one day are one sign of life.
    fresh = np.ones(len(age), bool)
    fresh[1:] = (index[1:] != index[:-1]) | (np.diff(age) >= 24) | (np.diff(age // 24) > 0)
    index, age = index[fresh], np.append(age[fresh], 0)
    n = np.bincount(index, minlength=assets.height)
    first = np.cumsum(n) - n
    last = np.maximum(first + n - 1, 0)
    gaps = np.clip(n - 1, 0, _NEAREST)
    limit = np.log(2 * min(assets.height, 200) / _FALSE_ALARM)

    def unexplained(quiet: Floats, busy: Floats) -> Bools:
        # With the rate estimated from k gaps, a silence this long has chance (1 + quiet/busy)^-k.
        surprise = gaps * np.log1p(
            np.maximum(quiet, 0) / np.maximum(busy, 24 * np.maximum(gaps, 1))
        )
        return np.asarray((gaps >= 4) & (surprise > limit) & (quiet > 0.1 * (stop - start)))

    late = unexplained(age[first] - start, age[first + gaps] - age[first])
    silent = unexplained(stop - age[last], age[last] - age[last - gaps])
    # A date in the register settles when the asset came or went.
    late &= assets["installed"].is_null().to_numpy()
    silent &= assets["retired"].is_null().to_numpy()
    return assets.with_columns(
        late=late,
        silent=silent,
        seen_from=np.where(late, age[first], start),
        seen_to=np.where(silent, age[last], stop),
    )


def absence_warnings(assets: pl.DataFrame) -> list[Doubt]:
    late, silent = (tuple(assets.filter(mark)["asset"]) for mark in ("late", "silent"))
    return [Absences(late, silent)] if late or silent else []
