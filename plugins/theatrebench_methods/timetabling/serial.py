"""Turning a list of cases into a timetable, each case in turn as early as it can go."""

from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Ints, hot, inlined
from theatrebench_methods.timetabling.theatre import BED_START, ROOM, START, Theatre


class Board(NamedTuple):
    """What is left of each resource, and the timetable so far."""

    uses: Ints  # [case, place]: the renewables that it needs, then -1
    latest: Ints  # [case]: its last start
    room_order: Ints  # the least wanted first, to settle ties
    left: Ints  # [renewable, slot]
    beds_left: Ints  # [slot]
    room_free: Ints  # [room]
    timetable: Ints


def board_for(theatre: Theatre) -> Board:
    needed, slots = theatre.needs > 0, theatre.supply.shape[1]
    uses = np.argsort(~needed, axis=1, kind="stable")
    uses[~np.take_along_axis(needed, uses, axis=1)] = -1
    demand = (theatre.duration / theatre.may_use.sum(axis=1)) @ theatre.may_use
    return Board(
        np.ascontiguousarray(uses[:, : needed.sum(axis=1).max()]),
        slots - 1 - theatre.may_start[:, ::-1].argmax(axis=1),
        np.argsort(demand, kind="stable"),
        theatre.supply.copy(),
        np.zeros(
            theatre.last_bed_start + theatre.recovery.sum() + theatre.recovery.max(), np.int64
        ),
        np.zeros(theatre.may_use.shape[1], np.int64),
        np.zeros((len(uses), 3), np.int64),
    )


@inlined
def _first_start(theatre: Theatre, board: Board, case: int, start: int) -> int:
    """The first start from this one on at which the renewables suffice, or -1."""
    while start <= board.latest[case]:
        clash = -1 if theatre.may_start[case, start] else start
        for renewable in board.uses[case]:
            if renewable < 0 or clash >= 0:
                break
            for slot in range(start + theatre.duration[case] - 1, start - 1, -1):
                if board.left[renewable, slot] < theatre.needs[case, renewable]:
                    clash = slot
                    break
        if clash < 0:
            return start
        start = clash + 1
    return -1


@inlined
def _take_bed(theatre: Theatre, board: Board, case: int, bed_start: int) -> int:
    slot = bed_start
    while slot < bed_start + theatre.recovery[case]:
        if board.beds_left[slot] == 0:
            bed_start = slot + 1
        slot += 1
    for slot in range(bed_start, bed_start + theatre.recovery[case]):
        board.beds_left[slot] -= 1
    return bed_start


@hot
def place_all(theatre: Theatre, board: Board, order: Ints) -> int:
    """The list is in order of priority. Returns how many cases found no start; theirs is -1."""
    for renewable in range(len(board.left)):
        for slot in range(board.left.shape[1]):
            board.left[renewable, slot] = theatre.supply[renewable, slot]
    board.beds_left[:] = theatre.beds
    board.room_free[:] = 0
    priority = opens = last_start = missed = 0
    for case in order:
        if theatre.priority[case] > priority:
            priority, opens = theatre.priority[case], last_start
        ready = 1 << 40
        for room in range(len(board.room_free)):
            if theatre.may_use[case, room]:
                ready = min(ready, board.room_free[room])
        start = board.timetable[case, START] = _first_start(theatre, board, case, max(opens, ready))
        if start < 0:
            missed += 1
            continue
        # The room that has been free for the shortest time leaves the others their gaps.
        chosen, freed = -1, -1
        for room in board.room_order:
            if theatre.may_use[case, room] and freed < board.room_free[room] <= start:
                chosen, freed = room, board.room_free[room]
        end = start + theatre.duration[case]
        for renewable in board.uses[case]:
            if renewable >= 0:
                for slot in range(start, end):
                    board.left[renewable, slot] -= theatre.needs[case, renewable]
        board.timetable[case, ROOM] = chosen
        board.room_free[chosen] = board.timetable[case, BED_START] = _take_bed(
            theatre, board, case, end
        )
        last_start = max(last_start, start)
    return missed
