"""Numbers as people write them, with either decimal mark."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

from theatrebench import InputError
from theatrebench_instances._importers.tables.table import Table

DECIMAL_MARKS = {"point": ".", "comma": ","}
_PLAIN_SIGNS = str.maketrans("\u2212－．，０１２３４５６７８９", "--.,0123456789")


def _bare(text: str) -> str:
    text = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text)
    return text.translate(_PLAIN_SIGNS).lstrip("'")


def _read(text: str, mark: str) -> float | None:
    decimal, thousands = re.escape(mark), re.escape("," if mark == "." else ".")
    whole = rf"(?:[1-9]\d{{0,2}}(?:{thousands}\d{{3}})+|\d+)"
    if not re.fullmatch(rf"[-+]?(?:{whole}(?:{decimal}\d*)?|{decimal}\d+)(?:[eE][-+]?\d+)?", text):
        return None
    return float(re.sub(thousands, "", text).replace(mark, "."))


class Numbers:
    """Reads the numbers of a table, whose cells together show which decimal mark it uses."""

    def __init__(self, table: Table, cells: Iterable[Any], decimal: str | None) -> None:
        if decimal is not None and decimal not in DECIMAL_MARKS:
            raise InputError(f"decimal should be point or comma, not {decimal!r}")
        self._table = table
        self._given = DECIMAL_MARKS.get(decimal or "")
        texts = {_bare(cell) for cell in cells if isinstance(cell, str)}
        readings = [[mark for mark in ".," if _read(text, mark) is not None] for text in texts]
        shown = {marks[0] for marks in readings if len(marks) == 1}
        self._shown = shown.pop() if len(shown) == 1 else None

    def __call__(self, cell: Any) -> float:
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return float(cell)
        if cell is None:
            raise ValueError("is empty")
        readings = {mark: _read(_bare(str(cell)), mark) for mark in self._given or ".,"}
        values = {
            value for value in readings.values() if value is not None and math.isfinite(value)
        }
        if not values:
            raise ValueError(f"{str(cell)!r} is not a number")
        if len(values) == 1:
            return values.pop()
        # A file that separates with commas is from where the point is the decimal mark.
        mark = self._shown or ("." if self._table.delimiter == "," and "." in cell else None)
        if mark is None:
            line = next(map(self._table.line, sorted(self._rows_with(cell))), "?")
            raise InputError(
                f"{self._table.path}: line {line}: {cell!r} could be {min(values):g} or "
                f"{max(values):g}; say which with --decimal point or --decimal comma"
            )
        return readings[mark] or 0.0

    def _rows_with(self, text: str) -> Iterator[int]:
        for cells in self._table.cells.values():
            yield from (row for row, cell in enumerate(cells) if text in str(cell))


def roughly(cell: Any) -> float:
    """For judging a column before it is read. Where the decimal mark is unclear, it groups."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell)
    values = [value for mark in ".," if (value := _read(_bare(str(cell)), mark)) is not None]
    if not values:
        raise ValueError(f"{str(cell)!r} is not a number")
    return max(values)
