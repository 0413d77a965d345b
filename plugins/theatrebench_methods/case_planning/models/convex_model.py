"""A MILP whose block costs are held up by secants, which are exact at the loads that they join.

A bin is one block or, as a relaxation, all the blocks of a kind sharing their load evenly.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from theatrebench_methods.case_planning.arrays.planning import load_costs, loads_of
from theatrebench_methods.case_planning.columns.patterns import Formulation
from theatrebench_methods.compiled import Flags, Floats, Ints


class ConvexModel:
    def __init__(self, form: Formulation, bin_of: Ints, allowed: Flags, whole_cases: bool) -> None:
        """`bin_of[block]` is a bin's number, and `allowed[group, kind]` says what may go where."""
        self._form = form
        self._bin_of = bin_of
        self._size = np.bincount(bin_of)
        self._kind = form.planning.kind[np.unique(bin_of, return_index=True)[1]]
        self._groups = [np.flatnonzero(allowed[:, kind]).tolist() for kind in self._kind]
        self._real_bins = range(len(self._size) - 1)
        self._secants: set[tuple[int, int]] = set()
        self.model: Any = pyo.ConcreteModel()
        self._add_assignment(whole_cases)

    def _add_assignment(self, whole_cases: bool) -> None:
        form, model = self._form, self.model
        pairs = [(group, bin_) for bin_, groups in enumerate(self._groups) for group in groups]
        model.cases = pyo.Var(
            pairs,
            domain=pyo.NonNegativeIntegers if whole_cases else pyo.NonNegativeReals,
            bounds=lambda _, group, bin_: (0, int(form.stock[group])),
        )
        # The relaxation mostly cheats by splitting a long case, so the counts are worth a branch.
        model.count = pyo.Var(self._real_bins, domain=pyo.NonNegativeIntegers)
        model.units = pyo.Var(self._real_bins, domain=pyo.NonNegativeReals)
        model.block_cost = pyo.Var(self._real_bins, domain=pyo.NonNegativeReals)

        model.rules = pyo.ConstraintList()
        places: list[list[Any]] = [[] for _ in form.stock]
        for group, bin_ in pairs:
            places[group].append(model.cases[group, bin_])
        for variables, stock in zip(places, form.stock.tolist(), strict=True):
            model.rules.add(sum(variables) == stock)
        for bin_ in self._real_bins:
            model.rules.add(model.count[bin_] == self._total(bin_, np.ones(len(form.stock))))
            model.rules.add(model.units[bin_] == self._total(bin_, form.duration.astype(float)))

        case_cost = sum(self._total(b, form.cost[:, kind]) for b, kind in enumerate(self._kind))
        model.cost = pyo.Objective(expr=form.offset + case_cost + sum(model.block_cost.values()))

    def _total(self, bin_: int, weights: Floats) -> Any:
        return pyo.quicksum(
            float(weights[g]) * self.model.cases[g, bin_] for g in self._groups[bin_]
        )

    def add_secants(self, loads: Floats, offsets: Iterable[int]) -> int:
        """Cut near each bin's mean load. Returns how many of the cuts are new."""
        table, before = self._form.planning.table, len(self._secants)
        steps = np.array(list(offsets))
        for bin_ in self._real_bins:
            costs, size = table[self._kind[bin_]], int(self._size[bin_])
            for load in np.unique(np.clip(int(loads[bin_]) + steps, 0, len(costs) - 2)).tolist():
                if (bin_, load) not in self._secants:
                    self._secants.add((bin_, load))
                    slope = float(costs[load + 1] - costs[load])
                    line = size * float(costs[load]) + slope * (
                        self.model.units[bin_] - size * load
                    )
                    self.model.rules.add(self.model.block_cost[bin_] >= line)
        return len(self._secants) - before

    def add_pricing_cuts(self, duals: Floats, lowest: Floats) -> None:
        """No block beats its kind's knapsack, which lifts the relaxation to the column bound."""
        for bin_ in self._real_bins:
            kind = self._kind[bin_]
            floor = self._total(bin_, duals - self._form.cost[:, kind])
            self.model.rules.add(
                self.model.block_cost[bin_] >= floor + float(self._size[bin_] * lowest[kind])
            )

    def loads_in(self, plan: Ints) -> Floats:
        return np.asarray(
            np.bincount(self._bin_of, loads_of(self._form.planning, plan)) / self._size
        )

    def loads(self) -> Floats:
        units = [(variable.value or 0.0) + 1e-6 for variable in self.model.units.values()]
        return np.asarray(units / self._size[:-1])

    def start_from(self, plan: Ints) -> None:
        planning, model, bins = self._form.planning, self.model, self._bin_of[plan]
        counts = np.zeros((len(self._form.stock), len(self._size)))
        np.add.at(counts, (self._form.group, bins), 1)
        for (group, bin_), variable in model.cases.items():
            variable.value = int(counts[group, bin_])
        costs = np.bincount(
            self._bin_of, load_costs(planning.table, planning.kind, loads_of(planning, plan))
        )
        for bin_ in self._real_bins:
            model.count[bin_].value = int(counts[:, bin_].sum())
            model.units[bin_].value = float(counts[:, bin_] @ self._form.duration)
            model.block_cost[bin_].value = max(0.0, float(costs[bin_]))

    def plan(self) -> Ints:
        """The model's solution, rounded, with each bin's cases dealt over its blocks."""
        form = self._form
        shares = np.full((len(form.stock), len(self._size)), -np.inf)
        for pair, variable in self.model.cases.items():
            shares[pair] = variable.value or 0.0
        blocks = [np.flatnonzero(self._bin_of == bin_) for bin_ in range(len(self._size))]
        plan, loads = np.zeros(len(form.group), np.int64), np.zeros(len(self._bin_of), np.int64)
        for case in np.argsort(-form.planning.duration, kind="stable").tolist():
            bin_ = int(shares[form.group[case]].argmax())
            shares[form.group[case], bin_] -= 1
            plan[case] = blocks[bin_][loads[blocks[bin_]].argmin()]
            loads[plan[case]] += form.planning.duration[case]
        return plan


def spreading(widest: int) -> list[int]:
    """Offsets on both sides of zero: every one at first, then ever further apart."""
    offsets = [0]
    while offsets[-1] < widest:
        offsets.append(offsets[-1] + max(1, offsets[-1] // 3))
    return [*offsets, *(-1 - offset for offset in offsets)]
