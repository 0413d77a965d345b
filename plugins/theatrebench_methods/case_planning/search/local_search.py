"""Greedy insertion, and descent by moving one case or swapping two."""

import numpy as np

from theatrebench_methods.case_planning.arrays.planning import Planning, load_cost, loads_of
from theatrebench_methods.compiled import Ints, hot, inlined


def completed(planning: Planning, partial: Ints) -> Ints:
    """Give each case at -1 its cheapest block, the longest cases first."""
    plan = partial.copy()
    placed = plan >= 0
    loads = np.bincount(plan[placed], planning.duration[placed], len(planning.kind))
    order = np.argsort(-planning.duration, kind="stable")
    _insert(planning, plan, loads.astype(np.int64), order[~placed[order]])
    return plan


def descended(planning: Planning, start: Ints) -> Ints:
    plan = start.copy()
    loads = loads_of(planning, plan)
    while _improve(planning, plan, loads):
        pass
    return plan


@inlined
def added_cost(planning: Planning, loads: Ints, block: int, units: int) -> float:
    kind, load = planning.kind[block], loads[block]
    return load_cost(planning.table, kind, load + units) - load_cost(planning.table, kind, load)


@inlined
def _cheapest(planning: Planning, loads: Ints, case: int) -> tuple[int, float]:
    best, lowest = -1, np.inf
    for block in range(len(loads)):
        cost = planning.cost[case, planning.kind[block]]
        if cost < np.inf:
            cost += added_cost(planning, loads, block, planning.duration[case])
            if cost < lowest:
                best, lowest = block, cost
    return best, lowest


@hot
def _insert(planning: Planning, plan: Ints, loads: Ints, cases: Ints) -> None:
    for case in cases:
        plan[case] = _cheapest(planning, loads, case)[0]
        loads[plan[case]] += planning.duration[case]


@hot
def _improve(planning: Planning, plan: Ints, loads: Ints) -> bool:
    """One pass over every move and swap. Returns whether any was made."""
    duration, cost, kind = planning.duration, planning.cost, planning.kind
    improved = False
    for case in range(len(plan)):
        home = plan[case]
        loads[home] -= duration[case]
        staying = cost[case, kind[home]] + added_cost(planning, loads, home, duration[case])
        block, moving = _cheapest(planning, loads, case)
        if moving < staying - 1e-9 * (1 + abs(staying)):
            plan[case], improved = block, True
        loads[plan[case]] += duration[case]
        for other in range(case):
            here, there = plan[case], plan[other]
            before = cost[case, kind[here]] + cost[other, kind[there]]
            after = cost[case, kind[there]] + cost[other, kind[here]]
            if here == there or after == np.inf:
                continue
            shift = duration[other] - duration[case]
            growing = added_cost(planning, loads, here, shift)
            shrinking = added_cost(planning, loads, there, -shift)
            if after + growing + shrinking < before - 1e-9 * (1 + abs(before) + abs(growing)):
                plan[case], plan[other], improved = there, here, True
                loads[here] += shift
                loads[there] -= shift
    return improved
