"""A workbook: the findings, then a sheet a table. Text is written as text, never as a formula."""

import io
import re
from collections.abc import Sequence
from datetime import date
from typing import Any

import polars as pl
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from wearline.result import Ledger, Result

_SHEET_ROWS = 1_048_575


def to_excel(result: Result) -> bytes:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"constant_memory": True}) as book:
        styles = {
            "head": book.add_format({"bold": True, "bottom": 1}),
            "wrap": book.add_format({"text_wrap": True, "valign": "top"}),
            "money": book.add_format({"num_format": "#,##0"}),
            "factor": book.add_format({"num_format": "0.0000"}),
            "date": book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
        }
        sheet = book.add_worksheet("findings")
        sheet.set_column(0, 0, 10, styles["wrap"])
        sheet.set_column(1, 1, 120, styles["wrap"])
        lines: list[tuple[str, str]] = [("", result.title), ("", result._subtitle)]
        lines += [(f.level, f.text) for part in (result, *result._sections) for f in part.findings]
        lines += [("warning", warning) for warning in result.warnings]
        if result._unit:
            lines.append(
                ("unit", f"Durations are in {'hours' if result._unit == 'h' else result._unit}.")
            )
        for row, line in enumerate(lines):
            for column, text in enumerate(line):
                sheet.write_string(row, column, text, styles["wrap" if row else "head"])
        taken = {"findings", "history"}
        if result._ledgers:
            _write_ledgers(book, result._ledgers, taken, styles)
        for name, table in result.tables.items():
            for first in range(0, max(table.height, 1), _SHEET_ROWS):
                _write(
                    book.add_worksheet(_sheet_name(name, taken)),
                    table.slice(first, _SHEET_ROWS),
                    styles,
                )
    return buffer.getvalue()


def _write_ledgers(
    book: Any, ledgers: Sequence[Ledger], taken: set[str], styles: dict[str, Any]
) -> None:
    """A sheet a ledger, with live formulas, and a summary. Each formula also holds its value."""
    summary = book.add_worksheet(_sheet_name("present values", taken))
    summary.set_column(0, 1, 24)
    for column, text in enumerate(("case", "present value")):
        summary.write_string(0, column, text, styles["head"])
    for place, ledger in enumerate(ledgers, 1):
        sheet, flows = book.add_worksheet(_sheet_name(f"cash {ledger.name}", taken)), ledger.flows
        last, total, factor, worth = (xl_col_to_name(flows.width + n) for n in range(-1, 3))
        end, amounts = flows.height + 2, flows.drop("year").to_numpy()
        factors = (1 + ledger.rate) ** -flows["year"].to_numpy().astype(float)
        sheet.set_column(0, flows.width + 3, 16, styles["money"])
        sheet.write_string(0, 0, "discount rate")
        sheet.write_number(0, 1, ledger.rate, styles["factor"])
        for column, text in enumerate(
            (*flows.columns, "total", "discount factor", "present value", "cumulative")
        ):
            sheet.write_string(1, column, text, styles["head"])
        worths = amounts.sum(axis=1) * factors
        for n, values in enumerate(flows.rows()):
            row = n + 3
            sheet.write_row(row - 1, 0, values)
            sheet.write_formula(
                row - 1, flows.width, f"=SUM(B{row}:{last}{row})", styles["money"], amounts[n].sum()
            )
            sheet.write_formula(
                row - 1, flows.width + 1, f"=1/(1+$B$1)^A{row}", styles["factor"], factors[n]
            )
            sheet.write_formula(
                row - 1, flows.width + 2, f"={total}{row}*{factor}{row}", styles["money"], worths[n]
            )
            sheet.write_formula(
                row - 1,
                flows.width + 3,
                f"=SUM({worth}$3:{worth}{row})",
                styles["money"],
                worths[: n + 1].sum(),
            )
        sheet.write_string(end, 0, "present value", styles["head"])
        for column, value in enumerate((*(factors @ amounts), worths.sum()), 1):
            name = xl_col_to_name(column)
            sheet.write_formula(
                end,
                column,
                f"=SUMPRODUCT({name}3:{name}{end},{factor}3:{factor}{end})",
                styles["money"],
                value,
            )
        summary.write_string(place, 0, ledger.name)
        summary.write_formula(
            place, 1, f"='{sheet.name}'!{total}{end + 1}", styles["money"], worths.sum()
        )


def _sheet_name(name: str, taken: set[str]) -> str:
    base = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", name)
    chosen, copies = base[:31], 1
    while chosen.lower() in taken:
        copies += 1
        chosen = f"{base[:26]} {copies}"
    taken.add(chosen.lower())
    return chosen


def _write(sheet: Any, table: pl.DataFrame, styles: dict[str, Any]) -> None:
    for column, cells in enumerate(table):
        longest = (
            max((len(text) for text in cells.drop_nulls().head(100)), default=0)
            if cells.dtype == pl.String
            else 0
        )
        sheet.set_column(
            column,
            column,
            min(max(len(cells.name) + 4, longest + 1, 17 if cells.dtype.is_temporal() else 11), 60),
        )
        sheet.write_string(0, column, cells.name, styles["head"])
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, table.height, max(table.width - 1, 0))
    for row, values in enumerate(table.iter_rows(), 1):
        for column, value in enumerate(values):
            if isinstance(value, str):
                # XlsxWriter would pass <r>…</r> through as markup.
                if value.startswith("<r>") and value.endswith("</r>"):
                    sheet.write_rich_string(row, column, value[:1], value[1:2], value[2:])
                else:
                    sheet.write_string(row, column, value)
            elif isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif isinstance(value, date):
                sheet.write_datetime(row, column, value, styles["date"])
            elif value is not None:
                sheet.write_number(row, column, value)
