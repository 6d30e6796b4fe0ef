import numpy as np
import polars as pl
import pytest
from findings import found, keys
from fleets import kijima_ages, log

import wearline as wl
from wearline.history import build
from wearline.report import sections


def test_the_report_picks_a_model_for_each_group():
    kinds = {"wearing": (1, 0.0), "patched": (2, 0.5), "renewed": (1, 1.0)}
    picks = []
    for seed in range(5):
        table = pl.concat(
            kijima_ages(seed, *kind, assets=4, failures=150).with_columns(
                asset=name + pl.col("asset").cast(pl.String), make=pl.lit(name)
            )
            for name, kind in kinds.items()
        )
        picks += wl.report(wl.read(table), by="make").tables["models"]["group", "model"].rows()
    # Each pick rests on tests at 5%, so one in five may go astray.
    for pick in (("wearing", "power law"), ("patched", "kijima2"), ("renewed", "weibull")):
        assert picks.count(pick) >= 4


def test_the_report_has_the_build_up_by_age_where_ages_are_known(switches, railway):
    assert (
        wl.report(switches, by="line")
        .tables["mcf"]
        .equals(wl.mcf(switches, by="line").tables["mcf"])
    )
    assert "mcf" not in wl.report(wl.read(railway.orders)).tables


def section(result, key):
    return [f for part in (result, *result._sections) for f in part.findings if f.key == key]


@pytest.mark.parametrize(("extra", "key"), [(0, "none_stands_out"), (60, "highest_rate")])
def test_a_bad_actor_is_named_only_beyond_chance(extra, key):
    rng = np.random.default_rng(1)
    names = [f"A{n}" for n in rng.integers(0, 20, 300)] + ["A3"] * extra
    result = wl.report(wl.read(log(names, rng.uniform(0, 4000, len(names)))))
    assert {"none_stands_out", "highest_rate"} & {*keys(result)} == {key}
    assert found(result, key)[0].assets == (("A3",) if extra else ())
    assert {f.values["section"] for f in section(result, "locked")} == {
        "groups without register",
        "seasons",
    }
    assert section(result, "suited_model") and not section(result, "drawn_at_random")


def test_a_large_log_says_which_sections_are_sampled(switches, monkeypatch):
    monkeypatch.setattr(sections, "_BUILT_UP", 500)
    result = wl.report(switches)
    assert "curves" in [f.values["section"] for f in section(result, "drawn_at_random")]
    assert not section(result, "locked") and not section(result, "no_failures")


def test_a_log_of_planned_work_alone_says_so():
    orders = log(["A", "B", "A"], [1, 50, 99]).with_columns(kind=pl.lit("preventive"))
    assert keys(wl.report(wl.read(orders))) == ["no_failures"]


def test_a_log_whose_columns_are_packed_gives_the_same_report(railway, monkeypatch):
    orders = railway.orders.with_columns(
        shift=pl.format("shift {}", pl.col("start").dt.hour() // 8)
    )
    plain = wl.read(orders)
    monkeypatch.setattr(build, "_HUGE", 0)
    packed = wl.read(orders)
    before, after = (wl.report(history, by="shift") for history in (plain, packed))
    assert [f.text for f in after.findings] == [f.text for f in before.findings]
    assert after.tables["trend_by_shift"].equals(before.tables["trend_by_shift"])
    assert (
        wl.pareto(packed, by="shift")
        .tables["pareto"]
        .equals(wl.pareto(plain, by="shift").tables["pareto"])
    )
