"""Which assets have more of a mode than their peers, and since when."""

from typing import Any

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.history.model import FullHistory
from wearline.stats.rates import rate_ratio
from wearline.stats.records import adjusted_p, without_float_warnings

_FEWEST = 3
# Twice the log-likelihood that a step in an asset's rate must gain, its date having been sought.
_STEP = 9.0
EXCESS: dict[str, Any] = {
    **dict.fromkeys(("asset", "part"), pl.String),
    "failures": pl.Int64,
    "expected": pl.Float64,
    "since": pl.Datetime("us"),
}


@without_float_warnings
def excess(history: FullHistory, failures: pl.DataFrame, alpha: float) -> pl.DataFrame:
    """By part; or by problem, in a log that names no parts. A day's orders count once."""
    what = "part" if failures["part"].count() else "problem"
    days = failures.select(
        "index", "asset", "hour", part=what, day=pl.col("hour") // 24
    ).drop_nulls("part")
    pairs = days.group_by("index", "asset", "part").agg(
        failures=pl.len().cast(pl.Int64), days=pl.col("day").n_unique()
    )
    tests = history.assets.height * pairs.filter(pl.col("days") >= _FEWEST)["part"].n_unique()
    pairs = pairs.with_columns(pl.col("failures", "days").sum().over("part").name.prefix("all_"))
    pairs = pairs.filter(pl.col("days") >= _FEWEST)
    exposure = history.spells.by_age.exposure
    own = exposure[pairs["index"].to_numpy()]
    seen, others = pairs["days"].to_numpy(), (pairs["all_days"] - pairs["days"]).to_numpy()
    found = rate_ratio(seen, own, others, exposure.sum() - own, 0.9)
    pairs = pairs.with_columns(
        expected=(pl.col("all_failures") - pl.col("failures"))
        * pl.Series(own / (exposure.sum() - own))
    ).filter(pl.Series((adjusted_p(found.p, tests) < alpha) & (found.ratio > 1.5)))
    since = _onsets(history, days.join(pairs, on=["index", "part"], how="semi"))
    return (
        pairs.join(since, on=["index", "part"], how="left")
        .sort(pl.col("expected") - pl.col("failures"), "asset", "part")
        .select(EXCESS.keys())
    )


def _onsets(history: FullHistory, days: pl.DataFrame) -> pl.DataFrame:
    """The failure from which a pair's rate has been clearly higher, if there is one."""
    pair = ("index", "part")
    days = days.unique([*pair, "day"]).sort(*pair, "hour")
    index, spells = days["index"].to_numpy(), history.spells
    passed = spells.exposure(index, np.zeros(len(index)), days["hour"].to_numpy())
    days = days.with_columns(
        early=pl.int_range(pl.len()).over(pair),
        n=pl.len().over(pair),
        share=passed / spells.by_age.exposure[index],
    )
    early, late, share = pl.col("early"), pl.col("n") - pl.col("early"), pl.col("share")
    gain = (early * (early / pl.col("n") / share).log()).fill_nan(0) + late * (
        late / pl.col("n") / (1 - share)
    ).log()
    steps = days.with_columns(gain=2 * gain).filter(
        late >= _FEWEST, early < share * pl.col("n"), pl.col("gain") > _STEP
    )
    steps = steps.sort("gain").unique(pair, keep="last")
    return steps.select(pair).with_columns(
        frame(since=history.clock.moments(steps["hour"].to_numpy()))
    )
