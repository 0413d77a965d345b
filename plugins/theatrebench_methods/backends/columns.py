"""A linear program on HiGHS that gains columns, and starts each solve from the last basis."""

from dataclasses import dataclass

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from theatrebench import Run
from theatrebench_methods.backends.highs_options import new_highs, run_highs

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_EITHER_SIMPLEX, _PRIMAL_SIMPLEX = 0, 4


@dataclass(frozen=True)
class Optimum:
    objective: float
    values: Floats
    duals: Floats
    reduced_costs: Floats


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
        self._add_columns(costs, columns.indptr[:-1], columns.indices, columns.data)

    def _add_columns(self, costs: Floats, starts: Ints, rows: Ints, entries: Floats) -> None:
        bounds = np.zeros(len(costs)), np.full(len(costs), np.inf)
        places = starts.astype(np.int32), rows.astype(np.int32)
        self._highs.addCols(len(costs), costs, *bounds, len(rows), *places, entries)

    def remove(self, columns: Ints) -> None:
        self._highs.deleteCols(len(columns), columns.astype(np.int32))

    def set_right_sides(self, right_sides: Floats) -> None:
        self._highs.changeRowsBounds(len(self._rows), self._rows, right_sides, right_sides)

    def solve(self) -> Optimum | None:
        """None if time ran out, or HiGHS found no optimum."""
        # HiGHS holds its limit against the time of all its solves so far.
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + self._run.remaining)
        run_highs(self._highs)
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = self._highs.getSolution()
        values, duals = np.array(solution.col_value), np.array(solution.row_dual)
        return Optimum(self._highs.getObjectiveValue(), values, duals, np.array(solution.col_dual))


class BranchingProgram(GrowingProgram):
    """It also gains rows, each with a lower limit, and can try one out."""

    def __init__(self, right_sides: Floats, run: Run) -> None:
        super().__init__(right_sides, run)
        # The primal method after new columns, and the dual after a new row.
        self._highs.setOptionValue("simplex_strategy", _EITHER_SIMPLEX)

    def add_dense(self, costs: Floats, columns: Floats) -> None:
        """`columns[column, row]`. A sparse array would take longer to build than to solve."""
        owners, rows = np.nonzero(columns)
        starts = np.searchsorted(owners, np.arange(len(costs)))
        self._add_columns(costs, starts, rows, columns[owners, rows])

    def add_row(self, coefficients: Floats, lowest: float) -> None:
        columns = np.flatnonzero(coefficients).astype(np.int32)
        self._highs.addRow(lowest, np.inf, len(columns), columns, coefficients[columns])

    def free_last_row(self) -> None:
        self._highs.changeRowBounds(self._highs.getNumRow() - 1, -np.inf, np.inf)

    def probe(self, coefficients: Floats, value: float, iterations: int) -> list[float]:
        """The objectives after a few dual steps, with the row rounded down and rounded up."""
        highs, row = self._highs, self._highs.getNumRow()
        self.add_row(coefficients, -np.inf)
        basis, objectives = highs.getBasis(), []
        highs.setOptionValue("simplex_iteration_limit", iterations)
        for limits in ((-np.inf, np.floor(value)), (np.ceil(value), np.inf)):
            highs.changeRowBounds(row, *limits)
            run_highs(highs)
            infeasible = highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
            objectives.append(np.inf if infeasible else highs.getObjectiveValue())
            highs.setBasis(basis)
        highs.setOptionValue("simplex_iteration_limit", highspy.kHighsIInf)
        highs.deleteRows(1, np.array([row], np.int32))
        return objectives
