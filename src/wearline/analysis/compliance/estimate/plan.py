"""The planned interval of each asset, or of each task on it."""

from contextlib import suppress

import polars as pl

from wearline.base.settings import Duration, duration
from wearline.errors import InputError
from wearline.history.groups import find
from wearline.history.model import FullHistory
from wearline.history.settings import File
from wearline.reading.numbers import header_unit
from wearline.reading.sources import read_table
from wearline.reading.table import Table, as_text, match_column, words
from wearline.recognition.lexicon import says

_INTERVAL_WORDS = {"interval", "cycle", "intervall", "periodicite", "intervalo"}


def _hours(cells: pl.Series, place: str) -> pl.Series:
    """Cells such as `5y`, or bare numbers under a header that names the unit."""
    unit, texts = header_unit(cells.name), as_text(cells)
    hours = {}
    for text in texts.drop_nulls().unique():
        bare = text.replace(".", "").isdigit()
        if bare and unit is None:
            raise InputError(
                f'{place}: the interval "{text}" has no unit. Write 5y or 90d, or head the column '
                f'"{cells.name} (days)".'
            )
        try:
            hours[text] = duration(f"{text}{unit}" if bare else text, "interval")
        except InputError:
            raise InputError(f'{place}: "{text}" is not an interval, such as 5y or 90d.') from None
    return texts.replace_strict(hours, default=None, return_dtype=pl.Float64)


def with_intervals(
    history: FullHistory, orders: pl.DataFrame, interval: Duration | None, plan: File
) -> pl.DataFrame:
    """Add `interval` and `task` to rows that have an asset's `index`, and perhaps a `line` of the
    log. The interval is from the plan, else `interval`, else a column of the data.
    """
    usual = None if interval is None else duration(interval, "interval")
    orders = orders.with_columns(interval=pl.lit(usual, pl.Float64), task=pl.lit(""))
    if plan is not None:
        return _by_plan(history, orders, read_table(plan))
    if interval is None:
        for name in (*history.register.columns, *history.source.cells.columns):
            if _INTERVAL_WORDS & set(words(name)):
                values, fixed = _values(history, orders, name)
                task = pl.lit("") if fixed else values.fill_null("")
                return orders.with_columns(
                    interval=_hours(values.alias(name), "The data"), task=task
                )
    return orders


def _values(history: FullHistory, orders: pl.DataFrame, wanted: str) -> tuple[pl.Series, bool]:
    """A column's value for each row, and whether it belongs to the asset."""
    cells, roles = history.source.cells, history.source.columns
    if says(wanted, "task") and not match_column(
        wanted, [*cells.columns, *history.register.columns]
    ):
        wanted = next((n for n in cells.columns if says(n, "task")), roles.get("text", wanted))
    name, values, fixed = find(history, wanted, "--plan")
    if fixed:
        return values.gather(orders["index"]), True
    return as_text(cells[roles.get(name, name)].gather(orders["line"])), False


def _by_plan(history: FullHistory, orders: pl.DataFrame, table: Table) -> pl.DataFrame:
    named = [name for name in table.cells.columns if _INTERVAL_WORDS & set(words(name))]
    others = [name for name in table.cells.columns if name not in named]
    if not named or not others:
        raise InputError(
            f"{table.name} needs two columns: asset, an attribute or a task; and interval."
        )
    found = {others[0]: _values(history, orders, others[0])}
    for name in others[1:]:
        # A column that the log lacks is the planner's own note.
        with suppress(InputError):
            found[name] = _values(history, orders, name)
    theirs = pl.DataFrame({name: as_text(table.cells[name]).str.to_lowercase() for name in found})
    ours = pl.DataFrame({name: values.str.to_lowercase() for name, (values, _) in found.items()})
    tasks = [name for name, (_, fixed) in found.items() if not fixed]
    for name in tasks:
        # An order's text often holds more than the task's name.
        known = theirs[name].drop_nulls().unique()
        known = pl.Series(sorted(known, key=len, reverse=True))
        ours = ours.with_columns(
            pl.col(name).str.extract("(" + "|".join(known.str.escape_regex()) + ")")
        )
    planned = theirs.with_columns(_hours(table.cells[named[0]], table.name).alias("\0")).unique(
        list(found), keep="last"
    )
    hours = ours.join(planned, on=list(found), how="left", maintain_order="left")["\0"]
    task = (
        ours.select(pl.concat_str(tasks, separator=" / ")).to_series().fill_null("")
        if tasks
        else pl.lit("")
    )
    return orders.with_columns(interval=pl.coalesce(hours, "interval"), task=task)
