"""Ours: column generation at each node of a tree, the node with the lowest bound first.

A node branches by the first of these rules that applies. Together they are complete.

1. On a fractional count (`counts`), chosen by strong branching: a few dual steps for many counts,
   and then column generation for the best few.
2. On the number of one group's cases in a block that rule 3 has set apart.
3. Where all are whole, but alike blocks share their cases in fractions, it sets one block apart.

Plans come from rounding the nodes' solutions, and annealing them.
"""

import heapq
import itertools
import math
from dataclasses import replace

import numpy as np

from theatrebench import Run
from theatrebench.problems.case_planning import Instance
from theatrebench_methods.case_planning import anneal, column_generation
from theatrebench_methods.case_planning.arrays.incumbent import Incumbent, incumbent_to_improve
from theatrebench_methods.case_planning.columns.counts import Counts
from theatrebench_methods.case_planning.columns.master import master_around
from theatrebench_methods.case_planning.columns.node import (
    WHOLE_WITHIN,
    Branch,
    Mixture,
    Node,
    NodeProgram,
    root_of,
)
from theatrebench_methods.case_planning.columns.patterns import Formulation
from theatrebench_methods.case_planning.search.annealer import Annealer, temperature_scale
from theatrebench_methods.case_planning.search.local_search import completed, descended
from theatrebench_methods.compiled import Flags, Floats, Ints, generator

ROOT_SHARE = 0.6
# How many counts get a few dual steps, and how many of those get column generation.
PROBED, PRICED = 20, 3
# As shares of the root's gap: where column generation stops, and the least gain that scores.
NODE_GAP, LEAST_GAIN = 0.02, 0.006
# A child that is cut off scores as if it had gained this many times what it needed to.
CUTOFF_REWARD = 1.5
ANNEALING_SHARE = 0.2
ANNEALING_SECONDS_PER_CASE = 4e-4
# Starting temperatures, as shares of what it costs to disturb a plan.
POLISHING = (0.005, 0.01, 0.002)
# A slack's penalty rises by the first factor at a time, and by the second at most.
PENALTY_STEP, PENALTY_LIMIT = 30, 1e5
# A node's program is dense. With more rows than this, the time after the root goes to annealing.
MOST_ROWS = 1000


def solve(instance: Instance, run: Run) -> None:
    if incumbent := incumbent_to_improve(instance, run):
        _Tree(instance, incumbent, run).search()


class _Tree:
    def __init__(self, instance: Instance, incumbent: Incumbent, run: Run) -> None:
        self._instance, self._incumbent, self._run = instance, incumbent, run
        self._form = Formulation(incumbent.planning)
        self._annealer = Annealer(incumbent.planning, generator(run.seed))
        self._scale = temperature_scale(incumbent.planning, incumbent.plan)
        self._temperatures = itertools.cycle(POLISHING)
        self._round_seconds = ANNEALING_SECONDS_PER_CASE * len(incumbent.plan)
        self._annealing_seconds = 0.0

    def search(self) -> None:
        incumbent, run = self._incumbent, self._run
        self._anneal(incumbent.plan, anneal.HOT, min(self._round_seconds, 0.1 * run.remaining))
        master = master_around(self._form, run, incumbent.plan)
        gap = 1e-6 * abs(incumbent.cost)
        master.generate(10**9, ROOT_SHARE * run.remaining, gap, incumbent.offer_bound)
        run.note(column_bound=master.bound)
        if incumbent.proved:
            return
        if len(self._form.demand) <= MOST_ROWS:
            self._explore(root_of(self._form, master))
        else:
            dived = master.dive(0.5 * run.remaining, gap)
            self._anneal(dived, POLISHING[0], 0.98 * run.remaining)

    def _explore(self, root: Node) -> None:
        incumbent, run = self._incumbent, self._run
        self._counts = Counts(self._instance, self._form, run.seed)
        self._root_bound = root.bound
        order = itertools.count()
        waiting, lowest_closed, nodes = [(root.bound, next(order), root)], math.inf, 0
        while waiting and not incumbent.proved and run.remaining:
            bound, children = self._expand(heapq.heappop(waiting)[2])
            if not children:
                lowest_closed = min(lowest_closed, bound)
            for child in children:
                if child.bound < incumbent.cutoff:
                    heapq.heappush(waiting, (child.bound, next(order), child))
                else:
                    lowest_closed = min(lowest_closed, child.bound)
            lowest_waiting = waiting[0][0] if waiting else math.inf
            incumbent.offer_bound(min(lowest_waiting, lowest_closed, incumbent.cost))
            nodes += 1
            run.note(nodes=nodes)

    @property
    def _root_gap(self) -> float:
        return self._incumbent.cost - self._root_bound

    def _expand(self, node: Node) -> tuple[float, list[Node]]:
        """The node's bound, and the nodes that hold its plans if it is still worth a search."""
        incumbent, program = self._incumbent, NodeProgram(self._form, self._run, node)
        cutoff = incumbent.cutoff
        optimum = program.generate(cutoff, NODE_GAP * self._root_gap)
        if optimum is None or program.bound >= cutoff:
            return program.bound, []
        node = replace(node, bound=program.bound)
        if (mixture := program.mixture(optimum)) is None:
            dearer = replace(node, penalty=PENALTY_STEP * node.penalty)
            return node.bound, [dearer] * (node.penalty < PENALTY_LIMIT * self._form.penalty)
        self._round(mixture)
        if node.bound >= incumbent.cutoff:
            return node.bound, []

        cases = mixture.cases()
        if counts := self._counts.promising(cases, node, PROBED):
            return node.bound, self._strongest(program, node, counts, optimum.objective)
        fraction = np.abs(cases - cases.round())
        if fraction.max() > WHOLE_WITHIN:
            pool, group = np.unravel_index(fraction.argmax(), cases.shape)
            sets = np.arange(cases.shape[1]) == group, np.arange(len(cases)) == pool
            return node.bound, self._children(program, *sets, cases[pool, group])[0]
        if (crowded := mixture.pool_to_split()) is not None:
            return node.bound, [node.split(crowded)]
        # The rounded plan is as good as the mixture, which may only lack a few more patterns.
        return node.bound, [node] * (incumbent.cutoff < cutoff)

    def _strongest(
        self, program: NodeProgram, node: Node, counts: list[tuple[int, float]], objective: float
    ) -> list[Node]:
        needed = self._incumbent.cutoff - self._form.offset - objective

        def score(objectives: Floats) -> float:
            gains = np.clip(objectives - objective, 0, CUTOFF_REWARD * max(needed, 0))
            return math.sqrt(np.prod(gains + LEAST_GAIN * self._root_gap))

        probed = []
        for count, value in counts:
            gain = score(program.probe(*self._counts.sets(count, node), value))
            self._counts.learn(count, value, gain)
            probed.append((gain, count, value))
        best, highest = [node], -math.inf
        for _, count, value in sorted(probed, reverse=True)[:PRICED]:
            children, objectives = self._children(program, *self._counts.sets(count, node), value)
            if score(objectives) > highest:
                best, highest = children, score(objectives)
            if np.isinf(objectives).all():
                break
        return best

    def _children(
        self, program: NodeProgram, groups: Flags, pools: Flags, value: float
    ) -> tuple[list[Node], Floats]:
        branches = (Branch(groups, pools, sign, math.ceil(sign * value)) for sign in (-1, 1))
        limits = self._incumbent.cutoff, NODE_GAP * self._root_gap
        children, objectives = zip(*(program.child(b, *limits) for b in branches), strict=True)
        return list(children), np.array(objectives)

    def _round(self, mixture: Mixture) -> None:
        planning = self._incumbent.planning
        plan = descended(planning, completed(planning, mixture.rounded(self._form)))
        self._incumbent.offer(plan)
        if self._annealing_seconds < ANNEALING_SHARE * self._run.elapsed:
            self._anneal(plan, next(self._temperatures), self._round_seconds)

    def _anneal(self, plan: Ints, hot: float, seconds: float) -> None:
        temperatures = hot * self._scale, anneal.COLD * self._scale
        self._incumbent.offer(self._annealer.cool(self._run, plan, seconds, *temperatures))
        self._annealing_seconds += seconds


def warm_up() -> None:
    anneal.warm_up()
    column_generation.warm_up()
