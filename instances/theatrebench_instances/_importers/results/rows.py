"""The rows of a table of results that sum up others, by their label or by their arithmetic."""

import logging
import re
from collections.abc import Collection, Sequence
from statistics import fmean

from theatrebench_instances._importers.results.figures import unmarked
from theatrebench_instances._importers.results.headings import kind_of
from theatrebench_instances._importers.tables.cells import attempted, is_value, share_of, text_of
from theatrebench_instances._importers.tables.markup import plain
from theatrebench_instances._importers.tables.numbers import roughly
from theatrebench_instances._importers.tables.questions import listed
from theatrebench_instances._importers.tables.summaries import is_summary, summary_word
from theatrebench_instances._importers.tables.table import Table

_log = logging.getLogger("theatrebench")


def result_rows(
    table: Table, naming: Sequence[int], figures: Collection[int], known: Collection[str]
) -> list[int]:
    """`naming` are the columns of the instance, the method or both. `known` names are results."""
    kept: list[int] = []
    summaries, group = [], 0
    figured = [row for row in range(len(table.lines)) if _has_figures(table, row, figures)]
    numbered = share_of((table.cells[naming[0]][row] for row in figured), _has_digit) > 0.5
    for row in range(len(table.lines)):
        names = [plain(text_of(table.cells[column][row])) for column in naming]
        labelled = any(_is_label(name) for name in names if name not in known)
        odd = not names[0] or summary_word(names[0]) or (numbered and not _has_digit(names[0]))
        if table.shapes[row].bit_count() == 1 and not _has_figures(table, row, figures):
            # A group's title, or a footnote.
            group = len(kept)
        elif (
            labelled
            or (not names[0] and _is_label(table.labels.get(row, "")))
            or (
                odd
                and len(naming) == 1
                and names[0] not in known
                and any(_sums_up(table, row, rows, figures) for rows in (kept[group:], kept))
            )
        ):
            summaries.append(row)
            group = len(kept)
        else:
            kept.append(row)
    if summaries:
        lines = listed(table.lines[row] for row in summaries)
        _log.info("%s: ignored, as summing up other rows: line %s", table.path, lines)
    for row in table.faults.keys() - set(kept):
        del table.faults[row]
    return kept


def _has_digit(name: object) -> bool:
    return bool(re.search(r"\d", text_of(name)))


def _has_figures(table: Table, row: int, figures: Collection[int]) -> bool:
    return any(is_value(table.cells[column][row]) for column in figures)


def _is_label(name: str) -> bool:
    """`Average small` is one, but neither `mean-milp` nor `Max regret`."""
    in_words = " " in name and is_summary(summary_word(name))
    return is_summary(name) or in_words or (len(name) > 1 and kind_of(name) not in (None, "run"))


def _sums_up(table: Table, row: int, rows: Sequence[int], figures: Collection[int]) -> bool:
    """Whether each figure is the mean or the sum of those above, as far as it is rounded."""
    agreeing = []
    for cells in (table.cells[column] for column in figures):
        above = attempted(roughly, (unmarked(cells[r]) for r in rows))
        for value in attempted(roughly, [unmarked(cells[row])]):
            rounding = 0.5 * 10.0 ** -len(f"{value:.6f}".rstrip("0").partition(".")[2]) + 1e-6
            totals = (fmean(above), sum(above)) if len(above) > 1 else ()
            agreeing.append(any(abs(value - total) <= rounding for total in totals))
    # A gap or a rank beside them may be summed up in another way.
    return sum(agreeing) > len(agreeing) / 2
