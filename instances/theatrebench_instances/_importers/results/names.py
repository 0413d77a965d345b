"""The names of instances and methods, and a first line that holds one rather than headings."""

import logging
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any
from unicodedata import normalize

from theatrebench import InputError
from theatrebench_instances._importers.results.figures import is_failure
from theatrebench_instances._importers.results.headings import is_usual
from theatrebench_instances._importers.tables.cells import is_value, key_of, share_of, text_of
from theatrebench_instances._importers.tables.markup import plain
from theatrebench_instances._importers.tables.table import Table

_log = logging.getLogger("theatrebench")


def instance_name(cell: Any) -> str:
    name = plain(text_of(cell)).rstrip("*†‡ ")
    return name[:-5] if name.lower().endswith(".json") else name


def usual_spellings(names: Sequence[Any]) -> dict[Any, Any]:
    """Tabu, TABU and Tabu. are one method, under the commonest of those names."""
    usual: dict[str, Any] = {}
    return {
        name: usual.setdefault(normalize("NFKC", text_of(name)).casefold().rstrip("."), name)
        for name, _ in Counter(names).most_common()
    }


def check_header(table: Table, given: Mapping[str, str], known: Collection[str]) -> None:
    """Methods may be named by numbers, so a line of values can be a header if its corner says so.

    `known` has the suite's instances, in lower case.
    """
    if not table.headed:
        return
    corner = table.header[table.columns[0]]
    figures = any(is_value(text) or (text and is_failure(text)) for text in table.header)
    is_a_row = any(_is_one_of_its_column(table, index, known, figures) for index in table.columns)
    doubtful = table.header_is_a_row and corner and not is_usual(corner)
    named = any(key_of(corner) == key_of(name) or name in table.header for name in given.values())
    if is_a_row or (doubtful and not named):
        raise InputError(
            f"{table.path}: line {table.header_line} holds values, not headings; add --no-header, "
            "and give any --column by its number from 1"
            + ("" if is_a_row else ". If it is a header after all, call its first column Instance")
        )
    if doubtful:
        _log.warning(
            "%s: line %d is read as headings; if it holds results, add --no-header",
            *(table.path, table.header_line),
        )


def _is_one_of_its_column(table: Table, index: int, known: Collection[str], figures: bool) -> bool:
    """As i01 over i02 is. Unless the suite has both, there must be `figures` beside it."""
    heading = instance_name(table.header[index]).casefold()
    below = [instance_name(cell).casefold() for cell in table.sample(index) if cell is not None]
    if heading in known:
        return share_of(below, known.__contains__) > 0.5
    form = re.sub(r"\d+", "0", heading)
    alike = share_of(below, lambda name: re.sub(r"\d+", "0", name) == form) > 0.5
    return figures and alike and "0" in form and not is_value(heading)
