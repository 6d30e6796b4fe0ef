"""The parts of a page that are too many, or too fiddly, for a template."""

from collections.abc import Callable, Sequence
from html import escape

import polars as pl
from markupsafe import Markup

from wearline.render.cells import Shown
from wearline.result import View

_ARROWS = {"high": " ▲", "low": " ▼"}


def table_rows(view: View, columns: Sequence[Shown], link: Callable[[str], str] | None) -> Markup:
    return Markup("\n".join(f"<tr>{cells}</tr>" for cells in row_cells(view, columns, link)))


def row_cells(
    view: View, columns: Sequence[Shown], link: Callable[[str], str] | None
) -> list[Markup]:
    """Each row's cells. `link` gives the attributes of a link to an asset.

    A column `href NAME` holds the addresses to which that column's cells lead.
    """
    rows = view.rows.head(len(columns[0].cells))
    cells = [_cells(rows, column, link) for column in columns]
    return [Markup("".join(row)) for row in zip(*cells, strict=True)]


def _cells(rows: pl.DataFrame, shown: Shown, link: Callable[[str], str] | None) -> list[str]:
    column = shown.column
    safe = {text: escape(text) for text in set(shown.cells)}
    texts = [safe[text] for text in shown.cells]
    if column.kind == "verdict":
        return [
            f'<td><span class="verdict" data-verdict="{text}">{text}</span></td>' for text in texts
        ]
    marks = rows[f"mark {column.name}"].to_list() if column.kind == "marked" else []
    if marks:
        texts = [text + _ARROWS.get(mark, "") for text, mark in zip(texts, marks, strict=True)]
    if f"href {column.name}" in rows.columns:
        pairs = zip(texts, rows[f"href {column.name}"], strict=True)
        texts = [
            f'<a href="{escape(to)}">{text}</a>' if to and text else text for text, to in pairs
        ]
    elif link and column.name == "asset" and column.label == "Asset":
        texts = [
            f"<a {link(name)}>{text}</a>" for text, name in zip(texts, rows["asset"], strict=True)
        ]
    if marks:
        return [
            f'<td class="n period {mark or ""}">{text}</td>'
            for text, mark in zip(texts, marks, strict=True)
        ]
    opening = (
        '<td class="n">'
        if shown.numeric
        else '<td class="when">'
        if column.kind == "moment"
        else "<td>"
    )
    return [f"{opening}{text}</td>" for text in texts]


def spark(values: Sequence[float | None]) -> Markup:
    """A small line from zero up, broken where a value is unknown."""
    top = max((value for value in values if value), default=1)
    step, path, pen = 96 / max(len(values) - 1, 1), "", "M"
    for n, value in enumerate(values):
        if value is not None:
            path += f"{pen}{2 + n * step:.1f} {28 - 26 * value / top:.1f}"
        pen = "M" if value is None else "L"
    return Markup(
        f'<svg class="spark" viewBox="0 0 100 30" aria-hidden="true"><path d="{path}"/></svg>'
    )
