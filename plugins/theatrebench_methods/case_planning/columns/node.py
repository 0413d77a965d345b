"""A node of the branch-and-price tree, and its master program.

A branch limits how many cases of some set go to some set of blocks. Its dual only shifts those
cases' costs in those blocks, so pricing stays the same knapsack at every depth.

A pool is a set of alike blocks that share a row. At the root the pools are the kinds of block.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from theatrebench import Run
from theatrebench_methods.backends.columns import BranchingProgram, Optimum
from theatrebench_methods.case_planning.arrays.planning import load_costs
from theatrebench_methods.case_planning.columns.master import Master
from theatrebench_methods.case_planning.columns.patterns import Formulation
from theatrebench_methods.case_planning.columns.pricing import price
from theatrebench_methods.compiled import Flags, Floats, Ints

SMOOTHING = 0.5
MOST_PRICED_PER_POOL = 2
INHERITED_PER_ROW = 3
PROBE_ITERATIONS = 25
WHOLE_WITHIN = 1e-5


@dataclass(frozen=True)
class Branch:
    """`sign` times the number of these groups' cases in these pools is at least `lowest`."""

    groups: Flags
    pools: Flags
    sign: int
    lowest: float


@dataclass(frozen=True)
class Node:
    bound: float
    branches: tuple[Branch, ...]
    kind: Ints  # [pool]
    blocks: Ints  # [pool]; none for postponing
    penalty: float
    # Where its column generation starts.
    pools: Ints  # [pattern]
    sets: csr_array  # [pattern, group]
    duals: Floats | None

    def split(self, pool: int) -> "Node":
        """The same plans, with one of the pool's blocks in a pool of its own."""
        blocks = np.append(self.blocks, 1)
        blocks[pool] -= 1
        branches = (replace(b, pools=np.append(b.pools, b.pools[pool])) for b in self.branches)
        kind = np.append(self.kind, self.kind[pool])
        return replace(self, branches=tuple(branches), kind=kind, blocks=blocks, duals=None)


def root_of(form: Formulation, master: Master) -> Node:
    patterns, blocks = master.patterns, np.append(form.blocks, 0)
    sets = csr_array(patterns.matrix[: len(form.stock)].T)
    kinds = np.arange(len(blocks))
    return Node(master.bound, (), kinds, blocks, form.penalty, patterns.kinds, sets, None)


class NodeProgram:
    """Its rows are the groups, the pools and the branches. Each has a slack, at a penalty."""

    def __init__(self, form: Formulation, run: Run, node: Node) -> None:
        self._form, self._run, self._node = form, run, node
        self._cost, self._table = form.cost[:, node.kind], form.planning.table[node.kind]
        demand = np.append(form.stock, node.blocks).astype(float)
        self._equations = len(demand)
        self._program = BranchingProgram(demand, run)
        # A slack is held as an empty pattern of postponed cases.
        self._pools, self._sets = np.zeros(0, np.int64), np.zeros((0, len(form.stock)))
        self._add_slacks(np.eye(len(demand)))
        self._counted = np.zeros((0, len(form.stock)))  # [branch, group], with its sign
        self._counted_in = np.zeros((0, len(node.kind)))  # [branch, pool]
        self._lowest = np.zeros(0)
        for branch in node.branches:
            self._add_branch(branch)
        self._add(node.pools, node.sets.toarray())
        self._duals = node.duals
        self.bound = node.bound

    def _add_slacks(self, columns: Floats) -> None:
        self._program.add_dense(np.full(len(columns), self._node.penalty), columns)
        self._pools = np.append(self._pools, np.full(len(columns), self._form.postponing))
        self._sets = np.vstack([self._sets, np.zeros((len(columns), self._sets.shape[1]))])

    def _add_branch(self, branch: Branch) -> None:
        self._program.add_row(branch.sign * self._count(branch.groups, branch.pools), branch.lowest)
        self._counted = np.vstack([self._counted, branch.sign * branch.groups])
        self._counted_in = np.vstack([self._counted_in, branch.pools])
        self._lowest = np.append(self._lowest, branch.lowest)
        rows = self._equations + len(self._lowest)
        self._add_slacks(np.eye(1, rows, rows - 1))

    def _count(self, groups: Flags, pools: Flags) -> Floats:
        return np.asarray(self._sets @ groups.astype(float) * pools[self._pools])

    def _columns(self, pools: Ints, sets: Floats) -> tuple[Floats, Floats]:
        costs = load_costs(self._table, pools, (sets @ self._form.duration).astype(np.int64))
        costs += (sets * np.where(sets > 0, self._cost.T[pools], 0)).sum(axis=1)
        blocks = (pools[:, None] == np.arange(len(self._table))) & (self._node.blocks > 0)
        return costs, np.hstack([sets, blocks, sets @ self._counted.T * self._counted_in.T[pools]])

    def _add(self, pools: Ints, sets: Floats) -> None:
        self._program.add_dense(*self._columns(pools, sets))
        self._pools, self._sets = np.append(self._pools, pools), np.vstack([self._sets, sets])

    def generate(self, cutoff: float, gap: float) -> Optimum | None:
        """Add patterns until the bound reaches the cutoff, or is within `gap` and never will."""
        self._priced_bound = -np.inf
        if (optimum := self._program.solve()) is None:
            return None
        known = optimum.duals if self._duals is None else self._duals
        self._price(np.pad(known, (0, len(optimum.duals) - len(known))))
        while optimum is not None and self.bound < cutoff and self._run.remaining:
            objective = self._form.offset + optimum.objective
            if objective < min(cutoff, self._priced_bound + gap):
                break
            for smoothing in (SMOOTHING, 0.0):
                pools, sets = self._price(smoothing * self._best + (1 - smoothing) * optimum.duals)
                costs, columns = self._columns(pools, sets)
                improving = costs - columns @ optimum.duals < -1e-6 - 1e-11 * np.abs(costs)
                if improving.any():
                    break
            else:
                break
            self._add(pools[improving], sets[improving])
            optimum = self._program.solve()
        return optimum

    def _price(self, duals: Floats) -> tuple[Ints, Floats]:
        """Any duals give a Lagrangian bound, once those of the branches have the right sign."""
        form, blocks = self._form, self._node.blocks
        in_force = np.isfinite(self._lowest)
        of_branches = np.maximum(duals[self._equations :], 0) * in_force
        cost = np.ascontiguousarray(self._cost - (self._counted.T * of_branches) @ self._counted_in)
        of_groups = np.minimum(duals[: len(form.stock)], cost[:, form.postponing])
        wanted = np.minimum(blocks, MOST_PRICED_PER_POOL)
        lowest, pools, sets = price(cost, of_groups, form.duration, form.stock, self._table, wanted)
        bound = form.offset + form.stock @ of_groups + blocks @ lowest
        bound += of_branches[in_force] @ self._lowest[in_force]
        if bound > self._priced_bound:
            self._priced_bound, self._best = bound, duals
            self.bound = max(self.bound, float(bound))
        self._duals = self._best
        return pools, sets.astype(float)

    def probe(self, groups: Flags, pools: Flags, value: float) -> Floats:
        """A guess at both children's objectives, from the patterns at hand."""
        return np.array(self._program.probe(self._count(groups, pools), value, PROBE_ITERATIONS))

    def child(self, branch: Branch, cutoff: float, gap: float) -> tuple[Node, float]:
        """With its program's objective. The patterns stay here, where its sibling may use them."""
        bound, duals = self.bound, self._duals
        self._add_branch(branch)
        optimum = self.generate(cutoff, gap)
        child = replace(self._node, bound=self.bound, branches=(*self._node.branches, branch))
        objective = np.inf
        if optimum is not None and self.bound < cutoff:
            costs, columns = self._columns(self._pools, self._sets)
            reduced = np.where(
                self._pools == self._form.postponing, -1, costs - columns @ optimum.duals
            )
            kept = np.flatnonzero(~self._is_slack())
            kept = kept[np.argsort(reduced[kept])[: INHERITED_PER_ROW * self._equations]]
            own = np.append(
                self._best[: self._equations + len(self._node.branches)], self._best[-1]
            )
            child = replace(
                child, pools=self._pools[kept], sets=csr_array(self._sets[kept]), duals=own
            )
            objective = optimum.objective
        self._program.free_last_row()
        self._lowest[-1], self.bound, self._duals = -np.inf, bound, duals
        return child, objective

    def _is_slack(self) -> Flags:
        return np.asarray((self._pools == self._form.postponing) & ~self._sets.any(axis=1))

    def mixture(self, optimum: Optimum) -> "Mixture | None":
        """None if the optimum leans on a slack."""
        used = optimum.values > 1e-9
        if optimum.values[self._is_slack()].sum() > WHOLE_WITHIN / 10:
            return None
        return Mixture(self._node, self._pools[used], self._sets[used], optimum.values[used])


@dataclass(frozen=True)
class Mixture:
    """The patterns that a program's optimum uses."""

    node: Node
    pools: Ints  # [pattern]
    sets: Floats  # [pattern, group]
    use: Floats  # [pattern]

    def cases(self, use: Floats | None = None) -> Floats:
        """How many of each group are in each pool, as [pool, group]."""
        member = np.arange(len(self.node.kind))[:, None] == self.pools
        return np.asarray((member * (self.use if use is None else use)) @ self.sets)

    def pool_to_split(self) -> int | None:
        mixed = (np.abs(self.use - self.use.round()) > WHOLE_WITHIN) & (
            self.node.blocks[self.pools] > 1
        )
        return int(self.pools[mixed][0]) if mixed.any() else None

    def rounded(self, form: Formulation) -> Ints:
        """Whole patterns stay, and each other case goes to the pool that has the most of it.

        If `cases` is whole and no pool is left to split, convexity makes this plan no dearer than
        the mixture.
        """
        planning, node = form.planning, self.node
        blocks = [np.flatnonzero(planning.kind == kind).tolist() for kind in range(form.postponing)]
        empty = [
            [blocks[k].pop() for _ in range(n)] for k, n in zip(node.kind, node.blocks, strict=True)
        ]
        waiting = [np.flatnonzero(form.group == group).tolist() for group in range(len(form.stock))]
        plan, loads = np.full(len(form.group), -1), np.zeros(len(planning.kind))
        whole = np.floor(self.use + WHOLE_WITHIN) * (self.pools != form.postponing)
        for pattern in np.repeat(np.arange(len(whole)), whole.astype(np.int64)):
            block = empty[self.pools[pattern]].pop()
            for group in np.repeat(np.arange(len(waiting)), self.sets[pattern].astype(np.int64)):
                plan[waiting[group].pop()] = block
        empty[form.postponing] = [len(planning.kind) - 1]
        shares = self.cases(self.use - whole)
        shares[shares < WHOLE_WITHIN] = -np.inf
        for case in sorted(np.flatnonzero(plan < 0), key=lambda case: -planning.duration[case]):
            pool = int(shares[:, form.group[case]].argmax())
            shares[pool, form.group[case]] -= 1
            plan[case] = min(empty[pool], key=loads.__getitem__, default=-1)
            loads[plan[case]] += planning.duration[case]
        return plan
