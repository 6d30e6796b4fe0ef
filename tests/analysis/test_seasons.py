import numpy as np
import pytest
from fleets import dates, log

import wearline as wl


def test_seasons_are_compared_over_their_own_months():
    daily = wl.read(log("A", 24 * np.arange(366) + 12))
    tables = wl.seasons(daily).tables
    assert tables["seasons"].select("season", "failures", "exposure").rows() == [
        ("cold", 152, 152 * 24),
        ("warm", 214, 214 * 24),
    ]
    assert tables["ratio"]["rate_ratio"][0] == pytest.approx(1)
    assert tables["season_trend"]["exposure"].to_list() == pytest.approx([152 * 24, 214 * 24])
    assert tables["winters"].select("winter", "failures").rows() == [(2019, 91), (2020, 61)]
    assert wl.seasons(daily, cold="5-9").tables["seasons"]["failures"][0] == 153
    with pytest.raises(wl.InputError, match="11-3"):
        wl.seasons(daily, cold="winter")


def test_the_simulated_winter_is_found(switches):
    result = wl.seasons(switches)
    assert (
        result.tables["ratio"]["rate_ratio_lower"][0]
        < 1.6
        < result.tables["ratio"]["rate_ratio_upper"][0]
    )
    assert "Frozen" in result.findings[0].text


def test_seasons_differ_only_when_they_do_and_lead_only_when_it_recurs():
    def seasons(days, extra):
        noon = 24 * np.arange(days) + 12
        cold = noon[dates(noon).dt.month().is_in([11, 12, 1, 2, 3]).to_numpy()]
        return wl.seasons(wl.read(log("A", np.r_[noon, cold + 1] if extra else noon))).findings[0]

    assert seasons(1200, False).key == "seasons_alike"
    twice, once = seasons(1200, True), seasons(366, True)
    assert (twice.key, twice.level, once.level) == ("seasons_differ", "watch", "note")
    assert twice.text.startswith("Assets fail 2 times as often in the cold months (Nov to Mar)")
    assert "no whole cold season" in once.text


@pytest.mark.parametrize(("cause", "named"), [("Ice", "Ice"), ("Other", None)])
def test_other_is_no_cause_of_a_winter(cause, named):
    noon = 24 * np.arange(1200) + 12
    cold = noon[dates(noon).dt.month().is_in([11, 12, 1, 2, 3]).to_numpy()]
    causes = ["Wear"] * len(noon) + [cause] * len(cold)
    (finding,) = wl.seasons(wl.read(log("A", np.r_[noon, cold + 1], cause=causes))).findings
    assert finding.values["cause"] == named
