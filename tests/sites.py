"""A simulated site whose orders are raised, edited, closed late and deleted, and its exports."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl

START, DAYS = datetime(2024, 1, 1), 70
PARTS = ("hose", "pump", "lamp", "seat", "valve", "motor", "belt", "horn", "filter", "pin")
FAULTS = ("leaks", "broken", "worn", "noisy", "stuck")


class Site:
    def __init__(self, seed, *, numbered, timed, size=160):
        self.rng = rng = np.random.default_rng(seed)
        self.numbered, self.timed = numbered, timed
        raised = np.sort(rng.uniform(0, DAYS, size))
        self.orders = [
            {
                "job": n,
                "raised": at,
                "closed": at + (rng.uniform(7, 25) if rng.random() < 0.25 else rng.uniform(0, 1)),
                "deleted": at + rng.uniform(3, 20) if rng.random() < 0.04 and n < size - 5 else 999,
                "asset": f"EX{rng.integers(1, 6)}",
                "text": f"{rng.choice(PARTS)} {rng.choice(FAULTS)}",
                "cost": int(rng.integers(20, 9000)),
                "edit": rng.choice(
                    ["cost", "text", "more", "day", "asset", ""], p=[0.1, *[0.03] * 4, 0.78]
                ),
                "edited": at + rng.uniform(1, 15),
            }
            for n, at in enumerate(raised)
        ]

    def rows(self, day, first=-9, last=999, *, closed_only=False):
        """As they stood on that day, the orders dated from `first` to `last`."""
        rows = []
        for order in self.orders:
            if not order["closed" if closed_only else "raised"] <= day < order["deleted"]:
                continue
            row, closed = dict(order), order["closed"] <= day
            edits = {
                "cost": {"cost": order["cost"] + 15},
                "text": {"text": f"replace unit {order['job']}"},
                "more": {"text": order["text"] + " again"},
                "day": {"raised": order["raised"] - 2},
                "asset": {"asset": "EX9"},
            }
            row |= edits.get(order["edit"], {}) if order["edited"] <= day else {}
            row |= {"status": "closed"} if closed else {"status": "open", "cost": 0}
            time = START + timedelta(seconds=int(row["raised"] * 86400))
            if first <= row["raised"] < last:
                rows.append({**row, "time": time})
        return pl.DataFrame(rows)

    def export(self, rows, path, dialect):
        hours, style, separator, number = [
            (0, "%Y-%m-%d %H:%M:%S", ",", "{}"),
            (0, "%d.%m.%Y %H:%M", ";", "00{}"),
            (-5, "%d-%b-%Y %H:%M", "\t", "WO-{}"),
        ][dialect]
        time = pl.col("time") + timedelta(hours=hours * self.timed)
        columns = {
            "Work order": pl.format(number, pl.col("job") + 1000),
            "Asset": pl.col("asset"),
            "Reported": time.dt.strftime(style if self.timed else style.split()[0]),
            "Type": pl.lit("CM"),
            "Status": pl.col("status"),
            "Description": pl.col("text").str.to_uppercase() if dialect == 2 else pl.col("text"),
            "Cost": pl.col("cost"),
        }
        table = rows.select(**columns).drop([] if self.numbered else ["Work order"])
        table.write_csv(path, separator=separator)
        return path
