"""Age tables: asset, age and event."""

import polars as pl

from wearline.base.settings import TIME_UNITS, flag
from wearline.errors import InputError
from wearline.history.cells import UNNAMED, identifier
from wearline.history.settings import ReadSettings
from wearline.reading.dates import MOMENT
from wearline.reading.numbers import header_unit, parse_numbers
from wearline.reading.table import Table, as_text, match_column, words
from wearline.recognition.roles import LOG
from wearline.recognition.weighing import by_header

_EVENTS = ("failure", "preventive", "start", "end")
_DATED_ONLY = (
    "from_",
    "until",
    "min_outage",
    "merge_within",
    "failure",
    "preventive",
    "movements",
    "preventive_log",
)


def age_column(table: Table) -> str | None:
    """The column of ages, if this is an age table."""
    if not match_column("event", table.cells.columns):
        return None
    return next((name for name in table.cells.columns if words(name)[:1] == ["age"]), None)


def table_unit(header: str, settings: ReadSettings) -> str:
    stated = (settings.unit or "").strip()
    return (
        TIME_UNITS.get(stated.lower(), stated) or header_unit(header) or " ".join(words(header)[1:])
    )


def read_ages(table: Table, settings: ReadSettings) -> tuple[pl.DataFrame, dict[str, str]]:
    """Orders like those of a dated log, with `age`, and `work_type` holding the event."""
    for name in _DATED_ONLY:
        if getattr(settings, name) is not None:
            raise InputError(
                f"{flag(name)} needs a log with dates, and {table.name} is a table of ages."
            )
    columns = {"age": age_column(table) or "age", "kind": table.column("event", "")}
    for role in ("asset", "cost", "downtime", "component", "cause"):
        found = (
            [table.column(settings.col[role], f"--col {role}")] if settings.col.get(role) else []
        )
        found += by_header(
            LOG[role], [name for name in table.cells.columns if name not in columns.values()]
        )
        columns.update({role: found[0]} if found else {})
    cells = {role: table.cells[name] for role, name in columns.items()}
    numbers = {
        role: parse_numbers(cells[role], table.name, settings.decimal, table.decimal)
        for role in ("age", "cost", "downtime")
        if role in cells
    }
    orders = table.origin.with_columns(
        *(
            pl.lit(None, pl.String).alias(n)
            for n in ("site", "id", "parent", "status", "text", "cause", "component")
        ),
        *(
            pl.lit(None, MOMENT).alias(n)
            for n in ("time", "end", "started", "due", "fitted", "installed")
        ),
        *(pl.lit(None, pl.Float64).alias(n) for n in ("cost", "downtime", "delay", "lead_time")),
        open=False,
        gone=False,
    ).with_columns(
        **numbers,
        **{role: as_text(cells[role]) for role in ("component", "cause") if role in cells},
        asset=_names(cells["asset"]) if "asset" in cells else pl.lit(UNNAMED),
        work_type=as_text(cells["kind"]),
    )
    refuse(table, orders["fault"].is_not_null(), orders["fault"], "{}")
    refuse(
        table,
        ~(orders["age"] >= 0).fill_null(False),
        cells["age"],
        'the age "{}" is not a number from 0 up',
    )
    if not orders["work_type"].is_in(_EVENTS).all(ignore_nulls=False):
        orders = orders.with_columns(pl.col("work_type").str.to_lowercase())
        unknown = ~orders["work_type"].is_in(_EVENTS).fill_null(False)
        message = 'the event "{}" is not failure, preventive, start or end'
        refuse(table, unknown, cells["kind"], message)
    return orders, columns


def _names(column: pl.Series) -> pl.Series:
    """In a table made for analysis, 0 is as good a name as 1."""
    text = as_text(column)
    return text if column.dtype.is_integer() else identifier(column).fill_null(text)


def refuse(table: Table, rows: pl.Series, values: pl.Series, message: str) -> None:
    bad = rows.arg_true()
    if len(bad):
        value = values[bad[0]]
        raise InputError(
            f"{table.where(bad[0])}: {message.format('' if value is None else value)}. Correct "
            "that row."
        )


def age_windows(orders: pl.DataFrame) -> pl.DataFrame:
    """With no `end`, observation stops at the last event."""
    event, age = pl.col("work_type"), pl.col("age")
    ends = ("start", "end")
    marks = orders.select("asset", age, **{n: pl.when(event == n).then(age) for n in ends})
    windows = marks.group_by("asset").agg(
        pl.min(*ends),
        pl.max(*ends).name.prefix("last "),
        first=age.min(),
        last=age.max(),
    )
    windows = windows.with_columns(
        opens=pl.col("start").fill_null(0), stop=pl.coalesce("last end", "last")
    )
    twice = (pl.col("start") != pl.col("last start")) | (pl.col("end") != pl.col("last end"))
    faulty = windows.filter(
        twice | (pl.col("last") > pl.col("stop")) | (pl.col("first") < pl.col("opens"))
    )
    windows = windows.select("asset", start="opens", stop="stop")
    if faulty.is_empty():
        return windows
    marked = orders.join(windows, on="asset", maintain_order="left")
    twice = event.is_in(["start", "end"]) & (age.n_unique().over("asset", "work_type") > 1)
    for wrong, reason in (
        (twice, "has two different starts or ends"),
        (age > pl.col("stop"), "has an event after its end"),
        (age < pl.col("start"), "has an event before its start"),
    ):
        for file, row, asset in marked.filter(wrong).select("file", "row", "asset").head(1).rows():
            raise InputError(f'{file}, row {row}: asset "{asset}" {reason}. Correct that row.')
    return windows
