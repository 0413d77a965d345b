"""Ours: branch and bound for one surgeon, appending a case to a room at each level.

Identical cases keep their order and rooms open in order, so no schedule is met twice.

The surgeon may arrive later than the first case is ready. The bound allows for that by timing each
scenario twice: with everything early, which no room can beat, and with the surgeon so late that no
first preparation is waited for, which no waiting can beat.
"""

from typing import NamedTuple

import numpy as np

from theatrebench import Run, Unsupported
from theatrebench.problems.sequencing import Instance
from theatrebench_methods.compiled import Floats, Ints, hot, inlined
from theatrebench_methods.rehearsal import Rehearsal
from theatrebench_methods.sequencing import anneal
from theatrebench_methods.sequencing.costing import Workspace, cost_below
from theatrebench_methods.sequencing.day import CASE, ROOM, Day, small_example

_PAUSED, _FOUND, _EXHAUSTED = 0, 1, 2
_EARLY, _LATE = 0, 1
_NEVER = -1e18


class _Tree(NamedTuple):
    """Arrays with a level hold the state before that level's case."""

    twin: Ints  # [case]: the identical case that must come before it, or -1
    placed: Ints  # [case]
    sequence: Ints
    option: Ints  # [level]: case * rooms + room
    opened: Ints  # [level]: rooms in use
    free: Floats  # [level, timing, holder, scenario]; the rooms, then the surgeon
    left: Floats  # [level, scenario]: surgery still to come
    vacant: Floats  # [level, scenario]
    busy: Floats  # [scenario]: all cases' time in rooms
    shortest_cleanup: Floats  # [scenario]
    position: Ints  # the current level, and the nodes so far


def solve(instance: Instance, run: Run) -> None:
    if instance.surgeons > 1:
        raise Unsupported(f"needs one surgeon, not {instance.surgeons}")
    search = anneal.Search(instance, run)
    search.improve(min(1e-4 * len(instance.cases) ** 3, 0.2 * run.remaining))
    run.submit_bound(0.0)
    tree, status = _tree_of(search.day), _PAUSED
    nodes = max(10, 5_000_000 // tree.free[0].size)
    while run.remaining and status != _EXHAUSTED:
        status = _explore(search.day, tree, search.work, search.cost * (1 - 1e-9) - 1e-8, nodes)
        if status == _FOUND:
            search.offer(tree.sequence)
    run.note(nodes=int(tree.position[1]))
    if status == _EXHAUSTED:
        run.submit_bound(search.cost * (1 - 1e-9) - 1e-8)


def _tree_of(day: Day) -> _Tree:
    cases, scenarios = day.surgery.shape
    latest: dict[bytes, int] = {}
    twin = []
    for case, durations in enumerate(np.hstack(day[:3])):
        twin.append(latest.get(durations.tobytes(), -1))
        latest[durations.tobytes()] = case
    free = np.zeros((cases + 1, 2, day.rooms + 1, scenarios))
    free[0, _LATE, :-1] = _NEVER
    return _Tree(
        np.array(twin),
        np.zeros(cases, np.int64),
        np.zeros((cases, 3), np.int64),
        np.full(cases + 1, -1),
        np.zeros(cases + 1, np.int64),
        free,
        np.tile(day.surgery.sum(axis=0), (cases + 1, 1)),
        np.zeros((cases + 1, scenarios)),
        (day.preparation + day.surgery + day.cleanup).sum(axis=0),
        day.cleanup.min(axis=0),
        np.zeros(2, np.int64),
    )


@inlined
def _append(day: Day, tree: _Tree, level: int, case: int, room: int) -> None:
    preparation, surgery, cleanup = day.preparation[case], day.surgery[case], day.cleanup[case]
    for timing in range(2):
        before, after = tree.free[level, timing], tree.free[level + 1, timing]
        for holder in range(day.rooms):
            old, new = before[holder], after[holder]
            if holder != room:
                for w in range(len(old)):
                    new[w] = old[w]
        surgeon, ready, leaves, closes = (
            before[day.rooms],
            before[room],
            after[day.rooms],
            after[room],
        )
        for w in range(len(surgery)):
            end = max(surgeon[w], ready[w] + preparation[w]) + surgery[w]
            leaves[w], closes[w] = end, end + cleanup[w]
    surgeon, ready = tree.free[level, _EARLY, day.rooms], tree.free[level, _EARLY, room]
    vacant, more_vacant = tree.vacant[level], tree.vacant[level + 1]
    left, less_left = tree.left[level], tree.left[level + 1]
    for w in range(len(surgery)):
        more_vacant[w] = vacant[w] + max(0.0, surgeon[w] - ready[w] - preparation[w])
    for w in range(len(surgery)):
        less_left[w] = left[w] - surgery[w]


@inlined
def _bound(day: Day, tree: _Tree, level: int, costs: Floats) -> float:
    early, late = tree.free[level, _EARLY, day.rooms], tree.free[level, _LATE, day.rooms]
    left, vacant, all_surgery = tree.left[level], tree.vacant[level], tree.left[0]
    for w in range(len(costs)):
        last_closing = early[w] + left[w] + tree.shortest_cleanup[w]
        overtime = max(
            0.0, last_closing - day.shift, tree.busy[w] + vacant[w] - day.rooms * day.shift
        )
        waiting = late[w] + left[w] - all_surgery[w]
        costs[w] = day.vacant * vacant[w] + day.waiting * waiting + day.overtime * overtime
    return float(costs.sum() / len(costs))


@hot
def _explore(day: Day, tree: _Tree, work: Workspace, cutoff: float, nodes: int) -> int:
    level, cases, status = tree.position[0], len(tree.twin), _PAUSED
    while nodes and status == _PAUSED:
        tree.option[level] += 1
        case, room = divmod(tree.option[level], day.rooms)
        if case == cases:
            tree.option[level] = -1
            level -= 1
            if level < 0:
                return _EXHAUSTED
            tree.placed[tree.sequence[level, CASE]] = 0
            continue
        twin_waits = tree.twin[case] >= 0 and not tree.placed[tree.twin[case]]
        if tree.placed[case] or twin_waits or room > tree.opened[level]:
            continue
        nodes -= 1
        tree.position[1] += 1
        tree.sequence[level, CASE], tree.sequence[level, ROOM] = case, room
        _append(day, tree, level, case, room)
        if _bound(day, tree, level + 1, work.scratch) >= cutoff:
            continue
        if level + 1 < cases:
            tree.placed[case] = 1
            tree.opened[level + 1] = max(tree.opened[level], room + 1)
            level += 1
        elif cost_below(day, tree.sequence, work, cutoff) < cutoff:
            status = _FOUND
    tree.position[0] = level
    return status


def warm_up() -> None:
    anneal.warm_up()
    solve(small_example(), Rehearsal())
