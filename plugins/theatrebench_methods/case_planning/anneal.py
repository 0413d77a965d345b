"""Ours: simulated annealing on the exact expected cost, in rounds that grow to fill the time."""

import math

import numpy as np

from theatrebench import Run
from theatrebench.problems.case_planning import Instance
from theatrebench_methods.case_planning.arrays.feasibility import has_no_plan
from theatrebench_methods.case_planning.arrays.incumbent import Incumbent
from theatrebench_methods.case_planning.arrays.planning import small_example
from theatrebench_methods.case_planning.search.annealer import Annealer, temperature_scale
from theatrebench_methods.case_planning.search.local_search import completed, descended
from theatrebench_methods.compiled import generator

# Temperatures, as shares of what it costs to disturb a plan.
HOT, COLD = 0.03, 0.0003
# Short rounds give good plans early; the last has most of the time.
ROUNDS = (0.002, 0.018, 0.08, 0.9)


def solve(instance: Instance, run: Run) -> None:
    if has_no_plan(instance):
        run.submit_bound(math.inf)
        return
    incumbent = Incumbent(instance, run)
    annealer = Annealer(incumbent.planning, generator(run.seed))
    seconds = 0.99 * run.remaining
    for share in ROUNDS:
        scale = temperature_scale(incumbent.planning, incumbent.plan)
        incumbent.offer(
            annealer.cool(run, incumbent.plan, share * seconds, HOT * scale, COLD * scale)
        )


def warm_up() -> None:
    planning = small_example()
    annealer = Annealer(planning, generator(0))
    annealer.start_from(descended(planning, completed(planning, np.full(2, -1))))
    annealer.step(1.0, 1)
    temperature_scale(planning, annealer.best)
