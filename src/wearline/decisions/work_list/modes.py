"""The mode behind each asset's place on the work list."""

from datetime import timedelta

import polars as pl

from wearline.analysis.modes.estimate import Worksheet
from wearline.analysis.modes.estimate.orders import MODE
from wearline.history.model import FullHistory

# An asset is described by the failures of the last year, or if those are few, by this many.
_LATEST = 12
# A part is behind an asset's rank if it has come back, and brings a fair share of the loss.
_FEWEST, _FAIR_SHARE = 2, 0.2
# On a machine of many parts none has such a share, but one that came back this often stands out.
_OFTEN = 5
# A rise is the whole asset's if it spans this many parts, none with half of it.
_SEVERAL = 3
_QUOTED = 3


def with_modes(
    jobs: pl.DataFrame, history: FullHistory, sheet: Worksheet | None, measure: str
) -> pl.DataFrame:
    """Add each asset's `part` and `problem`, with their `policy` and `interval`.

    It had `of_mode` such failures among its `latest`, and its rise may be `widespread`.
    """
    quoted = (
        history.failures.select("asset", "text")
        .drop_nulls("text")
        .group_by("asset")
        .agg(last_orders=pl.col("text").tail(_QUOTED).reverse().str.slice(0, 80).str.join(" | "))
    )
    jobs = jobs.join(quoted, on="asset", how="left", maintain_order="left")
    columns = history.source.columns
    # Where the "cause" is the work type, "Repair" would pass for a mode.
    typed = (
        sheet
        and not sheet.modes["part"].count()
        and columns.get("cause", "") == columns.get("kind")
    )
    if sheet is None or sheet.obstacle or typed:
        words = dict.fromkeys(("part", "problem", "policy"), pl.lit(None, pl.String))
        numbers = dict.fromkeys(("interval", "of_mode", "latest"), pl.lit(None, pl.Float64))
        return jobs.with_columns(**words, **numbers, widespread=False)
    what = pl.coalesce("part", "problem") if not sheet.modes["part"].count() else pl.col("part")
    loss = pl.lit(1.0) if measure == "failures" else pl.col(measure).fill_null(0)
    rows = sheet.failures.select("asset", "index", "time", "mode", what=what, loss=loss)
    latest = rows.filter(
        pl.col("index").ne_missing(pl.col("index").shift(-_LATEST))
        | (pl.col("time") > pl.max("time") - timedelta(days=365))
    )
    parts = latest.group_by("asset", "what").agg(
        pl.sum("loss"), of_mode=pl.len(), mode=pl.col("mode").mode().min()
    )
    parts = parts.with_columns(
        latest=pl.col("of_mode").sum().over("asset"),
        share=pl.col("loss") / pl.col("loss").sum().over("asset"),
    )
    counted = pl.col("of_mode") / pl.col("latest")
    parts = parts.drop_nulls("what").filter(
        pl.col("of_mode") >= _FEWEST,
        (
            pl.max_horizontal(pl.when(pl.col("latest") <= 2 * _LATEST).then("share"), counted)
            >= _FAIR_SHARE
        )
        | (pl.col("of_mode") >= _OFTEN),
    )
    parts = parts.sort("loss", "of_mode", "what").unique("asset", keep="last")
    parts = parts.select("asset", "of_mode", "latest").hstack(
        sheet.modes.select(*MODE, "policy", "interval")[parts["mode"]]
    )
    return jobs.join(parts, on="asset", how="left", maintain_order="left").with_columns(
        widespread=pl.col("asset").is_in(_widespread(rows, jobs).implode())
    )


def _widespread(rows: pl.DataFrame, jobs: pl.DataFrame) -> pl.Series:
    rising = rows.join(jobs.filter(now="rising").select("asset", "now_since"), on="asset")
    parts = (
        rising.filter(pl.col("time") >= pl.col("now_since"))
        .drop_nulls("what")
        .group_by("asset", "what")
        .len()
    )
    spread = parts.group_by("asset").agg(
        several=(pl.len() >= _SEVERAL) & (2 * pl.max("len") <= pl.sum("len"))
    )
    return spread.filter("several")["asset"]
