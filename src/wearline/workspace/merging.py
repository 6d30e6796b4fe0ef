"""Laying a new export over the stored orders: which are new, changed or unchanged."""

from dataclasses import dataclass, replace

import polars as pl

from wearline._words import count, quoted
from wearline.history.log import Log, all_cells
from wearline.reading.table import Table, as_text, key, stack

# The fields of an order that each role gives.
_FIELDS = {
    **{
        role: (role,) for role in ("asset", "site", "id", "parent", "time", "end", "started", "due")
    },
    **{role: (role,) for role in ("downtime", "cost", "delay", "cause", "component", "text")},
    "kind": ("work_type",),
    "breakdown": ("breakdown",),
    "status": ("status", "cancelled", "open"),
}
_PAIR = {"old": pl.UInt32, "new": pl.UInt32}


@dataclass(frozen=True)
class Tally:
    new: int = 0
    changed: int = 0
    unchanged: int = 0
    notes: tuple[str, ...] = ()
    new_types: tuple[str, ...] = ()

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


def _comparable(log: Log, fields: list[str], side: str) -> pl.DataFrame:
    """Orders free of what differs between two exports of the same one."""
    keys = dict.fromkeys(["site", "id", "asset", "time", "work_type", *fields])
    return (
        log.orders.select(keys.keys())
        .with_columns(
            *map(folded, ("site", "id", "asset")),
            pl.col(pl.Datetime).dt.truncate("1m"),
            pl.col(pl.Float64).round(2),
        )
        .with_row_index(side)
    )


def merge(old: Log, new: Log, *, defects: bool = False) -> tuple[Log, Tally]:
    """An order seen again takes its new values, and keeps those that the new export lacks.

    With `defects`, one number is a defect, and has a row for each time that it was inspected.
    """
    fields = [f for role in old.columns if role in new.columns for f in _FIELDS[role]]
    fields += ["cancelled"] * ("status" in new.columns and "status" not in old.columns)
    before, after = _comparable(old, fields, "old"), _comparable(new, fields, "new")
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
    pairs, notes = _pairs(before, after, fields, "asset" in new.columns, defects)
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
        columns={**{r: twins.get(n, n) for r, n in new.columns.items()}, **old.columns},
        date_order=new.date_order or old.date_order,
        notes=(*(note for note in old.notes if "--encoding" not in note), *new.notes),
    )
    unchanged = int(same.sum())
    notes += _lost_zeros(old, new)
    types = set(new.orders["work_type"].drop_nulls().unique()) - set(
        old.orders["work_type"].unique()
    )
    return merged, Tally(
        after.height - pairs.height,
        pairs.height - unchanged,
        unchanged,
        tuple(notes),
        tuple(sorted(types)),
    )


def _carried(old: Log, new: Log, earlier: pl.Series) -> list[pl.Series]:
    lacking = [role for role in old.columns if role not in new.columns and role != "downtime"]
    carried = [
        old.orders[name].gather(earlier).fill_null(new.orders[name])
        for role in lacking
        for name in _FIELDS[role]
    ]
    if "downtime" not in new.columns:
        # A recorded downtime outranks the span from start to end, unless that span has moved.
        stands = old.orders["end"].gather(earlier).eq_missing(new.orders["end"])
        stands = (stands & ("downtime" in old.columns)) | ("end" not in new.columns)
        downtime = old.orders["downtime"].gather(earlier).set(~stands, None)
        carried.append(downtime.fill_null(new.orders["downtime"]))
    return carried


def _pairs(
    before: pl.DataFrame, after: pl.DataFrame, fields: list[str], has_assets: bool, defects: bool
) -> tuple[pl.DataFrame, list[str]]:
    """Each stored row pairs with at most one new row, on the firmest evidence first."""
    pairs = [pl.DataFrame(schema=_PAIR)]
    several_sites = pl.concat([before["site"], after["site"]]).drop_nulls().n_unique() > 1

    def match(on: list[str], old: pl.Expr, new: pl.Expr) -> int:
        nonlocal before, after
        left, right = before.filter(old), after.filter(new)
        rounds = [(on, pl.lit(True))]
        if several_sites and "site" in fields:
            # Two stated sites tell orders apart. An order with none may be at any.
            unstated = pl.col("site").is_null() | pl.col("site_new").is_null()
            rounds = [([*on, "site"], pl.lit(True)), (on, unstated)]
        size = 0
        for keys, allowed in rounds:
            if left.is_empty() or right.is_empty():
                break
            keys = list(dict.fromkeys(keys))
            found = (
                _numbered(left, keys, "old")
                .join(
                    _numbered(right, keys, "new"),
                    on=[*keys, "nth"],
                    nulls_equal=True,
                    suffix="_new",
                )
                .filter(allowed)
                .select("old", "new")
            )
            pairs.append(found)
            size += found.height
            before, left = (
                f.join(found, on="old", how="anti", maintain_order="left") for f in (before, left)
            )
            after, right = (
                f.join(found, on="new", how="anti", maintain_order="left") for f in (after, right)
            )
        return size

    numbered, anything = pl.col("id").is_not_null(), pl.lit(True)
    kinds = after["work_type"].unique().implode()
    single = [
        frame.filter(numbered & pl.col("id").is_unique())["id"].implode()
        for frame in (before, after)
    ]
    match(["id", "asset", "time"], numbered, numbered)
    notes = []
    if not defects:
        match(["id", "asset"], numbered, numbered)
        if moved := match(["id", "time"], *(pl.col("id").is_in(ids) for ids in single)):
            notes.append(
                f"{count(moved, 'order')} moved to another asset, with the same number and time."
            )
        if reused := after.filter(pl.col("id").is_in(before["id"].drop_nulls().implode())).height:
            notes.append(
                "Order numbers already stored under another asset or site came in "
                f"{count(reused, 'row')}, "
                "which count as separate orders."
            )
    # Without a number, an order is its asset and time. A bare date on no asset identifies nothing.
    timed = pl.col("time").dt.time() != pl.time(12)
    known = timed | (pl.col("time").is_not_null() & pl.col("asset").is_not_null() & has_assets)
    for on, old, new in (
        ([name for name in ("asset", *fields) if name not in ("id", "site")], anything, anything),
        (["asset", "time", *{"work_type"} & set(fields)], known, known),
        # A stored order of a type that this export never has is not one of its orders, retyped.
        (
            ["asset", "time"],
            known & (timed | pl.col("work_type").is_in(kinds, nulls_equal=True)),
            known,
        ),
    ):
        match(on, old & ~numbered, new)
        match(on, old & numbered, new & ~numbered)
    return pl.concat(pairs), notes


def _numbered(rows: pl.DataFrame, keys: list[str], side: str) -> pl.DataFrame:
    """Rows that share their keys pair off in turn, from the last, which is the one that counts."""
    rows = rows.select(dict.fromkeys([side, "site", *keys]).keys())
    if rows.select(keys).hash_rows().n_unique() == rows.height:
        return rows.with_columns(nth=pl.lit(1, pl.UInt32))
    return rows.with_columns(nth=pl.col(side).cum_count(reverse=True).over(keys))


def _lost_zeros(old: Log, new: Log) -> list[str]:
    stored, fresh = (
        log.orders.select(pl.col("asset").drop_nulls().unique().str.to_lowercase()).with_columns(
            plain=folded("asset")
        )
        for log in (old, new)
    )
    odd = fresh.join(stored, on="asset", how="anti").join(stored, on="plain", how="semi")["asset"]
    if odd.is_empty():
        return []
    return [
        f"{new.name} spells {quoted(odd.sort(), 3)} with other leading zeros than the stored "
        "orders do, so they count as other assets. If they are the same, undo this import and "
        "export again without opening the file in a spreadsheet, or map them with --aliases."
    ]


def merge_ages(old: Table, new: Table) -> tuple[Table, Tally]:
    """In a table of ages a row is its asset, age and event, and an asset's new end replaces its
    old.
    """
    [both] = stack([old, new])
    names = {key(name): name for name in both.cells.columns}
    identity = [name for word, name in names.items() if word.startswith(("asset", "age", "event"))]
    texts = pl.DataFrame([as_text(column).str.to_lowercase() for column in both.cells])
    ages = [name for word, name in names.items() if word.startswith("age")]
    keys = texts.select(
        *(
            pl.when(pl.col(names["event"]) != "end").then(n) if n in ages else n
            for n in identity
            if "asset" in names
        ),
        *(() if "asset" in names else texts.columns),
    )
    keys = keys.select(row=pl.struct(pl.all()), fresh=pl.int_range(pl.len()) >= old.cells.height)
    keys = keys.select(
        "fresh", row=pl.struct("row", nth=pl.int_range(pl.len()).over("row", "fresh"))
    )
    again = keys["row"].is_duplicated() & keys["fresh"]
    same = int((texts.with_columns(keys["row"].alias("\0")).is_duplicated() & keys["fresh"]).sum())
    kept = keys["row"].is_last_distinct()
    return (
        replace(both, cells=both.cells.filter(kept), origin=both.origin.filter(kept)),
        Tally(new.cells.height - int(again.sum()), int(again.sum()) - same, same),
    )
