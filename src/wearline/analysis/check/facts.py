"""What was read, and what to record from now on for better answers."""

from collections.abc import Iterator
from typing import Literal

from wearline.base.facts import Fact
from wearline.history.model import FullHistory

# A register that lacks this share of its dates is kept well enough.
_FEW = 0.1
Lack = Literal["install dates", "asset numbers", "times of day", "ends", "stops", "causes"]


class RowsUsed(Fact):
    used: int
    set_aside: int


class RowShape(Fact):
    """A row is something other than one order."""

    shape: str
    rows: int


class WorthRecording(Fact):
    lack: Lack


class StudySaved(Fact):
    path: str


def facts_of(history: FullHistory) -> Iterator[Fact]:
    if history.lives is not None:
        yield RowShape("lives", history.lives.height)
        return
    yield RowsUsed(history.events.height, history.set_aside.height)
    if history.shape in ("tasks", "polls", "stops", "states", "stints"):
        yield RowShape(history.shape, history.events.height)
    yield from advice(history)


def advice(history: FullHistory) -> list[WorthRecording]:
    if history.clock.epoch is None:
        return []
    asset = history.source.roles.get("asset")
    untimed = not history.has("downtime") and history.shape != "stints"
    lacks: dict[Lack, bool] = {
        "install dates": history.assets["installed"].null_count() > _FEW * history.assets.height,
        "asset numbers": asset is not None and asset.header.says("place"),
        "times of day": history.events["time"].dt.time().head(5000).n_unique() == 1,
        "ends": untimed and not history.has("end"),
        "stops": untimed and history.has("end"),
        "causes": not (history.has("cause") or history.has("component")),
    }
    return [WorthRecording(lack) for lack, lacking in lacks.items() if lacking]
