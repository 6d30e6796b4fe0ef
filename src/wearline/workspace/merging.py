"""Laying a new export over the stored orders: which are new, changed or unchanged."""

import datetime
from dataclasses import dataclass, replace

import polars as pl

from wearline.base.facts import Doubt, notices
from wearline.base.questions import one_a_topic
from wearline.errors import InputError
from wearline.history.ages import read_ages
from wearline.history.log import Log, all_cells
from wearline.history.settings import ReadSettings
from wearline.reading.doubts import GuessedEncoding
from wearline.reading.table import Table, as_text, key, stack
from wearline.recognition.roles import LOG
from wearline.workspace.doubts import LostZeros, MissingColumns, StoredNote
from wearline.workspace.pairing import Pairing


@dataclass(frozen=True)
class Tally:
    new: int = 0
    changed: int = 0
    unchanged: int = 0
    notes: tuple[Doubt, ...] = ()
    new_types: tuple[str, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        return notices(self.notes)

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.new + other.new,
            self.changed + other.changed,
            self.unchanged + other.unchanged,
            self.notes + other.notes,
            self.new_types + other.new_types,
        )


def folded(name: str) -> pl.Expr:
    """A spreadsheet that reopens an export drops leading zeros."""
    return pl.col(name).str.to_lowercase().str.strip_chars_start("0").str.strip_suffix(".0")


def in_utc(name: str) -> pl.Expr:
    """Where the log gives no offset, the time as it stands."""
    return pl.col(name) - pl.duration(microseconds=pl.col("offset").fill_null(0))


def _comparable(log: Log, fields: list[str], side: str, zoned: bool) -> pl.DataFrame:
    """Orders free of what differs between two exports of the same one."""
    keys = dict.fromkeys(["site", "id", "asset", "time", "work_type", *fields])
    # A service is never a fault seen again, even on the same asset and day.
    apart = pl.when("preventive_log").then(pl.lit(" (preventive)")).otherwise(pl.lit(""))
    moments = ("time", "end", "started", "due") if zoned else ()
    return (
        log.orders.with_columns(*map(in_utc, moments), asset=folded("asset") + apart)
        .select(keys.keys())
        .with_columns(
            *map(folded, ("site", "id")),
            pl.col(pl.Datetime).dt.truncate("1m"),
            pl.col(pl.Float64).round(2),
        )
        .with_row_index(side)
    )


def merge(old: Log, new: Log, *, defects: bool = False) -> tuple[Log, Tally]:
    """An order seen again takes its new values, and keeps those that the new export lacks.

    With `defects`, one number is a defect, and has a row for each time that it was inspected.
    """
    shared = (f for role in old.columns if role in new.columns for f in LOG[role].stored)
    fields = list(dict.fromkeys(name for name in shared if name != "offset"))
    fields += ["cancelled"] * ("status" in new.columns and "status" not in old.columns)
    zoned = all(log.orders["offset"].count() for log in (old, new))
    before, after = _comparable(old, fields, "old", zoned), _comparable(new, fields, "new", zoned)
    twins = {key(name): name for name in old.cells.columns}
    twins = {
        name: twins[key(name)] for name in new.cells.columns if key(name) in twins and key(name)
    }
    used = {
        part
        for log in (old, new)
        for names in log.columns.values()
        for part in (names, *names.split("+"))
    }
    for name, twin in twins.items():
        if name not in used and twin not in used:
            fields.append(f"cell {name}")
            before = before.with_columns(as_text(old.cells[twin]).alias(fields[-1]))
            after = after.with_columns(as_text(new.cells[name]).alias(fields[-1]))
    pairing = Pairing(before, after, fields, defects)
    pairs = pairing.pairs
    expected = pairs.height < after.height and not new.orders["preventive_log"].any()
    lacks = _missing_roles(old, new) if expected else []
    same = pl.Series([True] * pairs.height, dtype=pl.Boolean)
    for name in fields:
        same &= before[name].gather(pairs["old"]).eq_missing(after[name].gather(pairs["new"]))
    # Where each new row's earlier self stood, if it had one.
    earlier = pl.Series([None], dtype=pl.UInt32).new_from_index(0, after.height)
    earlier = earlier.scatter(pairs["new"], pairs["old"]) if pairs.height else earlier
    orders = new.orders.with_columns(_carried(old, new, earlier))
    lacking = [column for column in old.cells if column.name not in twins.values()]
    cells = new.cells.rename(twins).with_columns(column.gather(earlier) for column in lacking)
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
    kept = ~before["old"].is_in(pairs["old"].implode())
    # An order keeps its place, so that identical rows are always told apart in the same way.
    place = pl.concat([before["old"].filter(kept), earlier.fill_null(after["new"] + before.height)])
    order = place.arg_sort()
    merged = replace(
        old,
        orders=pl.concat([old.orders.filter(kept), orders])[order],
        cells=all_cells([stored.filter(kept), cells])[order],
        roles={
            **{
                r: replace(role, column=twins.get(role.column, role.column))
                for r, role in new.roles.items()
            },
            **old.roles,
        },
        questions=one_a_topic([*old.questions, *new.questions]),
        date_order=new.date_order or old.date_order,
        notes=(*(note for note in old.notes if not _is_about_encoding(note)), *new.notes, *lacks),
    )
    unchanged = int(same.sum())
    types = set(new.orders["work_type"].drop_nulls().unique()) - set(
        old.orders["work_type"].unique()
    )
    return merged, Tally(
        after.height - pairs.height,
        pairs.height - unchanged,
        unchanged,
        (*pairing.notes, *_lost_zeros(old, new)),
        tuple(sorted(types)),
    )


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


def _missing_roles(old: Log, new: Log) -> list[Doubt]:
    """What the new orders will lack, perhaps only because a column was renamed."""
    timed = {"end", "downtime"} & set(new.columns)
    roles = ("kind", "cost", "cause", "component", "delay", *(() if timed else ("end", "downtime")))
    lacking = [role for role in roles if role in old.columns and role not in new.columns]
    if not lacking:
        return []
    return [MissingColumns(new.name, tuple(lacking), tuple(old.columns[r] for r in lacking))]


def _lost_zeros(old: Log, new: Log) -> list[Doubt]:
    stored, fresh = (
        log.orders.select(pl.col("asset").drop_nulls().unique().str.to_lowercase()).with_columns(
            plain=folded("asset")
        )
        for log in (old, new)
    )
    odd = fresh.join(stored, on="asset", how="anti").join(stored, on="plain", how="semi")["asset"]
    return [LostZeros(new.name, tuple(odd.sort()))] if len(odd) else []


def merge_ages(old: Table, new: Table) -> tuple[Table, Tally]:
    """In a table of ages a row is its asset, age and event. An asset's new end replaces its old."""
    names = {key(name): name for name in new.cells.columns}
    if set(names) != set(map(key, old.cells.columns)):
        raise InputError(f"{new.name} has other columns than the stored table of ages.")
    new = replace(new, cells=new.cells.select(names[key(name)] for name in old.cells.columns))
    rows = pl.concat(
        read_ages(table, ReadSettings())[0].with_columns(fresh=table is new) for table in (old, new)
    ).with_columns(at=pl.when(pl.col("work_type") != "end").then("age"))
    identity = ["asset", "at", "work_type"]
    rows = rows.with_columns(nth=pl.int_range(pl.len()).over(*identity, "fresh"))
    row = pl.struct(*identity, "nth")
    whole = pl.struct(*identity, "nth", "age", "cost", "downtime", "cause", "component")
    again, same = rows.select(
        again=(row.is_duplicated() & pl.col("fresh")).sum(),
        same=(whole.is_duplicated() & pl.col("fresh")).sum(),
    ).row(0)
    [both], kept = stack([old, new]), rows.select(row.is_last_distinct()).to_series()
    return (
        replace(both, cells=both.cells.filter(kept), origin=both.origin.filter(kept)),
        Tally(new.cells.height - again, again - same, same),
    )
