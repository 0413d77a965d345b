"""A cell of results: a figure among its marks, or a way of saying that there is none."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from theatrebench_instances._importers.results.verdicts import stated_by
from theatrebench_instances._importers.tables.cells import attempted, key_of, text_of, vocabulary
from theatrebench_instances._importers.tables.markup import bare_figure, plain
from theatrebench_instances._importers.tables.numbers import Numbers, roughly
from theatrebench_instances._importers.tables.table import Table

_FAILURES = vocabulary("""
    na nan inf infty infinity infeasible infeas failed fail timeout to tl tle oom none null
    nosolution
""")
# These stand for a figure elsewhere.
_DITTO = set('="〃✓✔')
_WORD, _DIGIT = re.compile(r"[^\W\d]{3}"), re.compile(r"\d")


def is_failure(cell: Any) -> bool:
    text = plain(text_of(cell))
    if key_of(text) in _FAILURES or not (key_of(text) or _DITTO.intersection(text)):
        return True
    # A figure may be marked as infeasible, but one at the time limit is still a solution's.
    verdict = stated_by(text) if _WORD.search(text) else None
    return verdict == "failed" or (verdict == "stopped" and not _DIGIT.search(text))


def unmarked(cell: Any) -> Any:
    return bare_figure(cell) if isinstance(cell, str) else cell


class Figures:
    def __init__(
        self, table: Table, columns: Iterable[int], decimal: str | None, failed: Sequence[str]
    ) -> None:
        cells = (unmarked(cell) for column in columns for cell in table.cells[column])
        self._numbers, self._failed = Numbers(table, cells, decimal), failed
        self._failed_figures = [
            value
            for text in failed
            for value in attempted(float, [text]) or attempted(roughly, [text])
        ]

    def __call__(self, cell: Any) -> float | None:
        """None stands for no solution."""
        if is_failure(cell) or text_of(cell) in self._failed:
            return None
        value = self._numbers(unmarked(cell))
        return None if value in self._failed_figures else value
