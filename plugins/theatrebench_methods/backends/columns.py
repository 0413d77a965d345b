"""A linear program on HiGHS that gains columns, and starts each solve from the last basis."""

from dataclasses import dataclass

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from theatrebench import Run
from theatrebench_methods.backends.highs_options import new_highs

Floats = NDArray[np.float64]

_PRIMAL_SIMPLEX = 4


@dataclass(frozen=True)
class Optimum:
    objective: float
    values: Floats
    duals: Floats


class GrowingProgram:
    """Minimises over non-negative columns, subject to equations."""

    def __init__(self, right_sides: Floats, run: Run) -> None:
        self._run = run
        self._highs = new_highs(
            threads=run.threads, presolve="off", simplex_strategy=_PRIMAL_SIMPLEX
        )
        self._rows = np.arange(len(right_sides), dtype=np.int32)
        starts, nothing = np.zeros_like(self._rows), np.zeros(0, dtype=np.int32)
        self._highs.addRows(len(starts), right_sides, right_sides, 0, starts, nothing, np.zeros(0))

    def add(self, costs: Floats, columns: csc_array) -> None:
        bounds = np.zeros(len(costs)), np.full(len(costs), np.inf)
        starts, rows = columns.indptr[:-1].astype(np.int32), columns.indices.astype(np.int32)
        self._highs.addCols(len(costs), costs, *bounds, columns.nnz, starts, rows, columns.data)

    def remove(self, columns: NDArray[np.int64]) -> None:
        self._highs.deleteCols(len(columns), columns.astype(np.int32))

    def set_right_sides(self, right_sides: Floats) -> None:
        self._highs.changeRowsBounds(len(self._rows), self._rows, right_sides, right_sides)

    def solve(self) -> Optimum | None:
        """None if time ran out, or HiGHS found no optimum."""
        # HiGHS holds its limit against the time of all its solves so far.
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + self._run.remaining)
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = self._highs.getSolution()
        values, duals = np.array(solution.col_value), np.array(solution.row_dual)
        return Optimum(self._highs.getObjectiveValue(), values, duals)
