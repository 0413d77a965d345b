"""Fitting a table to the page: headings wrap, then the type shrinks once, then it is split.

The page is that of `article` at 10, 11 or 12 points, whichever has the least room.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from theatrebench._toolkit import printable
from theatrebench_leaderboard._selecting.comparison import for_print
from theatrebench_leaderboard._tables.latex.widths import BOLD, lines, width_of
from theatrebench_leaderboard._tables.layout import Table, Text


class Size(NamedTuple):
    """A size of type, with the ems in a line and the lines on a page."""

    command: str
    width: float
    height: float


SMALL, SMALLER = Size(r"\small", 35.4, 39.5), Size(r"\footnotesize", 38.6, 44.5)
# In ems: the space on each side of a cell, and that before a name's later lines.
PADDING, INDENT = 0.4, 0.8
_WIDEST_NAME, _WIDEST_FIGURE, _LONGEST_WORD = 16.0, 12.0, 9.0
_HEADING_LINES = 4
# In lines: a panel's three rules and the space after it, and the spaces by a caption and a remark.
_RULES, _CAPTION_SPACE, _REMARK_SPACE = 2.0, 1.0, 0.3
# A caption is in normal type, so it is this much wider and higher than a row.
_CAPTION_SCALE = 1.3
# A paragraph's lines are not quite full.
_FILL = 0.85
_FEWEST_LINES, _SHORT_REMARKS = 15, 5


class Cell(NamedTuple):
    lines: list[str]
    best: bool = False

    @property
    def width(self) -> float:
        return max(map(width_of, self.lines)) * (BOLD if self.best else 1)


# A panel is one `tabular`, as rows of which the first has the headings.
Panel = list[list[Cell]]


class Fitted(NamedTuple):
    size: Size
    floats: list[list[Panel]]


def fitted(table: Table) -> Fitted:
    columns = [[row[index] for row in table.rows] for index in range(len(table.header))]
    whole = [
        [Cell([printable(cell.text)], cell.best) for cell in (Text(heading), *cells)]
        for heading, cells in zip(table.header, columns, strict=True)
    ]
    names, *figures = whole
    narrow = [_narrowed(column, _WIDEST_FIGURE) for column in figures]
    for size, grid in (SMALL, whole), (SMALL, [names, *narrow]), (SMALLER, [names, *narrow]):
        height = _height(_rows(grid)) + _remark_lines(table, size)
        if sum(map(_width, grid)) <= size.width and height <= _room(table, size):
            return Fitted(size, [[_rows(grid)]])
    grid = whole if sum(map(_width, whole)) <= SMALLER.width else [names, *narrow]
    if sum(map(_width, grid)) > SMALLER.width:
        grid[0] = _narrowed(names, _WIDEST_NAME)
    room, remarks = _room(table, SMALLER), _remark_lines(table, SMALLER)
    # The remarks follow the last panel. If they are short, all panels are cut at the same rows.
    usual = room - min(remarks, _SHORT_REMARKS)
    *panels, last = [part for panel in _side_by_side(grid) for part in _cut(panel, usual)]
    panels += _cut(last, max(_FEWEST_LINES, room - remarks))
    heights = [*map(_height, panels[:-1]), _height(panels[-1]) + remarks]
    return Fitted(SMALLER, [panels[run] for run in _runs(heights, room)])


def _narrowed(column: list[Cell], widest: float) -> list[Cell]:
    """The heading takes the cells' width, or more if it would need too many lines."""
    heading = column[0].lines[0]
    cells = [cell._replace(lines=lines(cell.lines[0], widest, widest)) for cell in column[1:]]
    width = max((cell.width for cell in cells), default=0.0)
    while len(wrapped := lines(heading, width, _LONGEST_WORD)) > _HEADING_LINES and width < widest:
        width += 0.5
    return [Cell(lines(heading, max(width, Cell(wrapped).width), _LONGEST_WORD)), *cells]


def _width(column: Sequence[Cell]) -> float:
    """Only the first column indents, but allowing for it in all is simpler."""
    indented = (cell.width + INDENT * (len(cell.lines) > 1) for cell in column[1:])
    return max([column[0].width, *indented]) + 2 * PADDING


def _rows(columns: Sequence[Sequence[Cell]]) -> Panel:
    """Without the rows that have nothing in these columns."""
    heading, *rows = map(list, zip(*columns, strict=True))
    return [heading, *(row for row in rows if not row[1:] or any(c.lines[0] for c in row[1:]))]


def _lines_in(row: Sequence[Cell]) -> int:
    return max(len(cell.lines) for cell in row)


def _height(panel: Panel) -> float:
    return _RULES + sum(map(_lines_in, panel))


def _room(table: Table, size: Size) -> float:
    """The lines that a page has below the caption."""
    caption = f"Table 100: {table.title} (part 10 of 10)"
    taken = _CAPTION_SCALE * _lines_of(caption, size.width / _CAPTION_SCALE) + _CAPTION_SPACE
    return max(_FEWEST_LINES, size.height - taken)


def _remark_lines(table: Table, size: Size) -> float:
    printed = filter(None, map(for_print, table.remarks))
    return sum(_lines_of(text, size.width) + _REMARK_SPACE for text in printed)


def _lines_of(paragraph: str, width: float) -> int:
    return math.ceil(width_of(printable(paragraph)) / (_FILL * width))


def _side_by_side(columns: list[list[Cell]]) -> Iterator[Panel]:
    """The columns in as few panels as fit the line, each with the names."""
    names, *figures = columns
    for run in _even_runs([_width(column) for column in figures], SMALLER.width - _width(names)):
        yield _rows([names, *figures[run]])


def _cut(panel: Panel, room: float) -> Iterator[Panel]:
    heading, *rows = panel
    for run in _even_runs([_lines_in(row) for row in rows], room - _height([heading])):
        yield [heading, *rows[run]]


def _runs(sizes: Sequence[float], limit: float) -> list[slice]:
    starts, total = [0], 0.0
    for index, size in enumerate(sizes):
        if total and total + size > limit:
            starts.append(index)
            total = 0.0
        total += size
    return list(map(slice, starts, [*starts[1:], len(sizes)]))


def _even_runs(sizes: Sequence[float], limit: float) -> list[slice]:
    """As few runs as the limit allows, and about equally long."""
    fewest = len(_runs(sizes, limit))
    even = min(limit, sum(sizes) / fewest)
    while len(runs := _runs(sizes, even)) > fewest:
        even = min(limit, even + 0.5)
    return runs
