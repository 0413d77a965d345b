"""The lowest reduced cost of any column of one kind, by branch and bound.

A node has chosen some cases, and knows the exact cost of adding any certain number of minutes to
them. The cases that it may still choose count at their means, which Jensen's inequality makes
optimistic, so a knapsack over them bounds the node. The most variable cases are chosen first.
A fraction of a minute's turnover is left out, which is optimistic too.
"""

from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Floats, Ints, kernel
from theatrebench_methods.uncertain_planning.arrays.week import Week
from theatrebench_methods.uncertain_planning.columns.adding import Slices
from theatrebench_methods.uncertain_planning.columns.rows import Column, Rows
from theatrebench_methods.uncertain_planning.columns.tree import Curves, Items, branch


class Priced(NamedTuple):
    """No column that holds a case is below `bound`, which is `tolerance` under the best."""

    bound: float
    tolerance: float
    columns: list[Column]
    nodes: int


class Pricing:
    def __init__(self, week: Week, rows: Rows, duals: Floats, kind: int) -> None:
        self._durations, self._kind = week.durations, kind
        rates, tariff = week.rates, rows.tariff[kind]
        turnover, slope = int(rates.turnover[tariff]), rates.slope[tariff]
        self._cases, self._items = _items(week, rows, duals, kind)

        # Every case brings a turnover, so the curves start one turnover early.
        lead = min(turnover, 10 * rates.overrun.shape[1])
        overrun, risk = (np.pad(c[tariff], (lead, 0), "edge") for c in (rates.overrun, rates.risk))
        intercept = overrun[-1] - slope * (len(overrun) - 1)
        bend = overrun - intercept - slope * np.arange(len(overrun))
        max_risk = rates.max_risk[tariff] + 1e-12
        self._curves = Curves(bend, slope, risk[-1] - risk, risk[-1], max_risk, lead)
        self._constant = intercept + rates.base[tariff] + rates.opening[tariff]
        self._constant += rates.idle[tariff] * rates.turnover[tariff]
        self._items.minutes[:] += lead - turnover
        self._rest = _knapsacks(self._items, len(bend) - 1, slope)

    def search(self, slices: Slices, target: float, tolerance: float, nodes: int) -> Priced:
        """Looks for columns below the target. The tolerance grows if the nodes do not suffice."""
        parts = self._durations, slices, self._items, self._curves, self._rest
        best, tolerance, found, used = branch(*parts, target - self._constant, tolerance, nodes)
        columns = [(self._kind, tuple(sorted(self._cases[r[r >= 0]].tolist()))) for r in found]
        return Priced(best + self._constant - tolerance, tolerance, columns, used)


def _items(week: Week, rows: Rows, duals: Floats, kind: int) -> tuple[Ints, Items]:
    durations, tariff = week.durations, rows.tariff[kind]
    turnover = week.rates.turnover[tariff]
    profit = duals[: len(week.surgeon)] - week.cost[:, kind]
    profit += week.rates.idle[tariff] * (durations.mean + turnover)
    fee = -np.append(duals, 0.0)[rows.of_surgeon[kind]] * rows.share[kind]
    group = np.where(fee > 0, week.surgeon, week.surgeon.max() + 1 + durations.type)
    cases = np.flatnonzero(profit > 0)
    cases = cases[np.bincount(group[cases], profit[cases])[group[cases]] > fee[cases]]
    widest = np.zeros(group.max() + 1)
    np.maximum.at(widest, group[cases], durations.variance[cases])
    keys = [-profit, durations.type, -durations.variance, group, -widest[group]]
    cases = cases[np.lexsort([key[cases] for key in keys])]

    minutes, types, group = (
        durations.mean[cases] + int(turnover),
        durations.type[cases],
        group[cases],
    )
    twin = (np.diff(types, prepend=-1) == 0) & (np.diff(group, prepend=-1) == 0)
    ratio = np.append(durations.variance[cases] / np.maximum(minutes, 1e-300), 0.0)
    shortest = np.append(minutes.astype(np.int64), 2**40)
    return cases, Items(
        *(profit[cases], minutes, types, group, fee[cases], twin),
        np.maximum.accumulate(ratio[::-1])[::-1].copy(),
        np.minimum.accumulate(shortest[::-1])[::-1].copy(),
    )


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
