"""The rows of a table of results that sum up others, by their label or by their arithmetic."""

import logging
import re
from collections.abc import Collection, Mapping, Sequence
from statistics import fmean

from theatrebench_instances._importers.results.figures import unmarked
from theatrebench_instances._importers.results.headings import STATISTICS, kind_of
from theatrebench_instances._importers.tables.cells import attempted, is_value, text_of, words_of
from theatrebench_instances._importers.tables.markup import plain
from theatrebench_instances._importers.tables.numbers import roughly
from theatrebench_instances._importers.tables.questions import listed
from theatrebench_instances._importers.tables.summaries import is_summary, summary_word
from theatrebench_instances._importers.tables.table import Table

_log = logging.getLogger("theatrebench")


def result_rows(
    table: Table, naming: Mapping[str, int], figures: Collection[int], known: Collection[str]
) -> list[int]:
    """`naming` has the column of the instance, the method or both. `known` names are results."""
    kept: list[int] = []
    summaries: list[int] = []
    group, numbered = 0, list(naming) == ["instance"]
    for row in range(len(table.lines)):
        names = [plain(text_of(table.cells[column][row])) for column in naming.values()]
        name = names[0]
        if table.shapes[row].bit_count() == 1 and not _has_figures(table, row, figures):
            # A group's title, or a footnote.
            group = len(kept)
            continue
        sums_up = any(_is_label(text) for text in names if text not in known) or (
            not name and _is_label(table.labels.get(row, ""))
        )
        if len(names) == 1 and name not in known and not sums_up:
            # After i01 and i02, a name without a number is out of place.
            stranger = numbered and len(kept) > 1 and not _has_digit(name)
            worded = not STATISTICS.isdisjoint(words_of(name)) or summaries[-1:] == [row - 1]
            sums_up = (stranger and worded) or (
                bool(stranger or not name or summary_word(name))
                and any(_adds_up(table, row, rows, figures) for rows in (kept[group:], kept))
            )
        (summaries if sums_up else kept).append(row)
        group = len(kept) if sums_up else group
        numbered = numbered and (sums_up or _has_digit(name))
    if summaries:
        lines = listed(table.line(row) for row in summaries)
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


def _adds_up(table: Table, row: int, rows: Sequence[int], figures: Collection[int]) -> bool:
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
