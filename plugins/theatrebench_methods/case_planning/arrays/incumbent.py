"""The best plan and the best bound so far, handed in as they improve."""

import math

import numpy as np

from theatrebench import Run
from theatrebench.problems.case_planning import Instance
from theatrebench_methods.case_planning.arrays.feasibility import has_no_plan
from theatrebench_methods.case_planning.arrays.planning import cost_of, planning_of, solution_of
from theatrebench_methods.case_planning.search.local_search import completed
from theatrebench_methods.compiled import Ints

# A little inside the platform's tolerance for `optimal`.
PROOF_GAP = 0.9e-4


class Incumbent:
    """Starts from a greedy plan, so the instance must have one."""

    def __init__(self, instance: Instance, run: Run) -> None:
        self._instance = instance
        self._run = run
        self.planning = planning_of(instance)
        self.cost = math.inf
        self.bound = -math.inf
        self.plan = completed(self.planning, np.full(len(instance.cases), -1))
        self.offer(self.plan)

    def offer(self, plan: Ints) -> None:
        cost = cost_of(self.planning, plan)
        if cost < self.cost - 1e-9:
            self.plan, self.cost = plan.copy(), cost
            self._run.submit(solution_of(self._instance, plan))

    def offer_bound(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self._run.submit_bound(bound)

    @property
    def cutoff(self) -> float:
        """The bound that proves the plan."""
        return self.cost - max(PROOF_GAP * abs(self.cost), 1e-7)

    @property
    def proved(self) -> bool:
        return self.bound >= self.cutoff


def incumbent_to_improve(instance: Instance, run: Run) -> Incumbent | None:
    """None if there is nothing to search, in which case the bound that says so is handed in."""
    if has_no_plan(instance):
        run.submit_bound(math.inf)
        return None
    incumbent = Incumbent(instance, run)
    if instance.cases:
        return incumbent
    incumbent.offer_bound(incumbent.cost)
    return None
