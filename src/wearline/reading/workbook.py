"""Excel and OpenDocument workbooks."""

import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree

from wearline.errors import InputError
from wearline.reading.sheets import Block, Sheet, Wanted, main_tables
from wearline.reading.table import Table


def read_workbook(data: bytes, name: str, sheet: Wanted) -> list[Table]:
    try:
        sheets = _sheets(data, sheet if isinstance(sheet, str) else None)
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # A panic in the Rust reader is no Exception.
        raise InputError(
            f"{name} cannot be opened as a workbook ({error}). It may be damaged or have a "
            "password. Open it in your spreadsheet program and save it again."
        ) from None
    return main_tables(sheets, name, sheet)


def _sheets(data: bytes, wanted: str | None) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    pivots = _pivots(data) if wanted is None else {}
    sheets = []
    for facts in book.sheets_metadata:
        sheet = Sheet(facts.name)
        sheets.append(sheet)
        if facts.typ != SheetTypeEnum.WorkSheet:
            sheet.aside = "a chart" if facts.typ == SheetTypeEnum.ChartSheet else "no table"
        elif wanted is None or wanted.casefold() == facts.name.casefold():
            cells = book.get_sheet_by_name(facts.name)
            sheet.grid = [list(row) for row in cells.to_python(skip_empty_area=False)]
            sheet.merged = [(*first, *last) for first, last in cells.merged_cell_ranges or ()]
            if facts.visible != SheetVisibleEnum.Visible:
                sheet.aside = "hidden"
            elif facts.name in pivots:
                _clear_pivots(sheet, pivots[facts.name])
    return sheets


def _clear_pivots(sheet: Sheet, blocks: list[Block]) -> None:
    """A pivot table may stand beside the log itself."""
    kept = [list(row) for row in sheet.grid]
    for top, left, bottom, right in blocks:
        for row in kept[top : bottom + 1]:
            row[left : right + 1] = [""] * len(row[left : right + 1])
    # Its filters and a title stand outside its own range.
    if sum(map(any, kept)) > 5:
        sheet.grid = kept
    else:
        sheet.aside = "a pivot table"


def _pivots(data: bytes) -> dict[str, list[Block]]:
    """Where an xlsx file has pivot tables, by sheet."""
    if not data.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = set(archive.namelist())
        if "xl/workbook.xml" not in members or not any("pivotTable" in m for m in members):
            return {}

        def linked(part: str) -> dict[str, str]:
            folder, file = posixpath.split(part)
            listed = f"{folder}/_rels/{file}.rels"
            links = ElementTree.fromstring(archive.read(listed)) if listed in members else ()
            targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
            return {
                n: posixpath.normpath(posixpath.join(folder, target)).lstrip("/")
                for n, target in targets.items()
            }

        parts = linked("xl/workbook.xml")
        found: dict[str, list[Block]] = {}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(
            ".//{*}sheet"
        ):
            link = next(value for name, value in sheet.items() if name.endswith("}id"))
            for part in linked(parts.get(link, "")).values():
                if "pivotTable" in part and part in members:
                    for place in ElementTree.fromstring(archive.read(part)).iterfind("{*}location"):
                        found.setdefault(sheet.attrib["name"], []).append(
                            _block(place.attrib["ref"])
                        )
    return found


def _block(reference: str) -> Block:
    corners = [
        (int(row) - 1, sum((ord(c) - 64) * 26**n for n, c in enumerate(letters[::-1])) - 1)
        for letters, row in re.findall(r"([A-Z]+)\$?(\d+)", reference)
    ]
    return (*corners[0], *corners[-1])
