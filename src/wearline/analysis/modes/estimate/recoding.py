"""Whether a mode's rise or fall is only a change in how failures are written up."""

import numpy as np
import polars as pl

from wearline.history.model import FullHistory
from wearline.history.moments import hours_between
from wearline.stats.records import Floats

# What is left of a change, once recoding is allowed for, must be this many times to stand.
_STILL_A_CHANGE = 1.5
# A mode has ceased, or is new, if its rate on one side is under this share of the other's. The date
# of a change is only roughly known, so this is not near zero.
_NEXT_TO_NONE = 0.25
# In standard deviations of the counts.
_CLEARLY = 3


def without_recoding(
    history: FullHistory, modes: pl.DataFrame, failures: pl.DataFrame, unnamed: Floats
) -> pl.DataFrame:
    """`modes` with each verdict taken against what the mode may have been called before.

    `unnamed` are the hours of the failures that belong to no mode.
    """
    if history.epoch is None:
        return modes
    since = hours_between(pl.lit(history.epoch), pl.col("now_since"))
    moved = modes.with_row_index("mode").filter(pl.col("now").is_in(["rising", "falling"]))
    moved = moved.select("mode", "now", "part", "problem", since=since).drop_nulls("since")
    mode, hour = failures["mode"].to_numpy(), failures["hour"].to_numpy()
    every, (first, last) = np.bincount(mode, minlength=modes.height), history.clock.span
    now, ratio = modes["now"].to_list(), modes["now_ratio"].to_list()
    for row, verdict, part, problem, cut in moved.iter_rows():
        # The first side is the one on which the mode is rarer.
        side = slice(None, None, 1 if verdict == "rising" else -1)
        exposure = history.spells.between(np.array([first, cut, last]))[side]
        later = np.bincount(mode[hour >= cut], minlength=modes.height)
        counts = np.c_[every - later, later][:, side]
        none = np.array([(unnamed < cut).sum(), (unnamed >= cut).sum()])[side]
        vaguer = modes.select(_is_vaguer(part, problem).fill_null(False)).to_series().to_numpy()
        hidden = _lost(none, exposure) * counts[row, 1] / max(counts[:, 1].sum(), 1)
        hidden += _lost(counts[vaguer].sum(0), exposure) + _renamed(counts, exposure, row)
        if hidden > 0:
            low, high = counts[row] / exposure
            times = high / (low + hidden)
            now[row] = verdict if times >= _STILL_A_CHANGE else "steady"
            ratio[row] = times if verdict == "rising" else 1 / times
    modes = modes.with_columns(now=pl.Series(now, dtype=pl.String))
    moves = pl.when(pl.col("now").is_in(["rising", "falling"]))
    return modes.with_columns(
        now_since=moves.then("now_since"), now_ratio=moves.then(pl.Series(ratio, dtype=pl.Float64))
    )


def _is_vaguer(part: str | None, problem: str | None) -> pl.Expr:
    """The same part with no problem, or the same problem with no part."""
    if part is None or problem is None:
        return pl.col("part").is_null() & False
    return ((pl.col("part") == part) & pl.col("problem").is_null()) | (
        (pl.col("problem") == problem) & pl.col("part").is_null()
    )


def _lost(counts: Floats, exposure: Floats) -> float:
    """By how much a rate fell from the first side to the second, if it clearly did."""
    fall = counts[0] / exposure[0] - counts[1] / exposure[1]
    error = np.sqrt(counts.sum() / exposure.prod())
    return float(fall) if fall > _CLEARLY * error else 0


def _renamed(counts: Floats, exposure: Floats, row: int) -> float:
    """If the mode is new, the rate of one that ceased as it began."""
    rates = counts / exposure
    if rates[row, 0] > _NEXT_TO_NONE * rates[row, 1]:
        return 0
    ceased = rates[:, 1] <= _NEXT_TO_NONE * rates[:, 0]
    oldest = int(np.where(ceased, rates[:, 0], 0).argmax())
    return _lost(counts[oldest], exposure) if ceased[oldest] else 0
