"""Data to try Wearline on: two real strip coilers, a simulated railway, and worked cases."""

from pathlib import Path

from wearline.samples._corridor import Corridor, corridor
from wearline.samples._programme import relays, track
from wearline.samples._railway import Railway, railway

__all__ = [
    "Corridor",
    "Railway",
    "coilers",
    "corridor",
    "criticality_tree",
    "life_cycle_case",
    "monitoring_case",
    "railway",
    "relays",
    "track",
]
_HERE = Path(__file__).parent


def coilers() -> Path:
    """An age table of two coilers' breakdowns over three years, in hours.

    From the annex of a published hot-strip-mill study of the three-level MTBF method.
    """
    return _HERE / "coilers.csv"


def criticality_tree() -> Path:
    """A small invented tree for `criticality`."""
    return _HERE / "criticality.csv"


def life_cycle_case() -> Path:
    """A case for `lcc`, with inputs from INNOTRACK D3.3.6 (University of Birmingham, 2009)."""
    return _HERE / "switch-life-cycle.toml"


def monitoring_case() -> Path:
    """A case for `business_case`, with inputs from INNOTRACK D3.3.6."""
    return _HERE / "switch-monitoring.toml"
