"""Logs that say only in which month each order fell."""

from datetime import date

import numpy as np
import pytest
from findings import doubts
from small_logs import failures, log

import wearline as wl
from wearline.history.doubts import DatesAreCoarse

NAMES = ["Janeiro", "FEVEREIRO", "março", "Abr.", "maio", "junho"]
MONTHS = np.random.default_rng(1).choice(6, 200, p=[0.1, 0.2, 0.15, 0.25, 0.1, 0.2])
WAYS = {
    "Ano,Mês": lambda m: f"2023,{NAMES[m]}",
    "Month,Year": lambda m: f"{m + 1},2023",
    "Period": lambda m: f"2023-{m + 1:02}",
    "Monat": lambda m: f"{m + 1:02}.2023",
    "Xq": lambda m: f"{NAMES[m]} de 2023",
}


@pytest.mark.parametrize("stated", [False, True])
@pytest.mark.parametrize("header", WAYS)
def test_each_order_falls_in_its_month(write, header, stated):
    file = write(log(f"Asset,{header}", lambda n, _: f"P{n % 7},{WAYS[header](MONTHS[n])}", 200))
    history = wl.read(file, col={"time": header.replace(",", "+")} if stated else {})
    days = history.events["time"].dt.date().sort().to_list()
    assert days == [date(2023, month + 1, 1) for month in sorted(MONTHS)]
    assert doubts(history, DatesAreCoarse)


def test_amounts_are_no_months(write):
    file = write(log("Asset,Cost", lambda n, _: f"P{n % 7},2023.{n % 9 + 1}"))
    with pytest.raises(wl.InputError, match="no column of dates"):
        wl.read(file)


@pytest.mark.parametrize(
    ("figure", "month"), [("Output", lambda n: n % 6), ("Failure count", MONTHS.item)]
)
def test_a_table_of_monthly_figures_is_no_log(write, figure, month):
    file = write(
        log(f"Asset,Month,{figure}", lambda n, _: f"P{n // 6},2023-0{month(n) + 1},{n % 4}")
    )
    with pytest.raises(wl.InputError, match="no column of dates"):
        wl.read(file)


def test_a_common_fault_is_no_monthly_routine(write):
    def row(n, _):
        return f"P{n % 5},2023-{MONTHS[n] + 1:02}-01,{('Tyres', 'Cab')[n % 2]}"

    assert failures(wl.read(write(log("Asset,Date,Order type", row, 200)))) == 200
