"""Finding the table in a sheet: its header, under any titles, and its rows."""

import logging
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from theatrebench import InputError
from theatrebench._toolkit import count_of
from theatrebench_instances._importers.sheets import Line, read_sheet

_log = logging.getLogger("theatrebench")
_HEADER_WITHIN = 30
_MOST_LISTED = 10
_SUMMARIES = {
    "total",
    "totals",
    "subtotal",
    "grandtotal",
    "sum",
    "mean",
    "average",
    "avg",
    "median",
}


@dataclass(frozen=True)
class Row:
    """An empty cell is None."""

    line: int
    cells: list[Any]
    overflows: bool


@dataclass
class Table:
    path: Path
    delimiter: str
    header: list[str]
    rows: list[Row]
    faults: list[str] = field(default_factory=list)

    def column(self, index: int) -> list[Any]:
        return [row.cells[index] for row in self.rows]

    @contextmanager
    def noting_faults(self, row: Row) -> Iterator[None]:
        """A ValueError in the block marks the row as bad."""
        try:
            yield
        except InputError:
            raise
        except ValueError as error:
            self.faults.append(f"{self.path}: line {row.line}: {error}")

    def read(self, row: Row, index: int, parse: Callable[[Any], Any]) -> Any:
        if row.overflows:
            raise ValueError("has more cells than the header")
        try:
            return parse(row.cells[index])
        except InputError:
            raise
        except ValueError as error:
            raise ValueError(f"{self.header[index] or f'column {index + 1}'}: {error}") from None

    def settle_faults(self, skip: bool) -> None:
        if not self.faults:
            return
        count = count_of(len(self.faults), "bad row")
        if skip:
            for fault in self.faults:
                _log.info("left out: %s", fault)
            _log.warning("left out %s of %s", count, self.path)
            return
        advice = f"{count} in all; mend them, or leave them out with --skip-bad-rows"
        raise InputError("\n".join([*self.faults[:_MOST_LISTED], advice]))


def text_of(cell: Any) -> str:
    """Excel holds the id 7 as 7.0."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def key_of(cell: Any) -> str:
    """A heading or a word, without its letter case, accents, spaces and punctuation."""
    plain = unicodedata.normalize("NFKD", text_of(cell).casefold())
    return "".join(char for char in plain if char.isalnum())


def is_summary(cell: Any) -> bool:
    return key_of(cell) in _SUMMARIES


def read_table(
    path: str | os.PathLike[str],
    is_known: Callable[[str], bool],
    sheet: str | None = None,
    encoding: str | None = None,
) -> Table:
    """`is_known` recognises the usual headings, which helps to tell the header from a title."""
    found = read_sheet(Path(path), sheet, encoding)
    cleaned = [(number, [_clean(cell) for cell in cells]) for number, cells in found.lines]
    lines = [
        (number, cells) for number, cells in cleaned if any(cell is not None for cell in cells)
    ]
    if len(lines) < 2:
        raise InputError(f"{path}: holds no table with a header and a row")
    start = _header_position(lines, is_known)
    if start:
        _log.info(
            "%s: the header is on line %d; what stands above it is ignored", path, lines[start][0]
        )
    heading, body = lines[start][1], lines[start + 1 :]
    usual = _usual_columns(body)
    named = [index for index, cell in enumerate(heading) if cell is not None]
    # A column without a heading stays only if it leads, as the names in a wide table do.
    kept = sorted({*named, *(index for index in usual if index < named[0])})
    last = max([*kept, *usual])
    rows = []
    for number, cells in body:
        if cells == heading:
            _log.info("%s: line %d repeats the header", path, number)
            continue
        if is_summary(first := next(cell for cell in cells if cell is not None)):
            _log.info("%s: line %d (%s) sums up the others, and is ignored", path, number, first)
            continue
        overflows = any(cell is not None for cell in cells[last + 1 :])
        rows.append(Row(number, [cells[i] if i < len(cells) else None for i in kept], overflows))
    if not rows:
        raise InputError(f"{path}: has a header but no rows")
    if strays := [index for index in usual if index > kept[-1]]:
        raise InputError(
            f"{path}: line {lines[start][0]}: column {strays[0] + 1} has values but no heading"
        )
    return Table(Path(path), found.delimiter, [text_of(heading[index]) for index in kept], rows)


def _clean(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    text = " ".join(re.sub("[\u200b\u200e\u200f\ufeff]", "", cell).split())
    # Exports write ="007" to keep Excel from dropping the zeros.
    text = re.sub(r'^="(.*)"$', r"\1", text)
    return unicodedata.normalize("NFC", text) or None


def _usual_columns(lines: Sequence[Line]) -> list[int]:
    """Those that most rows fill. A line with one cell is a title or a note, unless all are."""
    filled = [[i for i, cell in enumerate(cells) if cell is not None] for _, cells in lines]
    rows = [row for row in filled if len(row) > 1] or filled
    counts = Counter(index for row in rows for index in row)
    return sorted(index for index, count in counts.items() if count > len(rows) / 2)


def _header_position(lines: Sequence[Line], is_known: Callable[[str], bool]) -> int:
    """The first line that spans the table, but for its corner; failing that, the best named."""
    candidates = [cells for _, cells in lines[: min(_HEADER_WITHIN, len(lines) - 1)]]
    known = [
        sum(isinstance(cell, str) and is_known(cell) for cell in cells) for cells in candidates
    ]
    if max(known) >= 2:
        return known.index(max(known))
    usual = _usual_columns(lines)
    for position, cells in enumerate(candidates):
        if all(index < len(cells) and cells[index] is not None for index in usual[1:] or usual):
            return position
    return known.index(max(known))
