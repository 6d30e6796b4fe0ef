"""Delimited text: its encoding, its separator and its rows."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import polars as pl

from wearline.base import limits
from wearline.base.facts import Doubt
from wearline.errors import InputError
from wearline.reading.archives import line_breaks
from wearline.reading.doubts import DamagedCharacters, GuessedEncoding
from wearline.reading.table import (
    HEADER_SEARCH_ROWS,
    NoTableError,
    Table,
    build,
    header_index,
    no_header,
)

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp850",
    "cp932",
    "cp949",
    "gbk",
    "cp950",
    "cp1256",
    "mac_roman",
]
_WESTERN = frozenset("àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ°ºª€£§µ±²³½¼×–—‘’“”«»¿¡…•®©\xa0")
_SEPARATORS = ("\t", ";", "|", ",")
_SAMPLE_BYTES = 1 << 18


def to_utf8(data: bytes, name: str, encoding: str | None) -> tuple[bytes, list[Doubt]]:
    """The file as UTF-8, and a note where its encoding had to be guessed."""
    notes: list[Doubt] = []
    encoding = next((codec for bom, codec in _BOMS if data.startswith(bom)), encoding)
    if encoding is None:
        head = data[:4096]
        if 3 * head.count(0) > len(head):
            encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        elif _is_binary(head):
            raise _not_a_table(name)
        elif data.isascii() or _is_utf8(data):
            return data, []
        elif _is_mostly_utf8(data):
            return data.decode(errors="replace").encode(), [DamagedCharacters(name)]
        else:
            encoding = _code_page(data)
            notes.append(GuessedEncoding(name, encoding))
    try:
        data = data.decode(encoding).lstrip("\ufeff").encode()
    except LookupError:
        raise InputError(f'--encoding: "{encoding}" is unknown. Try utf-8 or cp1252.') from None
    except UnicodeError:
        raise InputError(
            f"{name} is not valid {encoding} text. Name its encoding with --encoding, "
            "or save it again as UTF-8."
        ) from None
    if _is_binary(data[:4096]):
        raise _not_a_table(name)
    return data, notes


def _not_a_table(name: str) -> InputError:
    return NoTableError(f"{name} is not a table. Export the log as CSV, Excel or Parquet.")


def _is_binary(head: bytes) -> bool:
    return 50 * len(re.findall(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]", head)) > len(head)


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _is_mostly_utf8(data: bytes) -> bool:
    text = data[: 1 << 22].decode(errors="replace")
    return len(re.findall(r"[^\0-\x7f]", text)) > 5 * text.count("�")


def _code_page(data: bytes) -> str:
    lines = islice(re.finditer(rb"[ -~]{0,40}[\x80-\xff][^\n]{0,80}", data[: 1 << 22]), 500)
    sample = b"\n".join(match[0] for match in lines)
    # Statistical detection wavers on a few accents, and Western Windows is by far the commonest.
    western = sample.decode("cp1252", "replace").lower()
    if {c for c in western if not c.isascii()} <= _WESTERN and not re.search("[^\0-~]{4}", western):
        return "cp1252"
    import charset_normalizer

    best = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"


def read_delimited(data: bytes, name: str) -> Table:
    data = data.rstrip(b"\x1a\0")
    if b"\r" in data:
        data = re.sub(rb"\r+\n", b"\n", data) if b"\r\r\n" in data else data.replace(b"\r\n", b"\n")
        data = data.replace(b"\r", b"\n")
    if not data or data.isspace():
        raise InputError(f"{name} is empty. Export the log again, with its header row.")
    # At its own limit, the csv module would give up on a long cell before ours is reached.
    csv.field_size_limit(max(csv.field_size_limit(), min(len(data), 2**31 - 1)))
    lines = data[:_SAMPLE_BYTES].decode(errors="ignore").split("\n")[: 8 * HEADER_SEARCH_ROWS]
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" "))
    separator = declared[1] if declared else _separator(lines)
    records = list(_records(["" if _is_remark(line) else line for line in lines], separator))
    sample = [cells for _, cells in records]
    limits.COLUMNS.check(max(len(row) for row in sample[:HEADER_SEARCH_ROWS]), f"{name} has")
    found = header_index(sample)
    if found is None:
        raise no_header(name)
    top = records[found][0]
    start = sum(len(line.encode()) + 1 for line in lines[:top])
    header, body, rows, faults = _read_fast(data[start:], separator, top) or _read_carefully(
        data[start:].decode().split("\n"), separator, top
    )
    titles = [cells for row in sample[:found] if (cells := [cell for cell in row if cell.strip()])]
    table = build(name, header, body, rows, faults, titles)
    return replace(table, decimal="." if separator == "," else None)


def _is_remark(line: str) -> bool:
    return line.startswith(("sep=", '"sep=')) or bool(re.match(r"# +[^\W\d]", line))


def _split(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return line.split(separator)


def _separator(lines: Sequence[str]) -> str:
    """The separator that gives a header, and the most rows of that header's width."""

    def agreement(separator: str) -> tuple[bool, float, int]:
        kept = [line for line in lines if line.strip() and not _is_remark(line)]
        rows = [cells for _, cells in _records(kept, separator)]
        top = header_index(rows)
        if top is None or len(rows[top]) < 2:
            return False, 0, 0
        widths = Counter(len(row) for row in rows[top + 1 :])
        width = len(rows[top])
        share = (widths[width] + widths[width + 1] / 2) / len(rows)
        return True, round(share * min(width, 6), 1), width

    best = max(_SEPARATORS, key=agreement)
    # One column: a comma in it can only be part of a number.
    return best if agreement(best)[0] else "\t"


Rows = tuple[list[str], pl.DataFrame, pl.Series, pl.Series | None]


def _read_fast(data: bytes, separator: str, top: int) -> Rows | None:
    """Polars reads a well-formed file, in which a row is a line."""
    if not separator.isascii() or f'{separator} "'.encode() in data[:_SAMPLE_BYTES]:
        return None
    try:
        frame = pl.read_csv(data, has_header=False, separator=separator, infer_schema=False)
    except pl.exceptions.PolarsError:
        return None
    if frame.height != line_breaks(data) + (not data.endswith(b"\n")):
        return None
    header = [cell or "" for cell in frame.row(0)]
    # Columns in unlike chunks would be copied again at every step.
    frame = frame.rechunk()
    return header, frame[1:], pl.int_range(top + 2, top + 1 + frame.height, eager=True), None


def _read_carefully(lines: list[str], separator: str, top: int) -> Rows:
    """Row by row, for cells with line breaks, stray quotes and rows with too many cells."""
    records = _records(lines, separator)
    _, header = next(records)
    width = len(header)
    schema = {str(position): pl.String for position in range(width)}
    blocks, numbers, faults = [pl.DataFrame(schema=schema)], [], []
    while batch := list(islice(records, 50_000)):
        numbers += [top + 1 + line for line, _ in batch]
        faults += [
            "more cells than the header has, probably from a stray separator"
            if any(cell.strip() for cell in cells[width:])
            else None
            for _, cells in batch
        ]
        padded = [(cells + [""] * width)[:width] for _, cells in batch]
        blocks.append(pl.DataFrame(list(zip(*padded, strict=True)), schema=schema, orient="col"))
    return (
        header,
        pl.concat(blocks),
        pl.Series(numbers, dtype=pl.Int64),
        pl.Series(faults, dtype=pl.String),
    )


def _records(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    index, width = 0, None
    while index < len(lines):
        line, used = lines[index], 1
        if '"' not in line:
            cells = line.split(separator)
        else:
            cells, used = _quoted_record(lines, index, separator, width)
        width = width or len(cells)
        yield index, cells
        index += used


def _quoted_record(
    lines: list[str], index: int, separator: str, width: int | None
) -> tuple[list[str], int]:
    following = (lines[at] + "\n" for at in range(index, min(index + 500, len(lines))))
    reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        cells = next(reader)
    except csv.Error:
        cells = _split(lines[index], separator)
        return cells if len(cells) == width else lines[index].split(separator), 1
    taken = lines[index : index + reader.line_num]
    # A quote that was never closed must not swallow whole rows into one cell.
    whole = all(line.count(separator) >= (width or 0) - 1 > 0 for line in taken)
    alike = len({(line[:1].isdigit(), line[:1].isalpha()) for line in taken}) == 1
    if len(taken) > 1 and whole and alike:
        return lines[index].split(separator), 1
    return cells, len(taken)
