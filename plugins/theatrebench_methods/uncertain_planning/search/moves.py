"""Random moves: some cases go to another block, which sends some back or passes them on."""

from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Floats, Generator, Ints, below, inlined, merged, uniform
from theatrebench_methods.uncertain_planning.arrays.week import NOBODY, Week
from theatrebench_methods.uncertain_planning.search.lists import Lists, has_room

# The chances that a move postpones, and that it takes the whole of both blocks.
POSTPONING, WHOLE_BLOCKS = 0.04, 0.02
# The chances that a case takes another along, or all of its surgeon's in that block.
IN_PAIRS, WITH_SURGEON = 0.3, 0.25
# The chances that nothing makes way, and that what does is postponed, or goes to a third block.
NO_RETURN, TO_WAITING, ONWARDS = 0.1, 0.05, 0.1


class Choices(NamedTuple):
    """`kinds[case, :length[case]]` are where a case may go, the likeliest first.

    The blocks of kind k are `blocks[first[k]:first[k + 1]]`.
    """

    kinds: Ints
    length: Ints
    blocks: Ints
    first: Ints


class Move(NamedTuple):
    """`cases[i]` goes to `targets[i]`. `blocks` are the three that may change, or repeats."""

    cases: Ints
    targets: Ints
    blocks: Ints


def choices_by(week: Week, prices: Floats) -> Choices:
    """`prices[case, kind]` ranks the kinds, and is infinite for those to leave out."""
    ties = np.random.default_rng(0).random(prices.shape)
    kind = week.kind[:-1]
    return Choices(
        np.ascontiguousarray(np.lexsort([ties, prices])),
        np.isfinite(prices).sum(axis=1),
        np.argsort(kind),
        np.cumsum([0, *np.bincount(kind)]),
    )


@inlined
def _destination(week: Week, lists: Lists, choices: Choices, case: int, rng: Generator) -> int:
    if choices.length[case] == 0:
        return len(week.day)
    kind = choices.kinds[case, int(choices.length[case] * uniform(rng) ** 2)]
    first = choices.first[kind]
    block = choices.blocks[first + below(rng, choices.first[kind + 1] - first)]
    if has_room(week, lists, case, block) or _same_day(week, block, lists.plan[case]):
        return int(block)
    return int(lists.latest[week.surgeon[case], week.day[block]])


@inlined
def _same_day(week: Week, first: int, second: int) -> bool:
    return max(first, second) < len(week.day) and bool(week.day[first] == week.day[second])


@inlined
def _send(
    week: Week, lists: Lists, move: Move, count: int, case: int, target: int, rng: Generator
) -> int:
    """Add a case to the move, perhaps with company. Returns the move's new length."""
    block, surgeon, chance = lists.plan[case], week.surgeon[case], uniform(rng)
    start, size = lists.start[block], lists.size[block]
    move.cases[count], move.targets[count] = case, target
    count += 1
    has_company = surgeon != NOBODY and block < len(week.day)
    if has_company and (
        chance > 1 - WITH_SURGEON
        or (_same_day(week, block, target) and not has_room(week, lists, case, target))
    ):
        for slot in range(start, start + size):
            move.cases[count], move.targets[count] = lists.cases[slot], target
            count += lists.cases[slot] != case and week.surgeon[lists.cases[slot]] == surgeon
    if chance < IN_PAIRS:
        other = lists.cases[start + below(rng, size)]
        move.cases[count], move.targets[count] = other, target
        for index in range(count):
            if move.cases[index] == other:
                return count
        count += 1
    return count


@merged
def propose(week: Week, lists: Lists, choices: Choices, move: Move, rng: Generator) -> int:
    """Returns how many cases move, which may be none."""
    postponed = len(week.day)
    case, chance = below(rng, len(lists.plan)), uniform(rng)
    source = lists.plan[case]
    target = postponed if chance < POSTPONING else _destination(week, lists, choices, case, rng)
    if target == source:
        return 0
    move.blocks[0], move.blocks[1], move.blocks[2] = target, source, source
    if chance > 1 - WHOLE_BLOCKS and max(source, target) < postponed:
        count = 0
        for block in (source, target):
            for slot in range(lists.start[block], lists.start[block] + lists.size[block]):
                move.cases[count], move.targets[count] = lists.cases[slot], source + target - block
                count += 1
        return count

    count = _send(week, lists, move, 0, case, target, rng)
    chance = uniform(rng)
    if chance < NO_RETURN or lists.size[target] == 0:
        return count
    other = lists.cases[lists.start[target] + below(rng, lists.size[target])]
    if chance > 1 - ONWARDS:
        move.blocks[2] = _destination(week, lists, choices, other, rng)
    elif chance > 1 - ONWARDS - TO_WAITING:
        move.blocks[2] = postponed
    if move.blocks[2] == target:
        move.blocks[2] = source
    return _send(week, lists, move, count, other, move.blocks[2], rng)
