"""The table of passes, and what the sites table says about where they are."""

from typing import Any

import polars as pl

from wearline.errors import InputError
from wearline.history.ages import refuse
from wearline.reading.numbers import parse_numbers
from wearline.reading.sources import read_table
from wearline.reading.table import as_text, match_column
from wearline.recognition.lexicon import YES
from wearline.wayside.columns import KEYS

SITE = ("line", "milepost")


def _compass(name: str) -> pl.Expr:
    """East, EB and eastbound are all E."""
    pattern = r"^(?:(N)(?:ORTH)?|(S)(?:OUTH)?|(E)(?:AST)?|(W)(?:EST)?)[ -]?(?:B|BOUND|WARDS?)?$"
    return pl.col(name).str.to_uppercase().str.replace(pattern, "${1}${2}${3}${4}")


def passes_of(pieces: pl.DataFrame, sites: Any) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A row a pass, numbered in order of time; and each piece of scratch file with its pass."""
    pieces = pieces.with_columns(
        pl.col("milepost").round(4),
        _compass("direction"),
        pl.min("line").over(pl.col("line").str.to_lowercase()),
    )
    passes = (
        pieces.group_by(KEYS)
        .agg(
            pl.col("detector", "train", "length", "speed", "ambient").drop_nulls().first(),
            pl.max("axles"),
            pl.sum("readings"),
        )
        .sort("time", *SITE, "direction")
        .with_row_index("pass")
    )
    pieces = (
        pieces.join(passes.select(*KEYS, "pass"), on=KEYS)
        .select("pass", "chunk", "first", "readings")
        .sort("chunk", "first")
    )
    if (
        passes.height > 20
        and passes.select((pl.col("readings") <= 2) & (pl.col("axles") > 4)).mean().item() > 0.5
    ):
        raise InputError(
            "Each axle has a time of its own. Give all the readings of one pass the time of that "
            "pass."
        )
    spelt = passes["line"].unique()
    own = pl.col("line").str.to_lowercase().replace(spelt.str.to_lowercase(), spelt)
    passes = passes.join(
        _sites(sites).with_columns(own).unique(SITE), on=SITE, how="left", maintain_order="left"
    )
    if sites is not None and not passes["listed"].count():
        raise InputError(
            "--sites names none of the detectors. Its line and milepost must match the readings'."
        )
    braking = pl.col("braking").str.to_uppercase()
    return passes.with_columns(
        route=pl.coalesce("route", "line"),
        position=pl.coalesce("position", "milepost"),
        # A lone S is south here.
        braking=(
            braking.is_in([word.upper() for word in (*YES - {"s"}, "both")])
            | (_compass("braking") == pl.col("direction"))
        ).fill_null(False),
        track_sides=(pl.col("sides").str.to_lowercase() == "track").fill_null(False),
    ).drop("sides", "listed"), pieces


def _sites(source: Any) -> pl.DataFrame:
    schema = {
        "line": pl.String,
        "milepost": pl.Float64,
        "route": pl.String,
        "position": pl.Float64,
        "braking": pl.String,
        "sides": pl.String,
        "listed": pl.Boolean,
    }
    if source is None:
        return pl.DataFrame(schema=schema)
    table = read_table(source)
    sites = pl.DataFrame(schema=schema).clear(table.cells.height).with_columns(listed=True)
    for role, kind in list(schema.items())[:-1]:
        name = (
            table.column(role, "--sites")
            if role in SITE
            else match_column(role, table.cells.columns)
        )
        if name:
            cells = table.cells[name]
            sites = sites.with_columns(
                (
                    parse_numbers(cells, table.name, hint=".").round(4)
                    if kind == pl.Float64
                    else as_text(cells)
                ).alias(role)
            )
    refuse(
        table,
        sites["line"].is_null() | sites["milepost"].is_null() | sites.select(SITE).is_duplicated(),
        sites["line"],
        "the site has no line or milepost, or is listed twice",
    )
    refuse(
        table,
        ~sites["sides"].str.to_lowercase().is_in(["track", "train"]).fill_null(True),
        sites["sides"],
        'sides is "{}", and must be train or track',
    )
    return sites
