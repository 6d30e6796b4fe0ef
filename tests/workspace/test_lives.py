"""However a site's history is cut, spelt and imported, no order is lost or doubled unnoticed."""

import os

import numpy as np
import polars as pl
import pytest
from sites import DAYS, Site

import wearline as wl
from wearline.workspace.ledger import as_key, place_of

SEEDS = range(int(os.environ.get("WEARLINE_TEST_SEEDS", 2)))


def imported(site, workspace, folder):
    """Gives the true job of each row of each file. The last export is a full one."""
    rng, cuts = site.rng, []
    for _ in range(6):
        day = rng.uniform(20, DAYS - 3)
        first = int(rng.uniform(day - 35, day - 12))
        last = 999 if rng.random() < 0.7 else first + 12
        cuts.append(site.rows(day, first, last, closed_only=rng.random() < 0.4))
    cuts = [*(cut for cut in cuts if cut.height > 5), site.rows(DAYS + 30)]
    jobs = {}
    for n in rng.permutation(len(cuts)):
        jobs[f"{n}.csv"] = cuts[n]["job"].to_list()
        path = site.export(cuts[n], folder / f"{n}.csv", rng.integers(3))
        workspace.add(path, date_order="dmy")
    return jobs, cuts[-1]


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize("seed", SEEDS)
def test_any_cuts_in_any_order_lose_nothing(tmp_path, seed, numbered, timed):
    site = Site(seed, numbered=numbered, timed=timed)
    with wl.Workspace(tmp_path / "w.db") as workspace:
        jobs, truth = imported(site, workspace, tmp_path)
        ledger, doubts = workspace._snapshot().ledger, workspace.orders().tables
        rows = ledger.versions.with_columns(as_key()).to_dicts()
        for row in rows:
            table, index = place_of(row["version"])
            row["job"] = jobs[ledger.export(table).name][index]
        rows = pl.DataFrame(rows).unique(["key", "job"])

        # Two jobs are one order only if, bare of numbers, they could not be told apart.
        said = {o["job"]: (o["asset"], int(o["raised"]), o["text"]) for o in site.orders}
        for _, own in rows.group_by("key"):
            assert own.height == 1 or (
                not (numbered or timed) and len({said[j] for j in own["job"]}) == 1
            )
        twice = rows.filter(pl.col("job").is_duplicated())
        listed = {*doubts["duplicates"]["key"], *doubts["duplicates"]["other_key"]}
        for _, own in twice.group_by("job"):
            assert not numbered and len(set(own["key"]) - listed) <= 1, [
                workspace.orders(key)
                .tables["versions"]
                .select("file", "asset", "time", "text", "cost")
                .rows()
                for key in own["key"]
            ]
        assert twice["job"].n_unique() <= 0.15 * truth.height
        if numbered:
            workspace.orders(withdraw=doubts["missing"]["key"].to_list())
            stored = workspace.read().events.select(
                "asset", pl.col("text").str.to_lowercase(), "cost", "status"
            )
            assert sorted(stored.rows()) == sorted(truth.select(stored.columns).rows())


def test_weekly_exports_of_a_real_log_keep_the_orders_closed_late(reference, tmp_path):
    log = pl.read_csv(
        next((reference / "logs" / "uwa-excavators").glob("*.csv")), infer_schema=False
    )
    day = log[log.columns[0]].str.to_date()
    year = log.with_columns(day=day).filter(pl.col("day").dt.year() == 2008)
    year = year.unique(log.columns, maintain_order=True)
    late = np.random.default_rng(1).choice([0, 0, 0, 2], year.height)
    weeks = year.with_columns(week=pl.col("day").dt.ordinal_day() // 7 + late).sort("week")
    with wl.Workspace(tmp_path / "w.db") as workspace:
        workspace.add(weeks.filter(pl.col("week") < 6).select(log.columns))
        for week in range(6, 20):
            workspace.add(
                weeks.filter(pl.col("week").is_between(week - 1, week)).select(log.columns)
            )
        assert workspace._snapshot().ledger.entries.height == (weeks["week"] < 20).sum()
