import polars as pl
import pytest

import wearline as wl


def test_each_part_has_its_own_forecast_repairs_availability_and_panel(switches):
    whole, parts = (wl.forecast(switches, by=by).tables for by in (None, "component"))
    assert parts["forecast"].columns[:2] == ["asset", "component"]
    assert parts["forecast"].height == 6 * whole["forecast"].height
    assert parts["forecast"]["expected"].sum() == pytest.approx(
        whole["forecast"]["expected"].sum(), rel=0.15
    )
    kinds = set(switches.failures["component"])
    assert (
        set(wl.repair(switches, by="component", model="kijima2").tables["repair"]["group"]) == kinds
    )
    down = wl.availability(switches, by="component").tables["availability"]
    motors = (
        switches.failures.select("component", "downtime")
        .filter(component="Motor")["downtime"]
        .sum()
    )
    assert down.filter(component="Motor")["downtime"].sum() == pytest.approx(motors, rel=0.02)
    areas = wl.monitor(switches, by="line,asset,component").tables["areas"]
    totals = areas.group_by("level", maintain_order=True).agg(pl.sum("failures"))
    assert totals.rows() == [
        (level, switches.failures.height) for level in ("fleet", "line", "asset", "component")
    ]
    assert "Coast / SW-001 / Motor" in areas["area"]
