"""Which assets joined late or fell silent, judged from the days on which they have records."""

from dataclasses import dataclass

import numpy as np

from wearline.stats.rates import neighbour_dispersion
from wearline.stats.records import Bools, Floats, Ints, firsts, total, without_float_warnings

# With fewer records on the median asset, coming and going looks like chance.
_FEWEST_RECORDS = 5
_SHORTEST_SILENCE = 4380.0
# An asset's rate near an end is from this many gaps, since it may wear or be cured.
_NEAREST = 20
# An asset that wears out starts slowly, so only its very first gaps tell its rate then.
_NEAREST_IF_RISING, _RISING = 3, 1.5
_BINS = 24


@dataclass(frozen=True)
class Presence:
    """`lead` and `tail` are the typical waits near each asset's first and last record."""

    late: Bools
    silent: Bools
    lead: Floats
    tail: Floats


@without_float_warnings
def presence(
    time: Floats, asset: Ints, start: Floats, stop: Floats, may_join: Bools, may_leave: Bools
) -> Presence:
    """`time` is in hours, in order of asset and time, and lies within the asset's start and
    stop.
    """
    n = np.bincount(asset, minlength=len(start))
    first = np.minimum(firsts(n), len(time) - 1)
    last, gaps = np.maximum(first + n - 1, first), np.clip(n - 1, 0, _NEAREST)
    busy = np.where(n > 0, time[last] - time[first], 0)
    inner = np.ones(len(time), bool)
    inner[first[n > 0]] = inner[last[n > 0]] = False
    share = (time - time[first][asset])[inner] / busy[asset[inner]]
    cells = asset[inner] * 12 + np.minimum(share * 12, 11).astype(np.intp)
    excess, pairs = neighbour_dispersion(
        np.bincount(cells, minlength=12 * len(n)).reshape(-1, 12), np.ones(12)
    )
    phi = max(excess.sum() / max(pairs.sum(), 1), 1)

    laplace = total(asset[inner], share - 0.5, len(n)) / np.sqrt(phi * (n - 2) / 12)
    opening = np.where(laplace > _RISING, np.minimum(gaps, _NEAREST_IF_RISING), gaps)
    shapes = opening / phi + 1, gaps / phi + 1

    def ends(clock: Floats) -> tuple[Floats, Floats]:
        """The exposures that go with the `shapes`, in the gamma law of each end's rate."""
        # One wait like the fleet's keeps an asset with one record finite.
        usual = phi * (clock[last] - clock[first])[n > 0].sum() / max((n[n > 0] - 1).sum(), 1)
        early, late = clock[first + opening] - clock[first], clock[last] - clock[last - gaps]
        return early + usual, late + usual

    early, late = ends(time)
    lead, tail = early / shapes[0], late / shapes[1]
    joined = may_join & (n > 0) & (time[first] - start > _SHORTEST_SILENCE)
    left = may_leave & (n > 0) & (stop - time[last] > _SHORTEST_SILENCE)
    if np.median(n[n > 0]) < _FEWEST_RECORDS:
        return Presence(joined & False, left & False, lead, tail)
    edges = np.linspace(start.min(), stop.max(), _BINS + 1)
    spans = (time[first][n > 2], time[last][n > 2], ((n - 2) / busy)[n > 2])
    # A quiet fleet is not one that has left, so a silence must be long on the fleet's clock too.
    for readings in (edges, _fleet_clock(time[inner], *spans, edges, np.histogram(time, edges)[0])):
        clock, opens, closes = (np.interp(t, edges, readings) for t in (time, start, stop))
        early, late = ends(clock)
        joined &= _absent(
            clock[first] - opens,
            shapes[0],
            early,
            closes - opens,
            may_join & (n > 0),
            start[~may_join] > start.min(),
        )
        left &= _absent(
            closes - clock[last],
            shapes[1],
            late,
            closes - opens,
            may_leave & (n > 0),
            stop[~may_leave] < stop.max(),
        )
    return Presence(joined, left, lead, tail)


def _fleet_clock(
    time: Floats, first: Floats, last: Floats, rate: Floats, edges: Floats, records: Ints
) -> Floats:
    """A clock that runs at the pace of the assets with records both before and after.

    Where there are none, it goes by the count of all `records`.
    """
    expected = rate @ np.diff(np.clip(edges, first[:, None], last[:, None]), axis=1)
    seen, near = np.histogram(time, edges)[0], np.array([1.0, 2, 3, 2, 1])
    around = (np.convolve(seen, near, "same") + records / records.mean()) / (
        np.convolve(expected, near, "same") + 1
    )
    return np.asarray(np.r_[0, np.cumsum((seen + 10 * around) / (expected + 10) * np.diff(edges))])


def _absent(
    wait: Floats, shape: Floats, exposure: Floats, whole: Floats, open_: Bools, stated: Bools
) -> Bools:
    """Whether absence is the likelier cause of each wait, with the share of absentees by EM.

    Assets whose absence is `stated`, or stated not to be, count toward that share.
    """
    survival = (1 + wait / exposure) ** -shape
    if_absent, if_there = (1 - survival) / whole, survival * shape / (exposure + wait)
    share, p = 0.2, np.zeros(len(wait))
    for _ in range(100):
        p = np.where(
            open_, np.nan_to_num(1 / (1 + (1 - share) * if_there / (share * if_absent))), 0
        )
        before, share = share, (p.sum() + stated.sum() + 0.1) / (open_.sum() + len(stated) + 4)
        if abs(share - before) < 1e-9:
            break
    return p > 0.5
