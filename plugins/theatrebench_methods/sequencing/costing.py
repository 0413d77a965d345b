"""A sequence's cost under its cheapest timing, for all scenarios at once.

Starting everything early is best, except that a surgeon may gain by arriving later. What all the
surgeons can gain in a scenario is the dual of a small transportation problem: each ships the
waiting rate to the ends that cost money (a surgeon's leaving, a room's closing, a room's overtime),
and pays for each unit the slack between its arrival and that end.
"""

from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Floats, Ints, hot, inlined
from theatrebench_methods.sequencing.day import CASE, ROOM, SURGEON, Day

_NEVER = -1e18


class Workspace(NamedTuple):
    """Holders are the surgeons, then the rooms. Ends are the holders, then the rooms' overtime.

    `free[holder, source, scenario]` is when a holder is done, counting only chains of cases that
    start with the source's arrival. The last source is the start of the day, and covers all chains.
    """

    free: Floats
    last: Ints  # [holder]: the surgeon of its last case, or -1
    early: Floats  # [scenario]: the cost when everything starts early
    gain: Floats  # [scenario]: at most what later arrivals save
    scratch: Floats  # [scenario]
    slack: Floats  # [surgeon, end]
    flow: Floats  # [surgeon, end]
    room_for: Floats  # [end]
    distance: Floats  # [end]
    via: Ints  # [2, end]: the surgeon who ships there, and the end that it gives up


def workspace_for(day: Day) -> Workspace:
    scenarios, holders = day.surgery.shape[1], day.surgeons + day.rooms
    early, gain, scratch = np.zeros((3, scenarios))
    slack, flow = np.zeros((2, day.surgeons, holders + day.rooms))
    room_for, distance = np.zeros((2, holders + day.rooms))
    free, via = (
        np.zeros((holders, day.surgeons + 1, scenarios)),
        np.zeros((2, len(distance)), np.int64),
    )
    return Workspace(
        free,
        np.zeros(holders, np.int64),
        early,
        gain,
        scratch,
        slack,
        flow,
        room_for,
        distance,
        via,
    )


@inlined
def _advance(day: Day, case: int, surgeon: Floats, room: Floats) -> None:
    preparation, surgery, cleanup = day.preparation[case], day.surgery[case], day.cleanup[case]
    for w in range(len(surgeon)):
        end = max(surgeon[w], room[w] + preparation[w]) + surgery[w]
        surgeon[w], room[w] = end, end + cleanup[w]


@inlined
def _start_early(day: Day, sequence: Ints, work: Workspace) -> float:
    """Fill in the last source and `early`. Returns the rooms' part of the total cost."""
    free, early, origin = work.free, work.early, day.surgeons
    free[:, origin] = 0.0
    work.last[:] = -1
    early[:] = 0.0
    for position in range(len(sequence)):
        case, surgeon = sequence[position, CASE], sequence[position, SURGEON]
        room = origin + sequence[position, ROOM]
        preparation, surgery, cleanup = day.preparation[case], day.surgery[case], day.cleanup[case]
        if work.last[surgeon] < 0:
            arrival, ready = free[surgeon, surgeon], free[room, origin]
            for w in range(len(early)):
                arrival[w] = ready[w] + preparation[w]
        _advance(day, case, free[surgeon, origin], free[room, origin])
        work.last[surgeon] = work.last[room] = surgeon
        for w in range(len(early)):
            early[w] -= day.vacant * (preparation[w] + surgery[w] + cleanup[w])
            work.gain[w] = surgery[w] + (work.gain[w] if position else 0.0)
    for room in range(origin, len(free)):
        closing = free[room, origin]
        for w in range(len(early)):
            early[w] += day.vacant * closing[w] + day.overtime * max(0.0, closing[w] - day.shift)
    rooms_cost = early.sum()
    for w in range(len(early)):
        early[w] -= day.waiting * work.gain[w]
    for surgeon in range(origin):
        if work.last[surgeon] >= 0:
            arrival, leaving = free[surgeon, surgeon], free[surgeon, origin]
            for w in range(len(early)):
                early[w] += day.waiting * (leaving[w] - arrival[w])
    return float(rooms_cost)


@inlined
def _follow_arrival(day: Day, sequence: Ints, work: Workspace, source: int) -> None:
    """Fill in one surgeon's source, and add to `gain` what a simple shipment of its costs."""
    free, origin, arrived = work.free, day.surgeons, False
    for holder in range(len(free)):
        if holder != source:
            free[holder, source] = _NEVER
    for position in range(len(sequence)):
        surgeon, room = sequence[position, SURGEON], origin + sequence[position, ROOM]
        arrived = arrived or surgeon == source
        if arrived and max(free[surgeon, source, 0], free[room, source, 0]) >= 0:
            _advance(day, sequence[position, CASE], free[surgeon, source], free[room, source])
    nearest, own, chained = work.scratch, free[source, origin], free[source, source]
    for w in range(len(nearest)):
        nearest[w] = own[w] - chained[w]
    # Each room is offered to one surgeon only, so that these shipments never compete.
    for room in range(origin, len(free)):
        if work.last[room] == source:
            closing, reached = free[room, origin], free[room, source]
            for w in range(len(nearest)):
                nearest[w] = min(nearest[w], closing[w] - reached[w])
    share = min(day.vacant, day.waiting)
    for w in range(len(nearest)):
        work.gain[w] += share * nearest[w] + (day.waiting - share) * (own[w] - chained[w])


@inlined
def _exact_gain(day: Day, work: Workspace, w: int) -> float:
    free, origin, holders = work.free, day.surgeons, len(work.free)
    for end in range(len(work.room_for)):
        holder = end if end < holders else end - day.rooms
        rate = day.waiting if end < origin else day.vacant if end < holders else day.overtime
        work.room_for[end] = rate if work.last[holder] >= 0 else 0.0
        time = free[holder, origin, w] if end < holders else max(free[holder, origin, w], day.shift)
        for surgeon in range(origin):
            work.slack[surgeon, end], work.flow[surgeon, end] = time - free[holder, surgeon, w], 0.0
    gain = 0.0
    for surgeon in range(origin):
        left = day.waiting if work.last[surgeon] >= 0 else 0.0
        while left > 1e-12 * day.waiting:
            end = _nearest_open_end(work, surgeon)
            amount, step = min(left, work.room_for[end]), end
            while work.via[1, step] >= 0:
                amount = min(amount, work.flow[work.via[0, step], work.via[1, step]])
                step = work.via[1, step]
            gain += amount * work.distance[end]
            work.room_for[end] -= amount
            left -= amount
            while end >= 0:
                shipper, given_up = work.via[0, end], work.via[1, end]
                work.flow[shipper, end] += amount
                if given_up >= 0:
                    work.flow[shipper, given_up] -= amount
                end = given_up
    return gain


@inlined
def _nearest_open_end(work: Workspace, surgeon: int) -> int:
    slack, distance, ends = work.slack, work.distance, len(work.distance)
    for end in range(ends):
        distance[end], work.via[0, end], work.via[1, end] = slack[surgeon, end], surgeon, -1
    changed, best = True, -1
    while changed:
        changed, best = False, -1
        for end in range(ends):
            if work.room_for[end] > 0 and (best < 0 or distance[end] < distance[best]):
                best = end
        for end in range(ends):
            if distance[end] >= distance[best]:
                continue
            for other in range(surgeon + 1):
                if work.flow[other, end] > 0:
                    for target in range(ends):
                        detour = distance[end] - slack[other, end] + slack[other, target]
                        if detour < distance[target] - 1e-7:
                            distance[target], changed = detour, True
                            work.via[0, target], work.via[1, target] = other, end
    return best


@hot
def cost_below(day: Day, sequence: Ints, work: Workspace, limit: float) -> float:
    """The mean cost, or infinity as soon as it is sure to be above the limit."""
    scenarios = len(work.early)
    limit *= scenarios
    if _start_early(day, sequence, work) > limit:
        return np.inf
    work.gain[:] = 0.0
    for surgeon in range(day.surgeons):
        if work.last[surgeon] >= 0:
            _follow_arrival(day, sequence, work, surgeon)
    total = work.early.sum() - work.gain.sum()
    for w in range(scenarios):
        if total > limit:
            return np.inf
        if work.gain[w] > 1e-9:
            total += work.gain[w] - _exact_gain(day, work, w)
    return float(total / scenarios) if total <= limit else np.inf
