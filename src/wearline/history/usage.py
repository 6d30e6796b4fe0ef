"""Usage clocks: a steady pace from the register, or meter readings, mended."""

import re
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import polars as pl

from wearline.base.facts import Doubt
from wearline.base.settings import TIME_UNITS
from wearline.base.words import quoted
from wearline.errors import InputError
from wearline.history.cells import identifier
from wearline.history.doubts import MetersMended, UsageAssumed, UsageTakenAsYearly
from wearline.history.log import Log
from wearline.history.moments import hours_between
from wearline.history.register import days, is_dated
from wearline.history.scale import Meters, Scale
from wearline.history.settings import ReadSettings
from wearline.reading.dates import Order
from wearline.reading.numbers import parse_numbers
from wearline.reading.sources import read_table
from wearline.reading.table import find_column, words
from wearline.recognition.lexicon import says
from wearline.recognition.roles import LOG
from wearline.recognition.weighing import by_header

_METER_WORDS = {
    "reading",
    "meter",
    "odometer",
    "odo",
    "counter",
    "mileage",
    "km",
    "miles",
    "hours",
    "smu",
}
_PERIODS = {
    **dict.fromkeys(("day", "daily", "d"), 24.0),
    **dict.fromkeys(("week", "weekly"), 168.0),
    **dict.fromkeys(("month", "monthly"), 730.0),
    **dict.fromkeys(("year", "yearly", "annual", "annum", "yr", "pa", "mgtpa"), 8760.0),
}
_FILLERS = {"a", "an", "per", "each", "usage", "reading", "meter", "odometer", "odo", "counter"}
# A step this many times an asset's usual one is no driving, but a slip or another meter.
_IMPLAUSIBLE = 8


@dataclass(frozen=True)
class Usage:
    scale: Scale
    unit: str = "h"
    doubts: tuple[Doubt, ...] = ()


def usage_of(
    settings: ReadSettings,
    log: Log,
    orders: pl.DataFrame,
    assets: pl.DataFrame,
    register: pl.DataFrame,
    epoch: datetime,
    kept: Scale,
) -> Usage:
    """`assets` has each one's `born` and `closes`, in hours from the `epoch`."""
    sources = (settings.usage, settings.meters, settings.col.get("meter") or None)
    if sum(source is not None for source in sources) > 1:
        raise InputError("Give one of these: --usage, --meters, or --col meter=COLUMN.")
    if settings.usage is not None:
        return _steady(settings, register, kept)
    if settings.meters is not None:
        column, rows = _meter_file(settings, log.date_order or settings.date_order)
    elif settings.col.get("meter"):
        column = find_column(settings.col["meter"], log.cells.columns, "--col meter", log.name)
        values = parse_numbers(log.cells[column], log.name, settings.decimal)
        rows = orders.select("asset", "time", reading=values.gather(orders["line"]))
    else:
        return Usage(kept)
    names = assets.select(key=pl.col("asset").str.to_lowercase()).with_row_index("index")
    rows = (
        rows.drop_nulls()
        .join(names, left_on=pl.col("asset").str.to_lowercase(), right_on="key")
        .group_by("index", hour=hours_between(pl.lit(epoch), pl.col("time")))
        .agg(pl.max("reading"))
        .sort("index", "hour")
    )
    steps, slips, resets = _mended(rows)
    if not (steps["gain"] > 0).any():
        raise InputError(
            f'The meter readings in "{column}" never rise for any asset of the log. Each asset '
            "needs two, under the name that the log gives it."
        )
    doubts: list[Doubt] = [MetersMended(slips, resets)] if slips or resets else []
    if unread := assets.height - steps["index"].n_unique():
        doubts.append(UsageAssumed(unread))
    scale = replace(kept, meters=_curve(steps, assets, kept))
    return Usage(scale, _unit(settings, column), tuple(doubts))


def _unit(settings: ReadSettings, column: str) -> str:
    """Hours run are no calendar hours, and must never be shown as days or years."""
    named = [w for w in re.findall(r"[^\W\d_]+", column) if w.lower() not in {*_PERIODS, *_FILLERS}]
    unit = settings.unit or (named[-1] if named else "units")
    return f"running {TIME_UNITS[unit.lower()]}" if unit.lower() in TIME_UNITS else unit


def _steady(settings: ReadSettings, register: pl.DataFrame, kept: Scale) -> Usage:
    if not register.width:
        raise InputError("--usage names a column of the register. Add --assets FILE.")
    column = find_column(str(settings.usage), register.columns, "--usage", "the register")
    values = parse_numbers(register[column], "The register", settings.decimal, hint=".")
    values = values.set((values <= 0).fill_null(False), None)
    if not values.count():
        raise InputError(f'--usage: "{column}" holds no number above zero.')
    period = next((_PERIODS[word] for word in reversed(words(column)) if word in _PERIODS), None)
    doubts: list[Doubt] = [] if period else [UsageTakenAsYearly(column)]
    if values.null_count():
        doubts.append(UsageAssumed(values.null_count()))
    pace = values.fill_null(values.median()).to_numpy() / (period or 8760)
    return Usage(replace(kept, pace=pace), _unit(settings, column), tuple(doubts))


def _meter_file(settings: ReadSettings, order: Order | None) -> tuple[str, pl.DataFrame]:
    table = read_table(settings.meters, encoding=settings.encoding)
    names = table.cells.columns
    named = [name for name in names if _METER_WORDS & set(words(name)) and not says(name, "date")]
    dated = [name for name in names if name not in named and is_dated(table.cells[name])]
    dated.sort(key=lambda name: not says(name, "date", "clock"))
    others = [name for name in names if name not in dated[:1]]
    asset = (by_header(LOG["asset"], others) or others)[:1]
    values = [name for name in (named or others) if name not in asset]
    values = [n for n in values if not says(n, "number") or len(values) == 1] or values
    if table.cells.is_empty():
        raise InputError(f"{table.name} has a header but no readings.")
    if not (dated and asset) or len(values) != 1:
        raise InputError(
            f"{table.name} needs three columns: asset, time and reading. It has {quoted(names)}."
        )
    rows = {
        "asset": identifier(table.cells[asset[0]]),
        "time": days(table, dated[0], order),
        "reading": parse_numbers(table.cells[values[0]], table.name, settings.decimal),
    }
    return values[0], pl.DataFrame(rows)


def _steps(rows: pl.DataFrame) -> pl.DataFrame:
    """Each reading's gain on the one before, and the `usual` gain in such a time."""
    gain, hours = (pl.col(name).diff().over("index") for name in ("reading", "hour"))
    rows = rows.with_columns(gain=gain, hours=hours)
    pace = (pl.col("gain") / pl.col("hours")).filter(pl.col("gain") > 0)
    rows = rows.with_columns(pace=pace.median().over("index").fill_null(pace.median()))
    longer = pl.max_horizontal("hours", pl.median("hours").over("index"))
    return rows.with_columns(
        usual=pl.col("pace") * pl.col("hours"),
        odd=(pl.col("gain") < 0) | (pl.col("gain") > _IMPLAUSIBLE * pl.col("pace") * longer),
    )


def _mended(rows: pl.DataFrame) -> tuple[pl.DataFrame, int, int]:
    """The steps between readings; how many were slips, and how many meters began again."""
    reading, usual = pl.col("reading"), pl.col("usual")
    before, after = (reading.shift(n).over("index") for n in (1, -1))
    astray = (before <= after) & ~reading.is_between(before, after)
    sound = rows.filter(~astray.fill_null(False))
    steps = _steps(sound).with_columns(before=before)
    # Past its last digit a meter shows zero. A new one starts there, at some time since the last.
    to_roll = 10 ** pl.col("before").log10().ceil() - pl.col("before")
    gain = (
        pl.when(~pl.col("odd"))
        .then("gain")
        .when(pl.col("gain") < 0, (to_roll + reading) <= 3 * usual)
        .then(to_roll + reading)
        .when(pl.col("gain") < 0, reading <= 3 * usual)
        .then(pl.max_horizontal(reading, usual))
        .otherwise(usual)
    )
    steps = steps.drop_nulls("gain").with_columns(gain=gain.fill_null(0))
    return steps, rows.height - sound.height, int(steps["odd"].sum())


def _curve(steps: pl.DataFrame, assets: pl.DataFrame, kept: Scale) -> Meters:
    """Before its first reading and after its last, an asset runs at its pace near that end."""
    index, hour = steps["index"].to_numpy().astype(np.intp), steps["hour"].to_numpy()
    began, each = hour - steps["hours"].to_numpy(), np.arange(assets.height)
    first = min(assets["born"].to_numpy().min(), began.min()) - 1
    width = max(assets["closes"].to_numpy().max(), hour.max()) + 2 - first
    paces = steps.group_by("index").agg(
        early=pl.col("gain").head(3).sum() / pl.col("hours").head(3).sum(),
        late=pl.col("gain").tail(3).sum() / pl.col("hours").tail(3).sum(),
    )
    ends = pl.DataFrame({"index": each}).join(paces, on="index", how="left", maintain_order="left")
    early, late = (ends[end].fill_null(ends[end].median()).to_numpy() for end in ("early", "late"))
    thin = Scale(kept.gaps).calendar(kept.thinned[:, 0])
    own = np.r_[first, kept.gaps.ravel(), thin, first + width - 1]
    stops, starts = index * width + hour, index * width + began
    places = np.unique(np.r_[stops, starts, (each[:, None] * width + own).ravel()])
    middle = (places[1:] + places[:-1]) / 2
    row, step = ((middle - first) // width).astype(np.intp), np.searchsorted(stops, middle)
    step = np.minimum(step, len(stops) - 1)
    read = (starts[step] < middle) & (middle < stops[step])
    coming = (index[step] == row) & (middle < stops[step])
    pace = np.where(
        read,
        (steps["gain"] / steps["hours"]).to_numpy()[step],
        np.where(coming, early[row], late[row]),
    )
    # An idle meter still creeps, so that the curve can be inverted and a window is never empty.
    pace = np.maximum(pace, 1e-6 * pace.mean()) * (1 - kept.in_gap(middle - row * width))
    hours = kept.kept(places[1:] - row * width) - kept.kept(places[:-1] - row * width)
    return Meters(places, np.r_[0, np.cumsum(pace * hours)], float(first), float(width))
