from datetime import datetime

import numpy as np
import polars as pl
from findings import keys
from fleets import log

import wearline as wl
from wearline.analysis.one_asset import one_asset


def test_an_assets_page_judges_each_countermeasure_that_the_record_covers():
    hours = np.r_[np.arange(0, 4368, 48), np.arange(4368, 8736, 400)] + 1
    history = wl.read(log("A", hours), assets=pl.DataFrame({"asset": ["A", "B"]}))
    trend, forecast = wl.trend(history), wl.forecast(history)
    noted = [(datetime(2020, 7, 1), "New seal"), (datetime(2022, 1, 1), "Planned")]
    page = one_asset(history, "A", trend, forecast, noted)
    assert keys(page)[-3:] == ["asset_outlook", "countermeasure_effect", "countermeasure_uncovered"]
    effect = page.findings[-2]
    assert effect.level == "good" and effect.text.startswith("New seal: Since 1 Jul 2020 it has")
    assert not {"countermeasure_effect", "never_failed"} & {
        *keys(one_asset(history, "A", trend, None, []))
    }
    assert keys(one_asset(history, "B", trend, forecast, [])) == ["never_failed"]
