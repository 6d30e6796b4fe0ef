"""What a log and its register say about the assets, for naming them and for choosing among them."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from wearline.history.groups import find
from wearline.history.model import FullHistory
from wearline.recognition.lexicon import says

# A list of more values than this is searched, not picked from.
MOST_VALUES = 600
_NOT_TO_PICK = (
    "asset",
    "time",
    "end",
    "reported",
    "started",
    "due",
    "polled",
    "installed",
    "removed",
    "retired",
    "id",
    "cost",
    "downtime",
    "delay",
    "text",
    "register_asset",
    "quoted_mtbf",
)
_PLACES = ("line", "site", "route", "place")
_OF_ORDERS = ("kind", "status", "cause", "component")
_SAMPLE = 20_000


def _plain_columns(history: FullHistory) -> list[str]:
    used = (history.source.columns.get(role, "") for role in _NOT_TO_PICK)
    taken = {part for name in used for part in (name, *name.split("+"))}
    own = {
        n: t for n, t in history.source.cells.schema.items() if n not in history.register.columns
    }
    return [
        name
        for name, dtype in {**history.register.schema, **own}.items()
        if name not in taken
        and not dtype.is_temporal()
        and not says(name, "date", "clock", "cost", "amount", "duration", "delay")
    ]


def attributes(history: FullHistory) -> dict[str, tuple[list[str], bool]]:
    """The columns with few enough values to pick from: those, and whether they are an asset's."""
    return _to_pick_from(history, tuple(_plain_columns(history)))


def _to_pick_from(
    history: FullHistory, columns: tuple[str, ...]
) -> dict[str, tuple[list[str], bool]]:
    def listed() -> dict[str, tuple[list[str], bool]]:
        found = {}
        for plain in columns:
            column = history.register.get_column(plain, default=None)
            column = history.source.cells[plain] if column is None else column
            if 2 <= column.head(_SAMPLE).n_unique() <= MOST_VALUES or column.n_unique() == 2:
                name, values, fixed = find(history, column.name)
                distinct = values.drop_nulls().unique().sort()
                if 2 <= len(distinct) <= min(MOST_VALUES, 0.9 * len(values)):
                    found[name] = (distinct.to_list(), fixed)
        return found

    return history.remembered(("attributes", columns), listed)


def _places(columns: Mapping[str, pl.Series]) -> list[str]:
    """The coarsest first. A "location" that repeats from site to site is no place of its own."""

    def rank(name: str) -> tuple[bool, float]:
        if says(name, *_PLACES[:3]):
            return False, columns[name].n_unique()
        return True, float(np.max(columns[name].drop_nulls().unique_counts().to_numpy(), initial=0))

    return sorted((name for name in columns if says(name, *_PLACES)), key=rank)


def areas(history: FullHistory) -> list[str]:
    """The assets' column of places, with any within it; or else their coarsest grouping."""
    of_orders = {history.source.columns.get(role) for role in _OF_ORDERS}
    columns = tuple(name for name in _plain_columns(history) if name not in of_orders)
    own = {
        name: find(history, name)[1]
        for name, (values, fixed) in _to_pick_from(history, columns).items()
        if fixed and 3 * len(values) <= 2 * history.assets.height
    }
    if not (places := _places(own)):
        return sorted((n for n in own if own[n].n_unique() <= 12), key=lambda n: own[n].n_unique())[
            :1
        ]
    top = own[places[0]]
    within = (
        n
        for n in places[1:]
        if pl.DataFrame([top, own[n]]).n_unique() == own[n].n_unique() > top.n_unique()
    )
    return [places[0], *within][:2]


def labels(history: FullHistory) -> pl.DataFrame:
    """A row an asset, with its `description` and `place` where the data has them."""

    def labelled() -> pl.DataFrame:
        rows = history.assets.select("asset")
        named = [
            name
            for name in _plain_columns(history)
            if says(name, "text", "name", *_PLACES) and not says(name, "person")
        ]
        own = {
            name: values for name, values, fixed in (find(history, n) for n in named[:8]) if fixed
        }
        places = _places(own)
        # The finest of several places says where on the site the asset is.
        described = [name for name in own if name not in places] or places[1:][-1:]
        blank = pl.lit(None, pl.String)
        return rows.with_columns(
            description=own[described[0]] if described else blank,
            place=own[places[0]] if places else blank,
        )

    return history.remembered("labels", labelled)
