"""Show me a report, on sample data."""

from dataclasses import replace

from wearline import samples
from wearline.analysis.compliance import compliance
from wearline.analysis.factors import factors
from wearline.analysis.linear import linear
from wearline.analysis.monitor import monitor
from wearline.analysis.trend import trend
from wearline.base.settings import Seed, checked
from wearline.decisions.inspection import inspection
from wearline.decisions.interval import interval
from wearline.economics.business_case import business_case
from wearline.economics.lcc import lcc
from wearline.history.build import read
from wearline.history.model import opened
from wearline.report.compose import report
from wearline.report.parts import below, joined, only
from wearline.result import Result
from wearline.wayside.command import wayside

_CHARTS = (
    *("cumulative", "panel", "over_time", "ratios", "cost", "strip_map", "frequencies"),
    *("profile", "categories", "payback"),
)


@checked
def demo(*, seed: Seed = 1) -> Result:
    """The report for a simulated railway, for two real strip coilers, and two worked cost cases.

    As a page, all but the railway go in a second file, whose name ends in `-studies`.

    Examples
    --------
    >>> page = wl.demo().save("report.html")
    """
    switches, relays, track = (
        samples.railway(seed=seed),
        samples.relays(seed=seed),
        samples.track(seed=seed),
    )
    railway = opened(read(switches.orders, assets=switches.register))
    source = replace(railway.source, name="Simulated railway switches")
    whole = report(replace(railway, source=source))
    coilers = read(samples.coilers(), unit="h")
    overhauled, defects = (
        read(relays.orders, assets=relays.register),
        read(track.orders, segments=track.register),
    )
    extras = [
        _section(
            "Real data: two coilers",
            "Three years of breakdowns, from a published hot-strip-mill study. Not simulated.",
            "coilers",
            trend(coilers),
            only(monitor(coilers), facts=[]),
        ),
        _section(
            "Relays",
            "Simulated relays on five- and ten-year overhauls.",
            "relays",
            compliance(overhauled, by="type", tolerance="90d"),
            factors(overhauled, by="housing,make,type"),
            interval(overhauled, planned_cost=400, failure_cost=3000, current="10y"),
        ),
        _section(
            "Track",
            "Simulated track segments and their re-inspected defects.",
            "track",
            linear(defects, by="geometry"),
            inspection(defects, by="geometry"),
        ),
        _section(
            "Wayside detectors",
            "Simulated wheel temperatures, with planted faults.",
            "wayside",
            _wayside(seed),
        ),
        _section(
            "Life-cycle cost",
            "One switch, with inputs from INNOTRACK D3.3.6.",
            "lcc",
            lcc(samples.life_cycle_case()),
        ),
        _section(
            "Does monitoring pay?",
            "Switch actuators, with inputs from INNOTRACK D3.3.6.",
            "monitoring",
            business_case(samples.monitoring_case()),
        ),
    ]
    return replace(
        whole,
        title="Reliability report: a simulated railway",
        tables={name: table for part in (whole, *extras) for name, table in part.tables.items()},
        charts=tuple(chart for part in (whole, *extras) for chart in part.charts),
        _annex=Result(
            "Other studies",
            {},
            charts=tuple(chart for part in extras for chart in part.charts),
            _sections=tuple(extras),
        ),
    )


def _wayside(seed: int) -> Result:
    corridor = samples.corridor(16, sites=8, trains_per_day=8, seed=seed)
    result = wayside(corridor.readings, sites=corridor.sites)
    return only(result, tables=["wheels", "detectors"])


def _section(title: str, source: str, suffix: str, *parts: Result) -> Result:
    """Each analysis with its main chart, and its tables one click below."""
    brief = [only(below(part), charts=_CHARTS) for part in parts]
    return replace(joined(title, brief, [f"_{suffix}"] * len(parts)), _subtitle=source)
