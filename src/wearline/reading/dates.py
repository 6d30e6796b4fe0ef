"""Dates and times of day, however they were typed. Neither locale nor time zone plays a part."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import polars as pl

from wearline.errors import InputError
from wearline.reading.numbers import is_blank
from wearline.reading.table import as_text

Order = Literal["dmy", "mdy", "ymd"]
MOMENT = pl.Datetime("us")
_SECOND = 1_000_000
_ISO_FORMATS = (
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%d %H:%M",
    "%Y-%m-%dT%H:%M:%S",
    "%Y-%m-%dT%H:%M:%S%.f",
    "%Y-%m-%d %H:%M:%S%.f",
)
_MONTH_NAMES = (
    "jan january januar jän janv janvier ene enero janeiro",
    "feb february februar fév fev févr fevr février fevrier febrero fevereiro",
    "mar march mär mrz märz maerz mars marzo março marco",
    "apr april avr avril abr abril",
    "may mai mayo maio",
    "jun june juni juin junio junho",
    "jul july juli juil juill juillet julio julho",
    "aug august août aout aoû ago agosto",
    "sep sept september septembre septiembre set setembro",
    "oct october okt oktober octobre octubre out outubro",
    "nov november novembre noviembre novembro",
    "dec december dez dezember déc décembre decembre dic diciembre dezembro",
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_WEEKDAY = (
    r"^(mon|tue|wed|thu|fri|sat|sun|die|mit|don|fre|sam|son|lun|mer|jeu|ven|dim|mardi)"
    r"\p{L}*\.?,?\s+"
)
_DATE = (
    r"^(?:(?<compact>(?:19|20)\d{6})|(?<a>\d{1,4}|\p{L}{3,})[-/.,\s]+(?<b>\d{1,2}|\p{L}{3,})"
    r"[-/.,\s]+(?<c>\d{4}|\d{1,2})|(?<d>\d{1,2})(?<m>\p{L}{3})(?<y>\d{4}|\d{2}))(?<rest>.*)$"
)
_TIME = (
    r"^(?:(?<h>\d{1,2})(?:\s*[:h.]\s*(?<m>\d{2})?(?:[:.](?<s>\d{2}(?:[.,]\d+)?))?)?"
    r"|(?<hh>\d{2})(?<mm>\d{2})(?<ss>\d{2})?)\s*(?:(?<half>[ap])\.?\s?m\.?|uhr|h)?\s*"
    r"(?:z|utc|gmt)?\s*(?:(?<sign>[+-])(?<oh>\d{1,2}):?(?<om>\d{2})?)?$"
)
# What systems write for "no date".
_ZERO = (
    r"^(0+([-./]0+[-./]0+.*)?|(1899-12-3[01]|1900-01-0[01]|1753-01-01|0001-01-01|9999-12-31).*"
    r"|(0?1[./]0?[01][./]1900|31[./]12[./]9999|12/31/9999).*)$"
)


@dataclass(frozen=True)
class Dates:
    """`days` is each cell's midnight and `clock` its microseconds from then,
    null if it has none.
    """

    days: pl.Series
    clock: pl.Series
    order: Order | None = None
    shifted: bool = False

    @property
    def timed(self) -> bool:
        """False for a column of dates alone, even one that a program padded with 00:00."""
        return bool((self.clock != 0).any())

    def moments(self, default_hour: int = 12) -> pl.Series:
        default = default_hour * 3600 * _SECOND
        clock = self.clock.fill_null(default) if self.timed else default
        return (self.days.cast(pl.Int64) + clock).cast(MOMENT).alias(self.days.name)


class AmbiguousDatesError(InputError):
    """No value in the column says whether the day or the month comes first."""


def is_no_date(column: pl.Series) -> pl.Series:
    return is_blank(column) | as_text(column).str.contains(_ZERO).fill_null(True)


def parse_dates(column: pl.Series, place: str, order: Order | None = None) -> Dates:
    if column.dtype in (pl.Datetime, pl.Date):
        zone = getattr(column.dtype, "time_zone", None)
        if zone:
            column = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
        return _split(column.cast(MOMENT), shifted=zone not in (None, "UTC"))
    text = as_text(column)
    moments = _parse_iso(text)
    return _parse_any(text, place, order) if moments is None else _split(moments)


def _split(moments: pl.Series, *, shifted: bool = False) -> Dates:
    real = moments.is_between(datetime(1900, 1, 2), datetime(2200, 1, 1)).fill_null(False)
    if real.sum() < len(moments) - moments.null_count():
        moments = moments.set(~real, None)
    clock = moments.cast(pl.Int64) % (86_400 * _SECOND)
    return Dates((moments.cast(pl.Int64) - clock).cast(MOMENT), clock, shifted=shifted)


def _parse_iso(text: pl.Series) -> pl.Series | None:
    """The common case, many times faster than the general one."""
    head = text.drop_nulls().head(20)
    if head.is_empty() or not head.str.contains(r"^\d{4}-").all():
        return None
    for pattern in _ISO_FORMATS:
        if head.str.to_datetime(pattern, strict=False).null_count() == 0:
            moments = text.str.to_datetime(pattern, strict=False, time_unit="us", cache=False)
            if moments.null_count() == text.null_count():
                return moments
    return None


def _parse_any(text: pl.Series, place: str, order: Order | None) -> Dates:
    distinct = text.drop_nulls().unique(maintain_order=True)
    tidy = (
        distinct.set(distinct.str.contains(_ZERO), None)
        .str.to_lowercase()
        .str.replace(_WEEKDAY, "")
        .str.replace_all(r"(\d)(st|nd|rd|th|er)\b", "$1")
        .str.replace_all(r"\s(de|of|at|um|à|às)\s|[年月日]", " ")
        .str.strip_chars("' ")
    )
    parts = tidy.str.extract_groups(_DATE).struct.unnest().with_columns(cell=distinct, tidy=tidy)
    parts = parts.with_columns(
        a=pl.coalesce("a", "d", pl.col("compact").str.slice(0, 4)),
        b=pl.coalesce("b", "m", pl.col("compact").str.slice(4, 2)),
        c=pl.coalesce("c", "y", pl.col("compact").str.slice(6, 2)),
        rest=pl.col("rest").str.replace(r"^(\.0+$|[\s,t_:.-]*)", ""),
    )
    open_order = parts.filter(
        pl.col("a").str.contains(r"^\d{1,2}$") & pl.col("b").str.contains(r"^\d")
    )
    settled = order or _settle(open_order, place, text.name)
    clock, shifted = _clock(parts["rest"])
    # An Excel serial: days since 30 December 1899, here from 1954 to 2064.
    serial = pl.col("tidy").str.replace(",", ".").cast(pl.Float64, strict=False)
    serial = pl.when(serial.is_between(20_000, 60_000)).then(serial - 25_569)
    readable = (pl.col("rest") == "") | pl.col("clock").is_not_null()
    parsed = parts.with_columns(clock=clock).select(
        "cell",
        days=pl.coalesce(
            pl.when(readable).then(_midnight(settled)),
            (serial.floor() * 86_400 * _SECOND).cast(pl.Int64).cast(MOMENT),
        ),
        clock=pl.coalesce("clock", (((serial % 1) * 86_400).round() * _SECOND).cast(pl.Int64)),
    )
    rows = text.to_frame("cell").join(parsed, on="cell", how="left", maintain_order="left")
    return Dates(rows["days"].alias(text.name), rows["clock"], settled, shifted)


def _midnight(order: Order | None) -> pl.Expr:
    a, b, c = (pl.col(name).cast(pl.Int32, strict=False) for name in "abc")
    named_a, named_b = (
        pl.col(name).replace_strict(_MONTHS, default=None, return_dtype=pl.Int32) for name in "ab"
    )
    numeric = a.is_not_null() & b.is_not_null()
    year_first = (pl.col("a").str.contains(r"^\d{4}$")) | (numeric & (order == "ymd"))
    month_first = named_a.is_not_null() | (numeric & ~year_first & (order == "mdy"))
    year = pl.when(year_first).then(a).otherwise(c)
    year = pl.when(year < 50).then(year + 2000).when(year < 100).then(year + 1900).otherwise(year)
    month = pl.when(month_first).then(pl.coalesce(named_a, a)).otherwise(pl.coalesce(named_b, b))
    day = pl.when(year_first).then(c).when(month_first).then(b).otherwise(a)
    iso = pl.when(year.is_between(1900, 2199)).then(pl.format("{}-{}-{}", year, month, day))
    return iso.str.to_date("%Y-%m-%d", strict=False).cast(MOMENT)


def _settle(parts: pl.DataFrame, place: str, column: str) -> Order | None:
    """Day first or month first, decided once for the whole column."""
    if parts.is_empty():
        return None
    a, b, c = (parts[name].cast(pl.Int32, strict=False) for name in "abc")
    day_first = parts["cell"].filter(a.is_between(13, 31) & (b <= 12))
    month_first = parts["cell"].filter(b.is_between(13, 31) & (a <= 12))
    where = f"{place}: dates" if place == column else f'{place}: the dates in column "{column}"'
    if len(day_first) and len(month_first):
        raise InputError(
            f'{where} mix day first ("{day_first[0]}") and month first ("{month_first[0]}"), as '
            "happens when a spreadsheet reopens an export. Export it again, or choose with "
            "--date-order dmy or --date-order mdy; rows that do not fit are then set aside."
        )
    # 23-01-13 is a valid day-first date, but then the "years" scatter and the "days" do not.
    if len(day_first) and c.is_between(1, 31).all() and c.n_unique() > 2 * a.n_unique():
        raise InputError(
            f'{where}, such as "{day_first[0]}", could begin with the year or the day. '
            "Add --date-order ymd or --date-order dmy."
        )
    if len(day_first) or len(month_first):
        return "dmy" if len(day_first) else "mdy"
    differing = parts["cell"].filter((a != b) & (a <= 12) & (b <= 12))
    if differing.is_empty():
        return None
    raise AmbiguousDatesError(
        f'{where}, such as "{differing[0]}", could be day first or month first. '
        "Add --date-order dmy or --date-order mdy."
    )


def _clock(text: pl.Series) -> tuple[pl.Series, bool]:
    """Microseconds from midnight in UTC, and whether any offset moved them."""
    parts = text.str.extract_groups(_TIME).struct.unnest()

    def part(*names: str) -> pl.Expr:
        return pl.coalesce(names).str.replace(",", ".").cast(pl.Float64, strict=False)

    hour, minute, second = (
        part("h", "hh"),
        part("m", "mm").fill_null(0),
        part("s", "ss").fill_null(0),
    )
    twelve = pl.col("half").is_not_null() & (hour <= 12)
    hour = pl.when(twelve).then(hour % 12 + 12 * (pl.col("half") == "p")).otherwise(hour)
    seconds = hour * 3600 + minute * 60 + second
    sign = pl.when(pl.col("sign") == "-").then(-1).otherwise(1)
    offset = sign * (part("oh").fill_null(0) * 3600 + part("om").fill_null(0) * 60)
    valid = (minute < 60) & (second < 61) & (seconds <= 86_400)
    read = parts.select(
        clock=pl.when(valid).then((seconds - offset) * _SECOND).round().cast(pl.Int64),
        offset=offset,
    )
    return read["clock"], bool((read["offset"] != 0).any())


def parse_clock(column: pl.Series) -> pl.Series:
    """A column of times of day, as microseconds from midnight."""
    if column.dtype.is_numeric():
        numbers = column.cast(pl.Float64)
        if (numbers <= 1).all():
            return (numbers * 86_400).round().cast(pl.Int64, strict=False) * _SECOND
    text = as_text(column).str.to_lowercase().str.replace(r"^(1899-12-3[01]|1900-01-0[01])[ t]", "")
    if text.str.contains(r"^\d+$").all() and (text.str.len_chars() > 2).any():
        # 930 is 09:30, and 93000 is 09:30:00.
        text = text.str.zfill(6 if (text.str.len_chars() > 4).any() else 4)
    elif text.str.contains(r"^(0([.,]\d+)?|1)$").all() and (text.str.len_chars() > 4).any():
        return parse_clock(text.str.replace(",", ".").cast(pl.Float64))
    return _clock(text)[0]


def parse_moment(
    value: object, option: str, order: Order | None, *, end_of_day: bool = False
) -> datetime:
    """A date given as a setting. With `end_of_day`, a bare date includes that whole day."""
    dates = parse_dates(pl.Series(option, [str(value)]), option, order)
    if dates.days[0] is None:
        raise InputError(f'{option}: "{value}" is not a date. Write it as 2024-01-31.')
    stated = dates.clock[0] is not None
    moment: datetime = dates.moments(24 if end_of_day and not stated else 0)[0]
    return moment
