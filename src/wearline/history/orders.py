"""One table of a log, as orders with typed columns under their role names."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import timedelta

import polars as pl

from wearline._settings import TIME_UNITS, names
from wearline._words import HOURS, count, shorten
from wearline.errors import InputError
from wearline.history.kinds import has_word
from wearline.history.roles import Roles, sample
from wearline.history.settings import ReadSettings
from wearline.history.vocabulary import VALUES, where_value
from wearline.reading.clocks import parse_clock
from wearline.reading.dates import (
    MOMENT,
    AmbiguousDatesError,
    Dates,
    Order,
    is_no_date,
    parse_dates,
)
from wearline.reading.numbers import (
    decimal_mark,
    header_unit,
    is_blank,
    parse_durations,
    parse_numbers,
)
from wearline.reading.table import Table, as_text, key, words

_TEXTS = ("site", "id", "parent", "status", "cause", "component", "text")


def hours_between(start: pl.Expr, end: pl.Expr) -> pl.Expr:
    return (end - start).dt.total_microseconds() / 3.6e9


def identifier(column: pl.Series) -> pl.Series:
    """Text that names something: `461.0` is `461`, and `0`, `-` or `unknown` is nothing."""
    text = as_text(column)
    if text.str.ends_with(".0").any() and not text.str.contains(r"^\d+\.\d*[1-9]\d*$").any():
        text = text.str.replace(r"^(\d+)\.0$", "$1")
    distinct = text.drop_nulls().unique()
    tidy = (
        distinct.str.replace_all(r"[\s\x00]+", " ").str.replace_all(r"\p{Cf}", "").str.strip_chars()
    )
    if (tidy != distinct).any():
        text, distinct = text.replace(distinct, tidy), tidy
    folded = distinct.str.to_lowercase().str.replace_all(r"[^\w]", "")
    void = distinct.filter(
        folded.is_in(VALUES["no_asset"]) | distinct.str.contains(r"^[-–—?#0.\s]*$")
    )
    return text.set(text.is_in(void.implode()), None) if len(void) else text


@dataclass
class OrderReader:
    """Reads one table; `warnings` and `date_order` collect what it learns on the way."""

    table: Table
    roles: Roles
    settings: ReadSettings
    warnings: list[str] = field(default_factory=list)
    date_order: Order | None = None
    timed: dict[str, bool] = field(default_factory=dict)

    def read(self) -> pl.DataFrame:
        self.table = replace(self.table, origin=self.table.origin.with_columns(self._faults()))
        status = self._text("status")
        asset = self._text("asset") if "asset" in self.roles else self._constant("asset", "all")
        orders = self.table.origin.with_columns(
            *(self._text(role) for role in _TEXTS),
            *self._moments(),
            asset,
            self._text("kind").alias("work_type"),
            self._breakdown(),
            self._cost(),
            cancelled=has_word(status, "cancelled", names(self.settings.cancelled)),
            open=has_word(status, "open"),
        )
        return self._with_downtime(orders).with_columns(self._duration("delay"))

    def _constant(
        self, name: str, value: object, dtype: type[pl.DataType] | pl.DataType = pl.String
    ) -> pl.Series:
        return pl.Series(name, [value], dtype).new_from_index(0, self.table.cells.height)

    def _columns(self, role: str) -> list[pl.Series]:
        return [self.table.cells[name] for name in self.roles.get(role, ())]

    def _text(self, role: str) -> pl.Series:
        parts = [identifier(c) if role == "asset" else as_text(c) for c in self._columns(role)]
        if not parts:
            return self._constant(role, None)
        if len(parts) == 1:
            return parts[0].alias(role)
        joint = pl.concat_str(pl.all(), separator="/", ignore_nulls=role != "asset")
        return pl.DataFrame(parts).select(joint.replace("", None).alias(role)).to_series()

    def _moments(self) -> list[pl.Series]:
        present = [role for role in ("time", "end", "started", "due") if role in self.roles]
        self.date_order = self.settings.date_order
        parsed: dict[str, Dates] = {}
        # A column that cannot settle day and month takes the order of one that can.
        for role in (*present, *present):
            if role not in parsed:
                try:
                    parsed[role] = parse_dates(
                        self._columns(role)[0], self.table.name, self.date_order
                    )
                    self.date_order = self.date_order or parsed[role].order
                except AmbiguousDatesError:
                    if role in self.timed:
                        raise
                    self.timed[role] = False
        return [
            self._moment(role, parsed[role])
            if role in parsed
            else self._constant(role, None, MOMENT)
            for role in ("time", "end", "started", "due")
        ]

    def _moment(self, role: str, dates: Dates) -> pl.Series:
        cells, *clocks = self._columns(role)
        if role != "time":
            self._note_unread(cells, dates.days, "a date", is_no_date)
        if clocks:
            clock = parse_clock(clocks[0])
            self._note_unread(clocks[0], clock, "a time of day")
            if role == "end" and cells.name == self.roles["time"][0]:
                # With one date for both, an end before the start lies past midnight.
                start = parse_clock(self._columns("time")[-1])
                clock = clock + (clock < start).fill_null(False).cast(pl.Int64) * 86_400_000_000
            days = dates.days.set(clock.is_null(), None) if role == "end" else dates.days
            dates = Dates(days, clock)
        self.timed[role] = dates.timed
        return dates.moments().alias(role)

    def _note_unread(
        self,
        cells: pl.Series,
        read: pl.Series,
        what: str,
        blank: Callable[[pl.Series], pl.Series] = is_blank,
    ) -> None:
        missing = (
            read.is_null() & cells.is_not_null() & self.table.origin["fault"].is_null()
        ).arg_true()
        unread = missing.filter(~blank(cells.gather(missing)))
        if len(unread):
            self.warnings.append(
                f'Column "{cells.name}": {count(len(unread), "value")} could not be read as '
                f'{what}, and counted as unknown. The first is "{shorten(str(cells[unread[0]]))}" '
                f"({self.table.where(unread[0])})."
            )

    def _breakdown(self) -> pl.Series:
        if "breakdown" not in self.roles:
            return self._constant("breakdown", None, pl.Boolean)
        flags = where_value(self._text("breakdown"), lambda value: key(value) in VALUES["yes"])
        # A flag that nobody ever sets says nothing.
        return flags if flags.any() else self._constant("breakdown", None, pl.Boolean)

    def _decimal_hint(self) -> str | None:
        numeric = [c for role in ("cost", "downtime", "delay") for c in self._columns(role)]
        return next(filter(None, (decimal_mark(sample(c)) for c in numeric)), self.table.decimal)

    def _cost(self) -> pl.Series:
        parts = []
        for cells in self._columns("cost"):
            parts.append(
                parse_numbers(cells, self.table.name, self.settings.decimal, self._decimal_hint())
            )
            self._note_unread(cells, parts[-1], "a number")
        return _total(parts, "cost") if parts else self._constant("cost", None, pl.Float64)

    def _duration(self, role: str, spans: pl.Series | None = None) -> pl.Series:
        parts = []
        for cells in self._columns(role):
            hours, bare = parse_durations(
                cells, self.table.name, self.settings.decimal, self._decimal_hint()
            )
            if (
                key(cells.name).endswith("mmss") and "h" not in key(cells.name)[-6:]
            ) or header_unit(cells.name) == "min":
                # Under such a header, 12:30 is minutes and seconds.
                hours = (hours / 60).zip_with(
                    as_text(cells).str.contains(r"^\d+:\d\d$").fill_null(False), hours
                )
            if bare.null_count() < len(bare):
                hours = hours.fill_null(bare * self._unit(role, cells.name, bare, spans))
            hours = hours.set(hours < 0, None)
            self._note_unread(cells, hours, "a duration")
            parts.append(hours)
        return _total(parts, role) if parts else self._constant(role, None, pl.Float64)

    def _unit(
        self, role: str, header: str, bare: pl.Series, spans: pl.Series | None
    ) -> float | pl.Series:
        unit = getattr(self.settings, f"{role}_unit") or header_unit(header)
        if unit:
            return HOURS[unit]
        following = self.table.cells.columns[self.table.cells.columns.index(header) + 1 :][:1]
        if following and {"unit", "einheit", "unite", "uom", "un"} & set(words(following[0])):
            sizes = {word: HOURS[unit] for word, unit in TIME_UNITS.items()}
            units = as_text(self.table.cells[following[0]]).str.to_lowercase()
            return units.replace_strict(sizes, default=None, return_dtype=pl.Float64)
        ratio = None if spans is None else (spans / bare).filter((bare > 0) & (spans > 0)).median()
        for size in (HOURS[unit] for unit in ("s", "min", "h", "d")):
            if isinstance(ratio, float) and 0.8 < ratio / size < 1.25:
                return size
        if not (bare != 0).any():
            return 1.0
        raise InputError(
            f'{self.table.name}: column "{header}" does not say its unit. Add --{role}-unit h '
            f"(or s, min, d), or leave the column out with --col {role}=."
        )

    def _with_downtime(self, orders: pl.DataFrame) -> pl.DataFrame:
        spans = orders.select(hours_between(pl.col("time"), pl.col("end"))).to_series()
        if "end" in self.roles and not (self.timed["time"] and self.timed["end"]):
            # Within one day, dates alone give no duration; zero would be a wrong one.
            same_day = orders["time"].dt.date() == orders["end"].dt.date()
            spans = spans.set(same_day.fill_null(False), None)
        # Years past the last record, an end is a placeholder for "still open".
        far = orders.select(pl.col("end") > pl.max("time") + timedelta(days=3 * 365)).to_series()
        backwards = ((spans < 0) | far).arg_true()
        if len(backwards):
            self.warnings.append(
                "The end is before the start, or years after the log, in "
                f"{count(len(backwards), 'order')}, whose duration counts as unknown. The first "
                f"is at {self.table.where(backwards[0])}."
            )
            spans = spans.scatter(backwards, None)
        return orders.with_columns(
            downtime=self._duration("downtime", spans).fill_null(spans),
            end=pl.when(pl.col("end") - pl.col("time") >= timedelta(0)).then("end"),
        )

    def _faults(self) -> pl.Series:
        """A row whose cost holds a work type has had its cells pushed along."""
        faults = self.table.origin["fault"]
        for cells in self._columns("cost"):
            if cells.dtype == pl.String and "kind" in self.roles:
                tally = self._text("kind").value_counts().filter(pl.col("count") > 2)["kind"]
                codes = tally.filter(tally.str.contains(r"^\p{L}") & ~is_blank(tally))
                pushed = cells.is_in(codes.implode()).fill_null(False)
                faults = faults.set(pushed, "cells are shifted, probably by a stray separator")
        return faults


def _total(parts: list[pl.Series], name: str) -> pl.Series:
    known = pl.any_horizontal(pl.all().is_not_null())
    return (
        pl.DataFrame(parts)
        .select(pl.when(known).then(pl.sum_horizontal(pl.all())).alias(name))
        .to_series()
    )
