import logging
import subprocess
import sys
import time
from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from corridors import scores
from polars.testing import assert_frame_equal

import wearline as wl
from wearline.wayside import scan, workers


@pytest.fixture(scope="module")
def corridor():
    return wl.samples.corridor(16, sites=6, trains_per_day=8, seed=2)


@pytest.fixture(scope="module")
def plain(corridor):
    return wl.wayside(corridor.readings, sites=corridor.sites)


def assert_same(left, right, names=("passes", "wheels", "detectors", "scanners")):
    for name in names:
        assert_frame_equal(left.tables[name], right.tables[name], rel_tol=1e-3, abs_tol=1e-3)


@pytest.mark.parametrize("seed", [11, 12])
def test_trains_wheels_and_detectors_on_the_simulator(seed):
    corridor = wl.samples.corridor(30, seed=seed)
    result = wl.wayside(corridor.readings, sites=corridor.sites)
    found = scores(corridor, result)
    assert found["matched"] >= 0.99 and min(found["hot"]) >= 0.95 and min(found["cold"]) >= 0.8
    detectors = result.tables["detectors"]
    assert detectors["verdict"].to_list() == corridor.detectors["verdict"].to_list()
    assert (detectors["since"] - corridor.detectors["since"]).dt.total_days().abs().max() <= 3


def test_partitions_chunks_and_row_order_change_nothing(corridor, plain, tmp_path, monkeypatch):
    monkeypatch.setattr(scan, "ROWS", 77_777)
    monkeypatch.setattr(scan, "TEXT_BYTES", 3_000_000)
    half = corridor.readings.height // 2 + 3
    corridor.readings[:half].sample(fraction=1, shuffle=True, seed=1).write_parquet(
        tmp_path / "a.parquet"
    )
    corridor.readings[half:].write_csv(tmp_path / "b.csv")
    result = wl.wayside(tmp_path, sites=corridor.sites, partition=20_000)
    assert_same(result, plain)
    assert result.tables["passes"]["readings"].sum() == corridor.readings.height


def test_celsius_changes_no_verdict(corridor, plain):
    result = wl.wayside(
        corridor.readings.with_columns((pl.col("temperature") - 32) / 1.8),
        sites=corridor.sites,
        celsius=True,
    )
    assert_same(result, plain, ["detectors"])
    assert (
        result.tables["wheels"]
        .select("train", "axle", "side")
        .equals(plain.tables["wheels"].select("train", "axle", "side"))
    )
    assert result.tables["scanners"]["sd"][0] == pytest.approx(
        plain.tables["scanners"]["sd"][0] / 1.8, rel=1e-4
    )


def test_lines_joined_end_to_end_with_sides_fixed_to_the_track(corridor, plain):
    far = pl.col("milepost") > 80
    moved = {
        "line": pl.when(far).then(pl.lit("Far")).otherwise("line"),
        "milepost": pl.when(far).then(300 - pl.col("milepost")).otherwise("milepost"),
    }
    readings = corridor.readings.with_columns(
        **moved, side=pl.when(pl.col("direction") == "S").then(3 - pl.col("side")).otherwise("side")
    )
    result = wl.wayside(
        readings,
        sites=corridor.sites.with_columns(
            **moved, route=pl.lit("R"), position="milepost", sides=pl.lit("track")
        ),
    )
    assert (
        result.tables["wheels"]
        .select("axle", "side", "verdict")
        .equals(plain.tables["wheels"].select("axle", "side", "verdict"))
    )


def one_train(**wheels):
    """Forty axles at about 40 °F past five sites, but for `a7=[...]`: axle 7,
    side 1 at each site.
    """
    rng = np.random.default_rng(1)
    heat = rng.normal(40, 3, (5, 40, 2))
    for name, values in wheels.items():
        heat[:, int(name[1:]) - 1, 0] = values
    site, axle, side = np.indices(heat.shape).reshape(3, -1)
    return pl.DataFrame(
        {
            "line": "L",
            "milepost": 25.0 * site,
            "time": [datetime(2024, 1, 1) + timedelta(minutes=40 * int(n)) for n in site],
            "direction": "E",
            "train": "Q",
            "axle": axle + 1,
            "side": side + 1,
            "temperature": heat.ravel(),
        }
    )


@pytest.mark.parametrize(
    ("rule", "axles"), [("robust", {2, 3, 4}), ("sigma", {1, 2, 3, 4}), ("consensus", {3, 4})]
)
def test_the_three_rules_by_hand(rule, axles):
    spike, steady, flaring, alarm = (
        [40, 40, 40, 40, 300],
        [250] * 5,
        [40, 100, 260, 120, 40],
        [650, 40, 40, 40, 40],
    )
    result = wl.wayside(one_train(a1=spike, a2=steady, a3=flaring, a4=alarm), rule=rule)
    assert set(result.tables["wheels"]["axle"]) == axles
    assert result.tables["wheels"].filter(axle=4)["evidence"][0].startswith("Alarm")


def test_pass_statistics_match_scipy():
    from scipy import stats

    readings = one_train(a3=[40, 100, 260, 120, 40])
    values = readings.filter(milepost=50, side=1)["temperature"]
    row = (
        wl.wayside(readings)
        .tables["scanners"]
        .filter(milepost=50, side=1)
        .select("mean", "sd", "skewness", "excess_kurtosis")
        .row(0)
    )
    assert row == pytest.approx(
        (values.mean(), values.std(), stats.skew(values), stats.kurtosis(values)), rel=1e-4
    )


def raw_file(folder, milepost, minute, hot=250, damage=lambda text: text):
    train = f"{'':3}TD{'':18}01282800{20:02X}00020004{'':4}0400000000{0:02X}{'':30}FFFB"
    wheels = [
        f"{hot if wheel == 6 else 0 if wheel == 9 else 50 + wheel % 7:04X}" for wheel in range(40)
    ]
    lines = [train, *(f"{'':3}HD  0A{''.join(wheels[n : n + 20])}*7F" for n in (0, 20))]
    (
        folder / f"AB_MAIN_{milepost * 10:04}___240301_{minute // 60:02}{minute % 60:02}.dat"
    ).write_text(damage("\n".join(lines)))


def test_raw_files_and_broken_ones(run, tmp_path):
    for site in range(3):
        raw_file(tmp_path, 25 * site + 10, 40 * site)
    raw_file(tmp_path, 85, 120, damage=lambda text: text[:-30])
    raw_file(tmp_path, 110, 160, damage=lambda text: text.replace("0A0032", "0A00?2", 1))
    raw_file(tmp_path, 135, 200, damage=lambda text: text.rpartition("\n")[0])
    tables = run("wayside", tmp_path, "--json").tables
    assert [
        (p["line"], p["milepost"], p["time"], p["train"], p["ambient"])
        for p in tables["passes"][1:2]
    ] == [("MAIN", 35, "2024-03-01T00:40:00", "T1", -5)]
    assert [(w["axle"], w["side"], w["temperature"]) for w in tables["wheels"]] == [(4, 1, 250)]
    assert [(row["file"][8:12], row["row"]) for row in tables["set_aside"]] == [
        ("0850", 3),
        ("1100", 2),
        ("1350", 2),
    ]


def test_tickets_and_a_silent_detector(corridor):
    first, drifting, *_, last = corridor.sites["milepost"]
    readings = corridor.readings.filter(
        (pl.col("milepost") != first) | (pl.col("time") < datetime(2021, 1, 12))
    )
    log = pl.DataFrame(
        {"asset": [f"Main {drifting}", f"HWD {last}"], "date": ["2021-01-16", "2021-01-04"]}
    )
    result = wl.wayside(readings, log=log)
    tables = result.tables
    assert result.charts[-1].spec["data"]["values"]
    assert tables["detectors"].select("verdict", pl.col("since").dt.day()).row(0) == ("dead", 12)
    assert tables["tickets"].select("milepost", "fault").rows() == [
        (last, None),
        (drifting, "drift"),
    ]


def test_the_wayside_report(plain, tmp_path, page):
    page.goto(plain.save(tmp_path / "wayside.html").as_uri())
    assert page.locator("figure").count() == 3


# This worker dies on starting its second partition, with the result of the first in its memory.
DYING_WORKER = """
import os
from distributed import WorkerPlugin

class Dying(WorkerPlugin):
    started = 0

    def transition(self, key, start, finish, **_):
        self.started += finish == "executing" and key.startswith("judge")
        if self.started == 2:
            os._exit(9)

async def dask_setup(worker):
    await worker.plugin_add(plugin=Dying())
"""


def test_a_cluster_gives_the_same_tables_when_a_worker_is_stopped(corridor, plain, tmp_path):
    distributed = pytest.importorskip("distributed")
    corridor.readings.write_parquet(tmp_path / "readings.parquet")

    (tmp_path / "dying.py").write_text(DYING_WORKER)

    def start(*arguments):
        shared = [
            "--scheduler-file",
            tmp_path / "scheduler.json",
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        return subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments, *shared],
            cwd=tmp_path,
            stderr=subprocess.DEVNULL,
        )

    processes = [
        start("scheduler", "--port", "0"),
        start("worker", "--nthreads", "1", "--no-nanny"),
        start("worker", "--nthreads", "1", "--no-nanny", "--preload", tmp_path / "dying.py"),
    ]
    try:
        with distributed.Client(
            scheduler_file=str(tmp_path / "scheduler.json"), set_as_default=False
        ) as client:
            client.wait_for_workers(2, timeout=120)
            result = wl.wayside(
                tmp_path / "readings.parquet",
                sites=corridor.sites,
                partition=3000,
                scheduler=client.scheduler.address,
                scratch=tmp_path,
            )
            assert processes[2].poll() == 9 and len(client.nthreads()) == 1
    finally:
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        for process in processes:
            process.kill()
            process.wait()
    assert_same(result, plain)


def test_a_cluster_that_cannot_work_says_why(monkeypatch, tmp_path):
    from distributed import Client, LocalCluster

    monkeypatch.setattr(workers, "_PATIENCE", 1)
    with LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        address = cluster.scheduler_address
        with (
            pytest.raises(wl.InputError, match="cannot write to"),
            workers.runner(address, None, tmp_path / "gone"),
        ):
            pass
        with monkeypatch.context() as patch:
            patch.setattr(Client, "run_on_scheduler", lambda *_: None)
            with (
                pytest.raises(wl.InputError, match="not installed for the scheduler"),
                workers.runner(address, None, tmp_path),
            ):
                pass
        with (
            pytest.raises(wl.InputError, match="no worker left"),
            workers.runner(address, None, tmp_path) as run,
        ):
            cluster.scale(0)
            run(time.sleep, [(3,)] * 9)
