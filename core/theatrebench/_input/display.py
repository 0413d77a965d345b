"""Showing users' text in terminals and spreadsheets, where it must stay text."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from typing import Any

# Control characters, marks that reverse the text's direction, and halves of surrogate pairs.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str, keep: str = "") -> str:
    return _UNPRINTABLE.sub(lambda m: m[0] if m[0] in keep else ascii(m[0])[1:-1], text)


def printable_lines(text: str) -> str:
    return printable(text, keep="\n\t")


def shortened(text: str, length: int) -> str:
    """Cut from the middle, since labels often differ only at their ends."""
    text = printable(text)
    return text if len(text) <= length else f"{text[: length // 2]}…{text[1 - length // 2 :]}"


def count_of(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(char) else 1 + (unicodedata.east_asian_width(char) in "WF")
        for char in text
    )


def text_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], right: Collection[int] = ()
) -> str:
    """Aligned columns under a ruled header. Those listed in `right` are aligned right."""
    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])

    def padded(index: int, cell: str) -> str:
        padding = " " * (widths[index] - _width(cell))
        return padding + cell if index in right else cell + padding

    return "".join(
        "  ".join(padded(index, cell) for index, cell in enumerate(row)).rstrip() + "\n"
        for row in cells
    )


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(map(_inert, row) for row in rows)
    return output.getvalue()


def _inert(cell: Any) -> Any:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe leads."""
    if not isinstance(cell, str):
        return cell
    text = printable_lines(cell)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
