"""Special causes: stretches of a record whose rate differs from the rest of it.

This is circular binary segmentation (Olshen and others, 2004) with a Poisson likelihood. The null
law of the best split is simulated with the same search, so its p-value allows for the search.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import xlogy

from wearline.stats import null_laws
from wearline.stats.records import (
    Floats,
    Ints,
    Records,
    adjusted_p,
    firsts,
    largest,
    runs,
    without_float_warnings,
)
from wearline.stats.trend_tests import squared_cv

FEWEST_FAILURES = 8
_GRID = 32
_ROUNDS = 4


@dataclass(frozen=True)
class Changes:
    """Each stretch (start, stop] of a window, with its rate against that of the
    record around it.
    """

    window: Ints
    start: Floats
    stop: Floats
    failures: Floats
    rate_ratio: Floats
    p: Floats


def _gain(inside: Floats, length: Floats, n: Floats) -> Floats:
    """The log-likelihood gained by a rate of its own for a share `length` of the window."""
    # Failures at one instant would otherwise have an infinite rate.
    length = np.clip(length, np.where(inside > 0, 0.5 / n, 0), 1 - 0.5 / n)
    rest = n - inside
    return np.asarray(
        np.nan_to_num(xlogy(inside, inside / (n * length)) + xlogy(rest, rest / (n * (1 - length))))
    )


@without_float_warnings
def best_stretch(records: Records) -> tuple[Floats, Floats, Floats, Floats]:
    """For each window: the gain, the stretch's ends as shares of the window, and its failures."""
    n, size = records.counts, records.size
    # A cut lies just before or just after a failure, or at an end: 2n + 2 cuts a window.
    cuts = 2 * n + 2
    base, (place, window) = firsts(cuts), runs(np.zeros_like(n), cuts)
    passed = (place // 2).astype(float)
    at = np.zeros(len(place))
    at[(place > 0) & (place < cuts[window] - 1)] = np.repeat(records.share, 2)
    at[base + cuts - 1] = 1
    grid = base[:, None] + np.round(np.linspace(0, 1, _GRID) * (cuts[:, None] - 1)).astype(np.intp)
    first, second = np.triu_indices(_GRID, 1)
    ends = np.empty((2, size), np.intp)
    for rows in np.array_split(np.arange(size), size // 2000 + 1):
        a, b = grid[rows][:, first], grid[rows][:, second]
        best = _gain(passed[b] - passed[a], at[b] - at[a], n[rows, None].astype(float)).argmax(
            axis=1
        )
        ends[:, rows] = a[np.arange(len(rows)), best], b[np.arange(len(rows)), best]
    for moving in (0, 1, 0, 1):
        other = ends[1 - moving][window]
        gain = _gain(
            np.abs(passed - passed[other]), np.abs(at - at[other]), n[window].astype(float)
        )
        top = largest(window, gain, size)
        winners = np.flatnonzero(gain >= top[window] - 1e-9)
        ends[moving, window[winners]] = winners
    low, high = ends.min(axis=0), ends.max(axis=0)
    # A cut just before a failure steps back a little, to leave that failure inside (start, stop].
    edge = np.where(
        (place % 2 == 1) & (place < cuts[window] - 1), at * (1 - 1e-9), at * (1 + 1e-12)
    )
    return top, edge[low], np.minimum(edge[high], 1), passed[high] - passed[low]


@without_float_warnings
def find_changes(
    records: Records, suspects: Ints, fleet_phi: float, alpha: float, tests: int
) -> Changes:
    """Split the `suspects` again and again. False discoveries are held over `tests` windows."""
    window, start, stop = suspects, records.start[suspects], records.stop[suspects]
    found: list[tuple[Any, ...]] = [(window[:0], *[start[:0]] * 5)]
    for _ in range(_ROUNDS):
        long_enough = records.rank(window, stop) - records.rank(window, start) >= FEWEST_FAILURES
        window, start, stop = window[long_enough], start[long_enough], stop[long_enough]
        if not len(window):
            break
        parts = records.cut(window, start, stop)[0]
        gain, low, high, inside = best_stretch(parts)
        n = parts.counts
        # A step is told from its date on: the stretch is the later piece.
        step = low == 0
        low, high, inside = (
            np.where(step, high, low),
            np.where(step, 1, high),
            np.where(step, n - inside, inside),
        )
        length = np.clip(high - low, 0.5 / n, 1 - 0.5 / n)
        rate, rest = inside / length, (n - inside) / (1 - length)
        own = parts.window
        within = np.clip(parts.share, low[own], high[own]) - low[own]
        level = rate[own] * within + rest[own] * (parts.share - within)
        phi = np.fmax(squared_cv(parts.gaps(level), own, parts.size), fleet_phi)
        # One cluster of repeat calls is not a burst, however tight: it counts as φ failures' time.
        gain = np.minimum(
            gain,
            _gain(
                inside,
                np.where(rate > rest, np.maximum(length, (phi - 0.5) / n), length),
                n.astype(float),
            ),
        )
        p = null_laws.tail_p(gain / phi, null_laws.quantiles("stretch", n))
        real = adjusted_p(p, tests) < alpha
        tests = 0
        low, high = (np.where(s < 1, start + s * (stop - start), stop)[real] for s in (low, high))
        found.append((window[real], low, high, inside[real], (rate / rest)[real], p[real]))
        window = np.tile(window[real], 3)
        start, stop = (
            np.concatenate([start[real], low, high]),
            np.concatenate([low, high, stop[real]]),
        )
    columns = [np.concatenate(column) for column in zip(*found, strict=True)]
    order = np.lexsort((columns[1], columns[0]))
    return Changes(*(column[order] for column in columns))


def parts_between(records: Records, changes: Changes) -> tuple[Ints, Floats, Floats]:
    """The pieces into which the changes cut their windows."""
    split = np.unique(changes.window)
    window = np.concatenate([changes.window, changes.window, split, split])
    edge = np.concatenate([changes.start, changes.stop, records.start[split], records.stop[split]])
    order = np.lexsort((edge, window))
    window, edge = window[order], edge[order]
    piece = (window[1:] == window[:-1]) & (np.diff(edge) > 1e-6 * records.exposure[window[1:]])
    return window[1:][piece], edge[:-1][piece], edge[1:][piece]
