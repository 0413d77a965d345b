"""A cell of results: a figure among its marks, or a way of saying that there is none."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from theatrebench_instances._importers.tables.cells import key_of, text_of, vocabulary
from theatrebench_instances._importers.tables.markup import bare_figure, plain
from theatrebench_instances._importers.tables.numbers import Numbers
from theatrebench_instances._importers.tables.table import Table

_FAILURES = vocabulary("""
    na nan inf infty infinity infeasible infeas failed fail timeout to tl tle oom none null
    nosolution
""")
_INFEASIBLE = vocabulary("no n false 0 infeasible failed error invalid")
# These stand for a figure elsewhere.
_DITTO = set('="〃✓✔')


def is_failure(cell: Any) -> bool:
    text = plain(text_of(cell))
    return key_of(text) in _FAILURES or not (key_of(text) or _DITTO.intersection(text))


def unmarked(cell: Any) -> Any:
    return bare_figure(cell) if isinstance(cell, str) else cell


class Figures:
    def __init__(
        self, table: Table, columns: Iterable[int], decimal: str | None, failed: float | str | None
    ) -> None:
        cells = (unmarked(cell) for column in columns for cell in table.cells[column])
        self._numbers, self._failed = Numbers(table, cells, decimal), failed

    def __call__(self, cell: Any) -> float | None:
        """None stands for no solution."""
        if is_failure(cell) or (self._failed is not None and text_of(cell) == str(self._failed)):
            return None
        value = self._numbers(unmarked(cell))
        with suppress(ValueError):
            if self._failed is not None and value == float(self._failed):
                return None
        return value

    def rules_out(self, heading: str, cell: Any) -> bool:
        """Whether a column of violations, feasibility or status says that there is no solution."""
        if "violation" in key_of(heading):
            return cell is not None and bool(self(cell))
        return key_of(cell) in _INFEASIBLE - ({"0"} if "status" in key_of(heading) else set())
