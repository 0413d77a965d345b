"""The master program over the columns found so far."""

import math
from collections.abc import Iterable

import numpy as np
from scipy.sparse import csc_array, identity

from theatrebench import Run
from theatrebench_methods.backends.columns import GrowingProgram
from theatrebench_methods.compiled import Flags, Floats, hot
from theatrebench_methods.uncertain_planning.arrays.week import Week
from theatrebench_methods.uncertain_planning.columns.quick_pricing import Batch, batch_of
from theatrebench_methods.uncertain_planning.columns.rows import Column, Rows, entries_of
from theatrebench_methods.uncertain_planning.scores.scoring import Scoring, settled

# Beyond this many columns for each row, those with the highest reduced costs are dropped.
MOST_PER_ROW, KEPT_PER_ROW, ALWAYS_KEPT = 6, 4, 1500


class Master:
    def __init__(self, week: Week, scoring: Scoring, rows: Rows, run: Run) -> None:
        self.week, self.scoring, self.rows = week, scoring, rows
        self._program = GrowingProgram(rows.sides, run)
        self._program.add(rows.slack_costs, csc_array(identity(len(rows.sides))))
        self.columns: dict[Column, None] = {}
        self.values, self.duals, self.objective = np.zeros(0), rows.slack_costs.copy(), math.inf
        self._reduced = np.zeros(0)

    def add(self, columns: Iterable[Column]) -> int:
        """Returns how many were new and within their risk limit."""
        new = [column for column in dict.fromkeys(columns) if column not in self.columns]
        costs = costs_of(self.week, self.scoring, self.rows, new)
        if new := [column for column, cost in zip(new, costs, strict=True) if cost < math.inf]:
            self._program.add(costs[costs < math.inf], matrix_of(self.rows, new))
            self.columns |= dict.fromkeys(new)
        return len(new)

    def solve(self) -> bool:
        """False if the time ran out."""
        if (optimum := self._program.solve()) is None:
            return False
        count = len(self.rows.sides)
        self.objective = optimum.objective
        self.duals = np.minimum(optimum.duals, self.rows.slack_costs)
        self.values, self._reduced = optimum.values[count:], optimum.reduced_costs[count:]
        if len(self.columns) > MOST_PER_ROW * count + ALWAYS_KEPT:
            self._keep(
                self._reduced
                <= max(np.sort(self._reduced)[KEPT_PER_ROW * count + ALWAYS_KEPT], 1e-6)
            )
        return True

    def _keep(self, kept: Flags) -> None:
        self._program.remove(len(self.rows.sides) + np.flatnonzero(~kept))
        self.columns = {
            column: None for column, keep in zip(self.columns, kept, strict=True) if keep
        }
        self.values, self._reduced = self.values[kept], self._reduced[kept]

    def in_use(self) -> dict[Column, float]:
        """The columns of the last solution, with their values."""
        pairs = zip(self.columns, self.values.tolist(), strict=False)
        return {column: value for column, value in pairs if value > 1e-6}

    def cheapest(self, count: int, ceiling: float) -> list[Column]:
        """The columns with the lowest reduced costs in the last solution, up to the ceiling."""
        columns = list(self.columns)
        return [
            columns[i] for i in np.argsort(self._reduced)[:count] if self._reduced[i] <= ceiling
        ]


def matrix_of(rows: Rows, columns: list[Column]) -> csc_array:
    entries = [entries_of(rows, column) for column in columns]
    values = np.array([value for column in entries for value in column.values()], float)
    places = np.array([row for column in entries for row in column], np.int64)
    return csc_array(
        (values, places, np.cumsum([0, *map(len, entries)])), (len(rows.sides), len(columns))
    )


def costs_of(week: Week, scoring: Scoring, rows: Rows, columns: list[Column]) -> Floats:
    batch = batch_of(week, columns)
    _cost(week, scoring, rows, batch)
    return batch.value


@hot
def _cost(week: Week, scoring: Scoring, rows: Rows, batch: Batch) -> None:
    for column in range(len(batch.kind)):
        kind, cases, size = batch.kind[column], batch.cases[column], batch.size[column]
        batch.value[column] = settled(week, scoring, rows.tariff[kind], cases, size, size < 0)
        for index in range(size):
            batch.value[column] += week.cost[cases[index], kind]
