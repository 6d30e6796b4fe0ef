"""Show me a report, on sample data."""

from dataclasses import replace

from wearline import samples
from wearline._settings import Seed, checked
from wearline.analysis.monitor import monitor
from wearline.analysis.trend import trend
from wearline.history.build import read
from wearline.report.compose import report
from wearline.report.sections import below, joined
from wearline.result import Result


@checked
def demo(*, seed: Seed = 1) -> Result:
    """The report for a simulated railway's switches, and for two real strip coilers."""
    railway = samples.railway(seed=seed)
    history = replace(
        read(railway.orders, assets=railway.register), _name="Simulated railway switches"
    )
    whole = report(history)
    extras = [_coilers()]
    return replace(
        whole,
        title="Reliability report: a simulated railway",
        tables={name: table for part in (whole, *extras) for name, table in part.tables.items()},
        charts=tuple(chart for part in (whole, *extras) for chart in part.charts),
        _sections=(*whole._sections, *extras),
    )


def _coilers() -> Result:
    history = read(samples.coilers(), unit="h")
    panel = below(monitor(history))
    section = joined(
        "Real data: two coilers",
        [trend(history), replace(panel, charts=panel.charts[:1], findings=())],
        ["_coilers"] * 2,
    )
    return replace(
        section,
        _subtitle=(
            "Three years of breakdowns of two strip coilers, from a published hot-strip-mill "
            "study. Not simulated."
        ),
    )
