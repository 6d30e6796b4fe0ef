"""How schema 0001 paired rows. It could take two orders for one, and serves only to find the
orders that its exclusions meant.
"""

from collections.abc import Sequence

import polars as pl

from wearline.workspace.pairing import in_turn

_ALL, _NUMBERED, _TIMED = pl.lit(True), pl.col("id").is_not_null(), pl.col("timed")


class Pairing:
    """Pairs each stored row with at most one new row, on the firmest evidence first.

    Both frames hold the `fields` that the two exports share, with each row's place in `old` or
    `new`. With `defects`, a number has a row for each time that its defect was inspected.
    """

    def __init__(
        self, before: pl.DataFrame, after: pl.DataFrame, fields: Sequence[str], defects: bool
    ) -> None:
        self._before, self._after, self._fields = _dated(before), _dated(after), list(fields)
        self._found = [pl.DataFrame(schema={"old": pl.UInt32, "new": pl.UInt32})]
        sites = pl.concat([before["site"], after["site"]]).drop_nulls().n_unique()
        self._sited = sites > 1 and "site" in fields
        self._match(["id", "asset", "time"], _NUMBERED, _NUMBERED)
        if not defects:
            self._by_number(before, after)
        if self._before["id"].has_nulls() or self._after["id"].has_nulls():
            self._by_content(edits=not defects)
        self.pairs = pl.concat(self._found)

    def _by_number(self, *sides: pl.DataFrame) -> None:
        self._match(["id", "asset"], _NUMBERED, _NUMBERED)
        # An order with several rows may span assets, so only a lone row can have moved.
        lone = (rows.filter(_NUMBERED & pl.col("id").is_unique())["id"] for rows in sides)
        self._match(["id", "time"], *(pl.col("id").is_in(n.implode()) for n in lone))

    def _by_content(self, edits: bool) -> None:
        before, after = self._before, self._after
        same = [name for name in ("asset", *self._fields) if name not in ("id", "site", "time")]
        identical = self._unnumbered(["time", *same]) + self._by_day(same)
        if not edits:
            return
        kind = [name for name in ("work_type",) if name in self._fields]
        known = pl.col("asset").is_not_null()
        for keys in (["asset", *kind], ["asset"]):
            self._unnumbered(["time", *keys], _TIMED & known, _TIMED & known)
        # An asset has several jobs on some days. A bare date names one only in a re-export.
        job = ["asset", *kind, *(name for name in ("text",) if name in self._fields)]
        if _is_export_again(before, after, job, identical):
            for keys in (job, ["asset", *kind]):
                self._by_day(keys, known)
            # A stored order of a type that this export never has is not one of its orders, retyped.
            kinds = after["work_type"].unique().implode()
            self._by_day(["asset"], known & pl.col("work_type").is_in(kinds, nulls_equal=True))

    def _by_day(self, keys: list[str], old: pl.Expr = _ALL) -> int:
        """Where either of the two has only a date."""
        old &= pl.col("day").is_not_null()
        bare = self._unnumbered(["day", *keys], old & ~_TIMED, _ALL)
        return bare + self._unnumbered(["day", *keys], old, ~_TIMED)

    def _unnumbered(self, on: list[str], old: pl.Expr = _ALL, new: pl.Expr = _ALL) -> int:
        """Where either of the two has no number."""
        return self._match(on, old & ~_NUMBERED, new) + self._match(on, old, new & ~_NUMBERED)

    def _match(self, on: list[str], old: pl.Expr, new: pl.Expr) -> int:
        rounds, size = [(on, _ALL)], 0
        if self._sited:
            # Two stated sites tell orders apart. An order with none may be at any.
            unstated = pl.col("site").is_null() | pl.col("site_new").is_null()
            rounds = [([*on, "site"], _ALL), (on, unstated)]
        for names, allowed in rounds:
            keys, left, right = (
                list(dict.fromkeys(names)),
                self._before.filter(old),
                self._after.filter(new),
            )
            if left.is_empty() or right.is_empty():
                break
            left, right = in_turn(left, keys, "old"), in_turn(right, keys, "new")
            found = left.join(right, on=[*keys, "nth"], nulls_equal=True, suffix="_new").filter(
                allowed
            )
            self._found.append(found.select("old", "new"))
            self._before = self._before.filter(~pl.col("old").is_in(found["old"].implode()))
            self._after = self._after.filter(~pl.col("new").is_in(found["new"].implode()))
            size += found.height
        return size


def _dated(rows: pl.DataFrame) -> pl.DataFrame:
    """A time of day that most rows share, like the noon of a bare date, is no real time."""
    clock = pl.col("time").dt.time()
    usual = (2 * pl.len().over(clock) > pl.len()) & (pl.len() > 10)
    timed = (clock != pl.time(12)) & ~usual
    return rows.with_columns(day=pl.col("time").dt.date(), timed=timed.fill_null(False))


def _is_export_again(
    before: pl.DataFrame, after: pl.DataFrame, job: list[str], identical: int
) -> bool:
    """Whether, over the days and assets that both cover, one holds most of the other's jobs."""

    def within(rows: pl.DataFrame, other: pl.DataFrame) -> pl.DataFrame:
        days = pl.col("day").is_between(
            pl.lit(other["day"].min(), pl.Date), pl.lit(other["day"].max(), pl.Date)
        )
        return rows.filter(days & pl.col("asset").is_in(other["asset"].unique().implode()))

    keys, old, new = ["day", *job], within(before, after), within(after, before)
    shared = (
        in_turn(old, keys, "old")
        .join(in_turn(new, keys, "new"), on=[*keys, "nth"], nulls_equal=True)
        .height
    )
    # Free text seldom agrees by chance, but is more often edited.
    most, enough = (0.5, 1) if "text" in job else (0.8, 1 if identical else 3)
    return shared >= max(most * min(old.height, new.height), enough)
