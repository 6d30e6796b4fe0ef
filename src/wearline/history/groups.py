"""Grouping by any column of the log or the register."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from wearline.base.settings import Names, names
from wearline.base.words import quoted
from wearline.errors import InputError
from wearline.history.model import FullHistory
from wearline.history.spellings import in_usual_spelling
from wearline.history.tags import tags_of
from wearline.history.tags.grammar import TAGS
from wearline.reading.table import as_text, find_column, key, match_column
from wearline.recognition.lexicon import says
from wearline.stats.records import Ints, Records

UNKNOWN = "(unknown)"
_TAGGED = {"component": "part", "cause": "problem", **{tag: tag for tag in TAGS}}
_UNTAGGED = {
    "no text": "no text to read it from",
    "one text": "its texts all say the same",
    "no lists": "its texts are in no language that Wearline has word lists for",
}
_EVENT_ROLES = ("status", "cause", "component", "text", "site")
_HELD = {"cause": "cause", "component": "component", "kind": "work_type", "status": "status"}


@dataclass(frozen=True)
class Strata:
    """Groups of windows. A column that varies within an asset, such as the cause, gives every
    asset a window in each of its levels, since each was exposed to all of them.

    `keys` has a row a group. `group` and `asset` have a value a window of `records`, and
    `failure` gives each of its ages' row among the history's failures.
    """

    keys: pl.DataFrame
    records: Records
    group: Ints
    asset: Ints
    failure: Ints

    @property
    def size(self) -> int:
        return self.keys.height

    @property
    def labels(self) -> pl.Series:
        return self.keys.select(group=pl.concat_str(pl.all(), separator=" / ")).to_series()

    @property
    def title(self) -> str:
        return " and ".join(self.keys.columns)


def find(history: FullHistory, wanted: str, option: str = "--by") -> tuple[str, pl.Series, bool]:
    """A column's own name, its values, and whether they are an asset's rather than an event's."""
    if history.whole and (name := match_column(wanted, history.register.columns)):
        return name, history.register[name], True
    # A log may head its components "Asset", while another column names the assets.
    other = wanted != "asset" and wanted in history.source.cells.columns
    if key(wanted) == "asset" and not (
        other and wanted not in history.source.columns.get("asset", wanted).split("+")
    ):
        return "asset", history.assets["asset"], True
    if name := match_column(wanted, history.register.columns):
        return name, history.register[name], True
    if name := match_column(wanted, history.source.cells.columns):
        if name == history.source.columns.get("asset"):
            return name, history.assets["asset"], True
        # The events hold these as they came, and in their own order already.
        held = [own for role, own in _HELD.items() if history.source.columns.get(role) == name]
        values = (history.events[held[0]] if held else _logged(history, name)).alias(name)
    elif key(wanted) in (*_EVENT_ROLES, "kind") and key(wanted) in history.source.columns:
        name = key(wanted)
        values = history.events["work_type" if name == "kind" else name]
    elif key(wanted) in _TAGGED and history.lives is None:
        return key(wanted), _tag(history, key(wanted), option), False
    else:
        known = [*history.register.columns, *history.source.cells.columns]
        place = "the log or the register" if history.register.width else history.source.name
        find_column(wanted, list(dict.fromkeys(known)), option, place)
        raise AssertionError("unreachable")
    roles = ("cause", "component", "kind", "status")
    if name in (*roles, *map(history.source.columns.get, roles)):
        return name, values, False
    pairs = pl.DataFrame({"index": history.events["index"], "value": values}).drop_nulls()
    # Events are in order of asset, so a column that varies within one does so between neighbours.
    index, value = pl.col("index"), pl.col("value")
    if pairs.select(((index == index.shift()) & (value != value.shift())).any()).item():
        return name, values, False
    pairs = pairs.filter(index.ne_missing(index.shift()))
    blank = pl.Series([None], dtype=pl.String).new_from_index(0, history.assets.height)
    return name, blank.scatter(pairs["index"], pairs["value"]) if pairs.height else blank, True


def _logged(history: FullHistory, name: str) -> pl.Series:
    """Spelt as in the whole log, so that a value is the same under every filter."""
    cells = in_usual_spelling(as_text(history.source.cells[name]))
    return cells.gather(history.events["line"])


def _tag(history: FullHistory, name: str, option: str) -> pl.Series:
    """From the orders' words, unless the log has a code for it."""
    tag = _TAGGED[name]
    role = {"part": "component", "problem": "cause"}.get(tag, "")
    if role in history.source.columns:
        return history.events[role].alias(name)
    tagging = tags_of(history)
    if tagging.obstacle:
        known = [*history.register.columns, *history.source.cells.columns]
        raise InputError(
            f'{option}: there is no column "{name}" in {history.source.name}, and '
            f"{_UNTAGGED[tagging.obstacle]}. The columns are {quoted(dict.fromkeys(known), 40)}."
        )
    return tagging.of(history.events["text"], tag).to_series().alias(name)


def columns_of(history: FullHistory, by: Names) -> list[str]:
    """A header may itself hold a comma."""
    whole = isinstance(by, str) and by in (*history.register.columns, *history.source.cells.columns)
    return [str(by)] if whole else names(by)


def event_keys(history: FullHistory, by: Names, option: str = "--by") -> pl.DataFrame:
    """The grouping columns, a row an event."""
    found = (find(history, wanted, option) for wanted in columns_of(history, by) or ["asset"])
    index = history.events["index"]
    keys = {name: values.gather(index) if fixed else values for name, values, fixed in found}
    return pl.DataFrame(keys).fill_null(UNKNOWN)


def asset_keys(history: FullHistory, by: Names, option: str = "--by") -> pl.DataFrame | None:
    """The grouping columns, a row an asset; None if one of them varies within an asset."""
    found = [find(history, wanted, option) for wanted in columns_of(history, by)]
    if not all(fixed for _, _, fixed in found):
        return None
    return pl.DataFrame({name: values for name, values, _ in found}).fill_null(UNKNOWN)


def numbered(keys: pl.DataFrame) -> tuple[pl.DataFrame, Ints]:
    """The distinct rows in order, and each row's place among them."""
    levels = keys.unique().sort(pl.all())
    index = keys.join(
        levels.with_row_index("\0"), on=keys.columns, how="left", maintain_order="left"
    )
    return levels, index["\0"].to_numpy().astype(np.intp)


def strata(history: FullHistory, by: Names = ()) -> Strata:
    """Without `by`, the whole fleet is one group."""
    records, assets = history.spells.by_age, np.arange(history.assets.height)
    failure = np.arange(len(records.age))
    found = [find(history, wanted) for wanted in columns_of(history, by)]
    fixed = pl.DataFrame({name: values for name, values, own in found if own}).fill_null(UNKNOWN)
    varying = pl.DataFrame({name: values for name, values, own in found if not own}).fill_null(
        UNKNOWN
    )
    if not found:
        return Strata(
            pl.DataFrame({"group": ["all"]}), records, np.zeros_like(assets), assets, failure
        )
    if not varying.width:
        keys, group = numbered(fixed)
        return Strata(keys, records, group, assets, failure)
    levels, level = numbered(varying.filter(history.failures.marked))
    copies = levels.height
    asset, copy = np.repeat(assets, copies), np.tile(np.arange(copies), len(assets))
    window = records.window * copies + level
    order = np.argsort(window, kind="stable")
    columns = [*(c.gather(asset) for c in fixed), *(c.gather(copy) for c in levels)]
    keys, group = numbered(
        pl.DataFrame(columns).select(dict.fromkeys(name for name, _, _ in found).keys())
    )
    spread = Records(records.age[order], window[order], records.start[asset], records.stop[asset])
    return Strata(keys, spread, group, asset, order)


def natural_groups(history: FullHistory, most: int = 12) -> list[str]:
    """The register's columns that split the fleet into a few groups, the coarsest first."""
    dates = {history.source.columns.get(role) for role in ("installed", "retired", "quoted_mtbf")}
    sizes = {c.name: c.n_unique() for c in history.register if c.name not in dates}
    limit = min(most, history.assets.height // 2)
    return sorted(
        (name for name, size in sizes.items() if 2 <= size <= limit), key=lambda n: sizes[n]
    )


def hierarchy(history: FullHistory) -> list[str]:
    """The register's column of places, if it has one."""
    places = ("line", "site", "route", "place")
    return [name for name in natural_groups(history, 18) if says(name, *places)][:1]


def asset_strata(history: FullHistory, by: Names) -> Strata:
    groups = strata(history, by)
    if len(groups.group) != history.assets.height:
        raise InputError(
            f"--by: {groups.title} changes from order to order. Group by something that belongs "
            "to the asset, or choose orders with --where."
        )
    return groups
