"""The MTBF of each window in each period, on three time scales."""

from dataclasses import dataclass

import numpy as np

from wearline.stats.power_law import fit_power_law
from wearline.stats.power_law_fit_test import fit_test
from wearline.stats.rates import count_p
from wearline.stats.records import Bools, Floats, Ints, Records, adjusted_p, quietly
from wearline.stats.trend_tests import clustering

_FAILURES_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class TimeScales:
    """A value for each window and period in which it was observed."""

    window: Ints
    period: Ints
    finished: Bools
    failures: Ints
    expected: Floats
    count_p: Floats
    tmtbf: Floats
    incmtbf: Floats
    cvm_p: Floats
    imtbf: Floats


@quietly
def time_scales(records: Records, offset: Floats, edges: Floats) -> TimeScales:
    """`edges` bound the periods on the clock; a window's age is the clock plus its `offset`."""
    opens, closes = edges[:-1] + offset[:, None], edges[1:] + offset[:, None]
    slack = 1e-9 * (edges[1] - edges[0])
    low, high = np.maximum(opens, records.start[:, None]), np.minimum(closes, records.stop[:, None])
    window, period = np.nonzero(high > low + slack)
    low, high = low[window, period], high[window, period]
    finished = high - low > edges[1] - edges[0] - slack
    failures = records.rank(window, high) - records.rank(window, low)
    whole = fit_power_law(records, np.arange(records.size), records.size)
    fitted = (np.isfinite(whole.beta) & (whole.failures >= 2))[window]
    plain = (records.counts / records.exposure)[window] * (high - low)
    expected = np.where(fitted, whole.expected(window, low, high), plain)
    chance = count_p(failures.astype(float), expected, clustering(whole).phi[window])
    incmtbf, cvm_p = np.full((2, len(window)), np.nan)
    batch = np.cumsum(records.counts[window] + 1) // _FAILURES_AT_ONCE
    for cells in np.split(np.arange(len(window)), np.flatnonzero(np.diff(batch)) + 1):
        so_far = records.cut(window[cells], records.start[window[cells]], high[cells])[0]
        each = np.arange(len(cells))
        fits = fit_power_law(so_far, each, len(cells))
        incmtbf[cells] = np.where(fits.failures >= 2, 1 / fits.intensity(each, high[cells]), np.nan)
        cvm_p[cells] = fit_test(fits)[1]
    return TimeScales(
        window,
        period,
        finished,
        failures,
        expected,
        adjusted_p(np.where(finished & (expected > 0), chance, np.nan)),
        (high - low) / (failures + 1),
        incmtbf,
        cvm_p,
        np.where(fitted, 1 / whole.intensity(window, high), np.nan),
    )
