"""The search for special causes in the records that the power law does not fit."""

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.analysis.trend_table import Trends
from wearline.history.model import FullHistory
from wearline.stats.change_points import find_changes, parts_between
from wearline.stats.power_law import fit_power_law
from wearline.stats.power_law_fit_test import fit_test
from wearline.stats.records import without_float_warnings
from wearline.stats.trend_tests import trend_tests


@without_float_warnings
def special_causes(history: FullHistory, assets: Trends, alpha: float) -> dict[str, pl.DataFrame]:
    """`changes`, the rows in each burst, and the `parts` between the changes, tested again.

    `changes` also has the private columns `_from` and `_to`, on the history's clock.
    """
    records, names, offset = history.spells.by_age, history.assets["asset"], history.spells.offset
    rejected = np.flatnonzero((assets.table["cvm_p"] < alpha).fill_null(False))
    # Time in which an asset was probably absent is no special cause.
    seen = history.spells.trusted
    found = find_changes(
        seen, rejected, assets.clustering.fleet, alpha, assets.table["cvm_p"].count()
    )
    opens, closes = found.start - offset[found.window], found.stop - offset[found.window]
    changes = frame(
        asset=names.gather(found.window),
        start=history.clock.moments(opens),
        end=history.clock.moments(closes),
        failures=found.failures.astype(int),
        rate_ratio=found.rate_ratio,
        p=found.p,
        _from=opens,
        _to=closes,
    ).with_columns(
        kind=pl.when(
            pl.Series(found.stop >= seen.stop[found.window] - 0.03 * (found.stop - found.start))
        )
        .then(
            pl.Series(
                np.where(found.rate_ratio > 1, "step up", "step down").tolist(), dtype=pl.String
            )
        )
        .otherwise(
            pl.Series(np.where(found.rate_ratio > 1, "burst", "lull").tolist(), dtype=pl.String)
        )
    )
    # A long stretch with most of an asset's failures is its working life, not a burst in it.
    most = (found.failures > 0.7 * seen.counts[found.window]) & (
        found.stop - found.start > 0.15 * records.exposure[found.window]
    )
    changes = changes.with_columns(
        kind=pl.when(pl.Series(most) & (pl.col("kind") == "burst"))
        .then(pl.lit("busy spell"))
        .otherwise("kind")
    )
    high = np.flatnonzero(found.rate_ratio > 1)
    inside, position = records.cut(found.window[high], found.start[high], found.stop[high])
    rows = history.failures.select("asset", "time", "age", "id", "cause", "text", "file", "row")[
        position
    ]
    rows = rows.insert_column(1, changes["start"].gather(high[inside.window]).alias("change_start"))
    window, start, stop = parts_between(seen, found)
    pieces, each = records.cut(window, start, stop)[0], np.arange(len(window))
    fits = fit_power_law(pieces, each, len(each))
    parts = frame(
        asset=names.gather(window),
        start=history.clock.moments(start - offset[window]),
        end=history.clock.moments(stop - offset[window]),
        failures=pieces.counts,
        mtbf=pieces.exposure / pieces.counts,
        beta=np.where((fits.beta > 0) & (fits.failures >= 2), fits.beta, np.nan),
        cvm_p=fit_test(fits)[1],
        mil189_p=trend_tests(pieces, each, len(each)).mil189_p,
    )
    return {"changes": changes, "change_rows": rows, "parts": parts}
