"""The best plan and the best bound so far, handed in as they improve."""

import math

import numpy as np

from theatrebench import Run
from theatrebench.problems.uncertain_planning import BlockCost, Instance, block_cost
from theatrebench_methods.compiled import Ints
from theatrebench_methods.rehearsal import Rehearsal
from theatrebench_methods.uncertain_planning.arrays.week import week_of

# A little inside the platform's tolerance for `optimal`.
PROOF_GAP = 0.9e-4


class Incumbent:
    """Plans are costed by the problem's own `block_cost`. They must keep the surgeons' rule."""

    def __init__(self, instance: Instance, run: Run) -> None:
        self.instance, self.run = instance, run
        self.week = week_of(instance)
        self.plan = np.full(len(instance.cases), len(instance.blocks))
        self.cost, self.bound = math.inf, -math.inf
        self.is_complete = False
        self._outcomes: dict[tuple[int, ...], BlockCost] = {}

    def offer(self, plan: Ints) -> float:
        """Returns its cost, with the penalties of any cases that it should not postpone."""
        week, blocks, plan = self.week, self.instance.blocks, plan.copy()
        cost = sum(self._settled(plan, block) for block in range(len(blocks)))
        cost += float(week.cost[np.arange(len(plan)), week.kind[plan]].sum())
        is_complete = not week.must[plan == len(blocks)].any()
        if (not is_complete, cost) < (not self.is_complete, self.cost - 1e-9):
            self.plan, self.cost, self.is_complete = plan, cost, is_complete
            if is_complete:
                names = [*(block.id for block in blocks), None]
                places = zip(self.instance.cases, plan.tolist(), strict=True)
                self.run.submit({"assignment": {case.id: names[at] for case, at in places}})
        return cost

    def _settled(self, plan: Ints, block: int) -> float:
        """The block's cost, after postponing whatever a search's rounding let past its limit."""
        cases = np.flatnonzero(plan == block).tolist()
        while not (outcome := self.outcome(block, cases)).allowed:
            cases.remove(case := min(cases, key=lambda case: self.week.cost[case, -1]))
            plan[case] = len(self.instance.blocks)
        return outcome.cost

    def outcome(self, block: int, cases: list[int]) -> BlockCost:
        key = (self.week.tariff[block], *sorted(self.week.durations.type[cases].tolist()))
        if key not in self._outcomes:
            held = [self.instance.cases[case] for case in cases]
            self._outcomes[key] = block_cost(self.instance.blocks[block], held)
        return self._outcomes[key]

    def offer_bound(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self.run.submit_bound(bound)

    @property
    def cutoff(self) -> float:
        """The bound that proves the plan."""
        return self.cost - max(PROOF_GAP * abs(self.cost), 1e-7) if self.is_complete else math.inf

    @property
    def proved(self) -> bool:
        return self.bound >= self.cutoff


def incumbent_to_improve(instance: Instance, run: Run) -> Incumbent | None:
    """None if there is nothing to search, in which case the bound that says so is handed in."""
    incumbent = Incumbent(instance, run)
    week = incumbent.week
    if not instance.cases:
        incumbent.offer_bound(incumbent.offer(incumbent.plan))
        return None
    for case in np.flatnonzero(week.must).tolist():
        blocks = np.flatnonzero(np.isfinite(week.cost[case, week.kind[:-1]])).tolist()
        is_free = (week.rates.max_risk[week.tariff[blocks]] >= 1).any()
        if not is_free and not any(incumbent.outcome(block, [case]).allowed for block in blocks):
            run.submit_bound(math.inf)
            return None
    return incumbent


def small_example() -> Incumbent:
    """For compiling the kernels."""
    block = {"id": "b", "day": 1, "capacity": 100, "overtime_cost": 60}
    duration = {"kind": "lognormal", "mean": 60, "sd": 20}
    cases = [{"id": name, "duration": duration, "costs": {"b": 0}} for name in "xy"]
    return Incumbent(Instance.model_validate({"blocks": [block], "cases": cases}), Rehearsal())
