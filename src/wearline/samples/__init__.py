"""Data to try Wearline on: two real strip coilers, and a simulated railway."""

from pathlib import Path

from wearline.samples._railway import Railway, railway

__all__ = ["Railway", "coilers", "railway"]


def coilers() -> Path:
    """An age table of two coilers' breakdowns over three years, in hours.

    From the annex of a published hot-strip-mill study of the three-level MTBF method.
    """
    return Path(__file__).with_name("coilers.csv")
