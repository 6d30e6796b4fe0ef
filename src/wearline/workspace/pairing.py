"""Which rows of a new export are stored orders, seen again. In doubt, a row is another order."""

from collections.abc import Callable, Sequence
from datetime import timedelta

import polars as pl

from wearline.base.facts import Doubt
from wearline.workspace.clocks import SECOND, Clocks
from wearline.workspace.comparing import MOMENTS, Sides
from wearline.workspace.doubts import MovedOrders, NumbersNameRows, ReusedNumbers
from wearline.workspace.edits import edited

_ALL, _NUMBERED, _TIMED = pl.lit(True), pl.col("id").is_not_null(), pl.col("timed")
# Numbers that start again each year come back after about this long.
_REUSED_AFTER = timedelta(days=180)


class Pairing:
    """Pairs each stored row with at most one new row, on the firmest evidence first.

    With `defects`, a number has a row for each time that its defect was inspected.
    """

    def __init__(self, sides: Sides, clocks: Clocks, defects: bool) -> None:
        self._sides, self._clocks = sides, clocks
        self._before, self._after = sides.before, sides.after
        self._found = [pl.DataFrame(schema={"old": pl.UInt32, "new": pl.UInt32})]
        sites = pl.concat([sides.before["site"], sides.after["site"]]).drop_nulls().n_unique()
        self._sited = sites > 1 and "site" in sides.fields
        self._said = [n for n in sides.fields if n not in ("id", "site", "asset", *MOMENTS)]
        self.notes: list[Doubt] = []
        if self._after["id"].count() and self._before["id"].count():
            self._by_number(defects)
        if self._before["id"].has_nulls() or self._after["id"].has_nulls():
            self._identical()
            if not defects:
                self._keep(edited(sides, clocks, self._before, self._after, self.pairs))

    @property
    def pairs(self) -> pl.DataFrame:
        return pl.concat(self._found)

    def _by_number(self, defects: bool) -> None:
        sides = self._sides
        agreeing, shared = _agreement(sides)
        if shared >= 3 and 2 * agreeing < shared and not defects:
            self.notes.append(NumbersNameRows())
            self._before, self._after = (
                rows.with_columns(id=pl.lit(None, pl.String))
                for rows in (self._before, self._after)
            )
            return
        order = ["id", *_within_an_order(sides)]
        repeats = any(
            rows["id"].drop_nulls().is_duplicated().any() for rows in (sides.before, sides.after)
        )
        for keys in ([*order, *self._said], order)[not repeats :]:
            self._at_the_time(lambda: self._match([*keys, "asset", "at"], _NUMBERED, _NUMBERED))  # noqa: B023
        if defects:
            return
        self._match([*order, "asset"], _NUMBERED, _NUMBERED, ~_is_reuse(sides.fields))
        # An order with several rows may span assets, so only a lone row can have moved.
        lone = [
            pl.col("id").is_in(rows.filter(_NUMBERED & pl.col("id").is_unique())["id"].implode())
            for rows in (sides.before, sides.after)
        ]
        same = self._clocks.agree(pl.col("time"), pl.col("time_new"))
        worded = pl.col("text") == pl.col("text_new")
        # Where the numbers have proved sound, they outweigh an asset and a time both corrected.
        sound = pl.lit(agreeing >= max(10, 0.8 * shared)) & ~_is_reuse(sides.fields)
        if moved := self._match(["id"], lone[0], lone[1], same | worded | sound):
            self.notes.append(MovedOrders(moved))
        if reused := self._after["id"].is_in(self._before["id"].drop_nulls().implode()).sum():
            self.notes.append(ReusedNumbers(int(reused)))

    def _identical(self) -> None:
        later = [f"at {name}" for name in self._sides.moments if name != "time"]
        keys = ["asset", *self._said]
        self._at_the_time(lambda: self._unnumbered(["at", *later, *keys]))
        for shift in self._clocks.shifts:
            days = [f"day {name}" for name in self._sides.moments]
            self._set_keys("day", shift, lambda moment: moment.dt.date())
            dated = pl.col("day").is_not_null()
            self._unnumbered([*days, *keys], dated & ~_TIMED, _ALL)
            self._unnumbered([*days, *keys], dated, ~_TIMED)

    def _at_the_time(self, match: Callable[[], int]) -> None:
        """An export may cut seconds off, or round them."""
        grain = self._clocks.grain
        for shift in self._clocks.shifts:
            for cut in (
                lambda m: m.dt.round(grain),
                lambda m: m.dt.round(SECOND).dt.truncate(grain),
            ):
                self._set_keys("at", shift, cut)
                match()

    def _set_keys(self, prefix: str, shift: timedelta, cut: Callable[[pl.Expr], pl.Expr]) -> None:
        def keyed(rows: pl.DataFrame, by: timedelta) -> pl.DataFrame:
            keys = (cut(pl.col(n) + by).alias(f"{prefix} {n}") for n in self._sides.moments)
            return rows.with_columns(*keys, at=cut(pl.col("time") + by))

        self._before, self._after = keyed(self._before, shift), keyed(self._after, timedelta())

    def _unnumbered(self, on: list[str], old: pl.Expr = _ALL, new: pl.Expr = _ALL) -> int:
        """Where either of the two has no number."""
        return self._match(on, old & ~_NUMBERED, new) + self._match(on, old, new & ~_NUMBERED)

    def _match(self, on: list[str], old: pl.Expr, new: pl.Expr, only: pl.Expr = _ALL) -> int:
        rounds, size = [(on, only)], 0
        if self._sited:
            # Two stated sites tell orders apart. An order with none may be at any.
            unstated = pl.col("site").is_null() | pl.col("site_new").is_null()
            rounds = [([*on, "site"], only), (on, only & unstated)]
        for names, allowed in rounds:
            keys = list(dict.fromkeys(names))
            right = self._after.filter(new)
            left = self._before.filter(old).join(right, on=keys, nulls_equal=True, how="semi")
            if left.is_empty():
                continue
            found = in_turn(left, keys, "old").join(
                in_turn(right, keys, "new"), on=[*keys, "nth"], nulls_equal=True, suffix="_new"
            )
            size += self._keep(found.filter(allowed))
        return size

    def _keep(self, found: pl.DataFrame) -> int:
        self._found.append(found.select("old", "new"))
        self._before = self._before.filter(~pl.col("old").is_in(found["old"].implode()))
        self._after = self._after.filter(~pl.col("new").is_in(found["new"].implode()))
        return found.height


def in_turn(rows: pl.DataFrame, keys: list[str], side: str) -> pl.DataFrame:
    """Rows that share their keys pair off from the last, which is the one that counts."""
    if rows.select(keys).hash_rows().n_unique() == rows.height:
        return rows.with_columns(nth=pl.lit(1, pl.UInt32))
    return rows.with_columns(nth=pl.col(side).rank("ordinal", descending=True).over(keys))


def _agreement(sides: Sides) -> tuple[int, int]:
    """Of the numbers that both sides hold, how many name the same job on both, and how many in all.

    A column that merely counts an export's rows names other jobs in the next.
    """
    keys = ["id", *(name for name in ("site",) if name in sides.fields)]
    new = sides.after.filter(_NUMBERED).unique(keys, keep="first")
    both = sides.before.join(new, on=keys, suffix="_new", nulls_equal=True)
    asset, text = (pl.col(name) == pl.col(f"{name}_new") for name in ("asset", "text"))
    apart = (pl.col("time") - pl.col("time_new")).abs()
    near = apart <= timedelta(hours=26)
    alike = (asset & (near | text)) | (near & text) | ((apart == timedelta()) & _TIMED)
    agrees = both.group_by(keys).agg(agrees=(alike | (asset & apart.is_null())).any())["agrees"]
    return int(agrees.sum()), len(agrees)


def _within_an_order(sides: Sides) -> list[str]:
    """What tells apart the rows of one number, where a log has a row for each task or item."""
    if "task" in sides.fields:
        return ["task"]
    for rows in (sides.before, sides.after) if "text" in sides.fields else ():
        numbered = rows.filter(_NUMBERED)
        if numbered["id"].n_unique() < numbered.height:
            texts = numbered.group_by("site", "id", "asset").agg(pl.col("text").n_unique())["text"]
            if 5 * (texts > 1).sum() > len(texts):
                return ["text"]
    return []


def _is_reuse(fields: Sequence[str]) -> pl.Expr:
    """Long after, and another job by its words. A mistyped year keeps its day and month."""
    was, now = pl.col("time"), pl.col("time_new")
    other = was.dt.strftime("%m%d") != now.dt.strftime("%m%d")
    if "text" in fields:
        other = pl.col("text").ne_missing(pl.col("text_new"))
    return (((now - was).abs() > _REUSED_AFTER) & other).fill_null(False)
