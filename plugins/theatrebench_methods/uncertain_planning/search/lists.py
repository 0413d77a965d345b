"""A plan as each block's list of cases, with what the surgeons' rule needs to know."""

from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Floats, Ints, hot, inlined
from theatrebench_methods.uncertain_planning.arrays.week import NOBODY, Week
from theatrebench_methods.uncertain_planning.scores.scoring import Scoring, settled


class Lists(NamedTuple):
    """Block b holds `cases[start[b]:][:size[b]]`, and the last list is the postponed cases.

    `slot` is each case's place in `cases`. A block's `value` is its score, and its `minutes` the
    sum of its cases' means. `visits[surgeon, room]` counts cases, `rooms[surgeon, day]` the rooms
    in use, and `latest[surgeon, day]` is the block that the surgeon was last given.
    """

    plan: Ints
    cases: Ints
    start: Ints
    size: Ints
    slot: Ints
    value: Floats
    minutes: Floats
    visits: Ints
    rooms: Ints
    latest: Ints


def lists_for(week: Week) -> Lists:
    """They hold nothing until `arrange` fills them."""
    count, blocks, surgeons = len(week.surgeon), len(week.kind), week.surgeon.max() + 1
    # An odd stride keeps the lists' heads apart in the processor's cache.
    start = np.cumsum([0, *((np.isfinite(week.cost).sum(axis=0)[week.kind] + 8) | 1)])

    def whole(*shape: int) -> Ints:
        return np.zeros(shape, np.int64)

    days = week.day.max() + 1
    return Lists(
        *(whole(count), whole(start[-1]), start, whole(blocks), whole(count)),
        *(np.zeros(blocks), np.zeros(blocks)),
        *(whole(surgeons, week.room.max() + 1), whole(surgeons, days), whole(surgeons, days)),
    )


@inlined
def has_room(week: Week, lists: Lists, case: int, block: int) -> bool:
    """Whether the case's surgeon may operate there, given the surgeon's present rooms."""
    surgeon = week.surgeon[case]
    if surgeon == NOBODY or block == len(week.day) or lists.visits[surgeon, week.room[block]]:
        return True
    return bool(lists.rooms[surgeon, week.day[block]] < week.rooms_per_surgeon)


@inlined
def visit(week: Week, lists: Lists, case: int, block: int, change: int) -> bool:
    """Count the surgeon in or out. Returns whether that surgeon's day keeps to the rule."""
    surgeon = week.surgeon[case]
    if surgeon == NOBODY or block == len(week.day):
        return True
    room, day = week.room[block], week.day[block]
    before = lists.visits[surgeon, room]
    lists.visits[surgeon, room] = before + change
    lists.rooms[surgeon, day] += int(before + change > 0) - int(before > 0)
    return bool(lists.rooms[surgeon, day] <= week.rooms_per_surgeon)


@inlined
def put(week: Week, lists: Lists, case: int, block: int) -> None:
    lists.plan[case], lists.slot[case] = block, lists.start[block] + lists.size[block]
    lists.cases[lists.slot[case]] = case
    lists.size[block] += 1
    lists.minutes[block] += week.durations.mean[case]
    if week.surgeon[case] != NOBODY and block < len(week.day):
        lists.latest[week.surgeon[case], week.day[block]] = block


@inlined
def take(week: Week, lists: Lists, case: int) -> None:
    block = lists.plan[case]
    lists.size[block] -= 1
    lists.minutes[block] -= week.durations.mean[case]
    last = lists.cases[lists.start[block] + lists.size[block]]
    lists.cases[lists.slot[case]], lists.slot[last] = last, lists.slot[case]


@hot
def arrange(week: Week, scoring: Scoring, lists: Lists, plan: Ints, exactly: bool) -> float:
    """Follow a plan, but postpone the cases that break a rule. Returns the cost."""
    postponed = len(week.day)
    for block in range(postponed + 1):
        lists.size[block], lists.minutes[block] = 0, 0.0
    for surgeon in range(len(lists.visits)):
        for room in range(lists.visits.shape[1]):
            lists.visits[surgeon, room] = 0
        for day in range(lists.rooms.shape[1]):
            lists.rooms[surgeon, day] = 0
    for case in range(len(plan)):
        block = plan[case] if has_room(week, lists, case, plan[case]) else postponed
        visit(week, lists, case, block, 1)
        put(week, lists, case, block)
    cost = 0.0
    for block in range(postponed):
        held = lists.cases[lists.start[block] :]
        while True:
            value = settled(week, scoring, week.tariff[block], held, lists.size[block], exactly)
            if value < np.inf:
                break
            case = held[lists.size[block] - 1]
            visit(week, lists, case, block, -1)
            take(week, lists, case)
            put(week, lists, case, postponed)
        lists.value[block] = value
        cost += value
    for case in range(len(plan)):
        cost += week.cost[case, week.kind[lists.plan[case]]]
    return cost


@hot
def joining_costs(week: Week, scoring: Scoring, lists: Lists, case: int, costs: Floats) -> None:
    """What the case would add to each other block, with its own cost there."""
    for block in range(len(week.day)):
        costs[block] = np.inf
        own = week.cost[case, week.kind[block]]
        if own < np.inf and block != lists.plan[case] and has_room(week, lists, case, block):
            held, size = lists.cases[lists.start[block] :], lists.size[block]
            held[size] = case
            # A bare False would compile `settled` once more.
            value = settled(week, scoring, week.tariff[block], held, size + 1, size < 0)
            costs[block] = own + value - lists.value[block]
