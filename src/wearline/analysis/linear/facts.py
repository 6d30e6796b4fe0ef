"""Which kinds of segment, and which segments, have more than their share of defects."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from wearline.analysis.linear.estimate import Survey
from wearline.base.facts import COUNTS, Doubt, Fact, Premise
from wearline.base.rows import rows_as

# The findings name this many groups and hot spots; the tables hold the rest.
_NAMED_GROUPS, _NAMED_SPOTS = 2, 3
# Defects within this share of the line's extent suggest a larger unit, such as km against m.
_BUNCHED = 0.02
# So many defects can lie together by chance.
_FEW_DEFECTS = 2


class MoreDefects(Fact):
    """A kind of segment has more defects for its length and service than the commonest kind."""

    group: str
    against: str
    rate_ratio: float
    length_ratio: float
    length_ratio_lower: float
    length_ratio_upper: float
    level = "watch"
    rests_on = COUNTS


@dataclass(frozen=True)
class Spot:
    segment: str
    defects: int
    expected: float


class HotSpots(Fact):
    """The `worst` of the `total` segments with more defects than their length and kind explain."""

    worst: tuple[Spot, ...]
    total: int
    level = "watch"
    rests_on = COUNTS


class NoHotSpots(Fact):
    """No segment has more defects than chance explains."""

    rests_on = COUNTS


class DefectsWorsened(Fact):
    """How many re-inspected defects got worse. `share` is of those that have priorities."""

    reinspected: int
    worse: int
    share: float
    median_hours: float | None
    rests_on = (Premise.ROWS, Premise.TIMES)


class ReinspectedWithoutPriority(Fact):
    """Defects were seen again, but nothing says how bad they were."""

    reinspected: int
    rests_on = (Premise.ROWS,)


class PlacingFaults(Fact):
    """Defects that fit no segment, and segments that do not meet."""

    unplaced: int
    gaps: int
    overlaps: int


class PositionsMismatch(Doubt):
    """The defects bunch in one spot, or most fit no segment."""

    weighty = True
    undermines = (Premise.ASSETS,)


def doubt_of(line: Survey) -> Doubt | None:
    positions, segments = line.track.defects["position"].to_numpy(), line.segments
    extent = segments["to"].to_numpy().max() - segments["from"].to_numpy().min()
    bunched = (
        len(positions) > _FEW_DEFECTS
        and np.nanmax(positions) - np.nanmin(positions) < _BUNCHED * extent
    )
    return PositionsMismatch() if bunched or line.unplaced.height > line.placed.height else None


def facts_of(line: Survey, alpha: float) -> Iterator[Fact]:
    # Kinds of defect always differ in number; only kinds of segment are compared.
    more = line.groups.filter(
        pl.col("length_ratio_p") < alpha, pl.col("length_ratio") > 1, line.of_segments
    )
    most = more.sort("length_ratio", descending=True).head(_NAMED_GROUPS)
    yield from rows_as(MoreDefects, most, against=line.base)
    worst = tuple(rows_as(Spot, line.hot_spots.head(_NAMED_SPOTS)))
    yield HotSpots(worst, line.hot_spots.height) if worst else NoHotSpots()
    again = line.reinspections
    if graded := again["worse"].count():
        worse = again.filter("worse")
        pace = worse.select(pl.median("time_to_worse")).item()
        yield DefectsWorsened(again.height, worse.height, worse.height / graded, pace)
    elif again.height:
        yield ReinspectedWithoutPriority(again.height)
    faults = line.register_faults
    if line.unplaced.height or faults.height:
        gaps = faults.filter(fault="gap").height
        yield PlacingFaults(line.unplaced.height, gaps, faults.height - gaps)
