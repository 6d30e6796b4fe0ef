"""Time lost to outages, and the availability of assets combined."""

import numpy as np

from wearline.stats.records import Floats, Ints


def non_overlapping_downtime(start: Floats, stop: Floats, group: Ints) -> Floats:
    """The part of each outage that no earlier one of its group already covers."""
    if not len(start):
        return start
    # Moving each group past the last lets one sort, and one running maximum, serve them all.
    shift = group * (stop.max() - start.min() + 1.0)
    moved = start + shift
    order = slice(None) if (moved[1:] >= moved[:-1]).all() else np.argsort(moved, kind="stable")
    shift = shift[order]
    covered = np.r_[-np.inf, np.maximum.accumulate(stop[order] + shift)[:-1]] - shift
    fresh = np.empty(len(start))
    fresh[order] = np.maximum(stop[order] - np.maximum(start[order], covered), 0)
    return fresh


def at_least(need: int, availability: Floats) -> float:
    """The chance that `need` of these independent members are up."""
    up = np.ones(1)
    for chance in availability:
        up = np.convolve(up, [1 - chance, chance])
    return float(up[need:].sum())
