"""Charts as SVG or PNG, drawn without a browser or a network."""

import json
import re
import textwrap
from typing import Any

from wearline.base.charts import INK
from wearline.render import sketch
from wearline.result import Chart

WIDE, NARROW = 980, 340
_AXIS = {
    "labelFontSize": 12,
    "titleFontSize": 12,
    "titleFontWeight": "normal",
    "labelColor": INK,
    "titleColor": INK,
}
# A browser's font may be wider than the one that the layout was measured in, so leave room.
_LEGEND = {
    "orient": "top",
    "labelFontSize": 12,
    "labelLimit": 150,
    "columnPadding": 24,
    "symbolOpacity": 1,
}
_CONFIG = {
    "font": sketch.FONT,
    "aria": False,
    "view": {"stroke": None},
    "axis": {
        **_AXIS,
        "gridColor": "#e8ecef",
        "domainColor": "#b8c2cc",
        "tickColor": "#b8c2cc",
        "labelLimit": 170,
    },
    "axisQuantitative": {"tickCount": 6},
    "axisTemporal": {"tickCount": 6, "grid": False},
    "axisDiscrete": {"ticks": False, "domain": False, "labelPadding": 6},
    "legend": _LEGEND,
    "text": {"color": INK, "fontSize": 11},
    "title": {
        "anchor": "start",
        "fontSize": 15,
        "subtitleFontSize": 11,
        "subtitleColor": "#52606d",
        "offset": 12,
    },
}


def is_fixed(chart: Chart) -> bool:
    return "width" in chart.spec


def spec_of(chart: Chart, width: int, **more: Any) -> str:
    spec = {"config": _CONFIG, "background": "white", **chart.spec, **more}
    if not is_fixed(chart):
        spec |= {"width": width, "autosize": {"type": "fit-x", "contains": "padding"}}
    if width == NARROW:
        legend = {**_LEGEND, "columns": 2, "labelLimit": 120}
        spec["config"] = {
            **_CONFIG,
            "legend": legend,
            "axisDiscrete": {"ticks": False, "domain": False, "labelLimit": 100},
            "axisQuantitative": {"tickCount": 4},
            "axisTemporal": {"tickCount": 4, "grid": False},
        }
    # XML has no way to hold control characters.
    return re.sub(r"(?<!\\)((?:\\\\)*)\\(?:u00[01][0-9a-f]|[bf])", r"\1 ", json.dumps(spec))


def to_svg(chart: Chart, width: int = WIDE) -> str:
    """For a page, on which the chart's title and caption speak for it."""
    if sketch.can_draw(chart.spec):
        return sketch.sketch(chart.spec, width, narrow=width == NARROW)
    import vl_convert

    svg = vl_convert.vegalite_to_svg(spec_of(chart, width), allowed_base_urls=[])
    return re.sub(r'(<g\b[^<>]*?) role="graphics-[^"]*" aria-roledescription="[^"]*"', r"\1", svg)


def to_image(chart: Chart, suffix: str) -> bytes:
    """On its own, a chart carries its title and caption."""
    import vl_convert

    spec = spec_of(
        chart,
        WIDE,
        title={"text": chart.title, "subtitle": textwrap.wrap(chart.caption, 130)},
        padding=14,
    )
    if suffix == ".svg":
        return vl_convert.vegalite_to_svg(spec, allowed_base_urls=[]).encode()
    return vl_convert.vegalite_to_png(spec, scale=2, allowed_base_urls=[])
