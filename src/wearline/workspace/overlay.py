"""Laying the rows of an export over the stored orders, once they are paired."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from wearline.base.facts import Doubt
from wearline.base.questions import one_a_topic
from wearline.history.log import Log, all_cells
from wearline.reading.doubts import GuessedEncoding
from wearline.reading.table import as_text, key
from wearline.recognition.roles import LOG
from wearline.workspace.doubts import StoredNote
from wearline.workspace.ledger import Export

# Every export gives these, whatever its columns.
_OWN = ("fault", "offset")


def laid_over(old: Log, new: Log, pairs: pl.DataFrame, twins: Mapping[str, str]) -> Log:
    """Each pair's `new` row replaces its `old`, but for what the export has no column for.

    The other rows follow. `twins` gives the stored name of each of the export's headers.
    """
    earlier = earlier_places(pairs, new.orders.height)
    orders = new.orders.with_columns(_carried(old, new, earlier))
    lacking = [column for column in old.cells if column.name not in twins.values()]
    cells = new.cells.rename(dict(twins)).with_columns(c.gather(earlier) for c in lacking)
    stored = old.cells
    for role, name in new.columns.items():
        # A role's column that was renamed answers to both names, so grouping reaches every row.
        name, was = twins.get(name, name), old.columns.get(role, "")
        if was in (column.name for column in lacking) and name in cells.columns:
            cells = cells.with_columns(cells[name].alias(was))
            if role == "cost":
                cells = cells.drop(name)
            elif name not in stored.columns:
                stored = stored.with_columns(stored[was].alias(name))
    order = places(old.orders.height, earlier)
    renamed = {
        r: replace(role, column=twins.get(role.column, role.column))
        for r, role in new.roles.items()
    }
    notes = [note for note in old.notes if not _is_about_encoding(note)]
    return replace(
        old,
        orders=pl.concat([old.orders, orders])[order],
        cells=all_cells([stored, cells])[order],
        roles={**renamed, **old.roles},
        questions=one_a_topic([*old.questions, *new.questions]),
        date_order=new.date_order or old.date_order,
        notes=(*notes, *(note for note in new.notes if note not in notes)),
    )


def earlier_places(pairs: pl.DataFrame, rows: int) -> pl.Series:
    """Where each new row's earlier self stood, if it had one."""
    earlier = pl.Series([None], dtype=pl.UInt32).new_from_index(0, rows)
    return earlier.scatter(pairs["new"], pairs["old"]) if pairs.height else earlier


def places(stored: int, earlier: pl.Series) -> pl.Series:
    """Which of the stored rows, followed by the new ones, make up the merged orders."""
    order = pl.int_range(stored, dtype=pl.UInt32, eager=True)
    again = earlier.is_not_null().arg_true()
    if len(again):
        order = order.scatter(earlier.drop_nulls(), again + stored)
    return pl.concat([order, earlier.is_null().arg_true() + stored])


def with_stored_values(
    new: Log, old: Log, outdated: pl.DataFrame, holders: Sequence[Export], twins: Mapping[str, str]
) -> Log:
    """An older export adds to a stored order only what the newer one had no column for.

    `outdated` are such pairs, each with the `table` that holds its order.
    """
    if outdated.is_empty():
        return new
    earlier = earlier_places(outdated, new.orders.height)
    table = pl.Series([None], dtype=pl.Int64).new_from_index(0, len(earlier))
    table = table.scatter(outdated["new"], outdated["table"])

    def kept(own: pl.Series, stored: pl.Series, lacked_by: list[int]) -> pl.Series:
        was = stored.gather(earlier)
        gives = earlier.is_null() | (was.is_null() & table.is_in(lacked_by).fill_null(False))
        return own.zip_with(gives, was)

    orders = [
        kept(c, old.orders[c.name], [e.table for e in holders if c.name not in (*e.fields, *_OWN)])
        for c in new.orders
    ]
    cells = [
        kept(
            as_text(new.cells[name]),
            as_text(old.cells[twin]),
            [e.table for e in holders if key(name) not in e.headers],
        )
        for name, twin in twins.items()
    ]
    return replace(new, orders=pl.DataFrame(orders), cells=new.cells.with_columns(cells))


def _is_about_encoding(note: Doubt) -> bool:
    """Such a note is worth repeating only for the latest export."""
    if isinstance(note, StoredNote):
        return note.is_about_encoding
    return isinstance(note, GuessedEncoding)


def _carried(old: Log, new: Log, earlier: pl.Series) -> list[pl.Series]:
    given = {name for role in (*new.columns, "downtime") for name in LOG[role].stored}
    lacking = {name for role in old.columns for name in LOG[role].stored} - given
    carried = [old.orders[name].gather(earlier).fill_null(new.orders[name]) for name in lacking]
    # A bare date says less than the time already known for that day.
    was, time = old.orders["time"].gather(earlier), new.orders["time"]
    if (time.dt.time() == datetime.time(12)).all():
        carried.append(was.set(was.dt.date().ne_missing(time.dt.date()), None).fill_null(time))
    if "downtime" not in new.columns:
        # A recorded downtime outranks the span from start to end, unless that span has moved.
        stands = old.orders["end"].gather(earlier).eq_missing(new.orders["end"])
        stands = (stands & ("downtime" in old.columns)) | ("end" not in new.columns)
        downtime = old.orders["downtime"].gather(earlier).set(~stands, None)
        carried.append(downtime.fill_null(new.orders["downtime"]))
        from_dates = old.orders["from_dates"].gather(earlier).set(downtime.is_null(), None)
        carried.append(from_dates.fill_null(new.orders["from_dates"]))
    return carried
