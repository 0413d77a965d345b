"""Any other installed Pyomo solver. It reports only at its end, so it is stopped a little early."""

import math
import time
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.contrib.solver.common.base import LegacySolverWrapper
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from theatrebench import Unsupported
from theatrebench_methods.backends.highs_options import forget_threads
from theatrebench_methods.backends.request import Request, Result

SOLVER_SHARE = 0.95
# A solver's clock leaves out the time that Pyomo takes to hand over the model and read the answer.
HANDOVER_SECONDS_PER_TERM = 5e-6
_SHORTEST_SECONDS = 0.01

_CONDITION = pyo.TerminationCondition
# Every model of ours is bounded below.
_INFEASIBLE = (_CONDITION.infeasible, _CONDITION.infeasibleOrUnbounded)
_FAILED = (_CONDITION.solverFailure, _CONDITION.internalSolverError, _CONDITION.licensingProblems)


class _Options(NamedTuple):
    """A family's own names. Several of Pyomo's interfaces ignore its `timelimit=`."""

    seconds: str
    threads: str | None
    seed: str
    gap: str


_FAMILIES = {
    "cbc": _Options("sec", "threads", "randomCbcSeed", "ratioGap"),
    "cplex": _Options("timelimit", "threads", "randomseed", "mip_tolerances_mipgap"),
    "glpk": _Options("tmlim", None, "seed", "mipgap"),
    "gurobi": _Options("TimeLimit", "Threads", "Seed", "MIPGap"),
    "highs": _Options("time_limit", "threads", "random_seed", "mip_rel_gap"),
    "scip": _Options("limits/time", "lp/threads", "randomization/randomseedshift", "limits/gap"),
    "xpress": _Options("timelimit", "threads", "randomseed", "miprelstop"),
}
_LINEAR_ONLY = ("cbc", "glpk", "highs")


def solve(model: Any, request: Request, name: str) -> Result:
    family = next((family for family in _FAMILIES if family in name), None)
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    if family in _LINEAR_ONLY and objective.expr.polynomial_degree() not in (0, 1):
        raise Unsupported(f"{name} cannot solve a quadratic integer program; use solver=scip")
    solver = pyo.SolverFactory(name)
    if isinstance(solver, PersistentSolver):
        solver.set_instance(model)
    seconds = max(_SHORTEST_SECONDS, SOLVER_SHARE * request.seconds - _handover_seconds(model))
    if family == "glpk":
        seconds = max(1, int(seconds))
    arguments = _limits(family, request, seconds)
    if request.warm_start:
        arguments |= _warm_start(solver)
    if family == "highs":
        forget_threads()
    started = time.monotonic()
    results = solver.solve(model, load_solutions=False, **arguments)

    condition = results.solver.termination_condition
    if condition in _FAILED:
        raise RuntimeError(f"{name} ended with: {condition}")
    if condition in _INFEASIBLE:
        # CBC says the same when its time runs out in preprocessing, and GLPK in the simplex method.
        in_time = time.monotonic() - started < seconds
        return Result(bound=math.inf, proved=True) if in_time else Result()
    lower = results.problem.lower_bound
    bound = lower if isinstance(lower, int | float) and math.isfinite(lower) else -math.inf
    if not len(results.solution) or condition == _CONDITION.intermediateNonInteger:
        return Result(bound=bound)
    # Pyomo would log a warning at each solution that a limit cut short.
    results.solver.status = pyo.SolverStatus.ok
    model.solutions.load_from(results)
    request.on_solution()
    return Result(pyo.value(objective), bound, condition == _CONDITION.optimal)


def _handover_seconds(model: Any) -> float:
    bodies = (row.body for row in model.component_data_objects(pyo.Constraint, active=True))
    terms = sum(body.nargs() if body.is_expression_type() else 1 for body in bodies)
    return float(HANDOVER_SECONDS_PER_TERM * terms)


def _limits(family: str | None, request: Request, seconds: float) -> dict[str, Any]:
    if family is None:
        return {"timelimit": seconds}
    # CBC takes a seed of 0 to mean the time of day.
    values = seconds, request.threads, request.seed + 1, request.gap
    options: dict[str, Any] = {
        option: value for option, value in zip(_FAMILIES[family], values, strict=True) if option
    }
    if family == "cbc":
        options["timeMode"] = "elapsed"  # or else `sec` is CPU time
    return {"options": options}


def _warm_start(solver: Any) -> dict[str, Any]:
    """Pyomo's newer interfaces take it as a setting, and the older ones as an argument."""
    if isinstance(solver, LegacySolverWrapper):
        for setting in ("warmstart", "warmstart_discrete_vars"):
            if setting in solver.config:
                solver.config[setting] = True
        return {}
    capable = getattr(solver, "warm_start_capable", None)
    return {"warmstart": True} if capable and capable() else {}
