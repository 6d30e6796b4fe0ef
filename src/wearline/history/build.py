"""`read`: from files to a History."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import datetime
from os import PathLike
from typing import Any, Unpack

import polars as pl

from wearline.base import manual
from wearline.base.facts import Doubt, notices
from wearline.base.progress import step
from wearline.base.questions import Question, one_a_topic
from wearline.base.settings import validated
from wearline.errors import InputError
from wearline.history import ages, cleaning, life_tables, recorded, selection, windows
from wearline.history.cleaning import Funnel
from wearline.history.coarse_dates import CoarseDates, coarse_dates
from wearline.history.columns import Columns
from wearline.history.doubts import DatesAreCoarse, NoEndRow, WindowBeyondRecords
from wearline.history.idle_options import idle_options
from wearline.history.keywords import ReadKeywords
from wearline.history.kinds import KIND, kind_doubt, unused_types
from wearline.history.log import BY_HEADER, Log, Role, gather, with_preventive, without_sites
from wearline.history.model import FullHistory, History, Origin
from wearline.history.moments import hours_between
from wearline.history.preparing import Prepare, Prepared, named, prepare
from wearline.history.quality import quality_doubts, window_doubts
from wearline.history.register import (
    Register,
    UnmatchedRegisterError,
    read_register,
)
from wearline.history.settings import ReadSettings, load_study
from wearline.history.sites import lapses_of, site_of_each
from wearline.history.usage import usage_of
from wearline.reading.dates import parse_moment
from wearline.reading.sources import Source, each_table
from wearline.reading.table import Table, distinct_values, stack
from wearline.recognition.roles import check_role_names
from wearline.recognition.sheets import signs_of_a_log

_EVENT_COLUMNS = (
    *("asset", "kind", "age", "time", "end", "downtime", "cost", "delay", "cause", "component"),
    *("text", "id", "work_type", "status", "site", "started", "due", "open", "assumed", "file"),
    *("row", "line", "index", "lead_time", "fitted"),
)
# Columns sorted together, a core each.
_AT_ONCE = 4
_HUGE = 500_000


def read(
    *sources: Source | Sequence[Source],
    config: str | PathLike[str] | None = None,
    **settings: Unpack[ReadKeywords],
) -> History:
    """Read a log, an age table or a life table from files, folders or data frames.

    The settings are the command's options, with underscores.

    Examples
    --------
    >>> railway = wl.samples.railway(30)
    >>> history = wl.read(railway.orders, assets=railway.register, merge_within="1h")
    """
    chosen, sections = read_settings(config, settings)
    return from_tables(stack(open_tables(sources, chosen)), chosen, sections)


manual.complete(
    read,
    {
        "sources": "Files, folders, data frames, or a database URL with `query`.",
        "config": "A study file, whose settings the others override.",
        **{name: field.description for name, field in ReadSettings.model_fields.items()},
    },
    "History, which every analysis takes.",
)


def read_settings(
    config: str | PathLike[str] | None, given: Mapping[str, Any]
) -> tuple[ReadSettings, dict[str, Any]]:
    stored, sections = ({}, {}) if config is None else load_study(config)
    base = validated(ReadSettings, stored, lambda name: f"{config}: {name}")
    over = validated(ReadSettings, given)
    changes = {name: getattr(over, name) for name in over.model_fields_set}
    settings = base.model_copy(update={**changes, "col": {**base.col, **over.col}})
    check_role_names(settings.col)
    return settings, sections


def flattened(sources: Sequence[Source | Sequence[Source]]) -> list[Any]:
    return [s for group in sources for s in (group if isinstance(group, list | tuple) else [group])]


def open_tables(
    sources: Sequence[Source | Sequence[Source]], settings: ReadSettings
) -> list[Table]:
    """The tables of each file, apart from those of the next."""
    flat = flattened(sources)
    if not flat:
        raise InputError("Name a file to read, such as orders.xlsx.")
    sheet = settings.sheet or signs_of_a_log
    return each_table(flat, encoding=settings.encoding, sheet=sheet, query=settings.query)


def from_tables(
    tables: Sequence[Table], settings: ReadSettings, sections: Mapping[str, Any]
) -> FullHistory:
    aged = is_aged(tables[0], settings)
    if not aged and not life_tables.columns_of(tables[0], settings):
        return _packed(with_preventive(gather(tables, settings), settings), settings, sections)
    if len(tables) > 1:
        raise InputError(f"{tables[0].name} and {tables[1].name} have different columns. Name one.")
    if not aged:
        return life_tables.read_lives(tables[0], settings, sections)
    history = _cleaned(*_from_ages(tables[0], settings, list(tables[0].notes)), sections)
    return _warned(history, idle_options(history, False))


def _packed(log: Log, settings: ReadSettings, sections: Mapping[str, Any]) -> FullHistory:
    """Cleaning leaves a core idle, which packs the columns of a huge log away meanwhile."""
    if log.cells.height <= _HUGE or settings.movements is not None:
        return from_log(log, settings, sections)
    cells = Columns(log.cells)
    with ThreadPoolExecutor(1) as pool:
        packing = pool.submit(cells.pack)
        history = from_log(log, settings, sections)
        packing.result()
    return replace(history, source=replace(history.source, cells=cells))


def is_aged(table: Table, settings: ReadSettings) -> bool:
    return bool(ages.age_column(table)) and "time" not in settings.col


def from_log(
    log: Log,
    settings: ReadSettings,
    sections: Mapping[str, Any],
    excluded: pl.Series | None = None,
    preparing: Prepare = prepare,
) -> FullHistory:
    """`excluded` has the reason for each order that someone has left out by hand."""
    step("Cleaning the orders")
    try:
        return _from_log(log, preparing(log, settings), settings, sections, excluded)
    except UnmatchedRegisterError:
        site = log.roles.get("site")
        guessed = site and not site.header.field and "site" not in settings.col
        if not (guessed or any(question.topic == "site" for question in log.questions)):
            raise
        log = without_sites(log)
        return _from_log(log, preparing(log, settings), settings, sections, excluded)


def _from_log(
    log: Log,
    prepared: Prepared,
    settings: ReadSettings,
    sections: Mapping[str, Any],
    excluded: pl.Series | None,
) -> FullHistory:
    sifted, placed = prepared.sifted, prepared.placed
    history = _from_orders(prepared, log, settings, excluded)
    if prepared.locations is not None:
        cells = Columns(log.cells.with_columns(working_location=prepared.locations))
        history = replace(history, source=replace(history.source, cells=cells))
    history = replace(
        history, shape=sifted.shape, open_jobs=sifted.open_jobs, cancelled=sifted.cancelled
    )
    history = _cleaned(history, sifted.funnel, sections)
    doubt = None if placed else kind_doubt(history.events, sifted.guessed, log, settings)
    # No order of a backlog has ended, so no finding rests on the ends.
    idle = ("end", "downtime") if sifted.shape == "backlog" else ()
    asked = (question for question in log.questions if question.topic not in idle)
    questions = one_a_topic(
        [*asked, doubt if isinstance(doubt, Question) else None, *sifted.questions]
    )
    return _warned(
        history,
        [
            *questions,
            *unused_types(history.events, settings),
            None if isinstance(doubt, Question) else doubt,
            *idle_options(history, log.date_order is not None),
        ],
    )


def _warned(history: FullHistory, first: Iterable[Doubt | None]) -> FullHistory:
    history = replace(history, warnings=notices((*first, *history.warnings)))
    later = (*window_doubts(history), *quality_doubts(history))
    return replace(history, warnings=tuple(dict.fromkeys(notices((*history.warnings, *later)))))


def _cleaned(history: FullHistory, funnel: Funnel, sections: Mapping[str, Any]) -> FullHistory:
    settings = history.settings
    history = selection.apply_where(history, funnel)
    if history.clock.epoch is not None:
        funnel.orders = history.events
        cleaning.drop_keyword_classes(funnel, settings)
        cleaning.drop_blips(funnel, settings)
        cleaning.merge_repeat_calls(funnel, settings)
        history = replace(history, events=funnel.orders)
    history = selection.apply_group_limits(history, funnel)
    funnel.orders = history.events
    funnel.require_rows(history.source.name)
    source = replace(history.source, funnel=funnel.table())
    return replace(history, set_aside=funnel.set_aside(), source=source, sections=sections)


def _from_ages(
    table: Table, settings: ReadSettings, notes: list[Doubt]
) -> tuple[FullHistory, Funnel]:
    orders, columns = ages.read_ages(table, settings)
    if orders.is_empty():
        raise InputError(f"{table.name} has a header but no rows. Export it again.")
    funnel = Funnel(named(orders.with_row_index("line"), settings, notes))
    funnel.drop("no asset", pl.col("asset").is_null())
    funnel.require_rows(table.name)
    register = read_register(settings, funnel.orders, settings.date_order)
    assets, attributes = _fleet(funnel.orders, register)
    observed = ages.age_windows(funnel.orders)
    if unseen := assets.height - observed.height:
        notes.append(NoEndRow(unseen))
    assets = (
        assets.join(observed, on="asset", how="left", maintain_order="left")
        .with_columns(pl.col("start", "stop").fill_null(0))
        .pipe(windows.by_age)
    )
    kind = pl.col("work_type").cast(KIND, strict=False).fill_null("other")
    funnel.orders = funnel.orders.with_columns(kind=kind, assumed=False)
    _number_assets(funnel, assets)
    events = _events(funnel, "age")
    events = events.with_columns(hour="age", watched=True)
    unit = ages.table_unit(columns["age"], settings)
    roles = {role: Role(name, BY_HEADER) for role, name in columns.items()}
    history = FullHistory(
        assets,
        events,
        pl.DataFrame(),
        unit,
        notices((*notes, *register.doubts)),
        source=Origin(table.name, Columns(table.cells), {**roles, **register.roles}),
        register=attributes,
        settings=settings,
    )
    return history, funnel


def _from_orders(
    prepared: Prepared, log: Log, settings: ReadSettings, excluded: pl.Series | None
) -> FullHistory:
    """The fleet, each asset's window, and the orders inside it as events."""
    funnel, placed, notes = prepared.sifted.funnel, prepared.placed, list(prepared.notes)
    name, order = log.name, log.date_order or settings.date_order
    keyed = (
        settings.model_copy(update={"col": {**settings.col, "register_asset": "asset"}})
        if placed
        else settings
    )
    register = read_register(keyed, funnel.orders, order, placed.register if placed else None)
    assets, attributes = _fleet(funnel.orders, register)
    coarse = coarse_dates(funnel.orders["time"]) if settings.window == "auto" else None
    first, last, carried = _log_window(funnel, settings, order, notes, name)
    _drop_out_of_service(funnel, assets)
    funnel.require_rows(name)
    _number_assets(funnel, assets)
    if coarse:
        first, last = _spread(funnel, coarse, settings, first, last)
        notes.append(DatesAreCoarse(coarse.period))
    kept = recorded.kept(funnel.orders, first, last, settings, log)
    inferred = settings.window == "auto" and not placed
    sites = list(site_of_each(log, funnel.orders, assets.height)) if inferred else None
    assets = windows.with_spells(assets, funnel.orders, kept, settings.window, sites)
    usage = usage_of(settings, log, funnel.orders, assets, attributes, kept.first, kept.scale)
    scale = replace(usage.scale, lapses=lapses_of(sites or (), funnel.orders, kept))
    if excluded is not None:
        # The asset was still observed, so its window is set first.
        reason = pl.lit(excluded).gather(pl.col("line"))
        funnel.drop("excluded by hand", reason.is_not_null(), "excluded by hand: " + reason)
        funnel.require_rows(name)
    events = _events(funnel, "time")
    assets, events = windows.aged(assets, events, scale, kept.first)
    if coarse:
        events = events.with_columns(coarse.as_logged(pl.col("time")))
    return FullHistory(
        assets,
        events,
        pl.DataFrame(),
        usage.unit,
        notices((*notes, *usage.doubts, *register.doubts)),
        source=Origin(
            name,
            Columns(log.cells),
            {**log.roles, **(placed.roles if placed else {}), **register.roles},
            texts=log.orders["text"],
            memory=prepared.memory,
        ),
        epoch=kept.first,
        scale=scale,
        gaps=kept.gaps,
        register=attributes,
        settings=settings.model_copy(update={"date_order": order}),
        track=placed.track if placed else None,
        carried=carried,
    )


def _log_window(
    funnel: Funnel, settings: ReadSettings, order: Any, notes: list[Doubt], name: str
) -> tuple[datetime, datetime, pl.DataFrame]:
    """Its ends, and the outages that began before it and reach into it."""
    carried = funnel.orders.clear()
    fitted = funnel.orders["fitted"].drop_nulls()
    first, last = recorded.midnights(pl.concat([funnel.orders["time"], fitted]))
    slack = max((last - first) / 20, (last - first) * 5 / funnel.orders.height)
    if settings.from_ is not None:
        stated = parse_moment(settings.from_, "--from", order)
        if first - stated > slack:
            notes.append(WindowBeyondRecords("from_", first))
        first = stated
        early = hours_between(pl.col("time"), pl.lit(first))
        carried = funnel.orders.filter(pl.col("time") < first, pl.col("downtime") > early)
        funnel.drop("before --from", pl.col("time") < first)
    if settings.until is not None:
        stated = parse_moment(settings.until, "--until", order, end_of_day=True)
        if stated - last > slack:
            notes.append(WindowBeyondRecords("until", last))
        last = stated
        funnel.drop("after --until", pl.col("time") >= last)
    funnel.require_rows(name)
    return first, last, carried


def _spread(
    funnel: Funnel, coarse: CoarseDates, settings: ReadSettings, first: datetime, last: datetime
) -> tuple[datetime, datetime]:
    """Move the orders within their periods, and give the log's new ends."""
    since, until = first if settings.from_ else None, last if settings.until else None
    times = coarse.spread(funnel.orders["time"], since, until)
    funnel.orders = funnel.orders.with_columns(times)
    opens, closes = recorded.midnights(times)
    return min(first, opens), until or closes


def _fleet(orders: pl.DataFrame, register: Register) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The assets of the log and of the register, and their attributes in the same order."""
    names = pl.concat([distinct_values(orders["asset"]), register.facts["asset"]]).unique().sort()
    assets = names.to_frame().join(
        register.facts.with_row_index("entry"), on="asset", how="left", maintain_order="left"
    )
    attributes = pl.DataFrame([column.gather(assets["entry"]) for column in register.attributes])
    assets = assets.with_columns(registered=pl.col("entry").is_not_null()).drop("entry")
    return _with_logged_facts(assets, orders), attributes


def _with_logged_facts(assets: pl.DataFrame, orders: pl.DataFrame) -> pl.DataFrame:
    """What the log itself says of its assets. An order proves that its asset was there."""
    if not (orders["installed"].count() or orders["gone"].any()):
        return assets.with_columns(gone=False)
    first = pl.min_horizontal(pl.min("installed"), pl.min("time")).dt.truncate("1d")
    facts = orders.group_by("asset").agg(
        logged=pl.when(pl.col("installed").count() > 0).then(first),
        gone=pl.col("gone").sort_by("time").last(),
    )
    return (
        assets.join(facts, on="asset", how="left", maintain_order="left")
        .with_columns(pl.coalesce("installed", "logged"), pl.col("gone").fill_null(False))
        .drop("logged")
    )


def _drop_out_of_service(funnel: Funnel, assets: pl.DataFrame) -> None:
    if assets["installed"].is_null().all() and assets["retired"].is_null().all():
        return
    life = funnel.orders.select("asset", "time").join(
        assets, on="asset", how="left", maintain_order="left"
    )
    outside = (life["time"] < life["installed"]).fill_null(False) | (life["time"] > life["retired"])
    funnel.drop("outside the asset's service life", outside)


def _number_assets(funnel: Funnel, assets: pl.DataFrame) -> None:
    index = pl.col("asset").cast(pl.Enum(assets["asset"])).to_physical().cast(pl.UInt32)
    funnel.orders = funnel.orders.with_columns(index=index)


def _events(funnel: Funnel, clock: str) -> pl.DataFrame:
    """In order of asset and time. Columns are let go as their sorted copies are made."""
    orders = funnel.orders
    if "age" not in orders.columns:
        orders = orders.with_columns(age=pl.lit(None, pl.Float64))
    funnel.orders, orders = orders.clear(), orders.select(_EVENT_COLUMNS)
    order = orders.select(pl.arg_sort_by("index", clock, "line")).to_series()
    filled = [column.name for column in orders if column.count()]
    for first in range(0, len(filled), _AT_ONCE):
        # Gathering from many chunks takes ten times as long.
        orders = orders.with_columns(orders[filled[first : first + _AT_ONCE]].rechunk()[order])
    funnel.orders = orders
    return orders
