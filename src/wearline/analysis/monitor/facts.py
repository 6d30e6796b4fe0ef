"""What stands out in the period shown."""

from collections.abc import Iterator

import polars as pl

from wearline.analysis.monitor.areas import FLEET
from wearline.analysis.monitor.estimate import Periods
from wearline.base.facts import RATES, Fact
from wearline.base.rows import first_as, rows_as
from wearline.base.words import Moment
from wearline.result import Level

_NAMED, _LAPSES = 4, 2


class FleetPeriod(Fact):
    """The fleet's failures in a period, against its own trend. `unusual` is "high" or "low"."""

    period: int
    start: Moment
    end: Moment
    failures: int
    expected: float
    unusual: str | None
    finished: bool
    unit: str
    rests_on = RATES

    def weight(self) -> Level:
        return "watch" if self.unusual == "high" else "note"


class OutOfLine(Fact):
    """Assets with far more failures than expected; `counts` pairs those for the first few."""

    assets: tuple[str, ...]
    counts: tuple[tuple[int, float], ...]
    start: Moment
    end: Moment
    unit: str
    level = "alert"
    rests_on = RATES


class FitLapsed(Fact):
    """One power law described the asset before the period `since`, and has not from then on.

    That period began at `start`.
    """

    asset: str
    since: int
    start: Moment
    unit: str
    rests_on = RATES


def facts_of(found: Periods) -> Iterator[Fact | None]:
    unit, fleet = found.history.unit, found.areas.filter(area=FLEET, period=found.at)
    yield first_as(FleetPeriod, fleet, start=found.start, end=found.end, unit=unit)
    high = found.assets.filter(period=found.at, unusual="high").sort("count_p")
    if high.height:
        counts = tuple(high.select("failures", "expected").head(_NAMED).rows())
        yield OutOfLine(tuple(high["asset"]), counts, found.start, found.end, unit)
    if not found.brief:
        lapsed = (
            found.assets.filter(pl.col("period") <= found.at)
            .drop_nulls("fits")
            .group_by("asset", maintain_order=True)
            .agg(
                since=pl.col("period").filter("fits").max() + 1,
                start=pl.col("end").filter("fits").max(),
                p=pl.col("cvm_p").last(),
            )
            .filter(pl.col("since").is_not_null() & (pl.col("p") < found.alpha / pl.len()))
        )
        yield from rows_as(FitLapsed, lapsed.sort("p").head(_LAPSES), unit=unit)
