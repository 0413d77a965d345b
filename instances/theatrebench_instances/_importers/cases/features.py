"""What describes a case beyond its minutes and its days: its features and its surgeon."""

import logging
import re
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime, time
from functools import lru_cache, partial
from typing import Any

from theatrebench import InputError
from theatrebench_instances._importers.cases import durations
from theatrebench_instances._importers.cases.roles import names_a_length
from theatrebench_instances._importers.tables.cells import text_of
from theatrebench_instances._importers.tables.numbers import Numbers
from theatrebench_instances._importers.tables.table import Table

Value = str | float

_BLANK = {"", "-", "–", "—", "?", "n/a", "#n/a", "na", "nan", "null"}
_NOBODY = _BLANK | {"none", "tba", "tbc", "tbd", "unknown", "unassigned", "any", "pooled"}
# A leading zero, a letter or too many digits for a float make it a code.
_NUMBER = re.compile(r"[-−]?(?!0\d)\d[\d.,'’ ]{0,14}([eE][-+]\d\d?)?")
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")

_log = logging.getLogger("theatrebench")


class Features:
    """Reads a row's features. `columns` has the column of each, by its name."""

    def __init__(self, table: Table, columns: Mapping[str, int], decimal: str | None) -> None:
        self._readers: dict[str, tuple[list[Any], Callable[[Any], Value | None]]] = {}
        for name, column in columns.items():
            cells = table.cells[column]
            if cells.count(None) == len(cells):
                _log.warning("%s: the feature %s is empty", table.path, table.name(column))
            read = partial(_value, table.header[column], Numbers(table, cells, decimal))
            self._readers[name] = cells, lru_cache(maxsize=4096, typed=True)(read)

    def __call__(self, row: int) -> dict[str, Value]:
        values = {name: read(cells[row]) for name, (cells, read) in self._readers.items()}
        return {name: value for name, value in values.items() if value is not None}


def _value(heading: str, numbers: Numbers, cell: Any) -> Value | None:
    text = text_of(cell)
    if text.casefold() in _BLANK or _SPREADSHEET_ERROR.fullmatch(text):
        return None
    spelt_out = durations.clock_minutes(cell) is not None or durations.amounts_in(cell)
    try:
        if spelt_out and names_a_length(heading):
            number = round(durations.minutes_of(cell, numbers, "minutes", "hours"), 2)
        elif isinstance(cell, float) or _NUMBER.fullmatch(text):
            number = numbers(cell)
        else:
            is_day = isinstance(cell, datetime) and cell.time() == time()
            return str(cell.date()) if is_day else text
    except InputError:
        raise
    except ValueError:
        return text
    return int(number) if float(number).is_integer() else number


def surgeons_of(cells: Iterable[Any]) -> list[str | None]:
    """`Dr. Berg` and `DR BERG` are one surgeon, under the same one of those spellings."""
    names = [text_of(cell) for cell in cells]
    spelling = {_letters(name): name for name in sorted(names)}
    return [None if name.casefold() in _NOBODY else spelling[_letters(name)] for name in names]


def _letters(name: str) -> str:
    return re.sub(r"[\s.,]", "", name.casefold().removesuffix(".0"))
