"""Each order with its mode: the recorded codes where there are any, and else the tags."""

import polars as pl

from wearline.history.cells import where_value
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
            pl.when(~where_value(history.events[code], _is_vague)).then(code)
            for code in _CODES.values()
        )
        failures = events.select(_CODES.values()).filter(events["kind"] == "failure")
        # Where codes name both for every failure, the words add nothing worth their time.
        if not any(codes.has_nulls() for codes in failures):
            tags = pl.DataFrame(schema=dict.fromkeys(TAGS, pl.String)).clear(events.height)
        else:
            tags = tags_of(history).of(events["text"], *TAGS)
        return events.hstack(tags).with_columns(
            *(pl.coalesce(code, name).alias(name) for name, code in _CODES.items()),
            downtime=history.lost_time,
            item=pl.when(pl.col("component").is_null()).then("item").otherwise("component"),
        )

    return history.remembered("tagged orders", tag)


def _is_vague(code: str) -> bool:
    return code.lower() in VALUES.lists["vague"]


def loss_measure(failures: pl.DataFrame) -> str:
    """The first amount that at least half of the failures have, or else their number."""
    for name in ("cost", "downtime", "delay"):
        if (failures[name] > 0).sum() >= failures.height / 2:
            return name
    return "failures"


def enough_of(rows: pl.DataFrame, key: str) -> pl.DataFrame:
    """Where a part or mode has far more orders than any test needs, those of every nth asset."""
    if rows.height <= _PLENTY:
        return rows
    nth = (pl.len().over(key) / _PLENTY).ceil().cast(pl.UInt32)
    # One asset may have them all, and the first is then that one.
    return rows.filter((pl.col("index") - pl.col("index").min().over(key)) % nth == 0)
