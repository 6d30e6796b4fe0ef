"""The plain kinds of Vega-Lite chart as SVG, for pages.

Vega takes half a second to start and a tenth for each chart, which was most of a report's time.
It still draws every image file, and any chart that uses something not listed here.
"""

import hashlib
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import cycle

from wearline.base.charts import INK
from wearline.render.sketch.marks import Layer, clipped, drawn, label, width_of
from wearline.render.sketch.scales import Scale, Spec, scale_of

FONT = "Helvetica, Arial, sans-serif"
_KNOWN = {
    "chart": "data layer height width",
    "type": "rect bar rule text circle line area",
    "mark": "type color fill stroke strokeWidth strokeDash strokeCap opacity size height clip "
    "point interpolate cornerRadius align dx dy limit fontSize fontWeight",
    "encoding": "x y x2 y2 color fill stroke text detail href",
    "channel": "field type title scale axis sort legend",
    "scale": "type domain range nice zero padding",
    "axis": "format tickMinStep labelOverlap labelSeparation labelAngle labelLimit",
}
_GRID, _AXIS = "#e8ecef", "#b8c2cc"


def can_draw(spec: Spec) -> bool:
    def known(kind: str, names: Iterable[str] | None) -> bool:
        return set(names or ()) <= set(_KNOWN[kind].split())

    return known("chart", spec) and all(
        known("type", [layer.mark["type"]])
        and known("mark", layer.mark)
        and known("encoding", layer.encoding)
        and all(
            known("channel", c) and known("scale", c.get("scale")) and known("axis", c.get("axis"))
            for c in layer.encoding.values()
        )
        and all(
            "scale" in layer.encoding[name]
            for name in ("color", "fill", "stroke")
            if name in layer.encoding
        )
        and _needs_no_stack(layer)
        for layer in _layers(spec)
    )


def _layers(spec: Spec) -> list[Layer]:
    return [
        Layer(each["mark"], each["encoding"], each.get("data", spec.get("data"))["values"])
        for each in spec["layer"]
    ]


def _needs_no_stack(layer: Layer) -> bool:
    if layer.mark["type"] not in ("bar", "area") or {"x2", "y2"} & layer.encoding.keys():
        return True
    bands = [layer.values(name) for name in "xy" if layer.encoding[name]["type"] == "nominal"]
    return layer.mark["type"] == "bar" and len(bands) == 1 and len(set(bands[0])) == len(bands[0])


def sketch(spec: Spec, width: int, *, narrow: bool) -> str:
    layers, height = _layers(spec), spec["height"]
    x, y = (
        _scale(layers, name, size, 4 if narrow else 6)
        for name, size in (("x", 0.85 * width), ("y", height))
    )
    if x.kind == "pixels":
        x.start = y.start = 5
        return _svg(spec["width"] + 10, height + 10, (drawn(layer, x, y) for layer in layers))
    if y.kind == "band":
        y.ticks = [(at, clipped(text, 100 if narrow else 220)) for at, text in y.ticks]
    left = max((width_of(text) for _, text in y.ticks), default=0) + 12 + 18 * bool(y.title)
    legend, top = _legend(layers, left if not narrow else 0, width)
    x.start, x.stop = left, width - 14
    x.stop -= _overhang(layers, x, width)
    y.start, y.stop = (top, top + height) if y.kind == "band" else (top + height, top)
    bottom = top + height
    name = "clip" + hashlib.sha256(repr((left, top, x.stop, height)).encode()).hexdigest()[:8]
    clip = (
        f'<clipPath id="{name}"><rect x="{left:.1f}" y="{top}" width="{x.stop - left:.1f}" '
        f'height="{height}"/></clipPath>'
    )
    marks = (
        f'<g clip-path="url(#{name})">{clip}{drawn(layer, x, y)}</g>'
        if layer.mark.get("clip")
        else drawn(layer, x, y)
        for layer in layers
    )
    return _svg(
        width, bottom + 26 + 18 * bool(x.title), (*_axes(x, y, top, bottom), *marks, *legend)
    )


def _svg(width: float, height: float, parts: Iterable[str]) -> str:
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'width="{width:.0f}" height="{height:.0f}" viewBox="0 0 {width:.0f} {height:.0f}" '
        f'font-family="{FONT}" font-size="12" fill="{INK}">{"".join(parts)}</svg>'
    )


def _scale(layers: Sequence[Layer], name: str, pixels: float, ticks: int) -> Scale:
    """The layers share an axis, and each may say something of it."""
    channels = [layer.encoding[name] for layer in layers if name in layer.encoding]
    channel = {key: value for each in reversed(channels) for key, value in each.items()}
    values = [
        v
        for layer in layers
        for end in (name, f"{name}2")
        for v in layer.values(end)
        if v is not None
    ]
    return scale_of(channel, values, pixels, ticks)


def _overhang(layers: Sequence[Layer], x: Scale, width: float) -> float:
    """The room to leave for the labels at the ends of bars."""
    room = 0.0
    for layer in (
        each for each in layers if each.mark["type"] == "text" and each.mark.get("align") == "left"
    ):
        for value, text in zip(layer.values("x"), layer.values("text"), strict=True):
            at = x.place(value)
            if at is not None and at > x.start:
                beyond = (
                    at + 6 + min(width_of(str(text), 11), layer.mark.get("limit", width)) - width
                )
                room = max(room, beyond * (x.stop - x.start) / (at - x.start))
    return min(room, (x.stop - x.start) * 0.6)


def _legend(layers: Sequence[Layer], left: float, width: float) -> tuple[list[str], float]:
    """Its parts, and the height at which the plot begins below it."""
    coloured = (layer.encoding["color"] for layer in layers if "color" in layer.encoding)
    scale = next((c["scale"] for c in coloured if c["scale"] and c.get("legend", True)), None)
    if scale is None:
        return [], 12
    parts, x, y = [], left, 10
    for level, colour in zip(scale["domain"], cycle(scale["range"])):
        text = clipped(str(level), 190)
        if x > left and x + width_of(text) + 16 > width:
            x, y = left, y + 17
        parts += [
            f'<rect x="{x:.1f}" y="{y - 5}" width="10" height="10" rx="2" fill="{colour}"/>',
            label(x + 15, y, text, "left"),
        ]
        x += width_of(text) + 38
    return parts, y + 20


def _axes(x: Scale, y: Scale, top: float, bottom: float) -> Iterator[str]:
    def rule(path: str, colour: str) -> str:
        return f'<path d="{path}" stroke="{colour}"/>'

    taken = -math.inf
    for value, text in x.ticks:
        at, half = x.place(value) or 0, width_of(text) / 2
        if x.kind != "band":
            yield rule(f"M{at:.1f} {bottom}v5", _AXIS)
        if x.kind in ("linear", "log"):
            yield rule(f"M{at:.1f} {top}V{bottom}", _GRID)
        if at - half > taken + 5:
            taken = at + half
            yield label(at, bottom + 13, text)
    taken = math.inf
    for value, text in y.ticks:
        at = y.place(value) or 0
        if y.kind != "band":
            yield rule(f"M{x.start - 4:.1f} {at:.1f}H{x.stop:.1f}", _GRID)
        if abs(at - taken) > 11:
            taken = at
            yield label(x.start - 7, at, text, "right")
    yield rule(f"M{x.start:.1f} {bottom}H{x.stop:.1f}", _AXIS)
    if x.title:
        yield label((x.start + x.stop) / 2, bottom + 32, x.title)
    if y.title:
        yield (
            f'<g transform="translate(9 {(top + bottom) / 2}) '
            f'rotate(-90)">{label(0, 0, y.title)}</g>'
        )
