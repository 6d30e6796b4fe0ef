"""The one filter of dates and attributes. It lives in the address, and every link carries it on."""

import html
import re
from collections.abc import Iterable
from contextvars import ContextVar
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property
from urllib.parse import urlencode

from starlette import types
from starlette.datastructures import QueryParams
from starlette.types import ASGIApp, Receive, Send

from wearline.errors import InputError
from wearline.history.model import FullHistory
from wearline.reading.dates import parse_moment

NAMES = ("last", "from_", "until", "where")
MONTHS = {"3": "Last 3 months", "12": "Last 12 months", "36": "Last 3 years"}
# Users' text has no < in a page, so only our own tags can match.
_LINK = re.compile(r'(<(?:a|form)\b[^<>]*?\b(?:href|action)=")(/(?!api/)[^"]*)"')
_STATED = re.compile(rf"[?&;](?:{'|'.join(NAMES)}|unfiltered)=")


@dataclass(frozen=True)
class Scope:
    """`last` is a number of months up to the log's end. Each of `where` is COLUMN=VALUE."""

    last: str = ""
    from_: str = ""
    until: str = ""
    where: tuple[str, ...] = ()

    @classmethod
    def of(cls, query: QueryParams) -> "Scope":
        where = (line for text in query.getlist("where") for line in text.splitlines() if line)
        first, until = query.get("from_", ""), query.get("until", "")
        last = query.get("last", "") if query.get("last") in MONTHS and not (first or until) else ""
        return cls(last, first, until, tuple(dict.fromkeys(where)))

    def __bool__(self) -> bool:
        return bool(self.query)

    @property
    def pairs(self) -> list[tuple[str, str]]:
        dates = ((name, getattr(self, name)) for name in NAMES[:3])
        return [*(pair for pair in dates if pair[1]), *(("where", each) for each in self.where)]

    @cached_property
    def query(self) -> str:
        return urlencode(self.pairs)

    def without(self, where: str) -> "Scope":
        return replace(self, where=tuple(each for each in self.where if each != where))

    def dates(self, history: FullHistory) -> tuple[float | None, float | None]:
        """On the history's clock."""
        if history.epoch is None:
            return None, None
        end = history.clock.span[1]
        if self.last:
            return end - 24 * round(int(self.last) * 365 / 12), None
        first, last = (
            (parse_moment(typed, label, None, end_of_day=label == "--until") - history.epoch)
            / timedelta(hours=1)
            if typed
            else None
            for label, typed in (("--from", self.from_), ("--until", self.until))
        )
        if (first or 0) >= min(end, end if last is None else last):
            runs = " to ".join(history.clock.when(max(at - 1e-3, 0)) for at in history.clock.span)
            raise InputError(f"The log has nothing in those dates. It runs from {runs}.")
        return first, last

    def typed(self, history: FullHistory) -> dict[str, str]:
        """As the settings of a reading."""
        first, last = self.dates(history)
        start = history.clock.moment(first) if first is not None and first > 0 else None
        return {
            "from_": f"{start:%Y-%m-%d}" if start else "",
            "until": self.until if last is not None and last < history.clock.span[1] else "",
            "where": "\n".join(self.where),
        }


def chosen(pairs: Iterable[str]) -> dict[str, list[str]]:
    """Several values of one column mean any of them."""
    found: dict[str, list[str]] = {}
    for column, _, value in (pair.partition("=") for pair in pairs):
        found.setdefault(column, []).append(value)
    return found


CURRENT: ContextVar[Scope] = ContextVar("scope", default=Scope())  # noqa: B039


def carried(path: str) -> str:
    """The address with the present filter, unless it states one of its own."""
    scope = CURRENT.get()
    if not scope or _STATED.search(path):
        return path
    path, mark, anchor = path.partition("#")
    return f"{path}{'&' if '?' in path else '?'}{scope.query}{mark}{anchor}"


def in_every_link(page: str) -> str:
    if not CURRENT.get():
        return page
    return _LINK.sub(
        lambda found: f'{found[1]}{html.escape(carried(html.unescape(found[2])))}"', page
    )


class Scoped:
    """Makes each request's filter the present one."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, request: types.Scope, receive: Receive, send: Send) -> None:
        token = CURRENT.set(Scope.of(QueryParams(request.get("query_string", b""))))
        try:
            await self._app(request, receive, send)
        finally:
            CURRENT.reset(token)
