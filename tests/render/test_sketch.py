"""Our own drawing of the plain charts, against Vega's."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest
import vl_convert

import wearline as wl
from wearline.render import sketch
from wearline.render.images import WIDE, spec_of, to_svg


@pytest.fixture(scope="module")
def charts(switches):
    return wl.report(switches, by="line").charts


def items(node, kind):
    if node.get("role") == "mark" and node.get("marktype") == kind:
        yield from node["items"]
    for child in node.get("items", ()):
        yield from items(child, kind)


def test_a_report_needs_no_other_drawing(charts):
    assert [chart.title for chart in charts if not sketch.can_draw(chart.spec)] == []


def test_bars_and_dots_lie_where_vega_puts_them(charts):
    compared = 0
    for chart in charts:
        scene = vl_convert.vegalite_to_scenegraph(json.loads(spec_of(chart, WIDE)))["scenegraph"]
        ours = ElementTree.fromstring(to_svg(chart))
        kinds = {layer["mark"]["type"] for layer in chart.spec["layer"]}
        for kind, tag, names in (("rect", "rect", "x y width height"), ("symbol", "circle", "x y")):
            theirs = [[item.get(n, 0) for n in names.split()] for item in items(scene, kind)]
            shapes = [s for s in ours.findall(f"{{*}}{tag}") if s.get("rx") != "2"]
            mine = [
                [float(s.get(n if tag == "rect" else f"c{n}")) for n in names.split()]
                for s in shapes
            ]
            if len(theirs) < 3 or (kind == "symbol" and "circle" not in kinds):
                continue
            assert len(mine) == len(theirs), chart.title
            for a, b in zip(np.array(mine).T, np.array(theirs).T, strict=True):
                # The margins differ, so the places agree but for a shift and a stretch.
                if np.ptp(b) > 2:
                    assert np.abs(np.polyval(np.polyfit(b, a, 1), b) - a).max() < 1, chart.title
                    compared += 1
    assert compared > 25


def test_an_axis_is_labelled_where_its_values_lie(switches):
    chart = wl.pareto(switches).charts[0]
    drawn = ElementTree.fromstring(to_svg(chart))
    ticks = {float(t.text): float(t.get("x")) for t in drawn.findall("{*}text") if t.text.isdigit()}
    bar, top = drawn.find("{*}rect"), chart.spec["data"]["values"][0]["value"]
    assert float(bar.get("x")) == pytest.approx(ticks[0], abs=0.2)
    assert float(bar.get("width")) / top == pytest.approx(
        (ticks[max(ticks)] - ticks[0]) / max(ticks), rel=0.01
    )
