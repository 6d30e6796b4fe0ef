"""The asset register, and the small tables that complete it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

import polars as pl

from wearline.base.facts import Doubt
from wearline.base.words import HOURS, quoted
from wearline.errors import InputError
from wearline.history.cells import identifier, where_value
from wearline.history.doubts import (
    ApproximateInstallDates,
    NamelessRegisterRows,
    QuoteWithoutUnit,
    RegisteredTwice,
    RegisterSpelling,
)
from wearline.history.log import Role
from wearline.history.settings import ReadSettings
from wearline.history.spellings import in_usual_spelling
from wearline.reading.dates import MOMENT, Order, is_no_date, parse_dates
from wearline.reading.numbers import header_unit, parse_durations
from wearline.reading.sources import read_table
from wearline.reading.table import Table, all_text, as_text, find_column, words
from wearline.recognition import rivals
from wearline.recognition.lexicon import says
from wearline.recognition.meanings import meanings_of
from wearline.recognition.moments import holds_dates
from wearline.recognition.profiles import sample, sample_rows
from wearline.recognition.roles import LOG, REGISTER, REGISTER_KEY
from wearline.recognition.weighing import (
    by_header,
    has_columns,
    scene_of,
    side_roles,
    stated_columns,
)

FACTS: Mapping[str, pl.DataType] = {
    "asset": pl.String(),
    "installed": MOMENT,
    "retired": MOMENT,
    "quoted_mtbf": pl.Float64(),
    "approximate": pl.Boolean(),
}


class UnmatchedRegisterError(InputError):
    """The register shares no asset with the log."""


@dataclass
class Register:
    """`facts` and `attributes` have a row an asset, in the same order."""

    facts: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=FACTS))
    attributes: pl.DataFrame = field(default_factory=pl.DataFrame)
    roles: dict[str, Role] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)


def _unpadded(names: pl.Series) -> pl.Series:
    return names.str.to_lowercase().str.replace(r"(^|/)0+(\d)", "$1$2")


def read_register(
    settings: ReadSettings, orders: pl.DataFrame, order: Order | None, table: Table | None = None
) -> Register:
    """The register takes its spelling of each asset from the log's `orders`."""
    if settings.assets is None and table is None:
        if settings.install_dates is not None:
            raise InputError("--install-dates looks assets up in the register. Add --assets FILE.")
        return Register()
    table = table or read_table(settings.assets, encoding=settings.encoding)
    register = Register(doubts=list(table.notes))
    logged = orders["asset"].unique()
    keys, names = _key(table, settings, logged)
    register.roles[REGISTER_KEY] = Role("+".join(keys), "holds the names of the log's assets")
    names = _in_log_spelling(names, logged, register)
    facts = (
        pl.DataFrame(schema=FACTS).clear(len(names)).with_columns(asset=names, approximate=False)
    )
    for role, column in _recognised(table, names, orders, settings, register).items():
        if role == "quoted_mtbf":
            values = _quoted_mtbf(table, column, settings, register)
        else:
            values = days(table, column, order, last=role == "retired")
        facts = facts.with_columns(values.alias(role))
    if settings.install_dates is not None:
        facts = _with_approximate_dates(facts, table, settings, order, register)
    backwards = (facts["retired"] <= facts["installed"]).arg_true()
    if len(backwards):
        raise InputError(f"{table.where(backwards[0])}: the asset retires before it is installed.")
    keep = _distinct_rows(table, names, register)
    register.facts = facts.filter(keep)
    attributes = all_text(table.cells).filter(keep)
    register.attributes = attributes.with_columns(map(in_usual_spelling, attributes.drop(keys)))
    return register


def _recognised(
    table: Table, names: pl.Series, orders: pl.DataFrame, settings: ReadSettings, register: Register
) -> dict[str, str]:
    """The column of each role, judged beside each asset's first order."""
    firsts = orders.group_by("asset").agg(pl.min("time").dt.epoch("s") / 3600)
    scene = scene_of(table.cells, None, settings.date_order)
    if settings.segments is not None:
        # The end of a segment, at 45,000 m, is no spreadsheet date.
        scene.moments = [m for m in scene.moments if not m.is_amount or m.header.says("date")]
    scene.first_orders = (
        names[sample_rows(len(names))]
        .replace_strict(firsts["asset"], firsts["time"], default=None, return_dtype=pl.Float64)
        .to_numpy()
    )
    stated = dict(settings.col)
    if orders["installed"].count() and not has_columns(
        table.cells.columns, stated.get("installed", "")
    ):
        del stated["installed"]
    found = side_roles(table, REGISTER, stated, scene)
    for role, (best, *others) in found.items():
        register.roles[role] = Role(best.column.name, best.reasons)
        if REGISTER[role].asks and role not in stated:
            question = rivals.question(REGISTER[role], best, others, scene)
            register.doubts += [question] if question else []
    return {role: candidates[0].column.columns[0] for role, candidates in found.items()}


def _key(
    table: Table, settings: ReadSettings, logged: pl.Series
) -> tuple[tuple[str, ...], pl.Series]:
    """The column, or site and column, whose values the log uses most."""

    def joined(columns: tuple[str, ...]) -> pl.Series:
        parts = pl.DataFrame([identifier(table.cells[name]) for name in columns])
        return parts.select(asset=pl.concat_str(pl.all(), separator="/")).to_series()

    if settings.col.get("register_asset"):
        options = [stated_columns(table, "register_asset", settings.col["register_asset"])]
    else:
        named = by_header(LOG["asset"], table.cells.columns)
        columns = list(dict.fromkeys([*named, *table.cells.columns]))
        options = [(name,) for name in columns]
        if logged.str.contains("/", literal=True).all():
            options += [(a, b) for a in columns[:30] for b in columns[:30] if a != b]
    known = _unpadded(logged).implode()
    overlap = {o: _unpadded(joined(o).unique()).is_in(known).sum() for o in options}
    best = max(options, key=lambda option: overlap[option])
    if not overlap[best]:
        raise UnmatchedRegisterError(
            f"{table.name} names none of the log's assets, such as "
            f"{quoted(logged.sort().head(3))}. Check that it is the right register, and that "
            "--col asset=COLUMN names the same numbers."
        )
    return best, joined(best)


def _in_log_spelling(names: pl.Series, logged: pl.Series, register: Register) -> pl.Series:
    # Only where that is unambiguous: 0104 and 104 may be two assets.
    loose = logged.filter(~logged.is_in(names.implode()) & _unpadded(logged).is_unique())
    spelt = _unpadded(names).replace_strict(
        _unpadded(loose), loose, default=None, return_dtype=pl.String
    )
    spelt = spelt.set(names.is_in(logged.implode()).fill_null(False), None)
    changed = spelt.is_not_null().arg_true()
    if len(changed):
        register.doubts.append(RegisterSpelling(len(changed), names[changed[0]], spelt[changed[0]]))
    return spelt.fill_null(names)


def _distinct_rows(table: Table, names: pl.Series, register: Register) -> pl.Series:
    faulty = table.origin["fault"].is_not_null().arg_true()
    if len(faulty):
        raise InputError(f"{table.where(faulty[0])}: {table.origin['fault'][faulty[0]]}.")
    if names.null_count():
        register.doubts.append(NamelessRegisterRows(table.name, names.null_count()))
    twice = names.filter(names.is_duplicated()).drop_nulls().unique().sort()
    if len(twice):
        register.doubts.append(RegisteredTwice(table.name, tuple(twice)))
    return names.is_not_null() & names.is_last_distinct()


def _years(cells: pl.Series) -> pl.Series:
    return as_text(cells).str.contains(r"^(18|19|20)\d\d$").fill_null(False)


def is_dated(cells: pl.Series) -> bool:
    values = sample(cells)
    return holds_dates(cells) or 2 * _years(values).sum() > len(values)


def days(table: Table, column: str, order: Order | None, *, last: bool = False) -> pl.Series:
    """A bare year is its middle. With `last`, a bare date includes that whole day."""
    cells = table.cells[column]
    if _years(cells).any():
        cells = as_text(cells).str.replace(r"^(\d{4})$", "$1-07-01")
    try:
        dates = parse_dates(cells, table.name)
    except InputError:
        dates = parse_dates(cells, table.name, order)
    unread = (dates.days.is_null() & ~is_no_date(cells)).arg_true()
    if len(unread):
        raise InputError(
            f'{table.where(unread[0])}: "{cells[unread[0]]}" in column "{column}" is not a date. '
            "Correct it or leave it empty."
        )
    return dates.moments(24 if last else 0)


def _quoted_mtbf(
    table: Table, column: str, settings: ReadSettings, register: Register
) -> pl.Series:
    hours, bare = parse_durations(table.cells[column], table.name, settings.decimal, table.decimal)
    unit = header_unit(column)
    if unit is None and bare.null_count() < len(bare):
        register.doubts.append(QuoteWithoutUnit(column))
    hours = hours.fill_null(bare * HOURS[unit or "h"])
    return hours.set(hours <= 0, None)


def _with_approximate_dates(
    facts: pl.DataFrame,
    assets: Table,
    settings: ReadSettings,
    order: Order | None,
    register: Register,
) -> pl.DataFrame:
    table = read_table(settings.install_dates, encoding=settings.encoding)
    dated = [name for name in table.cells.columns if is_dated(table.cells[name])]
    keys = [name for name in table.cells.columns if name not in dated]
    if not dated or not keys:
        raise InputError(
            f"{table.name} needs two columns: an attribute of the register, and a date."
        )
    attribute = find_column(keys[0], assets.cells.columns, "--install-dates", assets.name)
    dates: dict[str | None, datetime | None] = dict(
        zip(
            as_text(table.cells[keys[0]]).str.to_lowercase(),
            days(table, dated[0], order),
            strict=True,
        )
    )
    dates.pop(None, None)
    guess = (
        as_text(assets.cells[attribute])
        .str.to_lowercase()
        .replace_strict(dates, default=None, return_dtype=MOMENT)
    )
    approximate = facts["installed"].is_null() & guess.is_not_null()
    if approximate.any():
        register.doubts.append(ApproximateInstallDates(int(approximate.sum()), attribute))
    return facts.with_columns(pl.col("installed").fill_null(guess), approximate=approximate)


def apply_aliases(assets: pl.Series, settings: ReadSettings) -> pl.Series:
    """The alias table's columns are the name in the log, then the asset."""
    table = read_table(settings.aliases, encoding=settings.encoding)
    if table.cells.width < 2:
        raise InputError(f"{table.name} needs two columns: alias and asset.")
    old, new = table.cells.columns[:2]
    if words(old) == ["asset"] or words(new) in (["alias"], ["location"]):
        old, new = new, old
    pairs = (
        pl.DataFrame(
            {
                "old": identifier(table.cells[old]).str.to_lowercase(),
                "new": identifier(table.cells[new]),
            }
        )
        .drop_nulls()
        .unique()
    )
    twice = pairs["old"].filter(pairs["old"].is_duplicated())
    if len(twice):
        raise InputError(f'{table.name} maps "{twice[0]}" to two assets. Keep one.')
    mapped = assets.str.to_lowercase().replace_strict(
        pairs["old"], pairs["new"], default=None, return_dtype=pl.String
    )
    return mapped.fill_null(assets)


def working_locations(
    orders: pl.DataFrame, settings: ReadSettings, order: Order | None
) -> pl.Series:
    """Where each order's part last worked: stores and workshops do not count."""
    table = read_table(settings.movements, encoding=settings.encoding)
    dated = [name for name in table.cells.columns if is_dated(table.cells[name])]
    places = [name for name in table.cells.columns if says(name, "place") and name not in dated]
    places.sort(key=lambda name: "from" in words(name))
    parts = [name for name in table.cells.columns if name not in (*dated, *places)]
    if not (dated and places and parts):
        raise InputError(f"{table.name} needs three columns: asset, location and date.")
    moves = pl.DataFrame(
        {
            "asset": identifier(table.cells[(by_header(LOG["asset"], parts) or parts)[0]]),
            "location": as_text(table.cells[places[0]]),
            "time": days(table, dated[0], order),
        }
    ).drop_nulls()
    idle = where_value(moves["location"], lambda value: "not_working" in meanings_of(value))
    placed = (
        orders.select("line", "asset", "time")
        .drop_nulls()
        .sort("time")
        .join_asof(moves.filter(~idle).sort("time"), on="time", by="asset", check_sortedness=False)
    )
    return orders.select("line").join(placed, on="line", how="left", maintain_order="left")[
        "location"
    ]
