"""Doubts about a setting that the user gave, which they name as it is typed."""

from wearline.base.facts import sentence
from wearline.base.settings import flag
from wearline.base.words import count, quoted
from wearline.history import doubts

_APPLIES_TO = {
    "unit": "a table of ages or lives, and this log has dates",
    "date_order": "dates such as 03/04/2024, and there are none",
    "decimal": "costs and durations, and there are none",
    "downtime_unit": "a log's column of downtime",
    "delay_unit": "a column of delays",
    "cancelled": "a column of statuses",
    "keep_cancelled": "a column of statuses",
    "window": "a log with dates",
    "rows": "a log of orders with dates",
    "span": "a log with a start and an end",
    "keywords": "the keyword classes that are excluded",
    "group": "the limits on groups, and none is set",
    "position_unit": "defects on segments",
    "marker_length": "defects on segments",
}
_TABLES = {"register": "a register", "segments": "defects on segments", "lives": "a table of lives"}


@sentence.register
def _(doubt: doubts.UnusedWorkTypes) -> str:
    return f"{flag(doubt.setting)}: no order in use has the work type {quoted(doubt.types)}."


@sentence.register
def _(doubt: doubts.WindowBeyondRecords) -> str:
    side = "after the last" if doubt.setting == "until" else "before the first"
    return (
        f"{flag(doubt.setting)} is well {side} record, {doubt.record:%Y-%m-%d}. That time counts "
        "as free of failures."
    )


@sentence.register
def _(doubt: doubts.QuietAssetsLeftOut) -> str:
    return (
        f"{flag(doubt.setting)} {doubt.limit} left out {count(doubt.assets, 'asset')} with few "
        "failures, so fleet figures describe the rest, which fail more often."
    )


@sentence.register
def _(doubt: doubts.IdleSetting) -> str:
    return f"{flag(doubt.setting)} has no effect here: it applies to {_APPLIES_TO[doubt.setting]}."


@sentence.register
def _(doubt: doubts.IdleRole) -> str:
    return f"{flag('col')} {doubt.role} has no effect here: it applies to {_TABLES[doubt.table]}."
