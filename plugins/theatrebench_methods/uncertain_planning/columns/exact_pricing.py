"""The lowest reduced cost of any column of one kind, by branch and bound.

A node has chosen some cases, and knows the exact cost of adding any certain number of minutes to
them. The cases that it may still choose count at their means, which Jensen's inequality makes
optimistic, so a knapsack over them bounds the node. The most variable cases are chosen first.
A fraction of a minute's turnover is left out, which is optimistic too.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Floats, Ints, kernel
from theatrebench_methods.uncertain_planning.arrays.week import Week
from theatrebench_methods.uncertain_planning.columns.adding import Slices
from theatrebench_methods.uncertain_planning.columns.rows import Column, Rows
from theatrebench_methods.uncertain_planning.columns.tree import Curves, Items, branch

# Setting up a tree takes about as long as this many nodes for each of its cases.
NODES_PER_CASE = 0.1


class Priced(NamedTuple):
    """No column that holds a case is below `bound`, which is `tolerance` under the best."""

    bound: float
    tolerance: float
    columns: list[Column]
    nodes: int


class Pricing:
    def __init__(self, week: Week, rows: Rows, duals: Floats, kind: int) -> None:
        rates, durations, tariff = week.rates, week.durations, rows.tariff[kind]
        self._durations, self._kind, slope = durations, kind, rates.slope[tariff]

        # Every case brings a turnover, so the curves start one turnover early.
        lead = min(int(rates.turnover[tariff]), 10 * rates.overrun.shape[1])
        overrun, risk = (np.pad(c[tariff], (lead, 0), "edge") for c in (rates.overrun, rates.risk))
        intercept = overrun[-1] - slope * (len(overrun) - 1)
        bend = overrun - intercept - slope * np.arange(len(overrun))
        max_risk = rates.max_risk[tariff] + 1e-12
        self._curves = Curves(bend, slope, risk[-1] - risk, risk[-1], max_risk, lead)
        self._constant = intercept + rates.base[tariff] + rates.opening[tariff]
        self._constant += rates.idle[tariff] * rates.turnover[tariff]

        profit = duals[: len(week.surgeon)] - week.cost[:, kind]
        self._profit = profit + rates.idle[tariff] * (durations.mean + rates.turnover[tariff])
        self._fee = -np.append(duals, 0.0)[rows.of_surgeon[kind]] * rows.share[kind]
        self._group = np.where(self._fee > 0, week.surgeon, week.surgeon.max() + 1 + durations.type)
        cases = np.flatnonzero(self._profit > 0)
        group = self._group[cases]
        cases = cases[np.bincount(group, self._profit[cases])[group] > self._fee[cases]]
        keys = [-self._profit, self._group, durations.type, -durations.variance]
        self._cases = cases[np.lexsort([key[cases] for key in keys])]

    def search(self, slices: Slices, target: float, tolerance: float, nodes: int) -> Priced:
        """Looks for columns below the target. The tolerance grows if the nodes do not suffice."""
        best, used, columns = target - self._constant, 0, []
        for cases, leaders in self._trees(nodes):
            items = self._items(cases)
            rest = _knapsacks(items, len(self._curves.bend) - 1, self._curves.slope)
            parts = self._durations, slices, items, self._curves, rest
            best, tolerance, found, used = branch(*parts, best, tolerance, nodes, used, leaders)
            columns += [(self._kind, tuple(sorted(cases[r[r >= 0]].tolist()))) for r in found]
        return Priced(best + self._constant - tolerance, tolerance, columns, used)

    def _trees(self, nodes: int) -> Iterator[tuple[Ints, int]]:
        """Some cases in order, and how many of the first ones a set may start with.

        A surgeon's cases must stand together for the knapsack, which spoils the order by variance.
        So with fees, each case has a tree of the sets in which it is the most variable.
        """
        cases, group, types = self._cases, self._group, self._durations.type
        if not self._fee[cases].any() or nodes < NODES_PER_CASE * len(cases) ** 2:
            yield _grouped(cases, group), len(cases)
            return
        for at, case in enumerate(cases):
            before = cases[at - 1]
            if at == 0 or (group[case], types[case]) != (group[before], types[before]):
                yield _grouped(cases[at:], group), 1

    def _items(self, cases: Ints) -> Items:
        durations, group = self._durations, self._group[cases]
        minutes, types = durations.mean[cases] + self._curves.turnover, durations.type[cases]
        twin = np.zeros(len(cases), bool)
        twin[1:] = (types[1:] == types[:-1]) & (group[1:] == group[:-1])
        ratio = np.append(durations.variance[cases] / np.maximum(minutes, 1e-300), 0.0)
        shortest = np.append(minutes.astype(np.int64), 2**40)
        return Items(
            *(self._profit[cases], minutes, types, group, self._fee[cases], twin),
            np.maximum.accumulate(ratio[::-1])[::-1].copy(),
            np.minimum.accumulate(shortest[::-1])[::-1].copy(),
        )


def _grouped(cases: Ints, group: Ints) -> Ints:
    """Each group's cases move up to its first."""
    _, first, own = np.unique(group[cases], return_index=True, return_inverse=True)
    return cases[np.argsort(first[own], kind="stable")]


@kernel
def _knapsacks(items: Items, last: int, slope: float) -> Floats:
    """`[item, x]` is the most profit from x whole minutes of later items, once that one is chosen.

    The last x stands for any more too, with the further minutes charged at `slope`.
    """
    count = len(items.profit)
    rest = np.zeros((count, last + 1))
    paid, unpaid = np.zeros(last + 1), np.zeros(last + 1)
    for item in range(count - 1, -1, -1):
        if item + 1 < count and items.group[item] != items.group[item + 1]:
            for x in range(last + 1):
                paid[x] = unpaid[x] = max(unpaid[x], paid[x] - items.fee[item + 1])
        for x in range(last + 1):
            rest[item, x] = paid[x]
        for x in range(last + 1):
            reached = x + int(items.minutes[item])
            gain = rest[item, x] + items.profit[item] - slope * max(reached - last, 0)
            paid[min(reached, last)] = max(paid[min(reached, last)], gain)
    return rest
