"""A baseline: the rules as one MILP, with a binary for each patient, day and room.

It starts from the plan of `greedy`, which stands if the model is too large for the time.
"""

import math

from theatrebench import Run
from theatrebench.problems.admissions import Instance
from theatrebench_methods.admissions.arrays.hospital import hospital_of, placeable
from theatrebench_methods.admissions.arrays.plans import solution_of
from theatrebench_methods.admissions.arrays.settled import settled_cost
from theatrebench_methods.admissions.greedy import greedy_plan
from theatrebench_methods.admissions.models.rules import Rules
from theatrebench_methods.backends.milp import solve_model

# Handing the model to a solver takes about as long again as building it.
_BUILDING_SHARE = 0.3
_GREEDY_SHARE = 0.2
_SOLVING_SHARE = 0.9


def solve(instance: Instance, run: Run, solver: str) -> None:
    hospital = hospital_of(instance)
    if not placeable(hospital.patients).all():
        run.submit_bound(math.inf)
        return
    if start := greedy_plan(hospital, run, _GREEDY_SHARE * run.remaining):
        run.submit(solution_of(instance, start))
    rules = Rules(hospital, settled_cost(instance, hospital))
    end = run.elapsed + (_BUILDING_SHARE if start else _SOLVING_SHARE) * run.remaining
    built = all(run.elapsed < end for _ in rules.build())
    run.note(model_built=built)
    if not built:
        return
    if start:
        rules.load(start)
    solve_model(
        rules.model,
        run,
        solver,
        on_solution=lambda: run.submit(solution_of(instance, rules.plan())),
        on_bound=run.submit_bound,
        seconds=_SOLVING_SHARE * run.remaining,
        gap=0,
        warm_start=start is not None,
    )
