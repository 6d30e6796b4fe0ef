"""An area as one system, which fails whenever one of its assets does."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import polars as pl

from wearline.history.groups import strata
from wearline.history.model import FullHistory
from wearline.history.parts import by_part
from wearline.history.spells import Spells
from wearline.stats.records import Floats, Ints, Records, largest, total

FLEET = "All assets"
_KNOTS = 200
# The failures, with each window's age at the edges of the periods.
Timed = tuple[Records, Floats]
Clock = Callable[[Ints, Floats], Floats]


def areas_of(
    history: FullHistory, levels: list[str], edges: Floats
) -> Iterator[tuple[pl.Series, Timed, Timed | None]]:
    """For the fleet and then each level: the areas on their own clocks, and, if assets come or go,
    on the clock of their summed exposure.
    """
    for depth in range(len(levels) + 1):
        whole = history if depth == 0 else by_part(history, levels[:depth])
        groups, spells = strata(whole, levels[:depth]), whole.spells
        group, size, each = groups.group, groups.size, np.arange(len(groups.group))
        own: Clock = whole.scale.at
        if not whole.scale.is_shared:
            own = _mean_clock(whole, group, size, partial(spells.age_at, each))
        pooled = None
        if np.ptp(spells.on_clock.start) or np.ptp(spells.on_clock.stop):
            watched = _mean_clock(whole, group, size, partial(spells.exposure, each, np.zeros(1)))
            pooled = _timed(spells, group, size, watched, edges)
        labels = groups.labels if depth else pl.Series([FLEET])
        yield labels, _timed(spells, group, size, own, edges), pooled


def _timed(spells: Spells, group: Ints, size: int, age: Clock, edges: Floats) -> Timed:
    assets, order = spells.on_clock, spells.in_turn
    window, each = group[assets.window], np.arange(size)
    order = order[np.argsort(window[order], kind="stable")] if size > 1 else order
    start = age(each, -largest(group, -assets.start, size))
    stop = age(each, largest(group, assets.stop, size))
    failed = np.clip(age(window, assets.age), np.nextafter(start[window], np.inf), stop[window])
    return Records(failed[order], window[order], start, stop), age(each[:, None], edges)


def _mean_clock(
    history: FullHistory, group: Ints, size: int, reading: Callable[[Floats], Floats]
) -> Clock:
    """A clock for each area, which runs at the mean pace of its assets' `reading` at an hour."""
    scale = history.scale
    knots = np.linspace(0, scale.kept(np.array([history.clock.span[1]]))[0], _KNOTS + 1)
    used = np.array([total(group, reading(hour), size) for hour in scale.calendar(knots)[:, None]])
    used = (used - used[0]).T / np.bincount(group)[:, None]

    def age(area: Ints, hours: Floats) -> Floats:
        place = scale.kept(hours) / knots[1]
        knot = np.clip(place.astype(np.intp), 0, _KNOTS - 1)
        return np.asarray(
            used[area, knot] + (place - knot) * (used[area, knot + 1] - used[area, knot])
        )

    return age
