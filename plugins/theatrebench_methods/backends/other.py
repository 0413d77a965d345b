"""Any other installed Pyomo solver. It reports only at its end, so it is stopped a little early."""

import math
from typing import Any

import pyomo.environ as pyo

from theatrebench_methods.backends.request import Request, Result

# Each solver's names for the threads, the seed and the relative gap.
_OPTIONS = {
    "cbc": ("threads", "randomCbcSeed", "ratioGap"),
    "cplex": ("threads", "randomseed", "mip_tolerances_mipgap"),
    "glpk": (None, "seed", "mipgap"),
    "gurobi": ("Threads", "Seed", "MIPGap"),
    "highs": ("threads", "random_seed", "mip_rel_gap"),
    "scip": ("lp/threads", "randomization/randomseedshift", "limits/gap"),
    "xpress": ("threads", "randomseed", "miprelstop"),
}
# Solvers that run as programs have a limit of their own, which Pyomo's would cut short.
_TIME_OPTIONS = {"cbc": "sec", "glpk": "tmlim"}


def solve(model: Any, request: Request, name: str) -> Result:
    solver = pyo.SolverFactory(name)
    names = next((names for family, names in _OPTIONS.items() if family in name), (None,) * 3)
    # CBC takes a seed of 0 to mean the time of day.
    settings = zip(names, (request.threads, request.seed + 1, request.gap), strict=True)
    options: dict[str, Any] = {option: value for option, value in settings if option}
    seconds = max(0.01, 0.95 * request.seconds)
    if name in _TIME_OPTIONS:
        options[_TIME_OPTIONS[name]] = max(1, int(seconds)) if name == "glpk" else seconds
        results = solver.solve(model, load_solutions=False, options=options)
    else:
        results = solver.solve(model, load_solutions=False, options=options, timelimit=seconds)

    condition = results.solver.termination_condition
    if condition == pyo.TerminationCondition.infeasible:
        return Result(bound=math.inf, proved=True)
    lower = results.problem.lower_bound
    bound = lower if isinstance(lower, int | float) and math.isfinite(lower) else -math.inf
    if not len(results.solution) or condition == pyo.TerminationCondition.intermediateNonInteger:
        return Result(bound=bound)
    model.solutions.load_from(results)
    request.on_solution()
    value = pyo.value(next(model.component_data_objects(pyo.Objective, active=True)))
    return Result(value, bound, condition == pyo.TerminationCondition.optimal)
