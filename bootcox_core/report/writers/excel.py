"""Tables as an Excel workbook. Text is always written as text, and numbers as numbers."""

import io
import math
from collections.abc import Mapping
from typing import Any

import pandas as pd
import xlsxwriter

from bootcox_core.base import formatting
from bootcox_core.figures.style import printable
from bootcox_core.report.document import Cell, Table

_WIDEST = 70  # characters
_LINE = 15.5  # points


def workbook(sheets: Mapping[str, Table | pd.DataFrame]) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        for name, table in sheets.items():
            write = _write_table if isinstance(table, Table) else _write_frame
            write(book, book.add_worksheet(name), table)
    return content.getvalue()


def _write_table(book: Any, sheet: Any, table: Table) -> None:
    def look(**properties: object) -> Any:
        # The text format keeps a name such as "=A1" from turning into a formula when edited.
        return book.add_format({"num_format": "@", "valign": "top", **properties})

    words = look(text_wrap=1)
    member = look(text_wrap=1, indent=1, align="left")
    figures = look(align="right")
    counts, raised = look(num_format="#,##0"), book.add_format({"font_script": 1})
    _write_text(sheet, 0, 0, table.caption, look(bold=True))
    for column, name in enumerate(table.header):
        side = "left" if column < table.text_columns else "right"
        _write_text(sheet, 1, column, name, look(bold=1, top=1, bottom=1, text_wrap=1, align=side))
        texts = [row.cells[column].text for row in table.rows if column < len(row.cells)]
        longest = max(map(len, [*name.split("\n"), *texts]))
        sheet.set_column(column, column, min(longest + 3, _WIDEST))
    # LibreOffice does not fit a frozen row to its text.
    sheet.set_row(
        1, _LINE * max(name.count("\n") + 1 + len(name) // _WIDEST for name in table.header)
    )
    for line, row in enumerate(table.rows, 2):
        for column, cell in enumerate(row.cells):
            if cell.number is not None:
                sheet.write_number(line, column, cell.number, counts)
            elif cell.mark:
                sheet.write_rich_string(line, column, cell.text, raised, cell.mark, figures)
            elif column >= table.text_columns:
                _write_text(sheet, line, column, cell.text, figures)
            else:
                indented = row.kind == "member" and column == 0
                _write_text(sheet, line, column, cell.text, member if indented else words)
    for line, note in enumerate(table.footnotes, len(table.rows) + 3):
        _write_text(sheet, line, 0, _with_mark(note), None)
    sheet.freeze_panes(2, 1)


def _write_frame(book: Any, sheet: Any, frame: pd.DataFrame) -> None:
    bold, words = book.add_format({"bold": 1, "bottom": 1}), book.add_format({"num_format": "@"})
    for column, (name, values) in enumerate(frame.items()):
        _write_text(sheet, 0, column, str(name), bold)
        longest = max(len(str(name)), 10)
        for line, value in enumerate(values.tolist(), 1):
            if isinstance(value, str):
                _write_text(sheet, line, column, value, words)
                longest = max(longest, len(value))
            elif value is not None and math.isfinite(value):
                sheet.write_number(line, column, value)
            elif value is not None and math.isinf(value):  # Excel has no infinity
                _write_text(sheet, line, column, formatting.coefficient(value), words)
        sheet.set_column(column, column, min(longest + 2, _WIDEST))
    sheet.freeze_panes(1, 0)


def _write_text(sheet: Any, line: int, column: int, text: str, look: Any) -> None:
    text = printable(text)
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy such a string into the file as markup.
        sheet.write_rich_string(line, column, text[0], text[1], text[2:], *filter(None, [look]))
    elif text:
        sheet.write_string(line, column, text, look)


def _with_mark(note: Cell) -> str:
    return f"({note.mark}) {note.text}" if note.mark else note.text
