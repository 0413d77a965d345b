"""The lines of an Excel sheet, as its user sees them: merged cells filled, filtered rows gone."""

import io
import logging
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from theatrebench import InputError
from theatrebench._toolkit import MAX_BYTES, count_of, describe, unknown
from theatrebench_instances._importers.tables.cells import Line, Sheet, Uncalculated
from theatrebench_instances._importers.tables.questions import listed

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
MAX_CELLS = 20_000_000

_log = logging.getLogger("theatrebench")
_SAMPLE_LINES = 50
_MERGE = re.compile(rb"""[<:]mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_FILTER = re.compile(rb"[<:](?:autoFilter|tablePart)\s|filterMode=")


class _Merge(NamedTuple):
    """Lines count from 1 and columns from 0."""

    top: int
    bottom: int
    columns: range


@dataclass(frozen=True)
class _Stored:
    """Each row is its number, its cells and whether it is hidden."""

    rows: Iterator[tuple[int, list[Any], bool]]
    merges: list[_Merge]
    filtered: bool


def workbook_sheet(path: Path, content: bytes, name: str | None, flag: str) -> Sheet:
    try:
        sheets, from_1904 = (
            _xlsx(path, content) if content.startswith(b"PK") else _xls(path, content)
        )
    except InputError:
        raise
    except Exception as error:
        raise _unreadable(path, error) from None
    if name is not None and name not in sheets:
        raise InputError(f"{path}: {unknown('sheet', name, sheets)}")
    wanted = {title: _lines(path, s) for title, s in sheets.items() if name in (None, title)}
    return Sheet(_only_table(path, wanted, flag), from_1904=from_1904)


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: not a readable Excel workbook ({describe(error)})")


def _only_table(path: Path, sheets: Mapping[str, Iterator[Line]], flag: str) -> Iterator[Line]:
    starts = {title: list(islice(lines, _SAMPLE_LINES)) for title, lines in sheets.items()}
    filled = [title for title, start in starts.items() if len(start) > 1]
    tables = [title for title in filled if any(len(line.cells) > 1 for line in starts[title])]
    if len(tables) > 1:
        raise InputError(
            f"{path}: has several sheets ({', '.join(tables)}); choose one with {flag}"
        )
    return next((chain(starts[title], sheets[title]) for title in tables or filled), iter(()))


def _lines(path: Path, sheet: _Stored) -> Iterator[Line]:
    hidden, count = [], 0
    try:
        for line, is_hidden in _unmerged(sheet.rows, sheet.merges):
            count += len(line.cells) + len(line.merged)
            if count > MAX_CELLS:
                raise InputError(f"{path}: has more than the limit of {MAX_CELLS:,} cells")
            while line.cells and line.cells[-1] in (None, ""):
                line.cells.pop()
            if line.cells and is_hidden:
                hidden.append(line.number)
            if line.cells and not (is_hidden and sheet.filtered):
                yield line
    except InputError:
        raise
    except Exception as error:
        raise _unreadable(path, error) from None
    if hidden:
        _log.warning(
            "%s: left out %s (%s); clear the sheet's filter to read them"
            if sheet.filtered
            else "%s: read %s (%s) with the others, since no filter hides them",
            *(path, count_of(len(hidden), "hidden row"), listed(hidden)),
        )


def _unmerged(
    rows: Iterable[tuple[int, list[Any], bool]], merges: Iterable[_Merge]
) -> Iterator[tuple[Line, bool]]:
    waiting = sorted(merges, key=lambda merge: -merge.top)
    current: dict[_Merge, Any] = {}
    for number, cells, hidden in rows:
        while waiting and waiting[-1].top <= number:
            merge = waiting.pop()
            if merge.top == number and merge.columns.start < len(cells):
                current[merge] = cells[merge.columns.start]
        current = {merge: value for merge, value in current.items() if merge.bottom >= number}
        merged: dict[int, Any] = {}
        for merge, value in current.items():
            merged |= dict.fromkeys(merge.columns[merge.top == number :], value)
            cells += [None] * (merge.columns.stop - len(cells))
            cells[merge.columns.start : merge.columns.stop] = [
                value,
                *[None] * (len(merge.columns) - 1),
            ]
        yield Line(number, cells, merged), hidden


def _xlsx(path: Path, content: bytes) -> tuple[dict[str, _Stored], bool]:
    import openpyxl

    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in archive.infolist()) > 2 * MAX_BYTES:
        raise InputError(f"{path}: unpacks to more than the limit of {2 * MAX_BYTES // 2**20} MB")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    # Libraries that cannot calculate store 0 for every formula, and ask Excel to recalculate.
    placeholders = any(
        re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(part))
        for part in archive.namelist()
        if part.endswith("/workbook.xml")
    )
    sheets = {
        sheet.title: _Stored(_xlsx_rows(sheet, placeholders), *_merges_and_filter(sheet))
        for sheet in book.worksheets
    }
    return sheets, book.epoch.year == 1904


def _merges_and_filter(sheet: Any) -> tuple[list[_Merge], bool]:
    """Both are stored after the rows, so they are looked for first."""
    from openpyxl.utils import range_boundaries

    references, filtered, text = set(), False, b""
    with sheet._get_source() as source:
        while chunk := source.read(2**20):
            text = text[-100:] + chunk
            if b"mergeCell" in text:
                references |= {m[1] for m in _MERGE.finditer(text) if m.end() < len(text)}
            if b"ilter" in text or b"tablePart" in text:
                filtered |= bool(_FILTER.search(text))
    corners = (range_boundaries(reference.decode()) for reference in references)
    return [_Merge(top, low, range(left - 1, right)) for left, top, right, low in corners], filtered


def _xlsx_rows(sheet: Any, placeholders: bool) -> Iterator[tuple[int, list[Any], bool]]:
    """openpyxl's own streaming tells neither a hidden row nor a formula without a value."""
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet import _reader as xml

    book = sheet.parent
    formats = book._date_formats, book._timedelta_formats
    parser = xml.WorkSheetParser(None, sheet._shared_strings, True, book.epoch, *formats)
    with sheet._get_source() as source:
        for _, row in xml.iterparse(source):
            if row.tag != xml.ROW_TAG:
                continue
            with warnings.catch_warnings(action="ignore"):
                number, parsed = parser.parse_row(row)
            parser.row_dimensions.clear()
            cells: list[Any] = [None] * max((cell["column"] for cell in parsed), default=0)
            for element, cell in zip(row, parsed, strict=True):
                cells[cell["column"] - 1] = cell["value"]
                if element.find(xml.FORMULA_TAG) is not None:
                    stored = element.findtext(xml.VALUE_TAG)
                    empty_text = stored == "" and element.get("t") == "str"
                    if not (stored or empty_text) or (placeholders and stored == "0"):
                        reference = f"{get_column_letter(cell['column'])}{number}"
                        cells[cell["column"] - 1] = Uncalculated(reference)
            yield number, cells, row.get("hidden") in ("1", "true")
            row.clear()


def _xls(path: Path, content: bytes) -> tuple[dict[str, _Stored], bool]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), formatting_info=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE and cell.value >= 0:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(sheet: Any) -> Iterator[tuple[int, list[Any], bool]]:
        blank = []
        for row in range(sheet.nrows):
            cells, info = sheet.row(row), sheet.rowinfo_map.get(row)
            blank += [
                xlrd.cellname(row, column)
                for column, cell in enumerate(cells)
                if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value
            ]
            yield row + 1, list(map(value, cells)), bool(info and info.hidden)
        if blank:
            _log.warning(
                "%s: read as empty, though they may be formulas that were never calculated: %s",
                *(path, listed(blank)),
            )

    def stored(sheet: Any) -> _Stored:
        return _Stored(
            rows(sheet),
            [_Merge(top + 1, bottom, range(*sides)) for top, bottom, *sides in sheet.merged_cells],
            any(
                n.name == "_FilterDatabase" and n.scope == sheet.number for n in book.name_obj_list
            ),
        )

    return {sheet.name: stored(sheet) for sheet in book.sheets()}, bool(book.datemode)
