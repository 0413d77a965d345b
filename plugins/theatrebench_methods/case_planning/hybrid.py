"""Ours: column generation for the bound, a MILP to raise it, and annealing for the plan.

1. Column generation gives a bound, and a dive gives a plan.
2. What remains of the gap comes mostly from the number of cases in each kind of block, which the
   relaxation leaves fractional. A small MILP makes those numbers whole. It starts from the column
   bound, and leaves out each choice that the duals show cannot improve on the plan.
3. The same MILP with whole cases follows. Where no two blocks are alike it is exact.
4. Annealing turns the MILP's solutions into plans, and takes all the time that is left.
"""

import itertools

import numpy as np

from theatrebench import Run
from theatrebench.problems.case_planning import Instance
from theatrebench_methods.backends import milp
from theatrebench_methods.case_planning import anneal, column_generation
from theatrebench_methods.case_planning.arrays.incumbent import (
    PROOF_GAP,
    Incumbent,
    incumbent_to_improve,
)
from theatrebench_methods.case_planning.arrays.planning import small_example
from theatrebench_methods.case_planning.columns.master import master_around
from theatrebench_methods.case_planning.columns.patterns import Formulation
from theatrebench_methods.case_planning.columns.pricing import cost_of_forcing
from theatrebench_methods.case_planning.models.convex_model import ConvexModel, spreading
from theatrebench_methods.case_planning.search.annealer import Annealer, temperature_scale
from theatrebench_methods.case_planning.search.local_search import descended
from theatrebench_methods.compiled import Flags, Ints, generator

# Starting temperatures for polishing a plan, as shares of what it costs to disturb one.
POLISHING = (0.005, 0.01, 0.02, 0.002)
MOST_MILP_CHOICES = 8_000


def solve(instance: Instance, run: Run) -> None:
    if incumbent := incumbent_to_improve(instance, run):
        _Hybrid(incumbent, run).search()


class _Hybrid:
    def __init__(self, incumbent: Incumbent, run: Run) -> None:
        self._incumbent = incumbent
        self._run = run
        self._form = Formulation(incumbent.planning)
        self._rng = generator(run.seed)
        self._annealer = Annealer(incumbent.planning, self._rng)
        self._scale = temperature_scale(incumbent.planning, incumbent.plan)
        # Long enough to settle a plan, at some 100,000 steps a case.
        self._round_seconds = min(0.002 * len(incumbent.plan), 0.05 * run.time_limit)

    def search(self) -> None:
        incumbent, run = self._incumbent, self._run
        self._polish(incumbent.plan, anneal.HOT, 0.1 * self._round_seconds)
        self._generate_columns()
        starts = []
        for whole_cases in (False, True):
            if not incumbent.proved:
                starts += self._branch(whole_cases, 0.4 * run.remaining)
        self._annealer = Annealer(
            incumbent.planning, self._rng, self._promising()[self._form.group]
        )
        for hot, start in itertools.cycle(itertools.product(POLISHING, [None, *starts])):
            if incumbent.proved or run.remaining < 0.01 * run.time_limit:
                break
            seconds = max(self._round_seconds, 0.04 * run.time_limit)
            self._polish(incumbent.plan if start is None else start, hot, seconds)

    def _polish(self, plan: Ints, hot: float, seconds: float) -> None:
        seconds = min(seconds, self._run.remaining - 0.005 * self._run.time_limit)
        temperatures = hot * self._scale, anneal.COLD * self._scale
        self._incumbent.offer(self._annealer.cool(self._run, plan, seconds, *temperatures))

    def _generate_columns(self) -> None:
        incumbent, run = self._incumbent, self._run
        master = master_around(self._form, run, incumbent.plan)
        gap = 1e-6 * abs(incumbent.cost)
        master.generate(10**9, 0.35 * run.remaining, gap, incumbent.offer_bound)
        self._duals, self._lowest, self._column_bound = master.duals, master.lowest, master.bound
        run.note(column_bound=master.bound, relaxation_seconds=run.elapsed)
        if not incumbent.proved:
            dived = descended(incumbent.planning, master.dive(0.25 * run.remaining, gap))
            incumbent.offer(dived)
            self._polish(dived, POLISHING[1], self._round_seconds)

    def _promising(self) -> Flags:
        """Which group may go to which kind of block in a plan no worse than the incumbent."""
        form, incumbent = self._form, self._incumbent
        arguments = form.cost, self._duals, form.duration, form.stock, form.planning.table
        extra = [cost_of_forcing(*arguments, kind) - low for kind, low in enumerate(self._lowest)]
        extra.append(form.cost[:, -1] - self._duals)
        slack = incumbent.cost - self._column_bound + 1e-7 * (1 + abs(incumbent.cost))
        return np.column_stack(extra) <= slack

    def _branch(self, whole_cases: bool, seconds: float) -> list[Ints]:
        """Returns the plan that the MILP suggests, if it was small enough to try."""
        form, incumbent, allowed = self._form, self._incumbent, self._promising()
        if allowed.sum() > MOST_MILP_CHOICES:
            return []
        convex = ConvexModel(form, form.planning.kind, allowed, whole_cases)
        convex.add_secants(convex.loads_in(incumbent.plan), spreading(form.planning.table.shape[1]))
        convex.add_pricing_cuts(self._duals, self._lowest)
        convex.start_from(incumbent.plan)
        milp.solve_model(
            convex.model,
            self._run,
            "highs",
            on_bound=incumbent.offer_bound,
            seconds=seconds,
            gap=0.3 * PROOF_GAP,
            warm_start=True,
            lean=True,
        )
        plan = convex.plan()
        self._polish(plan, POLISHING[0], self._round_seconds)
        return [plan]


def warm_up() -> None:
    milp.warm_up()
    anneal.warm_up()
    column_generation.warm_up()
    form = Formulation(small_example())
    cost_of_forcing(form.cost, np.zeros(2), form.duration, form.stock, form.planning.table, 0)
