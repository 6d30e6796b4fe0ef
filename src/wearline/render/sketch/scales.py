"""From values to pixels, with the ticks that Vega would choose."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, Literal

from wearline.base.words import MONTHS

Spec = Mapping[str, Any]
_DAY = 86_400_000
_EPOCH = datetime(1970, 1, 1)


@dataclass
class Scale:
    """A continuous scale runs from `low` to `high`, and a discrete one has `levels`.

    Its pixels run from `start` to `stop`. `ticks` pair values with their labels.
    """

    kind: Literal["linear", "log", "time", "band", "pixels"]
    title: str | None = None
    low: float = 0.0
    high: float = 1.0
    levels: dict[Any, int] = field(default_factory=dict)
    ticks: list[tuple[Any, str]] = field(default_factory=list)
    start: float = 0.0
    stop: float = 1.0

    @property
    def step(self) -> float:
        return (self.stop - self.start) / max(len(self.levels), 1)

    def place(self, value: Any) -> float | None:
        if value is None or (self.kind == "log" and value <= 0):
            return None
        if self.kind == "pixels":
            return float(self.start + value)
        if self.kind == "band":
            return (
                self.start + (self.levels[value] + 0.5) * self.step
                if value in self.levels
                else None
            )
        share = (
            math.log(value / self.low) / math.log(self.high / self.low)
            if self.kind == "log"
            else (value - self.low) / (self.high - self.low)
        )
        return float(self.start + share * (self.stop - self.start))


def scale_of(channel: Spec, values: Sequence[Any], pixels: float, ticks: int) -> Scale:
    """`channel` is the first encoding on this axis, and `values` are those of every layer."""
    if channel.get("scale", {}) is None:
        return Scale("pixels")
    said, axis, title = channel.get("scale", {}), channel.get("axis") or {}, channel.get("title")
    if channel["type"] == "nominal":
        levels = {level: n for n, level in enumerate(dict.fromkeys(said.get("domain") or values))}
        return Scale("band", title, levels=levels, ticks=[(level, str(level)) for level in levels])
    if said.get("type") == "log":
        values = [value for value in values if value > 0]
    low, high = said.get("domain") or (min(values, default=1), max(values, default=1))
    if said.get("type") == "log":
        room = said.get("padding", 0) / max(pixels - 2 * said.get("padding", 0), 1)
        stretch = (high / low) ** room if high > low else 2
        return Scale(
            "log",
            title,
            low / stretch,
            high * stretch,
            ticks=_log_ticks(low / stretch, high * stretch, ticks),
        )
    if channel["type"] == "temporal":
        low, high = (low, high) if high > low else (low - _DAY, high + _DAY)
        return Scale("time", title, low, high, ticks=_time_ticks(low, high, ticks))
    if said.get("zero", True) and "domain" not in said:
        low, high = min(low, 0), max(high, 0)
    high = high if high > low else low + (abs(low) or 1)
    if said.get("nice", "domain" not in said):
        step = _step(low, high, 10)
        low, high = math.floor(low / step + 1e-9) * step, math.ceil(high / step - 1e-9) * step
    step = max(_step(low, high, ticks), axis.get("tickMinStep", 0))
    marks = [
        n * step for n in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    ]
    factor, sign = (100, "%") if axis.get("format") == "%" else (1, "")
    return Scale(
        "linear",
        title,
        low,
        high,
        ticks=[(at, _label(at * factor, step * factor) + sign) for at in marks],
    )


def _step(low: float, high: float, ticks: int) -> float:
    """One, two or five times a power of ten."""
    rough = (high - low) / ticks
    power = 10.0 ** math.floor(math.log10(rough))
    return power * next(
        n for n, limit in ((1, 2), (2, 10), (5, 50), (10, 101)) if (rough / power) ** 2 < limit
    )


def _label(value: float, step: float) -> str:
    return f"{value + 0.0:,.{max(-math.floor(math.log10(step) + 1e-9), 0)}f}".replace("-", "−")


def _log_ticks(low: float, high: float, ticks: int) -> list[tuple[Any, str]]:
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for digits in ((1,), (1, 3), (1, 2, 5), range(1, 10)):
        marks = [at for power in powers for n in digits if low <= (at := n * 10.0**power) <= high]
        if len(marks) >= ticks - 2:
            return [(at, _label(at, at)) for at in marks]
    step = _step(low, high, ticks)
    return [
        (n * step, _label(n * step, step))
        for n in range(math.ceil(low / step), int(high / step) + 1)
    ]


def _time_ticks(low: float, high: float, ticks: int) -> list[tuple[Any, str]]:
    """Dates say their year at least once."""
    first, last = (_EPOCH + timedelta(milliseconds=end) for end in (low, high))
    days = (high - low) / _DAY / ticks
    if days < 20:
        step = next(n for n in (1, 2, 7, 14, 21) if n >= days * 0.7)
        midnight = datetime(first.year, first.month, first.day)
        moments = [midnight + timedelta(n) for n in range(0, (last - midnight).days + 1, step)]
    else:
        step = next((n for n in (1, 2, 3, 6, 12, 24, 60, 120, 240) if n * 30.4 >= days * 0.7), 1200)
        months = range(first.year * 12, last.year * 12 + 12)
        moments = [datetime(n // 12, n % 12 + 1, 1) for n in months if n % step == 0]
    found, year = [], None
    for moment in (moment for moment in moments if first <= moment <= last):
        words: list[object] = (
            [moment.day, MONTHS[moment.month - 1]]
            if days < 20
            else [MONTHS[moment.month - 1]]
            if step < 12
            else []
        )
        words += [moment.year] if moment.year != year else []
        found.append(((moment - _EPOCH) / timedelta(milliseconds=1), " ".join(map(str, words))))
        year = moment.year
    return found
