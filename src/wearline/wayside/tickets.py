"""Detector failures from a maintenance log, set beside the readings around them."""

import re

import polars as pl

from wearline.base.words import quoted
from wearline.errors import InputError
from wearline.history.model import FullHistory
from wearline.reading.table import key
from wearline.wayside.sites import SITE

DAYS_AROUND = 7


def _site_of(asset: str, detectors: pl.DataFrame) -> tuple[str, float] | None:
    """By the detector's name; or by a milepost in the asset's name, with its line if several share
    it.
    """
    numbers = {float(text) for text in re.findall(r"\d+(?:\.\d+)?", asset)}
    rows = detectors.select(*SITE, "detector").rows()
    near = [(line, milepost) for line, milepost, _ in rows if milepost in numbers]
    for found in (
        [(line, milepost) for line, milepost, name in rows if name and key(name) == key(asset)],
        [site for site in near if key(site[0]) in key(asset)],
        near if detectors["line"].n_unique() == 1 else [],
    ):
        if len(found) == 1:
            return found[0]
    return None


def join_tickets(
    history: FullHistory, detectors: pl.DataFrame, daily: pl.DataFrame, faults: pl.DataFrame
) -> tuple[dict[str, pl.DataFrame], tuple[str, ...]]:
    """The tables of tickets, and the assets of the log that match no detector."""
    history.require_dates("--log")
    sites = {asset: _site_of(asset, detectors) for asset in history.assets["asset"]}
    placed = pl.DataFrame(
        [(asset, *site) for asset, site in sites.items() if site],
        {"asset": pl.String, "line": pl.String, "milepost": pl.Float64},
        orient="row",
    )
    if placed.is_empty():
        raise InputError(
            f"--log: no asset, such as {quoted(list(sites)[:3])}, names a detector. Use the "
            f"readings' detector column, or line and milepost: \"{detectors['line'][0]} "
            f'{detectors["milepost"][0]:g}".'
        )
    day = pl.col("time").dt.date()
    tickets = (
        history.events.filter(
            day.is_between(daily["day"].min(), daily["day"].max()), kind="failure"
        )
        .select("asset", "time", "id", "text")
        .join(placed, on="asset")
        .sort("time", "asset")
        .with_row_index("ticket", 1)
    )
    signs = (
        tickets.join(faults, on=SITE)
        .filter(pl.col("since") < day, (day - pl.col("until")).dt.total_days() <= DAYS_AROUND)
        .sort("since", "fault")
        .unique("ticket", keep="first")
    )
    tickets = tickets.join(
        signs.select("ticket", "fault", "since"), on="ticket", how="left", maintain_order="left"
    ).with_columns(
        foreseeable=pl.col("since").is_not_null(),
        warning_days=(day - pl.col("since")).dt.total_days(),
    )
    around = (
        tickets.select("ticket", *SITE, "time")
        .join(daily, on=SITE)
        .with_columns(days=(pl.col("day") - day).dt.total_days())
        .filter(pl.col("days").abs() <= DAYS_AROUND)
    )
    rates = (
        detectors.select(*SITE, "passes")
        .join(tickets.group_by(SITE).len("failures"), on=SITE, how="left", maintain_order="left")
        .fill_null(0)
    )
    unplaced = [asset for asset, site in sites.items() if not site]
    tables = {
        "tickets": tickets,
        "ticket_days": around.drop("time").sort("ticket", "day", "direction", "side"),
        "ticket_rates": rates.with_columns(
            failures_per_train=pl.col("failures") / pl.col("passes")
        ),
    }
    return tables, tuple(unplaced)
