"""Numbers, durations and lists, as a person would say them."""

import difflib
import math
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from typing import SupportsFloat

# A date; or, in a table of ages, an age.
Moment = datetime | float
HOURS = {"s": 1 / 3600, "min": 1 / 60, "h": 1.0, "d": 24.0, "w": 168.0, "mo": 730.0, "y": 8760.0}
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def number(value: float, digits: int = 3) -> str:
    """About `digits` significant figures, never dropping whole units."""
    if not math.isfinite(value):
        return "unbounded"
    size = abs(value)
    if size == 0:
        return "0"
    if size >= 1e12 or size < 1e-4:
        return f"{value:.{max(digits - 1, 0)}e}"
    text = f"{value:,.{max(digits - 1 - math.floor(math.log10(size)), 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def percent(part: SupportsFloat) -> str:
    share = float(part)
    if share < 0:
        return f"{share:.1%}"
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.999 < share < 1:
        return "over 99.9%"
    return f"{share:.1%}" if 0 < share < 0.0995 or 0.9 < share < 1 else f"{share:.0%}"


def money(amount: SupportsFloat, currency: str) -> str:
    value = float(amount)
    return f"{number(value) if abs(value) < 100 else format(round(value), ',')} {currency}".rstrip()


def fitting_unit(hours: float) -> tuple[str, float]:
    """The unit in which to show a duration of this size, and its length in hours."""
    size = abs(hours)
    if 0 < size < 1:
        return "min", 1 / 60
    if size < 200:
        return "h", 1.0
    return ("days", 24.0) if size < 2 * 8760 else ("years", 8760.0)


def span(value: float, unit: str, like: float | None = None) -> str:
    """A duration given in the data's `unit`, shown in the unit that suits `like`."""
    if not math.isfinite(value):
        return "unbounded"
    if unit in HOURS:
        value, like = value * HOURS[unit], like and like * HOURS[unit]
    else:
        return f"{number(value)} {unit or 'time units'}"
    name, size = fitting_unit(value if like is None else like)
    if like is None and value == HOURS["w"]:
        name, size = "days", HOURS["d"]
    shown = value / size
    return f"{number(shown, 3 if shown >= 100 else 2)} {name}"


def day(moment: date) -> str:
    # strftime would follow the machine's locale.
    return f"{moment.day} {MONTHS[moment.month - 1]} {moment.year}"


def when(moment: Moment, unit: str) -> str:
    if isinstance(moment, datetime):
        return day(moment)
    return f"age {number(moment, 4)} {unit}".rstrip()


def period(start: Moment, end: Moment, unit: str) -> str:
    """A stretch of time in words: dates, or weeks for an age table in hours."""
    if isinstance(end, datetime):
        end -= timedelta(milliseconds=4)
    elif not isinstance(start, datetime) and unit == "h" and end - start > 2 * HOURS["w"]:
        return f"in weeks {math.floor(start / 168 + 1.01)} to {end / 168:.0f}"
    first, last = when(start, unit), when(end, unit)
    return f"on {first}" if first == last else f"from {first} to {last.removeprefix('age ')}"


def count(n: SupportsFloat, noun: str, plural: str | None = None) -> str:
    return f"{float(n):,.0f} {noun if n == 1 else plural or noun + 's'}"


def listing(items: Iterable[object], most: int = 5, total: int | None = None) -> str:
    """`A, B and C`, or `A, B and 12 more`."""
    names = [str(item) for item in items]
    hidden = (len(names) if total is None else total) - min(len(names), most)
    names = names[:most] + ([f"{hidden:,} more"] if hidden > 0 else [])
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def quoted(items: Iterable[object], most: int = 12) -> str:
    return listing([f'"{shorten(str(item))}"' for item in items], most)


def shorten(text: str, most: int = 60) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else text[: most - 1] + "…"


def suggestion(word: str, known: Sequence[str]) -> str:
    """A sentence that offers the nearest known word, or nothing."""
    by_case = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.casefold(), list(by_case), n=1)
    return f' Did you mean "{by_case[close[0]]}"?' if close else ""


def axis_unit(typical: float, unit: str) -> tuple[str, float]:
    """An axis title's suffix, such as ` (days)`, and what to divide the values by."""
    name, size = fitting_unit(typical) if unit == "h" else (unit, 1.0)
    return (f" ({name})" if name else ""), size
