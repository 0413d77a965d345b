"""The column formulation: a pattern is the set of cases in one block.

Cases that differ only by a constant in their costs form one group, and so share a row, as the
blocks of one kind do. That leaves the relaxation's value as it is, and removes its symmetry.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, hstack, vstack

from theatrebench_methods.case_planning.arrays.planning import Planning, load_costs
from theatrebench_methods.compiled import Floats, Ints


@dataclass(frozen=True)
class Patterns:
    """`matrix` has a row for each group, then for each kind of block but postponing."""

    kinds: Ints
    costs: Floats
    matrix: csc_array

    def __len__(self) -> int:
        return len(self.kinds)

    def __add__(self, other: "Patterns") -> "Patterns":
        matrix = hstack([self.matrix, other.matrix], format="csc")
        return Patterns(
            np.append(self.kinds, other.kinds), np.append(self.costs, other.costs), matrix
        )

    def __getitem__(self, chosen: Ints) -> "Patterns":
        return Patterns(self.kinds[chosen], self.costs[chosen], self.matrix[:, chosen])

    def distinct(self) -> "Patterns":
        signature = np.random.default_rng(0).integers(2**40, size=self.matrix.shape[0])
        return self[np.unique(self.matrix.T @ signature.astype(float), return_index=True)[1]]


class Formulation:
    def __init__(self, planning: Planning) -> None:
        self.planning = planning
        cheapest = planning.cost.min(axis=1)
        self.offset = float(cheapest.sum())
        rows = np.column_stack([planning.duration, planning.cost - cheapest[:, None]])
        groups, self.group, self.stock = np.unique(
            rows, axis=0, return_inverse=True, return_counts=True
        )
        self.duration = groups[:, 0].astype(np.int64)
        self.cost = np.ascontiguousarray(groups[:, 1:])
        self.blocks = np.bincount(planning.kind)[:-1]
        self.postponing = len(self.blocks)
        self.demand = np.append(self.stock, self.blocks)
        # The price of a slack: more than any case or block could cost.
        steepest = np.abs(np.diff(planning.table)).max() * self.duration.max(initial=0)
        dearest = self.cost[np.isfinite(self.cost)].max(initial=0)
        self.penalty = float(2 * (steepest + planning.table.max() + dearest) + 1)

    def patterns(self, kinds: Ints, sets: Ints | csc_array) -> Patterns:
        """`sets[pattern, group]` counts cases."""
        counts = csc_array(sets.T, dtype=float)
        owner = np.repeat(np.arange(len(kinds)), np.diff(counts.indptr))
        case_costs = counts.data * self.cost[counts.indices, kinds[owner]]
        loads = (counts.T @ self.duration).astype(np.int64)
        costs = load_costs(self.planning.table, kinds, loads)
        costs += np.bincount(owner, case_costs, len(kinds))
        real = np.flatnonzero(kinds != self.postponing)
        uses = csc_array((np.ones(len(real)), (kinds[real], real)), (len(self.blocks), len(kinds)))
        return Patterns(kinds, costs, vstack([counts, uses], format="csc"))

    def postponements(self) -> Patterns:
        """A pattern for each group that may be postponed, holding one case."""
        groups = np.flatnonzero(np.isfinite(self.cost[:, -1]))
        shape = len(groups), len(self.stock)
        sets = csc_array((np.ones(len(groups)), (np.arange(len(groups)), groups)), shape)
        return self.patterns(np.full(len(groups), self.postponing), sets)

    def patterns_in(self, plan: Ints) -> Patterns:
        """In the order of the blocks."""
        sets = np.zeros((len(self.planning.kind), len(self.stock)), np.int64)
        np.add.at(sets, (plan, self.group), 1)
        return self.patterns(self.planning.kind[:-1], sets[:-1])

    def plan_from(self, patterns: Patterns) -> Ints:
        """Each pattern is used once. A case in none of them is at -1."""
        plan = np.full(len(self.group), -1)
        cases = [np.flatnonzero(self.group == g).tolist() for g in range(len(self.stock))]
        kinds = range(self.postponing)
        blocks = [np.flatnonzero(self.planning.kind == kind).tolist() for kind in kinds]
        matrix = patterns.matrix
        for index, kind in enumerate(patterns.kinds.tolist()):
            block = len(self.planning.kind) - 1 if kind == self.postponing else blocks[kind].pop()
            entries = slice(matrix.indptr[index], matrix.indptr[index + 1])
            for row, count in zip(matrix.indices[entries], matrix.data[entries], strict=True):
                for _ in range(int(count) if row < len(cases) else 0):
                    plan[cases[row].pop()] = block
        return plan
