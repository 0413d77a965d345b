"""A greedy baseline: the most urgent cases first, each as early as it can go.

A case that finds no place moves up the list, and the list is tried again. That may never succeed.
"""

import math
from typing import Any

import numpy as np

from theatrebench import Run
from theatrebench.problems.timetabling import Instance
from theatrebench_methods.rehearsal import Rehearsal
from theatrebench_methods.timetabling.serial import Board, board_for, place_all
from theatrebench_methods.timetabling.theatre import (
    START,
    Ints,
    Theatre,
    plainly_infeasible,
    small_example,
    solution_of,
    theatre_of,
)

ATTEMPTS = 1_000


def solve(instance: Instance, run: Run) -> dict[str, Any] | None:
    theatre = theatre_of(instance)
    if plainly_infeasible(instance, theatre):
        run.submit_bound(math.inf)
        return None
    board = board_for(theatre)
    missed = place_all(theatre, board, urgent_first(theatre, board))
    return None if missed else solution_of(instance, board.timetable)


def urgent_first(theatre: Theatre, board: Board) -> Ints:
    urgency, earliest = _last_starts(theatre, board), theatre.may_start.argmax(axis=1)
    for _ in range(ATTEMPTS):
        order = np.lexsort((np.maximum(urgency, earliest), theatre.priority))
        if not place_all(theatre, board, order):
            break
        # A case that was crowded out goes earlier, and so do its surgeon's others.
        missed = board.timetable[:, START] < 0
        urgency -= missed + np.isin(theatre.surgeon, theatre.surgeon[missed])
    return order


def _last_starts(theatre: Theatre, board: Board) -> Ints:
    """When each case must start for its surgeon to finish, if only the surgeons had limits."""
    last, busy_from = (
        board.latest.copy(),
        dict.fromkeys(theatre.surgeon.tolist(), len(theatre.supply[0])),
    )
    for case in np.lexsort(
        (theatre.tail, -board.latest - theatre.duration, -theatre.priority)
    ).tolist():
        surgeon = int(theatre.surgeon[case])
        limit = busy_from[surgeon] - theatre.duration[case]
        last[case] = busy_from[surgeon] = np.flatnonzero(
            theatre.may_start[case, : max(0, limit + 1)]
        ).max(initial=0)
    return last


def warm_up() -> None:
    solve(small_example(), Rehearsal())
