"""Reliability of repairable fleets, straight from the work-order export.

    history = wearline.read("orders.xlsx", assets="register.csv")
    wearline.report(history).save("report.html")

The names in `__all__` are the public API, with `wearline.samples`. Other modules are private.
"""

import importlib
import sys
from types import ModuleType
from typing import TYPE_CHECKING, Any

from wearline.base.commands import COMMANDS
from wearline.errors import InputError

if TYPE_CHECKING:
    from wearline.analysis.availability import availability
    from wearline.analysis.check import check
    from wearline.analysis.compliance import compliance
    from wearline.analysis.factors import factors
    from wearline.analysis.forecast import forecast
    from wearline.analysis.life import life
    from wearline.analysis.linear import linear
    from wearline.analysis.mcf import mcf
    from wearline.analysis.modes import modes
    from wearline.analysis.monitor import monitor
    from wearline.analysis.pareto import pareto
    from wearline.analysis.repair import repair
    from wearline.analysis.seasons import seasons
    from wearline.analysis.trend import trend
    from wearline.analysis.workload import workload
    from wearline.decisions.criticality import criticality
    from wearline.decisions.inspection import inspection
    from wearline.decisions.interval import interval
    from wearline.decisions.spares import spares
    from wearline.decisions.zero_failure import zero_failure
    from wearline.economics.business_case import business_case
    from wearline.economics.lcc import lcc
    from wearline.history.build import read
    from wearline.history.model import History
    from wearline.report.compose import report
    from wearline.report.demo import demo
    from wearline.result import Chart, Finding, Result
    from wearline.wayside.command import wayside
    from wearline.workspace.store import Workspace

__version__ = "0.1.0"
__all__ = [
    "Chart",
    "Finding",
    "History",
    "InputError",
    "Result",
    "Workspace",
    "availability",
    "business_case",
    "check",
    "compliance",
    "criticality",
    "demo",
    "factors",
    "forecast",
    "inspection",
    "interval",
    "lcc",
    "life",
    "linear",
    "mcf",
    "modes",
    "monitor",
    "pareto",
    "read",
    "repair",
    "report",
    "seasons",
    "spares",
    "trend",
    "wayside",
    "workload",
    "zero_failure",
]
_HOMES = {
    **{command.function: command.module for command in COMMANDS.values()},
    **dict.fromkeys(("Chart", "Finding", "Result"), "result"),
    "History": "history.model",
    "read": "history.build",
    "Workspace": "workspace.store",
}


class _Package(ModuleType):
    """Loads each name on first use, so that `wearline --help` imports no numerical library."""

    def __getattr__(self, name: str) -> Any:
        if name == "samples":
            return importlib.import_module("wearline.samples")
        if name not in _HOMES:
            raise AttributeError(f"module 'wearline' has no attribute {name!r}")
        return getattr(importlib.import_module(f"wearline.{_HOMES[name]}"), name)

    def __setattr__(self, name: str, value: Any) -> None:
        # Importing the package wearline.report must not hide the function of that name.
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return [*__all__, "samples"]


sys.modules[__name__].__class__ = _Package
