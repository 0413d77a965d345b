"""A table is opened at its first rows, to choose columns by. Only those are then read in full."""

import logging
import os
from array import array
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import Any, TypeVar

from theatrebench import InputError
from theatrebench._toolkit import count_of, read_bytes, suggestion
from theatrebench_instances._importers.tables import layout
from theatrebench_instances._importers.tables.cells import (
    Line,
    Sheet,
    Uncalculated,
    cleaned,
    is_value,
    key_of,
    share_of,
    text_of,
)
from theatrebench_instances._importers.tables.delimited import text_sheet
from theatrebench_instances._importers.tables.questions import listed
from theatrebench_instances._importers.tables.summaries import label_among
from theatrebench_instances._importers.tables.workbooks import SIGNATURES, workbook_sheet

T = TypeVar("T")

_log = logging.getLogger("theatrebench")
_SAMPLE_LINES = 2000
_MOST_COLUMNS = 2000
_MOST_LISTED = 10
# Beyond this share of bad rows, the fault is more likely ours than theirs.
_FEW = 0.2
# A summary's label is among its first cells.
_LABEL_WITHIN = 3
_MOST_SHARED = 10_000


def open_table(
    file: str | os.PathLike[str],
    is_known: layout.IsKnown,
    sheet: str | None,
    encoding: str | None,
    headed: bool | None = True,
    sheet_flag: str = "--sheet",
) -> "Table":
    """`is_known` recognises the usual headings. With `headed` None, the first line decides."""
    path, content = Path(file), read_bytes(file)
    if content.startswith(SIGNATURES):
        return Table(path, workbook_sheet(path, content, sheet, sheet_flag), is_known, headed)
    return Table(path, text_sheet(path, content, encoding), is_known, headed)


class Table:
    """Columns count from 0, as they stand in the file. An empty cell is None.

    Until it is loaded, its lines are `raw` and then `rest`. `first_lines` are `raw`, cleaned.
    """

    def __init__(
        self, path: Path, sheet: Sheet, is_known: layout.IsKnown, headed: bool | None
    ) -> None:
        self.path, self.delimiter, self.from_1904 = path, sheet.delimiter, sheet.from_1904
        self.rest = sheet.lines
        raw = list(
            islice(filter(lambda line: any(map(_holds, line.cells)), self.rest), _SAMPLE_LINES)
        )
        lines = _padded(path, raw)
        if len(lines) < 1 + bool(headed):
            raise InputError(f"{path}: holds no table with a header and a row")
        span = layout.header_span(lines, is_known) if len(lines) > 1 else range(1)
        self.header_is_a_row = layout.is_a_row(lines[span[-1]].cells, lines[span.stop :])
        self.headed = not self.header_is_a_row if headed is None else headed
        if not self.headed:
            start = layout.first_row(lines)
            span, self.header_is_a_row = range(start, start), False
        self.header_line = lines[span.start].number
        if span.start:
            _log.info("%s: the table starts on line %d, under a title", path, self.header_line)
        self.raw, self.first_lines = raw[span.stop :], lines[span.stop :]
        self._header_cells = max((len(raw[position].cells) for position in span), default=0)
        self._headings = [lines[position].cells for position in span]
        self.layers = [[text_of(c) if c != "-" else "" for c in cells] for cells in self._headings]
        self.header = [
            " ".join(dict.fromkeys(filter(None, (layer[index] for layer in self.layers))))
            for index in range(len(lines[0].cells))
        ]
        self.columns = self._own_columns(is_known)
        self.lines = array("L")
        # By each sheet's first row.
        self.sheets: dict[int, str] = {}
        self.cells: dict[int, list[Any]] = {}
        # For each row, a bit for each column that it fills.
        self.shapes: list[int] = []
        self.labels: dict[int, str] = {}
        self.faults: dict[int, str] = {}

    def _own_columns(self, is_known: layout.IsKnown) -> list[int]:
        usual = layout.usual_columns(self.first_lines)
        if not self.headed:
            self._header_cells = max(len(line.cells) for line in self.raw[:1])
            return [i for i in range(len(self.header)) if i < self._header_cells or i in usual]
        beside = layout.columns_beside(self.header, self.first_lines, is_known)
        if names := [self.header[index] for index in beside if self.header[index]]:
            _log.warning("%s: ignored, as beside the table: %s", self.path, listed(names))
        named = [index for index, name in enumerate(self.header) if name and index not in beside]
        if not named:
            raise InputError(f"{self.path}: line {self.header_line}: heads none of the columns")
        for index in usual:
            if index > named[0] and not self.header[index] and index not in beside:
                place = f"{self.path}: line {self.header_line}"
                message = f"{place}: column {index + 1} has values but no heading"
                if self.delimiter and index == self._header_cells and self._holds_values(index):
                    raise InputError(message)
                _log.warning("%s, and is ignored", message)
        # A column without a heading stays only if it leads, as the names in a wide table do.
        return [index for index in usual if index < named[0] and index not in beside] + named

    def _holds_values(self, column: int) -> bool:
        return share_of(self.sample(column), is_value) > 0.5

    def sample(self, column: int) -> list[Any]:
        return [line.merged.get(column, line.cells[column]) for line in self.first_lines]

    def name(self, column: int) -> str:
        return self.header[column] or f"column {column + 1}"

    def line(self, row: int) -> int | str:
        """Where a row stands, after the word `line`."""
        sheet = self.sheets[max(first for first in self.sheets if first <= row)]
        return Line(self.lines[row], [], sheet=sheet).place

    def find(self, name: str, flag: str) -> int:
        """A column by its heading, or by its number from 1."""
        everywhere = range(len(self.header))
        found = (
            [index for index in self.columns if self.header[index] == name]
            or [i for i in self.columns if key_of(name) and key_of(self.header[i]) == key_of(name)]
            or [i for i in self.columns if any(layer[i] == name for layer in self.layers)]
            or [index for index in everywhere if name in (self.header[index], str(index + 1))]
        )
        if len(found) > 1:
            numbers = " or ".join(str(index + 1) for index in found)
            raise InputError(
                f"{self.path}: {len(found)} columns are named {name!r}; give the number, {numbers}"
            )
        if not found:
            advice = suggestion(name, filter(None, self.header))
            if name.isdecimal() or not self.headed:
                advice = f"they count from 1 to {len(self.header)}"
            raise InputError(f"{self.path}: {flag}: no column {name!r}; {advice}")
        return found[0]

    def load(self, columns: Collection[int]) -> None:
        """Read every row, keeping these columns. Rows are then known by their positions."""
        self.cells = {column: [] for column in columns}
        own = sorted({*self.columns, *columns})
        # Equal cells share one object, so that a long log stays small.
        shared: dict[int, dict[Any, Any]] = {column: {} for column in [*columns, -1]}
        numeric_end = self._holds_values(own[-1])
        headings = {cell for cells in self._headings for cell in cells if not is_value(cell)}
        headings.discard(None)
        sheet = None
        for line in chain(self.raw, self.rest):
            cells = [cleaned(cell) for cell in line.cells[: own[-1] + 2]]
            cells += [None] * (own[-1] + 2 - len(cells))
            filled = [index for index in own if cells[index] is not None]
            if not filled or (not headings.isdisjoint(cells) and self._heads(line, cells, own)):
                continue
            if line.merged and self._continues(line, cells):
                continue
            row, shape = len(self.lines), sum(1 << index for index in filled)
            self.lines.append(line.number)
            if line.sheet != sheet:
                self.sheets[row] = sheet = line.sheet
            self.shapes.append(shared[-1].setdefault(shape, shape))
            for column, kept in self.cells.items():
                cell = cleaned(line.merged[column]) if column in line.merged else cells[column]
                if type(cell) is str and len(shared[column]) < _MOST_SHARED:
                    cell = shared[column].setdefault(cell, cell)
                kept.append(shared[column].get(cell, cell) if type(cell) is str else cell)
            if label := label_among(cells[index] for index in filled[:_LABEL_WITHIN]):
                self.labels[row] = label
            if cells[-1] is not None and self._overflows(line, cells, numeric_end):
                self.faults[row] = "has more cells than the header"
        if not self.lines:
            raise InputError(f"{self.path}: has a header but no rows")

    def _heads(self, line: Line, cells: list[Any], own: Sequence[int]) -> bool:
        """Whether the line repeats the header."""
        keys = [key_of(cells[index]) for index in own]
        for layer in self.layers:
            old = [key_of(layer[index]) for index in own]
            if keys == old:
                _log.info("%s: line %d repeats the header", self.path, line.number)
                return True
        again = set(filter(None, keys)) & set(map(key_of, self.header))
        if len(again) > 1 and not any(map(is_value, cells)):
            raise InputError(
                f"{self.path}: line {line.number}: starts another table, with other columns; "
                "put each in a file or a sheet of its own"
            )
        return False

    def _continues(self, line: Line, cells: list[Any]) -> bool:
        """Whether merged cells make the line a part of the row above, in all that is read."""
        used = [column for column in self.cells if cells[column] is not None]
        if used and all(column in line.merged for column in used):
            _log.warning("%s: line %d is merged with the row above", self.path, line.number)
            return True
        return False

    def _overflows(self, line: Line, cells: list[Any], numeric_end: bool) -> bool:
        """Whether a stray delimiter has shifted the cells, rather than a note following them."""
        if not self.delimiter or len(line.cells) <= self._header_cells:
            return False
        return not (numeric_end and is_value(cells[-2]) and not is_value(cells[-1]))

    def require_values(self, rows: Collection[int], columns: Collection[int]) -> None:
        if missing := [
            cell.reference
            for row in rows
            for column in columns
            if type(cell := self.cells[column][row]) is Uncalculated
        ]:
            raise InputError(
                f"{self.path}: the formulas in {listed(missing)} have no value; "
                "open the workbook in Excel or LibreOffice, and save it"
            )

    @contextmanager
    def noting_faults(self, row: int) -> Iterator[None]:
        """A ValueError in the block marks the row as bad."""
        try:
            yield
        except InputError:
            raise
        except ValueError as error:
            self.faults.setdefault(row, str(error))

    def read(self, row: int, column: int, parse: Callable[[Any], T]) -> T:
        try:
            return parse(self.cells[column][row])
        except InputError:
            raise
        except ValueError as error:
            raise ValueError(f"{self.name(column)}: {error}") from None

    def describe_fault(self, row: int) -> str:
        return f"{self.path}: line {self.line(row)}: {self.faults[row]}"

    def has_many_faults(self) -> bool:
        count = len(self.faults)
        return count > max(1, _FEW * len(self.lines)) or count == len(self.lines)

    def settle_faults(self, skip: bool) -> None:
        if not self.faults:
            return
        rows, count = sorted(self.faults), count_of(len(self.faults), "bad row")
        if skip:
            for row in rows:
                _log.info("left out: %s", self.describe_fault(row))
            _log.warning("left out %s of %s", count, self.path)
            return
        advice = f"{count} in all; mend them, or leave them out with --skip-bad-rows"
        if self.has_many_faults():
            advice = (
                f"{count} of {len(self.lines):,}; check the columns that were chosen, "
                "and name the right ones with --column"
            )
        raise InputError("\n".join([*map(self.describe_fault, rows[:_MOST_LISTED]), advice]))


def _holds(cell: Any) -> bool:
    return cell != "" and cleaned(cell) is not None


def _padded(path: Path, lines: Sequence[Line]) -> list[Line]:
    """Cleaned, and all as wide as the widest."""
    width = max((i + 1 for line in lines for i, c in enumerate(line.cells) if _holds(c)), default=0)
    if width * len(lines) > _MOST_COLUMNS * _SAMPLE_LINES:
        raise InputError(f"{path}: has {width:,} columns, over the limit of {_MOST_COLUMNS:,}")
    return [
        line._replace(
            cells=[*map(cleaned, line.cells[:width]), *[None] * (width - len(line.cells))]
        )
        for line in lines
    ]
