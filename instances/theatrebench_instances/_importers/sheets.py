"""The cells of a CSV or Excel file, however it was saved."""

import csv
import io
import logging
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from theatrebench import InputError
from theatrebench._toolkit import MAX_BYTES, decode, describe, read_bytes, unicode_encoding, unknown

Line = tuple[int, list[Any]]

MAX_CELLS = 20_000_000

_log = logging.getLogger("theatrebench")
# In order of preference, since a comma may also be a decimal mark.
_DELIMITERS = "\t;|,"


@dataclass(frozen=True)
class Sheet:
    """A cell is text, a number, a truth value, a date or a time. `delimiter` is empty for Excel."""

    lines: list[Line]
    delimiter: str = ""


def read_sheet(path: Path, sheet: str | None, encoding: str | None) -> Sheet:
    content = read_bytes(path)
    if not content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _delimited(path, _text(path, content, encoding))
    try:
        sheets = _xlsx(path, content) if content.startswith(b"PK") else _xls(content)
        return Sheet(_chosen(path, sheets, sheet))
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path}: not a readable Excel workbook ({describe(error)})") from None


def _text(path: Path, content: bytes, encoding: str | None) -> str:
    try:
        try:
            text = decode(content, encoding or unicode_encoding(content))
        except UnicodeDecodeError:
            if encoding or unicode_encoding(content) != "utf-8":
                raise
            _log.warning(
                "%s is not UTF-8, so it is read as Windows-1252; --encoding names another", path
            )
            text = decode(content, "cp1252")
    except LookupError:
        raise InputError(
            f"unknown encoding {encoding!r}; examples are cp1250 and mac-roman"
        ) from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}: line {line}: byte 0x{error.object[error.start]:02x} cannot be decoded; "
            "name the file's encoding with --encoding, or save it as UTF-8"
        ) from None
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{path}: is neither CSV text nor an Excel workbook")
    return text.rstrip("\0")


def _delimited(path: Path, text: str) -> Sheet:
    if declared := re.match(r'"?sep=(.)"?.*', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(
            _DELIMITERS, key=lambda candidate: _rows_split_by(text[:100_000], candidate)
        )
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    lines: list[Line] = []
    first = 1
    try:
        for cells in reader:
            if reader.line_num > first and _swallows_rows(cells, delimiter):
                raise csv.Error("a quotation mark is not closed")
            lines.append((first, list(cells)))
            first = reader.line_num + 1
    except csv.Error as error:
        cause = "a quotation mark is not closed" if "field limit" in str(error) else error
        raise InputError(f"{path}: line {first}: {cause}") from None
    return Sheet(lines, delimiter)


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """A cell may span lines, but not hold a whole row's worth of delimiters in one of them."""
    later_lines = [line for cell in cells for line in cell.split("\n")[1:]]
    return any(line.count(delimiter) >= max(1, len(cells) - 1) for line in later_lines)


def _rows_split_by(sample: str, delimiter: str) -> int:
    return sum(
        len(row) > 1 for row in islice(csv.reader(io.StringIO(sample), delimiter=delimiter), 200)
    )


def _chosen(path: Path, sheets: dict[str, Iterator[Line]], name: str | None) -> list[Line]:
    if name is not None and name not in sheets:
        raise InputError(f"{path}: {unknown('sheet', name, sheets)}")
    filled = {}
    for title, lines in sheets.items():
        if name in (None, title):
            kept = _filled(path, lines)
            if len(kept) > 1:
                filled[title] = kept
    tables = [title for title, kept in filled.items() if any(len(cells) > 1 for _, cells in kept)]
    if len(tables) > 1:
        raise InputError(
            f"{path}: has several sheets ({', '.join(tables)}); choose one with --sheet"
        )
    return filled[tables[0]] if tables else next(iter(filled.values()), [])


def _filled(path: Path, lines: Iterator[Line]) -> list[Line]:
    kept, count = [], 0
    for number, cells in lines:
        count += len(cells)
        if count > MAX_CELLS:
            raise InputError(f"{path}: has more than the limit of {MAX_CELLS:,} cells")
        while cells and cells[-1] in (None, ""):
            cells.pop()
        if cells:
            kept.append((number, cells))
    return kept


def _xlsx(path: Path, content: bytes) -> dict[str, Iterator[Line]]:
    import openpyxl

    if (
        sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
        > 2 * MAX_BYTES
    ):
        raise InputError(f"{path}: unpacks to more than the limit of {2 * MAX_BYTES // 2**20} MB")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)

    def lines(sheet: Any) -> Iterator[Line]:
        # Some programs record a wrong size, and the rows beyond it would be lost.
        sheet.reset_dimensions()
        return enumerate(map(list, sheet.iter_rows(values_only=True)), 1)

    return {sheet.title: lines(sheet) for sheet in book.worksheets}


def _xls(content: bytes) -> dict[str, Iterator[Line]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE and cell.value >= 0:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def lines(sheet: Any) -> Iterator[Line]:
        return ((row + 1, [value(cell) for cell in sheet.row(row)]) for row in range(sheet.nrows))

    return {sheet.name: lines(sheet) for sheet in book.sheets()}
