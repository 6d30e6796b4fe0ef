"""Vega-Lite building blocks. Users' text enters only as data values and titles, never as code."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from wearline.result import Chart

Spec = dict[str, Any]

BLUE, RED, GREEN, AMBER, GREY, INK = (
    "#2b6cb0",
    "#c0392b",
    "#1e7d4f",
    "#b7791f",
    "#8795a1",
    "#1f2933",
)
SERIES = [BLUE, "#d9730d", GREEN, "#8e44ad", RED, "#0e9aa7", "#7f5539", GREY]


def rows(frame: pl.DataFrame) -> Spec:
    plain = frame.with_columns(
        pl.col(pl.Datetime).dt.epoch("ms"), pl.col(pl.Float64).fill_nan(None)
    )
    return {"values": plain.to_dicts()}


def chart(title: str, frame: pl.DataFrame, *layers: Spec, caption: str = "", **spec: Any) -> Chart:
    """A layered chart. Without a `width` it stretches to the page."""
    return Chart(
        title, {"data": rows(frame), "layer": list(layers), "height": 260, **spec}, caption
    )


def named(key: str, drawn: Chart | None) -> Chart | None:
    """A chart that a report can pick by its key."""
    return drawn and replace(drawn, _key=key)


def layer(
    mark: str, style: Spec | None = None, data: pl.DataFrame | None = None, **channels: Spec
) -> Spec:
    own = {} if data is None else {"data": rows(data)}
    return {"mark": {"type": mark, **(style or {})}, "encoding": channels, **own}


def amount(field: str, title: str | None = None, **more: Any) -> Spec:
    return {"field": field, "type": "quantitative", "title": title, **more}


def logarithmic(field: str, title: str | None = None) -> Spec:
    axis = {"format": ",~r", "labelOverlap": True, "labelSeparation": 6}
    return amount(field, title, scale={"type": "log", "nice": False, "padding": 22}, axis=axis)


def category(field: str, title: str | None = None, **more: Any) -> Spec:
    return {"field": field, "type": "nominal", "title": title, "sort": None, **more}


def calendar(field: str) -> Spec:
    return {"field": field, "type": "temporal", "title": None, "scale": {"type": "utc"}}


def colours(field: str, levels: Sequence[str], palette: Sequence[str] = SERIES) -> Spec:
    scale = {"domain": list(levels), "range": list(palette[: len(levels)])}
    return category(field, scale=scale, **({"legend": None} if len(levels) < 2 else {}))


def bars(title: str, frame: pl.DataFrame, measure: str, caption: str = "") -> Chart:
    """Horizontal bars from the columns `name`, `value` and `label`."""
    x, y = amount("value", measure), category("name")
    return chart(
        title,
        frame,
        layer("bar", {"color": BLUE}, x=x, y=y),
        layer("text", {"align": "left", "dx": 4}, x=x, y=y, text={"field": "label"}),
        caption=caption,
        height=max(24 * frame.height, 48),
    )


def ranges(
    title: str,
    frame: pl.DataFrame,
    measure: str,
    caption: str = "",
    *,
    reference: float | None = None,
    log: bool = False,
    domain: tuple[float, float] | None = None,
) -> Chart:
    """An estimate with its bounds a row, from `name`, `value`, `lower` and `upper`."""
    y = category("name")

    def axis(field: str, title: str) -> Spec:
        scale = {"scale": {"domain": list(domain)}} if domain else {}
        return logarithmic(field, title) if log else amount(field, title, **scale)

    layers = [
        layer(
            "rule", {"color": BLUE, "size": 2}, x=axis("lower", measure), x2={"field": "upper"}, y=y
        ),
        layer("circle", {"color": BLUE, "size": 70, "opacity": 1}, x=axis("value", measure), y=y),
    ]
    if reference is not None:
        mark = pl.DataFrame({"value": [reference]})
        layers.append(layer("rule", {"strokeDash": [4, 3]}, mark, x=axis("value", measure)))
    return chart(title, frame, *layers, caption=caption, height=max(24 * frame.height, 48))
