"""Unnumbered rows that are stored orders with something changed, by most of what they say."""

from collections.abc import Iterable

import polars as pl

from wearline.workspace.clocks import Clocks
from wearline.workspace.comparing import CELL, MOMENTS, Sides
from wearline.workspace.coverage import share_around

# These say which job a row is. The other fields are filled in as the job goes on.
_NAMING = ("text", "component", "task")
_PROGRESS = ("cost", "downtime", "delay", "end", "started", "status", "cause", "cancelled")
# More rows than this on one asset and day are not weighed against one another.
_CROWD = 100
# An export is one of the same days where it holds this share of the stored rows around.
_HELD = 0.75
# With neither words nor times, this share of those rows must be unchanged, or they match by chance.
_UNCHANGED = 0.25


def edited(
    sides: Sides, clocks: Clocks, old: pl.DataFrame, new: pl.DataFrame, paired: pl.DataFrame
) -> pl.DataFrame:
    """Pairs among the rows that are left, `old` and `new`."""
    rows = _weighed(_candidates(old, new, clocks), sides, clocks)
    if rows.is_empty():
        return rows
    exact, worded, certain = pl.col("exact"), pl.col("worded"), pl.col("against") == 0
    same_job = pl.col("renamed") == 0
    plausible = (same_job & (pl.col("for") >= pl.col("against"))) | (exact & pl.col("measured"))
    rows = _best(rows.filter(plausible))
    unchanged = pl.concat([paired["old"], rows.filter("but_for_cells")["old"]])
    around = _around(sides, pl.concat([paired["old"], rows["old"]]), unchanged)
    again = (pl.col("held") >= _HELD) & (exact | worded | (pl.col("unchanged") >= _UNCHANGED))
    alone = same_job & (certain | (exact & (worded | ~pl.col("reclassed"))))
    return rows.join(around, on="old", how="left").filter(alone | again)


def _candidates(old: pl.DataFrame, new: pl.DataFrame, clocks: Clocks) -> pl.DataFrame:
    """Rows of one asset at one time, or on one day if either has only a date."""
    known = pl.col("asset").is_not_null() & pl.col("time").is_not_null()
    found = []
    for shift in clocks.shifts:
        moved = pl.col("time") + shift
        was = old.filter(known).with_columns(slot=moved.dt.date())
        now = new.filter(known).with_columns(slot=pl.col("time").dt.date())
        # Rounding can carry a time over midnight.
        was = pl.concat([was, was.with_columns(slot=(moved + clocks.grain / 2).dt.date())])
        was = was.unique(["old", "slot"]).join(now, on=["asset", "slot"], how="semi")
        was, now = (rows.filter(pl.len().over("asset", "slot") <= _CROWD) for rows in (was, now))
        found.append(was.join(now, on=["asset", "slot"], suffix="_new"))
    timed = pl.col("timed") & pl.col("timed_new")
    return (
        pl.concat(found)
        .unique(["old", "new"])
        .with_columns(exact=timed)
        .filter(
            pl.col("id").is_null() | pl.col("id_new").is_null(),
            (pl.col("site") == pl.col("site_new")).fill_null(True),
            ~timed | clocks.agree(pl.col("time"), pl.col("time_new")),
        )
    )


def _weighed(rows: pl.DataFrame, sides: Sides, clocks: Clocks) -> pl.DataFrame:
    """Count what speaks `for` and `against` each pair. Other columns have one vote between them."""

    def agrees(name: str) -> pl.Expr:
        was, now = pl.col(name), pl.col(f"{name}_new")
        if name in MOMENTS:
            return clocks.agree(was, now) | (~pl.col("exact") & (was.dt.date() == now.dt.date()))
        return was == now

    def differs(name: str) -> pl.Expr:
        was, now = pl.col(name), pl.col(f"{name}_new")
        found = ~agrees(name).fill_null(was.is_null() & now.is_null())
        # An order that was open has moved on, as it should.
        return found & (pl.col("open") == pl.col("open_new")) if name in _PROGRESS else found

    def total(votes: Iterable[pl.Expr]) -> pl.Expr:
        return pl.sum_horizontal(pl.lit(0), *(vote.fill_null(False) for vote in votes))

    cells = [name for name in sides.fields if name.startswith(CELL)]
    own = [n for n in sides.fields if n not in ("id", "site", "asset", "time", *cells)]
    was, now = pl.col("text"), pl.col("text_new")
    # Notes are added at the end, and a narrow report cuts the end off.
    continued = (was.str.starts_with(now) | now.str.starts_with(was)).fill_null(False)
    renamed = [
        ~agrees(name) & ~(continued & pl.lit(name == "text")) for name in _NAMING if name in own
    ]
    measures = [
        agrees(n) & (pl.col(n).cast(pl.Float64) != 0)
        for n in own
        if n in ("cost", "downtime", "end")
    ]
    other_cells = total(map(differs, cells)) > 0
    return rows.with_columns(
        (
            2 + total(map(agrees, own)) + (total(map(agrees, cells)) > total(map(differs, cells)))
        ).alias("for"),
        against=total(map(differs, own)) + other_cells,
        but_for_cells=total(map(differs, own)) == 0,
        renamed=total(renamed),
        reclassed=other_cells | (total(differs(n) for n in own if n == "work_type") > 0),
        worded=continued,
        measured=total(measures) > 0,
    )


def _best(rows: pl.DataFrame) -> pl.DataFrame:
    """Each row's likeliest partner, where that partner likes it best too."""
    rows = rows.sort("renamed", pl.col("against") - pl.col("for"), "old", "new")
    chosen = [rows.clear()]
    while rows.height:
        chosen.append(rows.filter(pl.col(side).is_first_distinct() for side in ("old", "new")))
        rows = rows.filter(
            ~pl.col(side).is_in(chosen[-1][side].implode()) for side in ("old", "new")
        )
    return pl.concat(chosen)


def _around(sides: Sides, held: pl.Series, unchanged: pl.Series) -> pl.DataFrame:
    """For each stored row in the export's days, the shares of its neighbours that came again."""
    days = sides.after["day"]
    inside = pl.col("day").is_between(pl.lit(days.min(), pl.Date), pl.lit(days.max(), pl.Date))
    rows = sides.before.filter(inside, pl.col("asset").is_in(sides.after["asset"].implode()))
    return rows.sort("time", "old").select(
        "old",
        held=share_around(pl.col("old").is_in(held.implode())),
        unchanged=share_around(pl.col("old").is_in(unchanged.implode())),
    )
