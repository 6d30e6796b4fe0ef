"""Placing defects on segments, which then serve as a history's assets."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import polars as pl

from wearline.base.words import listing, quoted
from wearline.errors import InputError
from wearline.history.ages import refuse
from wearline.history.cleaning import Funnel
from wearline.history.log import Log, Role
from wearline.history.model import Track
from wearline.history.settings import ReadSettings
from wearline.reading.positions import marker_length, parse_positions
from wearline.reading.sources import read_table
from wearline.reading.table import Table, as_text, key
from wearline.recognition.evidence import Scene
from wearline.recognition.moments import date_likeness
from wearline.recognition.roles import DEFECTS, SEGMENTS
from wearline.recognition.weighing import has_columns, profiles_of, side_roles

_Columns = Mapping[str, tuple[str, ...]]


@dataclass(frozen=True)
class Placed:
    track: Track
    register: Table
    roles: Mapping[str, Role]


def _scene(cells: pl.DataFrame, lines: frozenset[str] | None = None) -> Scene:
    """A position of 45,000 could pass for a spreadsheet's date, so only written ones are dates."""
    columns = [c for c in profiles_of(cells) if c.is_amount or not date_likeness(c)]
    return Scene(columns, (), lines=lines)


def _recognised(
    table: Table, stated: Mapping[str, str], lines: frozenset[str] | None = None
) -> tuple[_Columns, dict[str, Role]]:
    """The roles of a table of segments; or, given the segments' `lines`, of defects."""
    scene = _scene(table.cells, lines)
    found = side_roles(table, SEGMENTS if lines is None else DEFECTS, stated, scene)
    for role in ("segment_line", "from", "to") if lines is None else ("line", "position"):
        if role not in found:
            raise InputError(
                f'{table.name} needs a column "{role.removeprefix("segment_")}". Name it with '
                f"--col {role}=COLUMN. Its columns are {quoted(table.cells.columns, 30)}."
            )
    return (
        {role.removeprefix("segment_"): best.column.columns for role, (best, *_) in found.items()},
        {role: Role(best.column.name, best.reasons) for role, (best, *_) in found.items()},
    )


def position_header(log: Log, stated: Mapping[str, str]) -> str:
    table = Table(log.name, log.cells, log.orders)
    known = {"position": DEFECTS["position"]}
    usable = {role: name for role, name in stated.items() if has_columns(log.cells.columns, name)}
    found = side_roles(table, known, usable, _scene(log.cells))
    return found["position"][0].column.name if found else ""


def _texts(table: Table, columns: _Columns) -> pl.DataFrame:
    """Line, direction and priority as written, and the first two as keys."""
    texts = table.origin.select("file", "row").with_columns(
        **{
            role: pl.concat_str(
                [pl.lit(as_text(table.cells[name])) for name in columns[role]],
                separator=" ",
                ignore_nulls=True,
            ).replace("", None)
            if role in columns
            else pl.lit(None, pl.String)
            for role in ("line", "direction", "priority")
        }
    )
    return texts.with_columns(
        route=pl.col("line").str.to_lowercase(),
        way=pl.col("direction").str.to_lowercase().fill_null(""),
    )


def place(orders: pl.DataFrame, read: Log, settings: ReadSettings) -> Placed:
    register = read_table(settings.segments, encoding=settings.encoding)
    log = Table(read.name, read.cells, orders.select("file", "row", "fault"), decimal=".")
    # A line or direction named for the defects serves the segments too, if they have its columns.
    alike = {
        f"segment_{role}": settings.col[role]
        for role in ("line", "direction")
        if role in settings.col and has_columns(register.cells.columns, settings.col[role])
    }
    of_segments, segment_roles = _recognised(register, {**alike, **settings.col})
    written = _texts(register, of_segments)
    of_defects, defect_roles = _recognised(
        log, settings.col, frozenset(written["route"].drop_nulls())
    )
    positions: dict[str, pl.Series] = {}
    named: dict[str, str] = (
        {settings.position_unit: "--position-unit"} if settings.position_unit else {}
    )
    columns = [
        (register, "from", of_segments["from"][0]),
        (register, "to", of_segments["to"][0]),
        (log, "position", of_defects["position"][0]),
    ]
    length = settings.marker_length or marker_length(
        [table.cells[name] for table, _, name in columns]
    )
    for table, role, column in columns:
        positions[role], found = parse_positions(table, column, settings.decimal, length)
        named = found | named
        if table is register:
            refuse(
                table,
                positions[role].is_null(),
                table.cells[column],
                f'"{{}}" is not a position for {role}',
            )
    if len(named) > 1:
        raise InputError(
            "The positions mix units: "
            f"{listing(f'{unit} ({where})' for unit, where in named.items())}. Convert them all "
            "to one."
        )
    segments = written.with_columns(
        start=pl.min_horizontal(positions["from"], positions["to"]),
        stop=pl.max_horizontal(positions["from"], positions["to"]),
    )
    refuse(
        register,
        segments["line"].is_null() | (segments["start"] == segments["stop"]),
        segments["line"],
        "the segment has no line or no length",
    )
    segments = segments.with_columns(
        asset=_names(register, segments), length=pl.col("stop") - pl.col("start")
    )
    defects = (
        _texts(log, of_defects)
        .with_columns(orders["id"], orders["time"], position=positions["position"])
        .with_row_index("place")
    )
    cells = register.cells.drop("asset", strict=False).insert_column(0, segments["asset"])
    return Placed(
        Track(segments, _locate(defects, segments), next(iter(named), "")),
        replace(register, cells=cells),
        {**defect_roles, **segment_roles},
    )


def _names(register: Table, segments: pl.DataFrame) -> pl.Series:
    for column in register.cells:
        if (
            key(column.name) in ("segment", "segmentid", "asset", "id", "name")
            and column.null_count() == 0
            and column.is_unique().all()
        ):
            return as_text(column)
    ends = as_text(segments["start"].round(6)) + "–" + as_text(segments["stop"].round(6))
    names = segments["line"] + " " + (segments["direction"] + " ").fill_null("") + ends
    return (names + " (row " + as_text(segments["row"]) + ")").zip_with(
        names.is_duplicated(), names
    )


def _locate(defects: pl.DataFrame, segments: pl.DataFrame) -> pl.DataFrame:
    """A sorted join to the last segment that starts at or before each position."""
    lane = ("route", "way")
    ordered = segments.sort("start", "stop", "row").with_columns(
        reach=pl.col("stop").cum_max().over(lane)
    )
    # Past the end of a segment that lies inside another, the outer one holds.
    ordered = ordered.select(
        *lane,
        "start",
        "stop",
        "asset",
        "reach",
        outer=pl.when(pl.col("stop") == pl.col("reach")).then("asset").forward_fill().over(lane),
    )
    lanes = segments.select(lane).unique()
    suits = (pl.col("own") == pl.col("way")) | (pl.col("own") == "") | (pl.col("way") == "")
    tries = (
        defects.select("place", "route", "position", own="way")
        .drop_nulls()
        .join(lanes, on="route")
        .filter(suits)
        .sort("position")
    )
    hits = (
        tries.join_asof(
            ordered, left_on="position", right_on="start", by=lane, check_sortedness=False
        )
        .filter(pl.col("position") < pl.col("reach"))
        .with_columns(
            asset=pl.when(pl.col("position") < pl.col("stop")).then("asset").otherwise("outer"),
            exact=pl.col("own") == pl.col("way"),
        )
    )
    if hits["place"].is_duplicated().any():
        hits = hits.filter(pl.col("exact") == pl.col("exact").max().over("place"))
    unsure = hits["place"].is_duplicated()
    extent = segments.group_by("route").agg(first=pl.min("start"), last=pl.max("stop"))
    found = defects.join(
        hits.filter(~unsure).select("place", "asset"), on="place", how="left", maintain_order="left"
    ).join(extent, on="route", how="left", maintain_order="left")
    reasons = {
        "no readable position": pl.col("position").is_null(),
        "its line is not among the segments": pl.col("first").is_null(),
        "off the end of the line": ~pl.col("position").is_between("first", "last", closed="left"),
        "no direction, and several tracks lie there": pl.col("place").is_in(
            hits["place"].filter(unsure).implode()
        ),
        "in a gap between segments": pl.col("place").is_in(tries["place"].implode()),
        "its direction is not among the segments": pl.lit(True),
    }
    reason = pl.coalesce(pl.when(test).then(pl.lit(text)) for text, test in reasons.items())
    return found.with_columns(reason=pl.when(pl.col("asset").is_null()).then(reason)).drop(
        "first", "last", "route", "way"
    )


def drop_unplaced(funnel: Funnel, track: Track, name: str) -> None:
    """Rows that share an id on one line are one defect, dated from the first."""
    if track.defects["asset"].null_count() == track.defects.height:
        raise InputError(
            f"No defect of {name} fits a segment (the first: {track.defects['reason'][0]}). Check "
            "that both files name the lines alike, and use one unit."
        )
    numbered = (
        funnel.orders.with_columns(
            route=track.defects["line"].str.to_lowercase().gather(funnel.orders["line"])
        )
        .drop_nulls("id")
        .select("id", "route", "time", "line")
        .sort("time", "line", nulls_last=True)
    )
    funnel.drop(
        "re-inspection of a known defect",
        pl.col("line").is_in(
            numbered.filter(~pl.struct("id", "route").is_first_distinct())["line"].implode()
        ),
    )
    funnel.drop(
        "fits no segment",
        pl.col("asset").is_null(),
        "fits no segment: " + pl.lit(track.defects["reason"]).gather("line"),
    )
