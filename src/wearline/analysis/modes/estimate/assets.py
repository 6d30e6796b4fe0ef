"""Which assets have more of a mode than their peers, and since when."""

from typing import Any

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.analysis.modes.estimate.orders import subjects
from wearline.history.model import FullHistory
from wearline.stats.rates import share_p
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


def days_of(what: pl.Series, failures: pl.DataFrame) -> pl.DataFrame:
    """For each number in `what` and each asset: its `failures`, and on how many `days`."""
    known = what.is_not_null().to_numpy()
    index, hour = (failures[name].to_numpy()[known] for name in ("index", "hour"))
    assets, days = int(index.max(initial=0)) + 1, int(hour.max(initial=0) // 24) + 1
    pair = what.drop_nulls().to_numpy().astype(np.int64) * assets + index
    stamps = np.sort(pair * days + (hour / 24).astype(np.int64))
    pair = stamps // days
    first = np.flatnonzero(np.diff(pair, prepend=-1))
    return pl.DataFrame(
        {
            "what": (pair[first] // assets).astype(np.uint32),
            "index": (pair[first] % assets).astype(np.uint32),
            "failures": np.diff(first, append=len(pair)),
            "days": np.add.reduceat(np.diff(stamps, prepend=-1) > 0, first, dtype=np.int64),
        }
    )


@without_float_warnings
def excess(
    history: FullHistory, failures: pl.DataFrame, modes: pl.DataFrame, alpha: float
) -> pl.DataFrame:
    """By part; or by problem, in a log that names no parts. A day's orders count once."""
    names, places = subjects(modes)
    part = places.gather(failures["mode"])
    pairs = days_of(part, failures).rename({"what": "part"})
    tests = history.assets.height * pairs.filter(pl.col("days") >= _FEWEST)["part"].n_unique()
    pairs = pairs.with_columns(pl.col("failures", "days").sum().over("part").name.prefix("all_"))
    pairs = pairs.filter(pl.col("days") >= _FEWEST)
    exposure = history.spells.by_age.exposure
    own = exposure[pairs["index"].to_numpy()]
    seen, others = pairs["days"].to_numpy(), (pairs["all_days"] - pairs["days"]).to_numpy()
    ratio = seen / own / (others / (exposure.sum() - own))
    p = share_p(seen, others, own / exposure.sum())
    pairs = pairs.with_columns(
        expected=(pl.col("all_failures") - pl.col("failures"))
        * pl.Series(own / (exposure.sum() - own))
    ).filter(pl.Series((adjusted_p(p, tests) < alpha) & (ratio > 1.5)))
    days = failures.select("index", "hour", part=part).join(pairs, on=["index", "part"], how="semi")
    since = _onsets(history, days.with_columns(day=pl.col("hour") // 24))
    pairs = pairs.join(since, on=["index", "part"], how="left")
    return (
        pairs.with_columns(
            history.assets["asset"].gather(pairs["index"]), part=names.gather(pairs["part"])
        )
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
