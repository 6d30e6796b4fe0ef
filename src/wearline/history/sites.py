"""Sites whose records begin later than the log's, or stop sooner."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from wearline.history.log import Log
from wearline.history.scale import Scale
from wearline.recognition.lexicon import says
from wearline.stats.recording import leading_silence
from wearline.stats.records import Floats, Ints

# A few assets may all be cured, or all be new. A site of this many is not.
_FEWEST_ASSETS = 5
_MOST_SITES = 200
# An asset may have the odd order at another site.
_AT_ONE_SITE = 1.02


def site_of_each(log: Log, orders: pl.DataFrame, size: int) -> Iterator[Ints]:
    """Each way in which the assets divide into sites: by the files, or by a column of sites."""
    named = [name for name in log.cells.columns if says(name, "site")][:1]
    columns = [
        orders["file"],
        orders["site"],
        *(log.cells[n].gather(orders["line"]) for n in named),
    ]
    for column in columns:
        if not column.count() or not (column != column.drop_nulls()[0]).any():
            continue
        pairs = pl.DataFrame({"index": orders["index"], "site": column}).drop_nulls().unique()
        nested = pairs.height <= _AT_ONE_SITE * pairs["index"].n_unique()
        if nested and pairs["site"].n_unique() <= _MOST_SITES:
            pairs, site = pairs.sort("site"), np.full(size, -1)
            site[pairs["index"].to_numpy()] = pairs["site"].rle_id().to_numpy()
            yield site


def recorded_span(
    site: Ints, asset: Ints, hour: Floats, scale: Scale, end: float
) -> tuple[Floats, Floats]:
    """For each asset, the hours between which its site was recorded; infinite at an open end."""
    day = (scale.kept(hour) / 24).astype(np.intp)
    days = int(scale.kept(np.array([end]))[0] / 24) + 1
    lead, tail = np.zeros((2, len(site)))
    for each in np.flatnonzero(np.bincount(site[site >= 0]) >= _FEWEST_ASSETS):
        members = site == each
        counts = np.bincount(day[members[asset]], minlength=days)
        lead[members], tail[members] = _silence(counts), _silence(counts[::-1])
    return (
        np.where(lead > 0, scale.calendar(24 * lead), -np.inf),
        np.where(tail > 0, scale.calendar(24 * (days - tail)), np.inf),
    )


def _silence(counts: Ints) -> int:
    """Before the first record, if that is too long for chance and is no season."""
    recorded = np.flatnonzero(counts)
    return min(leading_silence(counts), int(recorded[0])) if len(recorded) else 0
