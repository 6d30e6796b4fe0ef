"""The findings, the front panel and the process mimic."""

from collections.abc import Callable, Mapping
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import Response

from wearline.analysis.common import default_period
from wearline.analysis.monitor.estimate import FLEET
from wearline.analysis.monitor.show.panel import SCALES
from wearline.analysis.show import stretch
from wearline.base.settings import duration, names
from wearline.errors import InputError
from wearline.history.groups import natural_groups
from wearline.history.model import FullHistory
from wearline.report import sections
from wearline.result import Result
from wearline.web.showing import address, download, fragment, page, with_links
from wearline.web.workbench import SCOPE, Bench, Typed, Workbench
from wearline.workspace.assembly import EmptyError

router = APIRouter()


def scope_of(bench: Workbench, typed: Typed) -> dict[str, Any]:
    """What the form that narrows a page offers, and what it holds."""

    def offered() -> dict[str, Any]:
        history = bench.history()
        groups = {
            name: history.register[name].drop_nulls().unique().sort().to_list()
            for name in natural_groups(history, 60)
        }
        columns = dict.fromkeys(["asset", *history.register.columns, *history.source.cells.columns])
        return {"groups": groups, "dated": bool(history.clock.epoch), "columns": list(columns)}

    return {**bench.page("scope", offered), **{name: typed.get(name, "") for name in SCOPE}}


def attempt(bench: Workbench, draw: Callable[[], Any]) -> tuple[Any, str | None]:
    """What was drawn, or why it cannot be: the form that led here stays on the page."""
    try:
        return draw(), None
    except EmptyError:
        raise
    except InputError as error:
        return None, bench.uploads.without_paths(str(error))


@router.get("/")
def findings(bench: Bench, request: Request) -> Response:
    typed = {name: request.query_params.get(name, "") for name in SCOPE}
    scope = scope_of(bench, typed)

    def draw() -> str:
        return fragment("_findings.html", result=bench.analyse("report", typed), typed=typed)

    body, error = attempt(bench, lambda: bench.page(bench.key("findings", typed), draw))
    return page("findings.html", body=body, error=error, scope=scope)


@router.get("/panel")
def panel(bench: Bench, request: Request) -> Response:
    typed = dict(request.query_params)
    scope, key = scope_of(bench, typed), bench.key("panel", typed)

    def compute() -> Result:
        history = bench.history(typed)
        history.require_failures()
        trend = bench.analyse(
            "trend", {"by": "asset", **{name: typed.get(name, "") for name in SCOPE}}
        )
        return sections.panel_for(
            history, trend, {**history.sections.get("monitor", {}), **_stated(typed)}
        )

    def draw() -> tuple[str, list[tuple[int, str]]]:
        result, history = bench.result(key, compute), bench.history(typed)
        length = typed.get("period") or history.sections.get("monitor", {}).get("period")
        length = duration(length or default_period(history), "period", history.time_unit)
        last = int(-(-history.clock.span[1] // length))
        periods = [
            (n, stretch(history, (n - 1) * length, min(n * length, history.clock.span[1])))
            for n in range(last, max(last - 400, 0), -1)
        ]
        whole = bench.history()
        linked = with_links(result, lambda row: _target(whole, history, result, row, typed))
        return fragment(
            "_result.html", result=linked, linked=True, here=address("/panel", typed)
        ), periods

    if typed.get("format"):
        return download(bench.result(key, compute), "front-panel", typed)
    drawn, error = attempt(bench, lambda: bench.page(key, draw))
    body, periods = drawn or (None, [])
    return page(
        "panel.html",
        body=body,
        error=error,
        scope=scope,
        typed=typed,
        periods=periods,
        scales=SCALES,
    )


def _stated(typed: Typed) -> dict[str, Any]:
    stated: dict[str, Any] = {n: typed[n] for n in ("period", "at", "measure") if typed.get(n)}
    return stated | ({"by": names(typed["by"])} if typed.get("by") else {})


def _target(
    whole: FullHistory, history: FullHistory, result: Result, row: Mapping[str, Any], typed: Typed
) -> str | None:
    """A cell leads to the orders behind it, and a box of the mimic to its asset or area."""
    name, scope = row["asset"], {n: typed.get(n) for n in SCOPE}
    if name == FLEET and "start" in row:
        return address("/orders", scope, start=row["start"], stop=row["stop"])
    if history.assets["asset"].index_of(name) is not None:
        # The asset's page is on the whole history's clock.
        shift = (
            (history.clock.epoch - whole.epoch).total_seconds() / 3600
            if history.clock.epoch and whole.epoch
            else 0
        )
        ends = {end: row[end] + shift for end in ("start", "stop") if end in row}
        return address("/asset", name=name, **ends) + "#orders" * bool(ends)
    levels = result.tables["areas"].filter(area=name)["level"]
    return (
        address("/panel", typed, where=f"{levels[0]}={name}", by="", at="") if len(levels) else None
    )
