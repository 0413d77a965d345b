"""Several sheets of a workbook as one table. Their columns are matched by their headings."""

import logging
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain

from theatrebench import InputError
from theatrebench_instances._importers.tables.cells import Line, key_of
from theatrebench_instances._importers.tables.layout import IsKnown
from theatrebench_instances._importers.tables.questions import listed
from theatrebench_instances._importers.tables.table import Table, open_table

Sheets = str | Iterable[str] | None

_log = logging.getLogger("theatrebench")


def open_sheets(
    file: str | os.PathLike[str],
    is_known: IsKnown,
    sheets: Sheets,
    encoding: str | None,
    headed: bool | None,
    flag: str = "--sheet",
) -> dict[str | None, Table]:
    """By name. Without any name it is the file's only table."""
    names = [sheets] if isinstance(sheets, str) else list(dict.fromkeys(sheets or ()))
    if len(names) < 2:
        return {None: open_table(file, is_known, next(iter(names), None), encoding, headed, flag)}
    tables: dict[str | None, Table] = {}
    for name in names:
        try:
            tables[name] = table = open_table(file, is_known, name, encoding, headed, flag)
        except InputError as error:
            raise InputError(f"{flag} {name}: {error}") from None
        if table.delimiter:
            raise InputError(f"{file}: is text, which has no sheets; leave out {flag}")
        table.rest = _moved(chain(table.raw, table.rest), None, name)
        table.raw, table.first_lines = [], list(_moved(table.first_lines, None, name))
    return tables


def joined(tables: Mapping[str | None, Table]) -> Table:
    """The first, with the rows of the others under its own. None may have been loaded."""
    (first_name, first), *others = tables.items()
    for name, other in others:
        places, theirs = _by_heading(first), _by_heading(other)
        odd = [first.name(places[key]) for key in places if key not in theirs]
        for key in [key for key in theirs if key not in places]:
            odd.append(other.name(theirs[key]))
            places[key] = _new_column(first, other.header[theirs[key]])
        if odd:
            _log.warning(
                "%s: only one of the sheets %s and %s has %s, which is read as empty in the other",
                *(first.path, first_name, name, listed(odd)),
            )
        moves = {index: places[key] for key, index in theirs.items()}
        first.rest = chain(first.rest, _moved(other.rest, moves, name))
        first.first_lines += _moved(other.first_lines, moves, name)
    for line in first.first_lines:
        line.cells.extend([None] * (len(first.header) - len(line.cells)))
    return first


def _by_heading(table: Table) -> dict[tuple[str, int], int]:
    """Columns with the same heading, or with none, are told apart by their order."""
    seen: Counter[str] = Counter()
    places = {}
    for index in table.columns:
        key = key_of(table.header[index])
        seen[key] += 1
        places[key, seen[key]] = index
    return places


def _new_column(table: Table, heading: str) -> int:
    # The sheet's own notes may stand there, so they are cleared.
    table.rest = _moved(table.rest, {index: index for index in table.columns}, None)
    for layer in table.layers:
        layer.append("")
    table.columns.append(len(table.header))
    table.header.append(heading)
    return table.columns[-1]


def _moved(
    lines: Iterable[Line], moves: Mapping[int, int] | None, sheet: str | None
) -> Iterator[Line]:
    for line in lines:
        cells, merged = line.cells, line.merged
        if moves is not None:
            cells = [None] * (max(moves.values()) + 1)
            for old, new in moves.items():
                cells[new] = line.cells[old] if old < len(line.cells) else None
            merged = {moves[old]: cell for old, cell in merged.items() if old in moves}
        yield Line(line.number, cells, merged, sheet or line.sheet)
