"""How a log is read and cleaned. The flags and the study file both come from this model."""

import tomllib
from collections.abc import Mapping
from datetime import date, timedelta
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, field_validator

from wearline.base import limits
from wearline.base.commands import COMMANDS
from wearline.base.settings import PAIRS, STRICT, Duration, Names
from wearline.base.words import suggestion
from wearline.errors import InputError
from wearline.recognition.shapes import Shape

SIDE_TABLES = ("assets", "segments", "aliases", "install_dates", "movements", "meters", "terms")
FILES = (*SIDE_TABLES, "preventive_log")
Unit = Literal["s", "min", "h", "d"]
File = Annotated[Any, "FILE"]


def _option(description: str, default: Any = None, **limits: Any) -> Any:
    return Field(default, description=description, **limits)


class ReadSettings(BaseModel):
    model_config = STRICT

    assets: File = _option(
        "The asset register: attributes, install dates, assets that never failed."
    )
    col: Annotated[Mapping[str, str], PAIRS] = _option(
        "ROLE=COLUMN names a column's role; A+B joins two.", {}
    )
    failure: Names | None = _option('Work types that are failures: "CM,EM", or a prefix, "E*".')
    preventive: Names | None = _option("Work types that are preventive.")
    preventive_log: File = _option("A second log, whose rows are all preventive work.")
    rows: Shape | None = _option("What a row is (default: as its values show).")
    span: Literal["downtime", "lead-time"] | None = _option(
        "What the time from an order's start to its end is (default: downtime, if believable)."
    )
    cancelled: Names | None = _option(
        "More statuses that mean an order was not carried out, or none."
    )
    keep_cancelled: bool = _option("Keep cancelled orders.", False)
    date_order: Literal["dmy", "mdy", "ymd"] | None = _option("The order within a date.")
    decimal: Literal[".", ","] | None = _option("The decimal mark.")
    encoding: str | None = _option("The text encoding, such as cp1252.")
    sheet: str | None = _option("Read only this sheet of a workbook.")
    query: str | None = _option("With a database URL in place of a file: the SELECT to read.")
    downtime_unit: Unit | None = _option("The unit of the downtime column.")
    delay_unit: Unit | None = _option("The unit of the delay column.")
    unit: str | None = _option("The unit of usage, or of an age or life table, such as h or km.")
    from_: str | date | None = _option("The first day of observation.")
    until: str | date | None = _option("The last day of observation.")
    window: Literal["auto", "log", "records"] = _option(
        "Observe each asset when it seems to have been there, over the whole log, or over its own "
        "records.",
        "auto",
    )
    usage: str | None = _option(
        "A register column of usage a year or day, to count in place of time."
    )
    meters: File = _option("A table of asset, time and reading, to count usage in place of time.")
    where: Annotated[Mapping[str, Names], PAIRS] = _option(
        "COLUMN=VALUE keeps only those rows or assets.", {}
    )
    min_outage: Duration | None = _option("Drop failures with a shorter outage, such as 4min.")
    merge_within: Duration | None = _option(
        "Make one event of repeat calls this close, such as 1h."
    )
    exclude: Names | None = _option("Keyword classes to leave out: external, no-fault-found.")
    keywords: Annotated[Mapping[str, Names], PAIRS] = _option(
        "A class and its words, such as weather=snow,ice.", {}
    )
    terms: File = _option("A table of term, type and name, which overrules how the texts are read.")
    group: Names | None = _option("The groups that the next three limits count (default: --by).")
    min_assets: int | None = _option("Keep groups with at least this many assets.", ge=1)
    min_failures: int | None = _option("Keep groups with at least this many failures.", ge=1)
    top: int | None = _option("Keep this many groups, those with most failures.", ge=1)
    aliases: File = _option("A table that maps locations or old names to assets.")
    install_dates: File = _option("A table of approximate install dates, such as by manufacturer.")
    movements: File = _option("A table of part, location and date, for rotable parts.")
    segments: File = _option("For track, pipe or cable: the segments on which defects are placed.")
    position_unit: Literal["ft", "m", "km", "mi"] | None = _option(
        "The unit of positions that name none."
    )
    marker_length: float | None = _option(
        "What one marker is in 123+45 (default: 100, or 1000 for 12+345).", gt=0
    )

    @field_validator("min_outage", "merge_within")
    @classmethod
    def _as_typed(cls, value: Duration | None) -> Duration | None:
        """Study files and workspaces hold a duration as it is typed."""
        return f"{value.total_seconds()}s" if isinstance(value, timedelta) else value


def parse_toml(text: str, name: object) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{name} is not valid TOML: {error}.") from None


def load_toml(path: str | PathLike[str]) -> dict[str, Any]:
    try:
        limits.FILE.check(Path(path).stat().st_size / 1e6, f"{path} is")
        return parse_toml(Path(path).read_text(encoding="utf-8-sig"), path)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except UnicodeError as error:
        raise InputError(f"{path} is not valid TOML in UTF-8: {error}.") from None


def load_study(path: str | PathLike[str]) -> tuple[dict[str, Any], dict[str, Any]]:
    """A study file's reading settings, and its sections for the analyses."""
    study = load_toml(path)
    if study.pop("format", 1) != 1:
        raise InputError(f"{path} was written by a newer Wearline. Upgrade to read it.")
    for written, field in (("columns", "col"), ("from", "from_")):
        if written in study:
            study[field] = study.pop(written)
    for name in FILES:
        if isinstance(study.get(name), str):
            study[name] = Path(path).parent / study[name]
    own = ReadSettings.model_fields
    sections = {k: v for k, v in study.items() if isinstance(v, dict) and k not in own}
    known = [*COMMANDS, "mimic"]
    for name in sections.keys() - set(known):
        raise InputError(
            f"{path}: there is no section [{name}].{suggestion(name, [*known, 'columns'])}"
        )
    return {k: v for k, v in study.items() if k not in sections}, sections


def study_text(settings: ReadSettings, sections: Mapping[str, Any], folder: Path) -> str:
    """The study file that repeats these choices from within `folder`."""
    import tomli_w

    study: dict[str, Any] = {"format": 1}
    for name, value in settings:
        if value is None or (
            name not in FILES and value == ReadSettings.model_fields[name].default
        ):
            continue
        if name in FILES:
            if not isinstance(value, str | PathLike):
                continue
            file = Path(value).resolve()
            inside = file.is_relative_to(folder.resolve())
            value = (file.relative_to(folder.resolve()) if inside else file).as_posix()
        study[{"col": "columns", "from_": "from"}.get(name, name)] = value
    heading = "# How Wearline reads this log. Use it with --config; flags override it.\n"
    return heading + tomli_w.dumps({**study, **sections})
