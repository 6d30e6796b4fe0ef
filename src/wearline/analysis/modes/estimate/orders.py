"""Each order with its mode: the recorded codes where there are any, and else the tags."""

import polars as pl

from wearline.history.cells import where_value
from wearline.history.failures import Failures
from wearline.history.model import FullHistory
from wearline.history.tags import tags_of
from wearline.history.tags.grammar import TAGS
from wearline.recognition.lexicon import VALUES

MODE = ("part", "problem")
IS_NAMED = pl.col("part").is_not_null() | pl.col("problem").is_not_null()
_PLENTY = 10_000
_CODES = {"part": "component", "problem": "cause"}


def tagged_orders(history: FullHistory) -> pl.DataFrame:
    """The history's events, with the tags as further columns."""

    def tag() -> pl.DataFrame:
        # "Other" gives a fitter nothing to look at, and the order's words may.
        events = history.events.with_columns(
            _without_vague(history.events[c]) for c in _CODES.values()
        )
        failed = events["kind"] == "failure"
        # Where codes name both for every failure, the words add nothing worth their time.
        if not any((events[code].is_null() & failed).any() for code in _CODES.values()):
            none = dict.fromkeys(TAGS, pl.lit(None, pl.String))
            return events.with_columns(**none).with_columns(
                **_CODES, item="component", downtime=history.lost_time
            )
        return events.hstack(tags_of(history).of(events["text"], *TAGS)).with_columns(
            *(pl.coalesce(code, name).alias(name) for name, code in _CODES.items()),
            downtime=history.lost_time,
            item=pl.coalesce("component", "item"),
        )

    return history.remembered("tagged orders", tag)


def _is_vague(code: str) -> bool:
    return code.lower() in VALUES.lists["vague"] or not code.strip("-–—?.0 ")


def _without_vague(codes: pl.Series) -> pl.Series:
    vague = where_value(codes, _is_vague)
    return codes.set(vague, None) if vague.any() else codes


def loss_measure(failures: Failures) -> str:
    """The first amount that at least half of the failures have, or else their number."""
    for name in ("cost", "downtime", "delay"):
        if (failures[name] > 0).sum() >= failures.height / 2:
            return name
    return "failures"


def enough_of(rows: pl.DataFrame, key: str) -> pl.DataFrame:
    """Where a part or mode has far more orders than any test needs, those of every nth asset."""
    if rows.height <= _PLENTY:
        return rows
    index = pl.col("index")
    # One asset may have them all, and the first is then that one.
    steps = rows.group_by(key).agg(
        nth=(pl.len() / _PLENTY).ceil().cast(pl.UInt32), first=index.min()
    )
    each = rows.select(key, index).join(steps, on=key, how="left", maintain_order="left")
    return rows.filter(each.select((index - pl.col("first")) % pl.col("nth") == 0).to_series())


def subjects(modes: pl.DataFrame) -> tuple[pl.Series, pl.Series]:
    """The parts, or in a log that names none the problems; and each mode's place among them."""
    names = modes["part"] if modes["part"].count() else modes["problem"]
    return names.drop_nulls().unique().sort(), names.rank("dense") - 1
