"""What has failed more than usual of late, for those that have failed since a given moment."""

import numpy as np
import polars as pl

from wearline.history.model import FullHistory
from wearline.stats.counts import Counts
from wearline.stats.records import adjusted_p, without_float_warnings

# A rise is judged over at least four weeks, against the year before them.
_LATELY, _BEFORE = 672.0, 8760.0
_FEWEST, _RATIO = 3, 1.5
_FALSE = 0.05


@without_float_warnings
def surges(
    history: FullHistory, rows: pl.DataFrame, keys: list[str], since: float, end: float
) -> pl.DataFrame:
    """A row for each value of `keys` whose failures rose beyond chance, the plainest first.

    It has the `failures` of the last so many `hours`, and the `usual` number. Swings are those of
    the same four weeks through the year before, so that repeat calls and seasons are allowed for.
    """
    start = max(min(since, end - _LATELY), end - _BEFORE / 2)
    first = max(start - _BEFORE, history.clock.span[0])
    before, lately = np.diff(history.scale.kept(np.array([first, max(start, first), end])))
    hour = pl.col("hour")
    rows = rows.filter(hour.is_between(first, end, "left")).drop_nulls(keys)
    slots = rows.group_by(*keys, slot=((start - hour) / _LATELY).ceil().clip(0)).agg(
        n=pl.len().cast(pl.Float64), last=hour.max()
    )
    n, old = pl.col("n"), pl.col("slot") > 0
    found = slots.group_by(keys).agg(
        pl.max("last"),
        failures=n.filter(~old).sum(),
        earlier=n.filter(old).sum(),
        squares=(n * n).filter(old).sum(),
    )
    seen, earlier, squares = (found[name].to_numpy() for name in ("failures", "earlier", "squares"))
    if before < lately or before < 1.5 * _LATELY or not found.height:
        return found.clear().with_columns(usual=0.0, hours=0.0)
    slots_before = before / _LATELY
    excess = (
        (squares - earlier**2 / slots_before) / max(slots_before - 1, 1) / (earlier / slots_before)
    )
    pooled = max(float(np.nansum(excess * earlier) / max(earlier.sum(), 1)), 1)
    phi = np.fmax(
        (np.nan_to_num(excess) * np.minimum(earlier, 12) + 6 * pooled)
        / (np.minimum(earlier, 12) + 6),
        1,
    )
    # What had no failure before is no likelier to stay so than its peers are.
    usual = (earlier + np.minimum(earlier.mean(), 1)) * lately / before
    p = 1 - Counts(usual, usual * phi * (1 + lately / before) + (0.15 * usual) ** 2).cdf(seen - 1)
    risen = (adjusted_p(p) < _FALSE) & (seen >= _FEWEST) & (seen > _RATIO * usual)
    found = found.with_columns(
        pl.col("failures").cast(pl.Int64), usual=earlier * lately / before, hours=lately, p=p
    )
    return found.filter(pl.Series(risen), pl.col("last") >= since).sort("p", *keys)
