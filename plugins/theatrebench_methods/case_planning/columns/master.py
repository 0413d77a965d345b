"""The master program over patterns: column generation, its Lagrangian bound, and diving."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import eye_array

from theatrebench import Run
from theatrebench_methods.backends.columns import GrowingProgram, Optimum
from theatrebench_methods.case_planning.arrays.planning import marginal_costs
from theatrebench_methods.case_planning.columns.patterns import Formulation, Patterns
from theatrebench_methods.case_planning.columns.pricing import price
from theatrebench_methods.case_planning.search.local_search import completed
from theatrebench_methods.compiled import Floats, Ints

SMOOTHING = 0.8
# Patterns priced for each block at a time, and kept for each row of the program.
PRICED_PER_BLOCK = 2
MOST_PRICED_PER_KIND = 20
KEPT_PER_ROW = 6
DIVE_ITERATIONS = 3
# A dive through many blocks takes longer strides.
BLOCKS_PER_EXTRA_FIX = 40


class Master:
    """Covers `demand`: the cases and blocks that no fixed pattern has taken."""

    def __init__(
        self, formulation: Formulation, run: Run, start: Patterns, duals: Floats, demand: Ints
    ) -> None:
        self._formulation = formulation
        self._run = run
        self._demand = demand.copy()
        self._groups = len(formulation.stock)
        self._program = GrowingProgram(demand.astype(float), run)
        # A slack for each row keeps the program feasible whatever a dive has fixed.
        self._slacks = len(demand)
        penalties = np.full(self._slacks, formulation.penalty)
        self._program.add(penalties, eye_array(self._slacks, format="csc"))
        self.patterns = self._fitting(formulation.postponements() + start).distinct()
        self._program.add(self.patterns.costs, self.patterns.matrix)
        self.duals = duals
        self.bound = -np.inf
        self.lowest = np.zeros(len(formulation.blocks))

    def generate(
        self,
        iterations: int,
        seconds: float,
        gap: float,
        on_bound: Callable[[float], object] = lambda _: None,
    ) -> Optimum | None:
        """Add patterns until the program is within `gap` of its bound, or a limit is reached."""
        deadline = self._run.elapsed + seconds
        self.bound = -np.inf
        self._add(self._price(self.duals, on_bound))
        optimum = self._program.solve()
        for _ in range(iterations):
            if optimum is None or self._run.elapsed > deadline:
                break
            if optimum.objective + self._formulation.offset - self.bound <= gap:
                break
            # Pricing between the best duals and the program's own damps their swings.
            for smoothing in (SMOOTHING, SMOOTHING**4, 0.0):
                duals = smoothing * self.duals + (1 - smoothing) * optimum.duals[: self._groups]
                priced = self._price(duals, on_bound)
                improving = np.flatnonzero(priced.costs - priced.matrix.T @ optimum.duals < -1e-6)
                if len(improving):
                    break
            else:
                break
            self._prune(optimum)
            self._add(priced[improving])
            optimum = self._program.solve()
        return optimum

    def _price(self, duals: Floats, on_bound: Callable[[float], object]) -> Patterns:
        form = self._formulation
        stock, blocks = self._demand[: self._groups], self._demand[self._groups :]
        duals = np.minimum(duals, form.cost[:, -1])
        wanted = np.minimum(PRICED_PER_BLOCK * blocks, MOST_PRICED_PER_KIND)
        lowest, kinds, sets = price(
            form.cost, duals, form.duration, stock, form.planning.table, wanted
        )
        # With the cases' rows relaxed, the blocks are independent: a bound for any duals.
        bound = form.offset + float(stock @ duals + blocks @ lowest)
        if bound > self.bound:
            self.bound, self.duals, self.lowest = bound, duals, lowest
            on_bound(bound)
        return form.patterns(kinds, sets)

    def _add(self, patterns: Patterns) -> None:
        self._program.add(patterns.costs, patterns.matrix)
        self.patterns += patterns

    def _keep(self, kept: Ints) -> None:
        self._program.remove(self._slacks + np.setdiff1d(np.arange(len(self.patterns)), kept))
        self.patterns = self.patterns[np.sort(kept)]

    def _prune(self, optimum: Optimum) -> None:
        most = KEPT_PER_ROW * self._slacks
        if len(self.patterns) > 1.5 * most:
            reduced = self.patterns.costs - self.patterns.matrix.T @ optimum.duals
            reduced[self.patterns.kinds == self._formulation.postponing] = -np.inf
            self._keep(np.union1d(np.argsort(reduced)[:most], np.flatnonzero(reduced < 1e-7)))

    def _fits(self, patterns: Patterns) -> Ints:
        matrix = patterns.matrix
        owner = np.repeat(np.arange(len(patterns)), np.diff(matrix.indptr))
        too_many = np.bincount(owner, matrix.data > self._demand[matrix.indices], len(patterns))
        return np.flatnonzero(too_many == 0)

    def _fitting(self, patterns: Patterns) -> Patterns:
        return patterns[self._fits(patterns)]

    def dive(self, seconds: float, gap: float) -> Ints:
        """Fix the most used patterns and price again, until every block is filled.

        This uses the master up. Cases that are left when time runs out are placed greedily.
        """
        form, deadline = self._formulation, self._run.elapsed + seconds
        fixed = self.patterns[np.arange(0)]
        while self._demand[self._groups :].any() and self._run.elapsed < deadline:
            optimum = self.generate(DIVE_ITERATIONS, deadline - self._run.elapsed, gap)
            if optimum is None:
                break
            use = optimum.values[self._slacks :] * (self.patterns.kinds != form.postponing)
            if use.max() < 1e-6:
                break
            chosen = self._take(use)
            fixed += chosen
            self._keep(self._fits(self.patterns))
            self._program.set_right_sides(self._demand.astype(float))
        return completed(form.planning, form.plan_from(fixed))

    def _take(self, use: Floats) -> Patterns:
        """Take from the demand every whole pattern, or else the most used that go together."""
        whole = np.repeat(np.arange(len(use)), np.floor(use + 1e-6).astype(np.int64))
        most = 1 + int(self._demand[self._groups :].sum()) // BLOCKS_PER_EXTRA_FIX
        taken = []
        for index in whole if len(whole) >= most else np.argsort(-use)[:most]:
            left = self._demand - self.patterns.matrix[:, [index]].toarray()[:, 0].astype(np.int64)
            if use[index] > 1e-6 and left.min() >= 0:
                self._demand = left
                taken.append(index)
        return self.patterns[np.array(taken, dtype=np.int64)]


def master_around(formulation: Formulation, run: Run, plan: Ints) -> Master:
    """Starts from a plan's patterns, and from the duals that its marginal costs suggest."""
    marginal = marginal_costs(formulation.planning, plan)
    duals = (formulation.cost + formulation.duration[:, None] * marginal).min(axis=1)
    return Master(formulation, run, formulation.patterns_in(plan), duals, formulation.demand)


def warm_up_pricing(formulation: Formulation) -> None:
    form = formulation
    arguments = form.duration, form.stock, form.planning.table, form.blocks
    _, kinds, sets = price(form.cost, form.cost[:, -1].copy(), *arguments)
    (form.postponements() + form.patterns(kinds, sets)).distinct()
