"""`read`'s settings for editors and type checkers. A test holds them equal to ReadSettings."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Literal, TypedDict

from wearline.base.settings import Duration, Names
from wearline.history.settings import Unit
from wearline.reading.sources import Source
from wearline.recognition.shapes import Shape


class ReadKeywords(TypedDict, total=False):
    assets: Source | None
    col: Mapping[str, str] | Sequence[str]
    failure: Names | None
    preventive: Names | None
    preventive_log: Source | None
    rows: Shape | None
    span: Literal["downtime", "lead-time"] | None
    cancelled: Names | None
    keep_cancelled: bool
    date_order: Literal["dmy", "mdy", "ymd"] | None
    decimal: Literal[".", ","] | None
    encoding: str | None
    sheet: str | None
    query: str | None
    downtime_unit: Unit | None
    delay_unit: Unit | None
    unit: str | None
    from_: str | date | None
    until: str | date | None
    window: Literal["auto", "log", "records"]
    usage: str | None
    meters: Source | None
    where: Mapping[str, Names] | Sequence[str]
    min_outage: Duration | None
    merge_within: Duration | None
    exclude: Names | None
    keywords: Mapping[str, Names] | Sequence[str]
    terms: Source | None
    group: Names | None
    min_assets: int | None
    min_failures: int | None
    top: int | None
    aliases: Source | None
    install_dates: Source | None
    movements: Source | None
    segments: Source | None
    position_unit: Literal["ft", "m", "km", "mi"] | None
    marker_length: float | None
