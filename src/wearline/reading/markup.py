"""The HTML, MHTML and Excel 2003 XML that maintenance systems save as `.xls`."""

import email
import email.policy
import io
import re
from contextlib import suppress
from html.parser import HTMLParser
from xml.etree import ElementTree

from wearline.base import limits
from wearline.errors import InputError
from wearline.reading.sheets import Sheet, Wanted, main_tables
from wearline.reading.table import NoTableError, Table, no_header
from wearline.reading.text import to_utf8

_MARKUP = re.compile(
    rb"\s*<(!doctype|\?xml|html|table|head|meta|body|div|style|(\w+:)?workbook|!--)", re.I
)
_MIME = re.compile(rb"(\xef\xbb\xbf)?\s*([\w-]+:.*\n(\s.*\n)*){0,12}mime-version:", re.I)
_SPREADSHEET = "urn:schemas-microsoft-com:office:spreadsheet"
_WIDEST_SPAN = 1000


def is_mime(data: bytes) -> bool:
    return bool(_MIME.match(data[:2000]))


def is_markup(data: bytes) -> bool:
    return bool(_MARKUP.match(data))


def read_mime(data: bytes, name: str, encoding: str | None) -> list[Table]:
    message = email.message_from_bytes(
        data.removeprefix(b"\xef\xbb\xbf").lstrip(), policy=email.policy.default
    )
    pages = []
    for part in message.walk():
        body = part.get_payload(decode=True)
        if part.get_content_type() == "text/html" and isinstance(body, bytes):
            pages.append(to_utf8(body, name, encoding or part.get_content_charset())[0].decode())
    return _read_html("".join(pages), name)


def read_markup(text: str, name: str, sheet: Wanted) -> list[Table]:
    if _SPREADSHEET in text[:4000] and re.search(r"<(\w+:)?Workbook\b", text[:4000]):
        return main_tables(_xml_sheets(text, name), name, sheet)
    return _read_html(text, name)


def _xml_sheets(text: str, name: str) -> list[Sheet]:
    # Programs that write this format by hand leave ampersands and control characters as they are.
    text = re.sub(r"&(?!(amp|lt|gt|quot|apos|#x?[\da-fA-F]+);)", "&amp;", text.lstrip())
    text = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", " ", text)
    sheets = [Sheet("")]
    try:
        for _, element in ElementTree.iterparse(io.StringIO(text)):
            tag = element.tag.rpartition("}")[2]
            if tag == "Row":
                _add_row(sheets[-1], element, name)
                element.clear()
            elif tag == "Visible" and "Hidden" in (element.text or ""):
                sheets[-1].aside = "hidden"
            elif tag == "PivotTable":
                sheets[-1].aside = "a pivot table"
            elif tag == "Worksheet":
                sheets[-1].title = _attribute(element, "Name") or f"sheet {len(sheets)}"
                sheets.append(Sheet(""))
    except (ElementTree.ParseError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{name} is damaged or cut short ({error}). Export it again.") from None
    return sheets[:-1]


def _attribute(element: ElementTree.Element, name: str) -> str:
    return element.get(f"{{{_SPREADSHEET}}}{name}") or element.get(name) or ""


def _add_row(sheet: Sheet, element: ElementTree.Element, name: str) -> None:
    top = max(int(_attribute(element, "Index") or 0) - 1, len(sheet.grid))
    limits.ROWS.check(top, f"{name} has")
    row: list[object] = []
    for cell in element.iterfind("{*}Cell"):
        index, across, down = (
            int(_attribute(cell, n) or 0) for n in ("Index", "MergeAcross", "MergeDown")
        )
        left = max(index - 1, len(row))
        limits.COLUMNS.check(left + across, f"{name} has")
        row += [*[""] * (left - len(row)), _value(cell.find("{*}Data")), *[""] * across]
        if across or down:
            sheet.merged.append((top, left, top + down, left + across))
    sheet.grid += [*([] for _ in range(top - len(sheet.grid))), row]


def _value(data: ElementTree.Element | None) -> object:
    if data is None:
        return ""
    text, kind = "".join(data.itertext()), _attribute(data, "Type")
    # A number with leading zeros, or too long to be exact, is a name.
    if kind == "Number" and not re.match(r"0\d|\d{16}", text):
        with suppress(ValueError):
            return float(text)
    return text.replace("T", " ").removesuffix(".000") if kind == "DateTime" else text


def _read_html(text: str, name: str) -> list[Table]:
    parser = _Tables()
    try:
        parser.feed(text)
        parser.close()
    except (AssertionError, ValueError):
        raise no_header(name) from None
    if not parser.sheets:
        raise NoTableError(
            f"{name} is a web page with no table in it. Export the log as CSV or Excel."
        )
    return main_tables(parser.sheets, name, None)


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.sheets: list[Sheet] = []
        # Each open table, with the last row down to which each of its columns is taken.
        self._open: list[tuple[Sheet, dict[int, int]]] = []
        self._cell: list[str] | None = None
        self._spans = (1, 1)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("table", "tr", "td", "th"):
            self._close_cell()
        if tag == "table":
            self.sheets.append(Sheet(f"table {len(self.sheets) + 1}"))
            self._open.append((self.sheets[-1], {}))
        elif tag == "tr" and self._open:
            self._open[-1][0].grid.append([])
        elif tag in ("td", "th") and self._open and self._open[-1][0].grid:
            spans = {k: max(int(v[:9]), 1) for k, v in attrs if v and v.isdecimal()}
            self._cell = []
            self._spans = spans.get("rowspan", 1), min(spans.get("colspan", 1), _WIDEST_SPAN)
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("table", "tr", "td", "th"):
            self._close_cell()
        if tag == "table" and self._open:
            self._open.pop()

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self._cell.append(data)

    def _close_cell(self) -> None:
        if self._cell is None:
            return
        (sheet, taken), (down, across) = self._open[-1], self._spans
        top, row = len(sheet.grid) - 1, sheet.grid[-1]
        while taken.get(len(row), -1) >= top:
            row.append("")
        left = len(row)
        row += [" ".join("".join(self._cell).split()), *[""] * (across - 1)]
        if self._spans != (1, 1):
            sheet.merged.append((top, left, top + down - 1, left + across - 1))
            taken.update(dict.fromkeys(range(left, left + across), top + down - 1))
        self._cell = None
