"""Signs that the log took in more of the work at some times than at others."""

from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from wearline.base.facts import Doubt
from wearline.history import doubts
from wearline.history.model import FullHistory
from wearline.stats.recording import before_failures

# Preventive orders and failures must both rise so much, and be so many before and after.
_RISES, _MANY_ORDERS = np.array([1.6, 1.3]), 100
# A type of order matters if it moves the fleet's rate so many times, and is on so many assets.
_MOVES, _FLEET = 1.25, 10
_COMMONEST_TYPES = 10


def coverage_doubts(history: FullHistory) -> Iterator[Doubt]:
    if history.epoch is None or history.scale.is_usage or history.shape == "backlog":
        return
    yield from _more_recorded(history, history.epoch)
    yield from _passing_types(history, history.epoch)


def _more_recorded(history: FullHistory, epoch: datetime) -> Iterator[Doubt]:
    """Wear raises the failures alone. A system that comes into wider use raises every order."""
    first, last = history.clock.span
    cut, events = first + (last - first) * 2 / 3, history.events
    late = (events["hour"] >= cut) & events["watched"]
    early = ~late & events["watched"]
    counts = np.array(
        [
            [((events["kind"] == kind) & side).sum() for side in (early, late)]
            for kind in ("preventive", "failure")
        ]
    )
    # Few logs get this far, and so need their exposure.
    if counts.min() < _MANY_ORDERS or (2 * counts[:, 1] < _RISES * counts[:, 0]).any():
        return
    rates = counts / history.spells.between(np.array([first, cut, last]))
    ratios = rates[:, 1] / rates[:, 0]
    if (ratios > _RISES).all():
        yield doubts.MoreIsRecorded(epoch + timedelta(hours=cut), *ratios.tolist())


def _passing_types(history: FullHistory, epoch: datetime) -> Iterator[Doubt]:
    """A type of order that a whole fleet takes up, or drops, at once, while the others go on."""
    failures = history.events.lazy().filter("watched", kind="failure")
    first, last = history.clock.span
    days = history.scale.days_to(last)
    types = failures.group_by("work_type").len()
    types = types.drop_nulls().sort("len", "work_type", descending=True).head(_COMMONEST_TYPES)
    for name, orders in types.collect().iter_rows():
        if orders < _MANY_ORDERS or orders == len(history.spells.hours):
            continue
        own = failures.filter(work_type=name).select("index", "hour").collect()
        hours = own["hour"].to_numpy()
        counts = np.bincount(history.scale.day(hours), minlength=days)
        for step in (1, -1):
            silence = before_failures(counts[::step])
            if not silence or own["index"].n_unique() < _FLEET:
                continue
            day = silence if step > 0 else days - silence
            cut = float(history.scale.calendar(np.array([24.0 * day]))[0])
            edges = np.array([first, np.clip(cut, first, last), last])
            exposure = history.spells.between(edges)[::step]
            every, its = (np.histogram(h, edges)[0][::step] for h in (history.spells.hours, hours))
            if every[0] < _MANY_ORDERS:
                continue
            before, after = every / exposure
            # A type that only takes another's place leaves the total as it was.
            if after > _MOVES * before > (every - its)[1] / exposure[1]:
                moment = epoch + timedelta(hours=cut)
                yield doubts.TypeComesOrGoes(name, moment, step > 0, float(its[1] / every[1]))
