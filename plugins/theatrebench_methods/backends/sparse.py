"""A mixed-integer program on HiGHS, built from arrays where Pyomo would take too long."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from theatrebench import Run
from theatrebench_methods.backends.highs_options import new_highs, run_highs

Floats = NDArray[np.float64]
Columns = NDArray[np.int64]
# Some columns, and a coefficient for each or one for all.
Term = tuple[ArrayLike, ArrayLike]

_STATUS = highspy.HighsModelStatus


@dataclass(frozen=True)
class Result:
    """`bound` is infinite if the program is infeasible. `values` are the best found, if any."""

    bound: float
    values: Floats | None
    proved: bool


class SparseProgram:
    """Minimises over non-negative columns."""

    def __init__(self, run: Run, **options: Any) -> None:
        self._run = run
        self._highs = new_highs(**{"threads": run.threads, "random_seed": run.seed} | options)
        self._is_integer: list[bool] = []

    def add_columns(self, costs: ArrayLike, upper: ArrayLike = 1, integer: bool = True) -> Columns:
        """Returns their numbers, in the shape of `costs`."""
        costs = np.asarray(costs, float)
        columns = len(self._is_integer) + np.arange(costs.size).reshape(costs.shape)
        self._is_integer += [integer] * costs.size
        self._highs.addVars(costs.size, np.zeros(costs.size), _spread(upper, columns))
        self.set_costs(columns, costs)
        return columns

    def add_row(self, *terms: Term, lower: float = -math.inf, upper: float = math.inf) -> None:
        """A column may appear only once."""
        columns = np.concatenate([_numbers(columns) for columns, _ in terms])
        values = np.concatenate([_spread(values, columns) for columns, values in terms])
        status = self._highs.addRow(lower, upper, len(columns), columns, values)
        if status == highspy.HighsStatus.kError:
            raise ValueError("HiGHS refuses a row")

    def set_costs(self, columns: Columns, costs: ArrayLike) -> None:
        self._highs.changeColsCost(columns.size, _numbers(columns), _spread(costs, columns))

    def set_bounds(self, columns: Columns, lower: ArrayLike, upper: ArrayLike) -> None:
        bounds = _spread(lower, columns), _spread(upper, columns)
        self._highs.changeColsBounds(columns.size, _numbers(columns), *bounds)

    def solve_linear(self, seconds: float) -> Result:
        """The linear relaxation, from the last basis."""
        # For a linear program, HiGHS holds its limit against the time of all its solves so far.
        self._prepare(self._highs.getRunTime() + min(seconds, self._run.remaining), integer=False)
        status = self._finish()
        if status != _STATUS.kOptimal:
            infeasible = status == _STATUS.kInfeasible
            return Result(math.inf if infeasible else -math.inf, None, infeasible)
        return Result(self._highs.getObjectiveValue(), self._values(), True)

    def solve(
        self,
        seconds: float,
        start: tuple[Columns, ArrayLike] | None = None,
        on_bound: Callable[[float], object] | None = None,
    ) -> Result:
        """HiGHS completes a `start` that gives values to only some columns."""
        if not any(self._is_integer):
            return self.solve_linear(seconds)
        self._highs.clearSolver()
        self._prepare(min(seconds, self._run.remaining), integer=True)
        if start is not None:
            columns, values = start
            self._highs.setSolution(columns.size, _numbers(columns), _spread(values, columns))
        if on_bound:
            self._highs.cbMipInterrupt.subscribe(lambda at: on_bound(at.data_out.mip_dual_bound))
        status = self._finish()
        self._highs.cbMipInterrupt.clear()
        if status == _STATUS.kInfeasible:
            return Result(math.inf, None, True)
        info = self._highs.getInfo()
        sound = status in (_STATUS.kOptimal, _STATUS.kTimeLimit) and info.mip_node_count >= 0
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        return Result(
            info.mip_dual_bound if sound else -math.inf,
            self._values() if found else None,
            status == _STATUS.kOptimal,
        )

    def _prepare(self, time_limit: float, integer: bool) -> None:
        kinds = np.array(self._is_integer, np.uint8) * np.uint8(integer)
        self._highs.changeColsIntegrality(len(kinds), np.arange(len(kinds), dtype=np.int32), kinds)
        self._highs.setOptionValue("time_limit", max(0.0, time_limit))

    def _finish(self) -> Any:
        run_highs(self._highs)
        return self._highs.getModelStatus()

    def _values(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)


def _numbers(columns: ArrayLike) -> NDArray[np.int32]:
    return np.asarray(columns, np.int32).ravel()


def _spread(values: ArrayLike, columns: ArrayLike) -> Floats:
    return np.full(np.shape(columns), values, float).ravel()
