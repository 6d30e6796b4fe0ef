"""Any Result as terminal text, JSON, CSV, Excel, HTML or an image."""

from pathlib import Path

from wearline.base.files import write_whole
from wearline.base.progress import step
from wearline.base.words import listing
from wearline.errors import InputError
from wearline.render.data import to_csv, to_json
from wearline.result import Result

__all__ = ["FORMATS", "check_format", "save", "to_bytes", "to_json", "to_notebook"]
FORMATS = (".html", ".xlsx", ".csv", ".json", ".svg", ".png")


def check_format(path: Path) -> str:
    suffix = ".html" if path.suffix.lower() == ".htm" else path.suffix.lower()
    if suffix not in FORMATS:
        raise InputError(f"{path.name}: the name must end in one of {listing(FORMATS, 6)}.")
    return suffix


def save(result: Result, path: Path, *, table: str | None = None, chart: int = 1) -> Path:
    suffix = check_format(path)
    step(f"Writing {path.name}")
    if suffix == ".html" and result._annex:
        from wearline.render.page import to_html

        annex = path.with_stem(f"{path.stem}-studies")
        write_whole(path, to_html(result, annex.name).encode())
        write_whole(annex, to_html(result._annex).encode())
        return path
    write_whole(path, to_bytes(result, suffix, table=table, chart=chart))
    return path


def to_bytes(
    result: Result, suffix: str, *, table: str | None = None, chart: int = 1, flags: bool = True
) -> bytes:
    if suffix == ".json":
        return to_json(result).encode()
    if suffix == ".csv":
        return to_csv(result, table)
    if suffix == ".xlsx":
        from wearline.render.excel import to_excel

        return to_excel(result)
    if suffix == ".html":
        from wearline.render.page import to_html

        return to_html(result, flags=flags).encode()
    from wearline.render.images import to_image

    if not 1 <= chart <= len(result.charts):
        titles = [f"{n} ({c.title})" for n, c in enumerate(result.charts, 1)]
        raise InputError(
            f"--chart: the charts are {listing(titles, 40)}."
            if titles
            else "This result has no chart. Write .html, .xlsx, .csv or .json instead."
        )
    return to_image(result.charts[chart - 1], suffix)


def to_notebook(result: Result) -> str:
    from wearline.render.page import to_fragment

    return to_fragment(result)
