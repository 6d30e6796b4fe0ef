import polars as pl
import pytest
from findings import found, keys

import wearline as wl


def test_every_row_is_accounted_for_and_only_what_lacks_is_asked_for(write, tmp_path):
    bare = wl.check(wl.read(write("asset,date\nA,2024-01-13\nA,2024-02-20\n,2024-03-01\n")))
    assert found(bare, "rows_used")[0].text == "Of 3 rows, 2 are used (67%) and 1 was set aside."
    lacks = [finding.values["lack"] for finding in found(bare, "worth_recording")]
    assert lacks == ["install dates", "times of day", "ends", "causes"]
    railway = wl.samples.railway(20)
    full = wl.read(railway.orders, assets=railway.register)
    assert keys(wl.check(full)) == ["rows_used"]
    assert keys(wl.check(full, save=tmp_path / "study.toml")) == ["rows_used", "study_saved"]


def test_a_life_table_is_called_one():
    result = wl.check(wl.read(pl.DataFrame({"time": [5.0, 9, 20], "failed": [1, 1, 0]})))
    assert keys(result) == ["row_shape"] and "life table of 3 rows" in result.findings[0].text


@pytest.mark.parametrize(("lacking", "advised"), [(2, False), (3, True)])
def test_a_register_may_lack_a_tenth_of_its_install_dates(lacking, advised):
    railway = wl.samples.railway(20)
    dates = pl.when(pl.int_range(pl.len()) >= lacking).then("installed")
    history = wl.read(railway.orders, assets=railway.register.with_columns(dates))
    assert bool(found(wl.check(history), "worth_recording")) == advised
