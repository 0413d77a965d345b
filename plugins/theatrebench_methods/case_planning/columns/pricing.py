"""The stochastic knapsack: the cheapest set of cases for one block, by dynamic programming."""

import numpy as np

from theatrebench_methods.case_planning.arrays.planning import load_cost
from theatrebench_methods.compiled import Floats, Ints, kernel


@kernel
def cheapest_set(
    reduced: Floats, duration: Ints, stock: Ints, table: Floats, kind: int, chosen: Ints
) -> float:
    """Minimise the cases' reduced costs plus the cost of their load, exactly.

    Up to `stock` of each case may be taken, and `chosen` receives how many are.
    """
    top = table.shape[1] - 1
    tail_slope = table[kind, top] - table[kind, top - 1]
    items = np.empty(stock.sum(), np.int64)
    count = 0
    for case in range(len(stock)):
        chosen[case] = 0
        # By convexity, a copy that does not pay in an otherwise empty block never does.
        for copy in range(stock[case]):
            before = load_cost(table, kind, copy * duration[case])
            if reduced[case] + load_cost(table, kind, (copy + 1) * duration[case]) >= before:
                break
            items[count] = case
            count += 1

    # State `top` stands for every load from there on, with its linear overflow already paid.
    best, after = np.full(top + 1, np.inf), np.empty(top + 1)
    best[0] = 0.0
    taken = np.zeros((count, top), np.bool_)
    overflow_from = np.full(count, -1)
    for item in range(count):
        units, price = duration[items[item]], reduced[items[item]]
        inside = min(units, top)
        for load in range(inside):
            after[load] = best[load]
        without, source, target = best[inside:top], best[: top - inside], after[inside:top]
        marks = taken[item, inside:]
        for load in range(top - inside):
            marks[load] = source[load] + price < without[load]
            target[load] = min(source[load] + price, without[load])
        after[top] = best[top]
        for load in range(top - inside, top + 1):
            value = best[load] + price + tail_slope * (load + units - top)
            if value < after[top]:
                after[top], overflow_from[item] = value, load
        best, after = after, best

    load, lowest = 0, np.inf
    for candidate in range(top + 1):
        if best[candidate] + table[kind, candidate] < lowest:
            load, lowest = candidate, best[candidate] + table[kind, candidate]
    for item in range(count - 1, -1, -1):
        if load == top and overflow_from[item] >= 0:
            load = overflow_from[item]
            chosen[items[item]] += 1
        elif load < top and taken[item, load]:
            load -= duration[items[item]]
            chosen[items[item]] += 1
    return lowest


@kernel
def price(
    cost: Floats,
    duals: Floats,
    duration: Ints,
    stock: Ints,
    table: Floats,
    wanted: Ints,
) -> tuple[Floats, Ints, Ints]:
    """Each kind's lowest value, and up to `wanted` disjoint sets for it, best first."""
    lowest = np.zeros(len(wanted))
    kinds = np.empty(wanted.sum(), np.int64)
    sets = np.empty((len(kinds), len(stock)), np.int64)
    reduced, left = np.empty(len(stock)), np.empty(len(stock), np.int64)
    found = 0
    for kind in range(len(wanted)):
        for case in range(len(stock)):
            reduced[case], left[case] = cost[case, kind] - duals[case], stock[case]
        for rank in range(wanted[kind]):
            value = cheapest_set(reduced, duration, left, table, kind, sets[found])
            if rank == 0:
                lowest[kind] = value
            size = 0
            for case in range(len(stock)):
                left[case] -= sets[found, case]
                size += sets[found, case]
            kinds[found] = kind
            found += 1
            if size == 0:
                break
    return lowest, kinds[:found], sets[:found]


@kernel
def cost_of_forcing(
    cost: Floats, duals: Floats, duration: Ints, stock: Ints, table: Floats, kind: int
) -> Floats:
    """For each case, a lower bound on the knapsack's value if it must be among those taken."""
    top = table.shape[1] - 1
    # A tangent at each load bounds the convex cost from below, and frees the cases of each other.
    forced = np.full(len(stock), -np.inf)
    for load in range(top):
        slope = table[kind, load + 1] - table[kind, load]
        value = table[kind, load] - slope * load
        for case in range(len(stock)):
            value += stock[case] * min(0.0, cost[case, kind] - duals[case] + slope * duration[case])
        for case in range(len(stock)):
            own = max(0.0, cost[case, kind] - duals[case] + slope * duration[case])
            forced[case] = max(forced[case], value + own)
    return forced
