"""Where a table stands in its sheet: its header under any titles, and its columns among notes."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

from theatrebench_instances._importers.tables.cells import Line, is_value, share_of, text_of

IsKnown = Callable[[str], bool]

_HEADER_WITHIN = 30
_MOST_HEADER_LINES = 3


def filled(cells: Sequence[Any]) -> list[int]:
    return [index for index, cell in enumerate(cells) if cell is not None]


def usual_columns(lines: Sequence[Line]) -> list[int]:
    """Those that most rows fill. A line with one cell is a title or a note, unless all are."""
    every = [filled(line.cells) for line in lines]
    wide = [row for row in every if len(row) > 1]
    rows = wide if len(wide) > len(every) / 2 or len(wide) > 2 else every
    counts = Counter(index for row in rows for index in row)
    return sorted(index for index, count in counts.items() if count > len(rows) / 2)


def header_span(lines: Sequence[Line], is_known: IsKnown) -> range:
    """The positions of the header's lines."""
    first = last = _main_line(lines, is_known)
    usual = usual_columns(lines[first + 1 :])
    while last - first + 1 < _MOST_HEADER_LINES:
        if last + 2 < len(lines) and _is_under(lines[last], lines[last + 1], usual, is_known):
            last += 1
        elif first and _is_over(lines[first - 1], lines[first], usual, is_known):
            first -= 1
        else:
            break
    return range(first, last + 1)


def is_a_row(headings: Sequence[Any], body: Sequence[Line]) -> bool:
    """Whether every column of values is headed by one more value. Some programs count columns."""
    texts = [text_of(cell) for cell in headings if cell is not None]
    if len(texts) > 1 and texts == [str(number) for number in range(len(texts))]:
        return False
    valued = [
        is_value(heading)
        for index, heading in enumerate(headings)
        if heading is not None and share_of((line.cells[index] for line in body), is_value) > 0.5
    ]
    return bool(valued) and all(valued)


def first_row(lines: Sequence[Line]) -> int:
    """Of a table without a header: the first line that is more than a title."""
    usual = set(usual_columns(lines))
    spans = (len(usual.intersection(filled(line.cells))) > len(usual) / 2 for line in lines)
    return next(
        (p for p, wide in enumerate(spans) if wide or any(map(is_value, lines[p].cells))), 0
    )


def _known(cells: Sequence[Any], is_known: IsKnown) -> int:
    return sum(isinstance(cell, str) and is_known(cell) for cell in cells)


def _main_line(lines: Sequence[Line], is_known: IsKnown) -> int:
    """The best named; failing that, the first that spans the table but for its corner."""
    candidates = [line.cells for line in lines[: min(_HEADER_WITHIN, len(lines) - 1)]]
    # A row of values may hold a heading's word by chance, such as Emergency.
    known = [_known(cells, is_known) - 1.5 * any(map(is_value, cells)) for cells in candidates]
    if max(known) < 2:
        usual = usual_columns(lines)
        for position, cells in enumerate(candidates):
            spans = all(cells[index] is not None for index in usual[1:] or usual)
            if spans and any(map(is_value, cells)) and max(known[:position], default=0) >= 1:
                break
            if spans:
                return position
    return known.index(max(known))


def _is_under(line: Line, below: Line, usual: Sequence[int], is_known: IsKnown) -> bool:
    """Whether `below` holds units or subheadings, rather than the first row."""
    new = {i: below.cells[i] for i in filled(below.cells) if below.cells[i] != line.cells[i]}
    if not new or any(map(is_value, new.values())):
        return False
    # A row of units marks a column without one by a dash.
    if below.cells[min(usual, default=0)] is None and set(new.values()) <= {"-", "[-]", "(-)"}:
        return True
    fills_gaps = any(line.cells[index] is None and index in new for index in usual[1:])
    named = _known(list(new.values()), is_known) == len(new)
    return fills_gaps or (named and (len(new) > 1 or min(new) > min(usual, default=0)))


def _is_over(above: Line, line: Line, usual: Sequence[int], is_known: IsKnown) -> bool:
    """Whether `above` groups the headings, rather than being a title."""
    if not usual or line.number - above.number > 2:
        return False
    groups = [cell for cell in above.cells[usual[0] + 1 :] if cell is not None]
    headings = [line.cells[index] for index in usual[1:]]
    if not groups or any(str(cell).endswith(":") for cell in above.cells):
        return False
    if None in headings or len(set(headings)) < len(headings):
        return True
    if any(map(is_value, groups)):
        return False
    return _known(groups, is_known) == len(groups) or (
        len(groups) > 1 and _known(headings, is_known) > 1
    )


def columns_beside(headings: Sequence[str], body: Sequence[Line], is_known: IsKnown) -> list[int]:
    """Those of another table, which an empty column parts from the main one."""
    rows = [
        {line.number for line in body if line.cells[index] is not None}
        for index in range(len(headings))
    ]
    runs = [
        list(run)
        for used, run in groupby(range(len(rows)), lambda i: bool(headings[i] or rows[i]))
        if used
    ]

    def rows_of(run: list[int]) -> set[int]:
        return set().union(*(rows[index] for index in run))

    def names_things(index: int) -> bool:
        return share_of((line.cells[index] for line in body), is_value) < 0.5

    main = rows_of(next((r for r in runs if _known([headings[i] for i in r], is_known)), runs[0]))
    return [
        index
        for run in runs
        if len(run) > 1 and names_things(run[0]) and len(rows_of(run) ^ main) > len(main) / 5
        for index in run
    ]
