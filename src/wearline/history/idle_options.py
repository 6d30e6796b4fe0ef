"""Warnings for settings that can have no effect on this input."""

from wearline.base.settings import flag
from wearline.history.model import FullHistory
from wearline.recognition.roles import DEFECTS, LIVES, REGISTER, REGISTER_KEY, SEGMENTS


def idle_options(history: FullHistory, dates_needed_order: bool) -> list[str]:
    settings, roles = history.settings, history.source.columns
    dated, on_a_line = history.clock.epoch is not None, settings.segments is not None
    numbers = roles.keys() & {"cost", "downtime", "delay", "quoted_mtbf"} or on_a_line or not dated
    more_dates = (
        settings.assets,
        settings.segments,
        settings.movements,
        settings.from_,
        settings.until,
    )
    limits = (settings.min_assets, settings.min_failures, settings.top)
    needs = {
        "unit": (not dated, "a table of ages or lives, and this log has dates"),
        "date_order": (
            dates_needed_order or any(more is not None for more in more_dates),
            "dates such as 03/04/2024, and there are none",
        ),
        "decimal": (numbers, "costs and durations, and there are none"),
        "downtime_unit": (dated and "downtime" in roles, "a log's column of downtime"),
        "delay_unit": ("delay" in roles, "a column of delays"),
        "cancelled": ("status" in roles, "a column of statuses"),
        "keep_cancelled": (roles.keys() & {"status", "withdrawn"}, "a column of statuses"),
        "window": (dated, "a log with dates"),
        "rows": (dated and not on_a_line, "a log of orders with dates"),
        "span": (dated and roles.keys() & {"end", "polled"}, "a log with a start and an end"),
        "keywords": (settings.exclude, "the classes that --exclude names"),
        "group": (any(limits), "--min-assets, --min-failures and --top"),
        "position_unit": (on_a_line, "--segments"),
        "marker_length": (on_a_line, "--segments"),
    }
    defaults = type(settings).model_fields
    warnings = [
        f"{flag(name)} has no effect here: it applies to {what}."
        for name, (applies, what) in needs.items()
        if not applies and getattr(settings, name) not in (defaults[name].default, "")
    ]
    placed = on_a_line or {"line", "position"} <= settings.col.keys()
    for names, applies, what in (
        (
            (REGISTER_KEY, *REGISTER),
            settings.assets is not None or on_a_line,
            "a register (--assets)",
        ),
        ((*DEFECTS, *SEGMENTS), placed, "defects on --segments"),
        (LIVES, not dated, "a table of lives"),
    ):
        warnings += [
            f"--col {role} has no effect here: it applies to {what}."
            for role in names
            if settings.col.get(role) and not applies and role not in roles
        ]
    return warnings
