"""Solving a CP-SAT model that minimises, within a run's limits."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ortools.sat.python import cp_model

from theatrebench import Run

Model = cp_model.CpModel
Domain = cp_model.Domain
Values = Callable[[Any], int]


@dataclass(frozen=True)
class Result:
    """`bound` is on the model's objective, and infinite if the model is infeasible."""

    found: bool
    bound: float
    proved: bool


class _Stream(cp_model.CpSolverSolutionCallback):
    def __init__(self, on_solution: Callable[[Values], object]) -> None:
        super().__init__()
        self._on_solution = on_solution

    def on_solution_callback(self) -> None:
        self._on_solution(self.value)


def solve_model(
    model: Model,
    run: Run,
    on_solution: Callable[[Values], object],
    on_bound: Callable[[float], None] | None = None,
    *,
    seconds: float = math.inf,
    **parameters: Any,
) -> Result:
    solver = cp_model.CpSolver()
    # CP-SAT's default is to take every core.
    limits = {
        "num_workers": run.threads,
        "max_time_in_seconds": max(0.0, min(seconds, run.remaining)),
    }
    for name, value in {"random_seed": run.seed, **limits, **parameters}.items():
        setattr(solver.parameters, name, value)
    if on_bound:
        solver.best_bound_callback = on_bound
    status = solver.solve(model, _Stream(on_solution))
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT refuses the model: {model.validate()}")
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    # Without a solution CP-SAT may report a bound of 0 that it never proved.
    bound = (
        math.inf
        if status == cp_model.INFEASIBLE
        else solver.best_objective_bound
        if found
        else -math.inf
    )
    if on_bound:
        on_bound(bound)
    return Result(found, bound, status in (cp_model.OPTIMAL, cp_model.INFEASIBLE))
