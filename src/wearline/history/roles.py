"""Which column plays which role, from its header and its values."""

import re
from collections.abc import Mapping

import polars as pl

from wearline._words import listing, quoted, suggestion
from wearline.errors import InputError
from wearline.history.vocabulary import VALUES, WHOLE_NAME, ranked, score
from wearline.reading.clocks import parse_clock
from wearline.reading.dates import is_no_date, parse_dates
from wearline.reading.numbers import is_blank, parse_durations
from wearline.reading.table import Table, as_text, key, match_column, words

Roles = dict[str, tuple[str, ...]]
LOG_ROLES = (
    *("asset", "site", "time", "end", "started", "due", "downtime", "kind", "breakdown", "status"),
    *("id", "parent", "cost", "delay", "cause", "component", "text"),
)
REGISTER_ROLES = ("register_asset", "installed", "retired", "quoted_mtbf")
LIFE_ROLES = ("failed", "censored", "count", "entry", "lower", "upper", "age")
_PLAIN = ("site", "id", "parent", "asset", "breakdown", "status", "kind", "cost", "delay")
_LAST = ("downtime", "component", "cause", "text")
_COST_PARTS = ("lab", "material", "matcost", "part", "tool", "serv", "contract", "lohn", "obra")
_SAMPLE = 300


class NoDatesError(InputError):
    """The table is no log."""


def check_role_names(stated: Mapping[str, str]) -> None:
    known = (*LOG_ROLES, *REGISTER_ROLES, *LIFE_ROLES)
    for role in stated:
        if role not in known:
            raise InputError(
                f'--col: there is no role "{role}".{suggestion(role, known)} '
                f"The roles are {listing(known, 30)}."
            )


def stated_columns(table: Table, role: str, wanted: str) -> tuple[str, ...]:
    """The columns that `--col` names. An empty name switches the role off."""
    whole = wanted in table.cells.columns or "+" not in wanted
    parts = [wanted] if whole else [part.strip() for part in wanted.split("+")]
    return tuple(table.column(part, f"--col {role}") for part in parts if part)


def assign(table: Table, stated: Mapping[str, str], *, lenient: bool = False) -> Roles:
    """With `lenient`, a stated column that this table lacks is left to recognition."""
    roles: Roles = {}
    for role, wanted in stated.items():
        absent = wanted and not match_column(wanted.split("+")[0], table.cells.columns)
        if role in LOG_ROLES and not (lenient and absent and wanted not in table.cells.columns):
            roles[role] = stated_columns(table, role, wanted)
    samples = {column.name: sample(column) for column in table.cells}
    dates = [name for name, values in samples.items() if holds_dates(values)]
    _assign_moments(table, roles, dates, samples)
    for role in (*_PLAIN, *_LAST):
        taken = {name for names in roles.values() for name in names}
        free = [name for name in samples if name not in taken and name not in dates]
        found = [name for name in ranked(role, free) if _suits(role, samples[name], table)]
        parts = [
            name
            for name in found
            if role == "cost" and any(stem in key(name) for stem in _COST_PARTS)
        ]
        if role not in roles and found:
            roles[role] = (
                tuple(parts)
                if found[0] in parts and parts == found
                else (next(n for n in found if n not in parts or parts == found),)
            )
    if stated.get("asset") != "":
        _correct_by_values(table, roles, stated)
    return {role: roles[role] for role in LOG_ROLES if roles.get(role)}


def sample(column: pl.Series) -> pl.Series:
    filled = column.drop_nulls()
    spread = filled.gather_every(max(len(filled) // _SAMPLE, 1))
    return spread.filter(~is_blank(spread))


def holds_dates(values: pl.Series) -> bool:
    if values.dtype in (pl.Date, pl.Datetime):
        return True
    values = values.filter(~is_no_date(values))
    if values.is_empty():
        return False
    # A bare number is a serial or YYYYMMDD only under a header that speaks of a date.
    if as_text(values).str.contains(r"^[\d]+([.,]\d+)?$").all():
        named = any(score(role, values.name) for role in ("time", "end", "due", "installed"))
        dated = re.search("dat[eua]|fecha", key(values.name))
        if not (named or dated) or {"cost", "id", "no", "code", "number"} & set(words(values.name)):
            return False
        if key(values.name) in ("notification", "meldung"):
            return False
    days = parse_dates(values, "", "dmy").days.fill_null(parse_dates(values, "", "mdy").days)
    return 2 * days.null_count() <= len(days)


def _holds_clock(values: pl.Series) -> bool:
    if values.is_empty() or any(score(role, values.name) for role in ("delay", "cost")):
        return False
    moment = any(score(role, values.name) >= WHOLE_NAME for role in ("time", "end"))
    sided = {"start", "end", "debut", "fin", "inicio", "fim"} & set(words(values.name))
    if score("downtime", values.name) and not (moment or sided):
        return False
    written = as_text(values).str.contains(r"^(1899-12-3. |1900-01-0. )?\d{1,2}\s*[:hH]").mean()
    named = score("clock", values.name) or key(values.name).endswith(("time", "zeit"))
    if not (named or moment or sided or score("time", values.name)):
        return False
    plain = len(words(values.name)) == 1 or bool(sided)
    if not (isinstance(written, float) and written > 0.5) and not (named and plain):
        return False
    return 2 * parse_clock(values).null_count() <= len(values)


def _assign_moments(
    table: Table, roles: Roles, dates: list[str], samples: Mapping[str, pl.Series]
) -> None:
    taken = {name for names in roles.values() for name in names}
    free = [name for name in dates if name not in taken]
    dues = ranked("due", free)
    actual = [name for name in free if name not in dues and not score("not_actual", name)]
    ends = [name for name in ranked("end", actual) if "start" not in words(name)]
    starts = sorted((n for n in actual if n not in ends), key=lambda name: -score("time", name))
    # A failure date that only some orders have would lose all the others.
    filled = (
        {n: int((~is_no_date(table.cells[n])).sum()) for n in starts} if len(starts) > 1 else {}
    )
    starts.sort(key=lambda name: filled.get(name, 0) < 0.9 * max(filled.values(), default=0))
    if "time" not in roles:
        if not starts and not ends:
            raise _no_time(table, dates)
        roles["time"] = ((starts or ends).pop(0),)
    for role, found in (("end", ends), ("due", dues), ("started", ranked("started", starts))):
        if found:
            roles.setdefault(role, (found[0],))
    if not roles["time"]:
        raise _no_time(table, dates)
    clocks = [n for n in samples if n not in {*dates, *taken} and _holds_clock(samples[n])]
    order = table.cells.columns
    for clock in clocks:
        side = "end" if score("end", clock) else "time"
        before = [name for name in dates if order.index(name) < order.index(clock)]
        marked = side == "end" or {"start", "debut", "inicio", "beginn"} & set(words(clock))
        if before and not marked:
            # An unmarked time of day belongs to the date on its left.
            side = next((role for role, names in roles.items() if names == (before[-1],)), "")
        if score("not_actual", clock):
            continue
        date, *paired = roles.get(side) or ("",)
        if side == "end" and "end" not in roles:
            roles["end"] = (roles["time"][0], clock)
        elif date in dates and not paired and not parse_dates(samples[date], "", "dmy").timed:
            roles[side] += (clock,)


def _no_time(table: Table, dates: list[str]) -> NoDatesError:
    if table.cells.is_empty():
        return NoDatesError(f"{table.name} has a header but no rows. Export the log again.")
    cause = (
        f"has only planned or administrative dates ({quoted(dates)})"
        if dates
        else "has no column of dates"
    )
    for name in [] if dates else ranked("time", table.cells.columns)[:1]:
        cause += (
            f' that can be read ("{name}" holds '
            f"{quoted(table.cells[name].drop_nulls().head(1)) or 'nothing'})"
        )
    return NoDatesError(
        f"{table.name} {cause}, and a log needs the time of each order. Its columns are "
        f"{quoted(table.cells.columns, 30)}. If one holds that time, name it with --col "
        "time=COLUMN. A table of ages needs the columns asset, age and event, and one of lives "
        "needs time and failed."
    )


def _suits(role: str, values: pl.Series, table: Table) -> bool:
    if values.is_empty():
        return role == "breakdown"
    if role in ("cost", "delay", "downtime"):
        hours, bare = parse_durations(values, table.name, hint=".")
        return 2 * (bare if role == "cost" else hours.fill_null(bare)).null_count() <= len(values)
    text = as_text(values)
    if role in ("id", "parent"):
        return 2 * int(text.str.contains(r"\d").sum()) > len(text)
    if role == "breakdown":
        return all(key(value) in VALUES["yes"] | VALUES["no"] for value in text.unique())
    if role == "asset":
        # SAP heads the unit of a duration "Unit".
        units = text.str.to_lowercase().is_in(["h", "hr", "min", "std", "d", "ea"]).all()
        return not units or "asset" in words(values.name)
    return True


def _correct_by_values(table: Table, roles: Roles, stated: Mapping[str, str]) -> None:
    if "id" in roles and "id" not in stated:
        numbers = table.cells[roles["id"][0]].drop_nulls().head(20_000)
        # A bare "ID" that keeps coming back numbers the assets, not the orders.
        if key(numbers.name) == "id" and 2 * numbers.n_unique() <= len(numbers):
            roles.setdefault("asset", roles["id"])
            del roles["id"]
