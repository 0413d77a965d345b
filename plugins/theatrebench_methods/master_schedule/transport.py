"""The cheapest way to give surgeons their blocks, by successive shortest paths over the days."""

from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Floats, Ints, inlined


class Transport(NamedTuple):
    cost: Floats  # [surgeon, day], infinite where forbidden
    flow: Ints  # [surgeon, day]
    free: Ints  # [day]
    distance: Floats  # [day]
    previous: Ints  # [day]
    moved: Ints  # [day]: the surgeon who moves there from the previous day


def empty_transport(surgeons: int, days: int) -> Transport:
    free, previous, moved = np.zeros((3, days), np.int64)
    flow = np.zeros((surgeons, days), np.int64)
    return Transport(np.zeros((surgeons, days)), flow, free, np.zeros(days), previous, moved)


@inlined
def fill(work: Transport, first: int, wanted: Ints, available: Ints) -> bool:
    """Serve the surgeons from `first` on. Returns whether that is possible."""
    flow, free = work.flow, work.free
    for day in range(len(free)):
        free[day] = available[day]
    for surgeon in range(first, len(wanted)):
        for day in range(len(free)):
            flow[surgeon, day] = 0
        left = wanted[surgeon]
        while left:
            end = _nearest_free_day(work, first, surgeon)
            if end < 0:
                return False
            amount, day = min(left, free[end]), end
            while work.previous[day] >= 0:
                amount = min(amount, flow[work.moved[day], work.previous[day]])
                day = work.previous[day]
            free[end] -= amount
            left -= amount
            while work.previous[end] >= 0:
                flow[work.moved[end], end] += amount
                flow[work.moved[end], work.previous[end]] -= amount
                end = work.previous[end]
            flow[surgeon, end] += amount
    return True


@inlined
def _nearest_free_day(work: Transport, first: int, surgeon: int) -> int:
    cost, distance, days = work.cost, work.distance, len(work.free)
    cheapest = 0
    for day in range(days):
        distance[day], work.previous[day] = cost[surgeon, day], -1
        if distance[day] < distance[cheapest]:
            cheapest = day
    changed = work.free[cheapest] == 0
    while changed:
        changed = False
        for day in range(days):
            if work.free[day]:
                continue
            for other in range(first, surgeon + 1):
                if work.flow[other, day]:
                    leaving = distance[day] - cost[other, day]
                    for target in range(days):
                        # The margin keeps rounding error from making a cycle.
                        if leaving + cost[other, target] < distance[target] - 1e-11:
                            distance[target] = leaving + cost[other, target]
                            work.previous[target], work.moved[target] = day, other
                            changed = changed or work.free[target] == 0
    end, nearest = -1, np.inf
    for day in range(days):
        if work.free[day] and distance[day] < nearest:
            end, nearest = day, distance[day]
    return end
