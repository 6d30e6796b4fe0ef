"""Settings that can have no effect on this input."""

from collections.abc import Iterator

from wearline.base.facts import Doubt
from wearline.history.doubts import IdleRole, IdleSetting
from wearline.history.model import FullHistory
from wearline.recognition.roles import DEFECTS, LIVES, REGISTER, REGISTER_KEY, SEGMENTS


def idle_options(history: FullHistory, dates_needed_order: bool) -> Iterator[Doubt]:
    settings, roles = history.settings, history.source.columns
    dated, on_a_line = history.clock.epoch is not None, settings.segments is not None
    numbers = roles.keys() & {"cost", "downtime", "delay", "quoted_mtbf"} or on_a_line or not dated
    numbers = numbers or history.scale.is_usage
    more_dates = (
        settings.assets,
        settings.segments,
        settings.movements,
        settings.meters,
        settings.from_,
        settings.until,
    )
    limits = (settings.min_assets, settings.min_failures, settings.top)
    applies = {
        "unit": not dated or history.scale.is_usage,
        "usage": dated,
        "date_order": dates_needed_order or any(more is not None for more in more_dates),
        "decimal": numbers,
        "downtime_unit": dated and "downtime" in roles,
        "delay_unit": "delay" in roles,
        "cancelled": "status" in roles,
        "keep_cancelled": roles.keys() & {"status", "withdrawn"},
        "window": dated,
        "rows": dated and not on_a_line,
        "span": dated and roles.keys() & {"end", "polled"},
        "keywords": settings.exclude,
        "group": any(limits),
        "position_unit": on_a_line,
        "marker_length": on_a_line,
    }
    defaults = type(settings).model_fields
    for name in applies:
        if not applies[name] and getattr(settings, name) not in (defaults[name].default, ""):
            yield IdleSetting(name)
    unused = {role for role, column in settings.col.items() if column and role not in roles}
    if settings.assets is None and not on_a_line:
        yield from (IdleRole(r, "register") for r in (REGISTER_KEY, *REGISTER) if r in unused)
    if not (on_a_line or {"line", "position"} <= settings.col.keys()):
        yield from (IdleRole(r, "segments") for r in (*DEFECTS, *SEGMENTS) if r in unused)
    if dated:
        yield from (IdleRole(r, "lives") for r in LIVES if r in unused)
