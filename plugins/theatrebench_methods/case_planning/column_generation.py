"""Column generation, from Lamiri, Xie and Zhang (2008).

As the paper's introduction has it: a column is the set of cases in one block; the linear
relaxation is solved by column generation; pricing is a stochastic knapsack, solved by dynamic
programming; a heuristic makes a plan of the relaxation; local optimisation improves it.

We had only the paper's first pages, so these details are ours:

- Alike blocks and alike cases share a row, and duals are smoothed (Wentges, 1997).
- The first columns are those of a greedy plan after local optimisation.
- The heuristic is a dive that fixes the most used column and prices again.
- Local optimisation moves one case or swaps two.
- A Lagrangian bound is submitted whenever it improves.
"""

import numpy as np

from theatrebench import Run
from theatrebench.problems.case_planning import Instance
from theatrebench_methods.case_planning.arrays.incumbent import incumbent_to_improve
from theatrebench_methods.case_planning.arrays.planning import small_example
from theatrebench_methods.case_planning.columns.master import master_around, warm_up_pricing
from theatrebench_methods.case_planning.columns.patterns import Formulation
from theatrebench_methods.case_planning.search.local_search import completed, descended

# The relaxation may take this share of the time, which leaves the rest for a plan.
RELAXATION_SHARE = 0.6


def solve(instance: Instance, run: Run) -> None:
    if not (incumbent := incumbent_to_improve(instance, run)):
        return
    planning = incumbent.planning
    incumbent.offer(descended(planning, incumbent.plan))
    master = master_around(Formulation(planning), run, incumbent.plan)
    gap = 1e-6 * abs(incumbent.cost)
    master.generate(10**9, RELAXATION_SHARE * run.remaining, gap, incumbent.offer_bound)
    run.note(relaxation_seconds=run.elapsed)
    if not incumbent.proved:
        incumbent.offer(descended(planning, master.dive(0.9 * run.remaining, gap)))


def warm_up() -> None:
    planning = small_example()
    descended(planning, completed(planning, np.full(2, -1)))
    warm_up_pricing(Formulation(planning))
