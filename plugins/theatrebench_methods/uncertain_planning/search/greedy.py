"""List scheduling: the longest case first, each to the block where it adds least."""

import numpy as np

from theatrebench_methods.compiled import Flags, Floats, Ints, hot
from theatrebench_methods.uncertain_planning.arrays.week import Week
from theatrebench_methods.uncertain_planning.scores.scoring import Scoring
from theatrebench_methods.uncertain_planning.search.lists import (
    Lists,
    arrange,
    joining_costs,
    put,
    take,
    visit,
)

TIE = 1e-6


def longest_first(week: Week, scoring: Scoring, lists: Lists, is_open: Flags, fill: float) -> Ints:
    """Blocks that are open count as paid for, and only cases that must be planned use the others.

    Those cases go first. Next come those that gain most for each minute, as far as they would
    `fill` that share of the open blocks, and then the rest.
    """
    arrange(week, scoring, lists, np.full(len(week.surgeon), len(week.day)), False)
    rates, tariffs = week.rates, week.tariff[is_open]
    minutes = week.durations.mean + rates.turnover[week.tariff].mean() + 1e-9
    ranking = np.argsort((week.cost.min(axis=1) - week.cost[:, -1]) / minutes, kind="stable")
    free = (rates.capacity + rates.turnover - rates.emergency_mean)[tariffs].sum()
    is_late = np.zeros(len(minutes), bool)
    is_late[ranking] = np.cumsum(minutes[ranking]) / fill > free
    order = np.lexsort([-minutes, is_late & (week.must == 0), -week.must])
    _place(week, scoring, lists, order, is_open, np.zeros(len(week.day)))
    return lists.plan.copy()


@hot
def _place(
    week: Week, scoring: Scoring, lists: Lists, order: Ints, is_open: Flags, costs: Floats
) -> None:
    for case in order:
        joining_costs(week, scoring, lists, case, costs)
        best, lowest, most_free = -1, week.cost[case, -1], -np.inf
        for block in range(len(costs)):
            tariff, size = week.tariff[block], lists.size[block]
            cost = costs[block] - week.rates.opening[tariff] * (size == 0 and is_open[block])
            free = (
                week.rates.capacity[tariff]
                - lists.minutes[block]
                - week.rates.turnover[tariff] * size
            )
            is_better = cost < lowest - TIE or (cost < lowest + TIE and free > most_free)
            if is_better and (is_open[block] or week.must[case]):
                best, lowest, most_free = block, cost, free
        if best >= 0:
            lists.value[best] += costs[best] - week.cost[case, week.kind[best]]
            take(week, lists, case)
            put(week, lists, case, best)
            visit(week, lists, case, best, 1)
