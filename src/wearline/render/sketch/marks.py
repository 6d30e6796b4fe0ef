"""One layer's marks as SVG."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from itertools import chain, groupby, pairwise
from typing import Any

from wearline.base.charts import BLUE, INK
from wearline.render.sketch.scales import Scale, Spec

Row = Mapping[str, Any]
# The share of its band that a bar fills.
_FULL = 0.9
_CONTROLS = re.compile(r"[\x00-\x1f\x7f]")


def width_of(text: str, size: float = 12) -> float:
    """About, in Helvetica."""
    return size * sum(
        0.3
        if c in "iljtfr.,:;'| ()-"
        else 0.7
        if c.isupper() or c in "mw%"
        else 0.56
        if c < "\u2e80"
        else 1
        for c in text
    )


def clipped(text: str, limit: float, size: float = 12) -> str:
    if width_of(text, size) <= limit:
        return text
    text = text[: int(limit / 3)]
    while text and width_of(text + "…", size) > limit:
        text = text[:-1]
    return text + "…"


def label(x: float, y: float, text: str, align: str = "center", more: str = "") -> str:
    """`y` is its middle."""
    anchor = {"left": "", "center": ' text-anchor="middle"', "right": ' text-anchor="end"'}[align]
    return (
        f'<text x="{x:.1f}" y="{y + 4:.1f}"{anchor}{more}>{escape(_CONTROLS.sub(" ", text))}</text>'
    )


@dataclass(frozen=True)
class Layer:
    mark: Spec
    encoding: Spec
    rows: Sequence[Row]

    def values(self, channel: str) -> list[Any]:
        name = self.encoding[channel]["field"] if channel in self.encoding else None
        return [] if name is None else [row.get(name) for row in self.rows]

    def paint(self, row: Row, channel: str, otherwise: str) -> str:
        said = self.encoding.get(channel) or (
            self.encoding.get("color") if channel == "fill" else None
        )
        if said is None:
            return str(
                self.mark.get(channel)
                or (channel == "fill" and self.mark.get("color"))
                or otherwise
            )
        value, scale = row[said["field"]], said["scale"]
        if scale is None:
            return escape(value)
        known = value in scale["domain"]
        return (
            str(scale["range"][scale["domain"].index(value) % len(scale["range"])])
            if known
            else "none"
        )

    @cached_property
    def style(self) -> str:
        dashes, opacity = (
            self.mark.get("strokeDash"),
            self.mark.get("opacity", 0.7 if self.mark["type"] == "circle" else 1),
        )
        parts = {
            "stroke-dasharray": dashes and " ".join(map(str, dashes)),
            "opacity": opacity != 1 and opacity,
            "stroke-linecap": self.mark.get("strokeCap"),
        }
        return "".join(f' {name}="{value}"' for name, value in parts.items() if value)


def drawn(layer: Layer, x: Scale, y: Scale) -> str:
    if layer.mark["type"] in ("line", "area"):
        return "".join(_paths(layer, x, y))
    shapes = []
    for row in layer.rows:
        across, down = _extent(layer, row, "x", x), _extent(layer, row, "y", y)
        if across and down:
            shape = _shape(layer, row, *across, *down)
            shapes.append(
                f'<a xlink:href="{escape(row["href"])}">{shape}</a>' if row.get("href") else shape
            )
    return "".join(shapes)


def _extent(layer: Layer, row: Row, name: str, scale: Scale) -> tuple[float, float] | None:
    """Where a mark begins and ends on one axis. With no value on it, it spans the chart."""
    if name not in layer.encoding:
        return scale.start, scale.stop
    at, filled = (
        scale.place(row.get(layer.encoding[name]["field"])),
        layer.mark["type"] in ("bar", "rect"),
    )
    if at is None:
        return None
    if f"{name}2" in layer.encoding:
        end = scale.place(row.get(layer.encoding[f"{name}2"]["field"]))
        return None if end is None else (at, end)
    if filled and scale.kind == "band":
        half = layer.mark.get("height", _FULL * abs(scale.step)) / 2
        return at - half, at + half
    zero = scale.place(min(max(0, scale.low), scale.high)) if filled else at
    return at if zero is None else zero, at


def _shape(layer: Layer, row: Row, x: float, x2: float, y: float, y2: float) -> str:
    mark = layer.mark
    match mark["type"]:
        case "text":
            size = mark.get("fontSize", 11)
            text = str(row[layer.encoding["text"]["field"]] or "")
            text = clipped(text, mark["limit"], size) if "limit" in mark else text
            more = f' font-size="{size}"' + (
                ' font-weight="bold"' if mark.get("fontWeight") == "bold" else ""
            )
            return label(
                x + mark.get("dx", 0),
                y + mark.get("dy", 0),
                text,
                mark.get("align", "center"),
                more,
            )
        case "rule":
            return (
                f'<path d="M{x:.1f} {y:.1f}L{x2:.1f} {y2:.1f}" '
                f'stroke="{layer.paint(row, "fill", INK)}" '
                f'stroke-width="{mark.get("size", 1)}"{layer.style}/>'
            )
        case "circle":
            return _dot(x, y, mark.get("size", 30), layer.paint(row, "fill", BLUE), layer.style)
    stroke = layer.paint(row, "stroke", "")
    edge = f' stroke="{stroke}" stroke-width="{mark.get("strokeWidth", 1)}"' if stroke else ""
    return (
        f'<rect x="{min(x, x2):.1f}" y="{min(y, y2):.1f}" width="{abs(x2 - x):.1f}" '
        f'height="{abs(y2 - y):.1f}" rx="{mark.get("cornerRadius", 0)}" '
        f'fill="{layer.paint(row, "fill", BLUE)}"{edge}{layer.style}/>'
    )


def _dot(x: float, y: float, size: float, colour: str, style: str = "") -> str:
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{size**0.5 / 2:.1f}" fill="{colour}"{style}/>'


def _paths(layer: Layer, x: Scale, y: Scale) -> Iterator[str]:
    """A line or area for each series, broken where a value is unknown."""
    fields = [
        layer.encoding[name]["field"] for name in ("color", "detail") if name in layer.encoding
    ]
    series: dict[tuple[Any, ...], list[Row]] = {}
    for row in layer.rows:
        series.setdefault(tuple(row[name] for name in fields), []).append(row)
    for rows in series.values():
        colour = layer.paint(rows[0], "fill", BLUE)
        placed = [
            (at[0], _extent(layer, row, "y", y))
            for row in rows
            if (at := _extent(layer, row, "x", x))
        ]
        placed.sort(key=lambda pair: pair[0])
        for _, run in groupby(placed, lambda pair: pair[1] is None):
            points = [(at, *ends) for at, ends in run if ends]
            if not points:
                continue
            line = _through([(at, top) for at, top, _ in points], layer)
            if layer.mark["type"] == "area":
                back = _through([(at, bottom) for at, _, bottom in points], layer)
                yield (
                    f'<path d="M{"L".join([*line, *reversed(back)])}Z" '
                    f'fill="{colour}"{layer.style}/>'
                )
                continue
            yield (
                f'<path d="M{"L".join(line)}" fill="none" stroke="{colour}" '
                f'stroke-width="{layer.mark.get("size", 2)}"{layer.style}/>'
            )
            if layer.mark.get("point"):
                yield from (_dot(at, top, 30, colour) for at, top, _ in points)


def _through(points: list[tuple[float, float]], layer: Layer) -> list[str]:
    if layer.mark.get("interpolate") == "step-after":
        corners = ((x2, y) for (_, y), (x2, _) in pairwise(points))
        points = [points[0], *chain.from_iterable(zip(corners, points[1:], strict=True))]
    return [f"{x:.1f} {y:.1f}" for x, y in points]
