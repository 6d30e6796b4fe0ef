"""Sites whose records begin later than the log's, stop sooner, or lapse on the way."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from wearline.history.log import Log
from wearline.history.moments import hours_between
from wearline.history.recorded import Kept
from wearline.history.scale import Lapses, Scale
from wearline.recognition.lexicon import says
from wearline.stats.recording import SHORTEST_LAPSE, leading_silence, silences
from wearline.stats.records import Floats, Ints

# A few assets may all be cured, or all be new. A site of this many is not.
_FEWEST_ASSETS = 5
_MOST_SITES = 200
# A site lapses only if, at the others' pace, it lacks more records than repeat calls can explain.
_OWED = 30
# An asset may have the odd order at another site.
_AT_ONE_SITE = 1.02


@dataclass(frozen=True)
class Sites:
    """Each asset's place among the `names`; -1 if it has none."""

    names: tuple[str, ...]
    of_asset: Ints


def site_of_each(log: Log, orders: pl.DataFrame, size: int) -> Iterator[Sites]:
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
            yield Sites(tuple(pairs["site"].cast(pl.String).unique(maintain_order=True)), site)


def recorded_span(
    site: Ints, asset: Ints, hour: Floats, scale: Scale, end: float
) -> tuple[Floats, Floats]:
    """For each asset, the hours between which its site was recorded; infinite at an open end."""
    counts = _daily(site, asset, hour, scale, end)
    days, (lead, tail) = counts.shape[1], np.zeros((2, len(site)))
    for each in _large(site):
        members = site == each
        lead[members], tail[members] = _silence(counts[each]), _silence(counts[each, ::-1])
    return (
        np.where(lead > 0, scale.calendar(24 * lead), -np.inf),
        np.where(tail > 0, scale.calendar(24 * (days - tail)), np.inf),
    )


def lapses_of(divisions: Sequence[Sites], orders: pl.DataFrame, log: Kept) -> Lapses | None:
    """The gaps inside single sites' records, by the first division that shows any."""
    if not divisions:
        return None
    hour = orders.select(hours_between(pl.lit(log.first), pl.col("time"))).to_series().to_numpy()
    # Thin days are whole days here, so that a lapse ends at midnight.
    scale = Scale(log.scale.gaps)
    inside = (hour >= 0) & (hour <= log.hours) & (scale.in_gap(hour) == 0)
    asset, hour = orders["index"].to_numpy()[inside], hour[inside]
    for sites in divisions:
        counts = _daily(sites.of_asset, asset, hour, scale, log.hours)
        whole = counts.sum(axis=0)
        found = {n: _lapses(counts[n], whole - counts[n]) for n in _large(sites.of_asset)}
        if most := max(map(len, found.values()), default=0):
            hours = np.zeros((len(sites.names) + 1, most, 2))
            for each, days in found.items():
                hours[each, : len(days)] = scale.calendar(24.0 * days)
            return Lapses(sites.names, sites.of_asset, hours)
    return None


def _large(site: Ints) -> Ints:
    return np.flatnonzero(np.bincount(site[site >= 0]) >= _FEWEST_ASSETS)


def _daily(site: Ints, asset: Ints, hour: Floats, scale: Scale, end: float) -> Ints:
    """Each site's records a day, with the log's gaps closed up."""
    days, own = scale.days_to(end), site[asset]
    cell = (own * days + scale.day(hour))[own >= 0]
    return np.bincount(cell, minlength=(site.max() + 1) * days).reshape(-1, days)


def _lapses(counts: Ints, others: Ints) -> Ints:
    """The site's long silences, unless the others were as quiet, as they are in a slack season."""
    owed = np.r_[0, np.cumsum(others)] * counts.sum() / max(others.sum(), 1)
    # Most sites have no silence worth the search, even allowing for strays in it.
    if np.diff(owed[np.flatnonzero(counts)]).max(initial=0) < _OWED / 2:
        return np.zeros((0, 2), np.intp)
    runs = silences(counts)
    lasting = np.diff(runs)[:, 0] >= SHORTEST_LAPSE
    return np.compress(lasting & (np.diff(owed[runs])[:, 0] >= _OWED), runs, axis=0)


def _silence(counts: Ints) -> int:
    """Before the first record, if that is too long for chance and is no season."""
    recorded = np.flatnonzero(counts)
    return min(leading_silence(counts), int(recorded[0])) if len(recorded) else 0
