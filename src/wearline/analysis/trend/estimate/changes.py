"""The search for special causes in the records that the power law does not fit."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from wearline.analysis.common import frame
from wearline.analysis.trend.estimate.fits import Trends
from wearline.history.model import FullHistory
from wearline.stats.change_points import Changes, find_changes, parts_between
from wearline.stats.power_law import fit_power_law
from wearline.stats.power_law_fit_test import fit_test
from wearline.stats.records import Floats, Records, without_float_warnings
from wearline.stats.trend_tests import trend_tests

# A change that runs to within this share of its length from the end has not ended.
_NEAR_THE_END = 0.03
# A long stretch with most of an asset's failures is its working life, not a burst in it.
_MOST_FAILURES, _LONG, _LONG_HOURS = 0.7, 0.15, 8760


@dataclass(frozen=True)
class SpecialCauses:
    """The `changes`, the `rows` in each burst, and the `parts` between changes, tested again."""

    changes: pl.DataFrame
    rows: pl.DataFrame
    parts: pl.DataFrame


@without_float_warnings
def special_causes(history: FullHistory, assets: Trends, alpha: float) -> SpecialCauses:
    records, names, hours_at = (
        history.spells.by_age,
        history.assets["asset"],
        history.spells.hours_at,
    )
    rejected = np.flatnonzero((assets.table["cvm_p"] < alpha).fill_null(False))
    # Time in which an asset was probably absent is no special cause.
    seen = history.spells.trusted
    found = find_changes(
        seen, rejected, assets.clustering.fleet, alpha, assets.table["cvm_p"].count()
    )
    opens, closes = hours_at(found.window, found.start), hours_at(found.window, found.stop)
    changes = frame(
        asset=names.gather(found.window),
        start=history.clock.moments(opens),
        end=history.clock.moments(closes),
        failures=found.failures.astype(int),
        rate_ratio=found.rate_ratio,
        p=found.p,
        kind=pl.Series(
            _kinds(found, seen, (closes - opens) * history.spells.dated).tolist(), dtype=pl.String
        ),
    )
    high = np.flatnonzero(found.rate_ratio > 1)
    inside, position = records.cut(found.window[high], found.start[high], found.stop[high])
    rows = history.failures.at(position).select(
        "asset", "time", "age", "id", "cause", "text", "file", "row"
    )
    rows = rows.insert_column(1, changes["start"].gather(high[inside.window]).alias("change_start"))
    window, start, stop = parts_between(seen, found)
    pieces, each = records.cut(window, start, stop)[0], np.arange(len(window))
    fits = fit_power_law(pieces, each, len(each))
    parts = frame(
        asset=names.gather(window),
        start=history.clock.moments(hours_at(window, start)),
        end=history.clock.moments(hours_at(window, stop)),
        failures=pieces.counts,
        mtbf=pieces.exposure / pieces.counts,
        beta=np.where((fits.beta > 0) & (fits.failures >= 2), fits.beta, np.nan),
        cvm_p=fit_test(fits)[1],
        mil189_p=trend_tests(pieces, each, len(each)).mil189_p,
    )
    return SpecialCauses(changes, rows, parts)


def _kinds(found: Changes, seen: Records, hours: Floats) -> NDArray[np.str_]:
    """The `hours` that each change lasted include any gaps in the log."""
    length, higher = found.stop - found.start, found.rate_ratio > 1
    lasting = found.stop >= seen.stop[found.window] - _NEAR_THE_END * length
    working_life = (found.failures > _MOST_FAILURES * seen.counts[found.window]) & (
        (length > _LONG * seen.exposure[found.window]) | (hours > _LONG_HOURS)
    )
    return np.select(
        [lasting & higher, lasting, higher & working_life, higher],
        ["step up", "step down", "busy spell", "burst"],
        "lull",
    )
