"""Rows for people to read, as CSV or as a workbook. Users' text stays text in both."""

import io
import math
from collections.abc import Iterable, Mapping
from datetime import date, datetime, time
from typing import Any

from theatrebench._input.display import csv_text, printable_lines

Rows = Iterable[Mapping[str, Any]]
Grid = list[list[Any]]

_WIDEST_COLUMN = 50


def grid_of(rows: Rows) -> Grid:
    """A header with every row's keys, and the rows under it."""
    listed = list(rows)
    names = list(dict.fromkeys(name for row in listed for name in row))
    return [list(map(str, names)), *([_cell(row.get(name)) for name in names] for row in listed)]


def _cell(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float) and math.isfinite(value):
        return int(value) if value.is_integer() else value
    if isinstance(value, list | tuple):
        return ", ".join(str(_cell(item)) for item in value)
    # A workbook has no time zones.
    zoned = isinstance(value, datetime | time) and value.tzinfo
    return value if isinstance(value, int | date | time | None) and not zoned else str(value)


def csv_bytes(grid: Grid) -> bytes:
    text = csv_text(grid)
    # Without the mark, Excel reads UTF-8 in the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def workbook_bytes(sheets: Mapping[str, Grid]) -> bytes:
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, grid in sheets.items():
        sheet = book.create_sheet(title)
        for row, values in enumerate(grid, 1):
            for column, value in enumerate(values, 1):
                _fill(sheet.cell(row, column), value)
        for heading, cells in zip(sheet[1], zip(*grid, strict=True), strict=False):
            heading.font = openpyxl.styles.Font(bold=True)
            width = min(_WIDEST_COLUMN, max(len(str(cell)) for cell in cells))
            sheet.column_dimensions[heading.column_letter].width = width + 2
        sheet.freeze_panes = "A2"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _fill(cell: Any, value: Any) -> None:
    if isinstance(value, str):
        # XML has no place for these two.
        cell.value = printable_lines(value).replace("\ufffe", "").replace("\uffff", "")
        # Otherwise =A1 becomes a formula and #N/A an error, now or when the cell is edited.
        cell.data_type, cell.number_format = "s", "@"
    else:
        cell.value = value
