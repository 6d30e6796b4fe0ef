"""What an export lacks when its orders were picked for having been closed.

Days are counted from the log's first. An order with no end has `closed` of NaN.
"""

import numpy as np

from wearline.stats.recording import SHORTEST_GAP, stray_days
from wearline.stats.records import Floats, Ints

# Fewer orders than this tell too little of how long one stays open.
_FEWEST_WAITS = 30
# So many orders must be missing, or left over, for chance to be ruled out.
_FEWEST_ODD = 8
# A day that holds this share of its orders is as good as whole.
_WHOLE = 0.98
# A day with a record counts for something.
_LEAST = 0.05


def carried_over(raised: Ints, closed: Floats) -> int:
    """The day on which an export by closing date begins; 0 if it is no such export.

    The orders raised before that day are only those that stayed open for long.
    """
    known = closed >= raised
    raised, closed = raised[known], closed[known].astype(np.intp)
    if len(closed) < _FEWEST_WAITS:
        return 0
    first, wait = int(closed.min()), closed - raised
    early = raised < first
    if first < SHORTEST_GAP or not _FEWEST_ODD <= early.sum() <= len(early) / 3:
        return 0
    # Had the log begun with them, most would have closed before that day, as later orders do.
    usual = np.sort(wait[~early])
    sooner = np.searchsorted(usual, first - raised[early]) / len(usual)
    return first if sooner.sum() >= _FEWEST_ODD else 0


def completeness(raised: Ints, closed: Floats, days: int) -> Floats:
    """For each of the log's last days, the share of its orders that had closed in time to be
    exported. Empty, unless the orders that should still be open are missing.
    """
    known, none = closed >= raised, np.zeros(0)
    # The orders of the first half have had the whole of the second to close in.
    half = days // 2
    wait = (closed - raised)[known & (raised < half)].astype(np.intp)
    wait = wait[wait < half]
    if len(wait) < _FEWEST_WAITS:
        return none
    within = np.cumsum(np.bincount(wait, minlength=half)) / len(wait)
    if within[min(SHORTEST_GAP, half - 1)] >= _WHOLE:
        return none
    closings = np.bincount(closed[known].astype(np.intp))
    late = len(closings) - stray_days(closings[::-1]) - days
    if late < -SHORTEST_GAP:
        return none
    share = within[max(late, 0) :][::-1]
    share = share[share < _WHOLE]
    # The shortfall is judged where it is greatest, against the stretch before.
    thin = share[share < 0.8]
    if not len(thin):
        return none
    start = days - len(thin)
    before = max(start - max(3 * len(thin), 90), 0)
    padded = np.r_[np.ones(days - len(share)), share]
    rate = ((raised >= before) & (raised < start)).sum() / padded[before:start].sum()
    missing, last = rate * (1 - thin).sum(), raised >= start
    still_open = (last & ~known).sum() - last.sum() * (~known[~last]).mean()
    # Open orders may have been closed in a batch, or been given the export's date as their end.
    batch = closings[: days + late][-SHORTEST_GAP:].sum() - SHORTEST_GAP * rate
    if missing < _FEWEST_ODD or max(still_open, batch) > missing / 2:
        return none
    return np.maximum(share, _LEAST) if last.sum() < rate * len(thin) else none
