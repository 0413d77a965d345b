"""Solving a Pyomo model that minimises, within a run's limits."""

import time
from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

from theatrebench import Run
from theatrebench_methods.backends import highs, other, scip
from theatrebench_methods.backends.request import Request, Result


def warm_up() -> None:
    """Trigger the imports that Pyomo defers. No solver may run: a fork after HiGHS can hang."""
    model = pyo.ConcreteModel()
    model.choice = pyo.Var([0, 1], domain=pyo.Binary)
    model.one = pyo.Constraint(expr=model.choice[0] + model.choice[1] == 1)
    model.cost = pyo.Objective(expr=model.choice[0])
    highs.matrices(model)


def solve_model(
    model: Any,
    run: Run,
    solver: str,
    on_solution: Callable[[], object] = lambda: None,
    on_bound: Callable[[float], object] | None = None,
    *,
    seconds: float | None = None,
    gap: float = 1e-4,
    warm_start: bool = False,
    lean: bool = False,
    strong_branching: bool = True,
) -> Result:
    """Leaves the best solution in the model. `warm_start` begins from its variables' values.

    `lean` is for a small, tight model with a good start: no presolve and no costly heuristics.
    `strong_branching` does not pay where a few binaries control a large linear program.
    Only HiGHS and SCIP heed these two.
    """
    allowed = run.remaining if seconds is None else min(seconds, run.remaining)
    request = Request(
        time.monotonic() + allowed,
        run.threads,
        run.seed,
        gap,
        warm_start,
        lean,
        strong_branching,
        on_solution,
        on_bound,
    )
    if solver == "highs":
        result = highs.solve(model, request)
    elif solver == "scip":
        result = scip.solve(model, request)
    else:
        result = other.solve(model, request, solver)
    if on_bound:
        on_bound(result.bound)
    return result
