"""Adding an export to the ledger: which rows are new, change an order, or are too old."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import polars as pl

from wearline.base.facts import Doubt
from wearline.history.log import Log
from wearline.reading.table import key
from wearline.workspace import coverage, duplicates, recency
from wearline.workspace.changes import Tally, listed, side_by_side
from wearline.workspace.clocks import MINUTE, Clocks, clocks_of
from wearline.workspace.comparing import MOMENTS, Sides, compared, folded, stored_fields
from wearline.workspace.doubts import (
    LostZeros,
    MissingColumns,
    OlderExport,
    OrdersReverted,
    TakenAsNewer,
    TimesShifted,
)
from wearline.workspace.ledger import Export, Ledger, row_names, table_of
from wearline.workspace.overlay import earlier_places, laid_over, places, with_stored_values
from wearline.workspace.pairing import Pairing


@dataclass(frozen=True)
class Arrival:
    """An export as read. `keys` are those that its rows were given when it was stored, if it was.

    With `newest`, the user has said that it is newer than all before it.
    """

    table: int
    log: Log
    keys: pl.Series | None = None
    newest: bool = False
    defects: bool = False

    @property
    def versions(self) -> pl.Series:
        return row_names(self.table, self.log.orders.height)

    def export(self, as_of: datetime) -> Export:
        log = self.log
        fields = stored_fields(log) | ({"downtime"} if "end" in log.columns else set())
        return Export(
            self.table,
            log.name,
            as_of,
            *coverage.span(log),
            tuple(sorted(fields)),
            tuple(map(key, log.cells.columns)),
            bool(log.orders["preventive_log"].any()),
        )


def begun(arrival: Arrival) -> tuple[Ledger, Tally]:
    log, keys = arrival.log, _free_keys(arrival, pl.Series(dtype=pl.Int64))
    versions = pl.DataFrame({"key": keys, "version": arrival.versions})
    entries = versions.with_columns(lacked_by=pl.lit(None, pl.Int64))
    exports = (arrival.export(recency.reach(log)),)
    ledger = Ledger(log, entries, versions, exports, pl.DataFrame(schema=duplicates.PAIRS))
    return ledger, Tally(len(keys), added=(listed(log.orders, keys),))


def merge(ledger: Ledger, arrival: Arrival) -> tuple[Ledger, Tally]:
    old, new = ledger.log, arrival.log
    sides = compared(old, new)
    offsets = pl.concat([log.orders["offset"].unique() for log in (old, new)]).drop_nulls() / 1e6
    holders = ledger.entries.select(table_of("version")).to_series()
    clocks = clocks_of(sides, holders, offsets, [s for e in ledger.exports for s in e.shifts])
    pairing = Pairing(sides, clocks, arrival.defects)
    pairs = _judged(pairing.pairs.sort("new"), ledger, sides, clocks)
    clocks = clocks.used_by(sides.before["time"][pairs["old"]], sides.after["time"][pairs["new"]])
    export = replace(
        arrival.export(_as_of(ledger, arrival, pairs, sides, clocks)),
        shifts=tuple(shift.total_seconds() for shift in clocks.shifts if shift),
    )
    wins = pl.col("held") <= export.as_of
    earlier = earlier_places(pairs, new.orders.height)
    keys = (
        ledger.entries["key"].gather(earlier).fill_null(_free_keys(arrival, ledger.entries["key"]))
    )
    outdated = pairs.filter(~wins)
    log = laid_over(
        old, with_stored_values(new, old, outdated, ledger.exports, sides.twins), pairs, sides.twins
    )
    if pairs.height < new.orders.height and not export.preventive:
        log = replace(log, notes=(*log.notes, *_missing_roles(old, new)))
    versions = pl.DataFrame({"key": keys, "version": arrival.versions})
    merged = Ledger(
        log,
        _entries(ledger, export, versions, earlier, outdated),
        pl.concat([ledger.versions, versions]),
        (*ledger.exports, export),
        ledger.duplicates,
    )
    fresh = earlier.is_null()
    if not arrival.defects:
        merged = _with_doubtful(merged, export, keys.filter(fresh))
    edits, ignored = pairs.filter("changed", wins), outdated.filter("changed")
    types = set(new.orders["work_type"].drop_nulls().unique()) - set(
        old.orders["work_type"].unique()
    )
    notes = [*pairing.notes, *_lost_zeros(old, new)]
    notes += [OlderExport(new.name, ignored.height)] if ignored.height else []
    notes += [OrdersReverted(new.name, int(edits["back"].sum()))] if edits["back"].any() else []
    if edits.height and recency.reach(new) < edits.select(pl.max("held")).item() - timedelta(
        days=1
    ):
        notes.append(TakenAsNewer(new.name, edits.height))
    if any(clocks.shifts) and pairs.height:
        notes.append(TimesShifted(new.name, max(clocks.shifts, key=abs) / timedelta(hours=1)))
    return merged, Tally(
        int(fresh.sum()),
        edits.height,
        pairs.height - edits.height,
        tuple(notes),
        tuple(sorted(types)),
        (listed(new.orders.filter(fresh), keys.filter(fresh)),),
        *(
            (side_by_side(old, new, rows, sides.twins),) if rows.height else ()
            for rows in (edits, ignored)
        ),
    )


def _free_keys(arrival: Arrival, taken: pl.Series) -> pl.Series:
    """A row keeps the key that it was given, unless that now belongs to another order."""
    if arrival.keys is None:
        return arrival.versions
    return arrival.versions.zip_with(arrival.keys.is_in(taken.implode()), arrival.keys)


def _judged(pairs: pl.DataFrame, ledger: Ledger, sides: Sides, clocks: Clocks) -> pl.DataFrame:
    """Add how each pair differs, and the `table` that has `held` its order, as of when."""
    was, now = sides.before[pairs["old"]], sides.after[pairs["new"]]
    both = was.hstack(now.rename(lambda name: f"{name}_new"))

    def differs(name: str) -> pl.Expr:
        before, after = pl.col(name), pl.col(f"{name}_new")
        found = before.ne_missing(after)
        if name in MOMENTS:
            bare = (before.dt.time() == pl.time(12)) | (after.dt.time() == pl.time(12))
            bare |= ~pl.col("timed") | ~pl.col("timed_new")
            same_day = bare & (before.dt.date() == after.dt.date())
            near = replace(clocks, grain=max(clocks.grain, MINUTE)).agree(before, after)
            found &= ~(near | same_day).fill_null(False)
        return found.alias(f"differs {name}")

    marks = both.select(differs(name) for name in sides.fields if name != "id")
    entries = ledger.entries[pairs["old"]].select("key", table=table_of("version"))
    return pl.concat(
        [pairs, entries, marks, recency.progress(was, now, sides.fields)], how="horizontal"
    ).with_columns(
        changed=pl.any_horizontal(marks.columns), held=ledger.of_tables(pl.col("table"), "as_of")
    )


def _as_of(
    ledger: Ledger, arrival: Arrival, pairs: pl.DataFrame, sides: Sides, clocks: Clocks
) -> datetime:
    latest = recency.reach(arrival.log)
    if arrival.newest:
        return max(latest, *(export.as_of for export in ledger.exports))
    timed = sides.before["timed"].any() and sides.after["timed"].any()
    slack = max(clocks.grain, MINUTE) if timed and not sides.zoned else timedelta(hours=12)
    slack += max(map(abs, clocks.shifts))
    # With nothing changed, the unchanged rows still show an export to be level with another.
    telling = pairs.filter(pl.col("changed") | ((pl.col("held") - latest).abs() <= slack))
    return recency.as_of(latest, slack, telling, arrival.log.orders.height)


def _entries(
    ledger: Ledger,
    export: Export,
    versions: pl.DataFrame,
    earlier: pl.Series,
    outdated: pl.DataFrame,
) -> pl.DataFrame:
    was = ledger.entries[earlier]
    stands = earlier_places(outdated, len(earlier)).is_not_null()
    still_lacked = ledger.of_tables(pl.col("lacked_by"), "as_of") > export.as_of
    arrived = was.select(
        key=versions["key"],
        version=pl.when(stands).then("version").otherwise(versions["version"]),
        lacked_by=pl.when(still_lacked).then("lacked_by"),
    )
    return pl.concat([ledger.entries, arrived])[places(ledger.entries.height, earlier)]


def _with_doubtful(ledger: Ledger, export: Export, fresh: pl.Series) -> Ledger:
    """Mark what this export lacks, and what it brings that a newer one lacked."""
    newer = [
        other
        for other in ledger.exports
        if other.as_of > export.as_of and other.first and export.last and other.first <= export.last
    ]
    entries = ledger.entries
    for each in (export, *(newer if len(fresh) else ())):
        lacked = pl.col("key").is_in(coverage.lacking(ledger, each).implode())
        entries = entries.with_columns(
            lacked_by=pl.when(lacked).then(each.table).otherwise("lacked_by")
        )
    gone = entries.filter(entries["lacked_by"].ne_missing(ledger.entries["lacked_by"]))["key"]
    ledger = replace(ledger, entries=entries)
    return replace(ledger, duplicates=duplicates.possible(ledger, pl.concat([fresh, gone])))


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
