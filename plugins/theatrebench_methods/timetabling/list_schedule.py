"""A greedy baseline: the most urgent and longest cases first, each as early as it can go.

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
    deadline = board.latest - theatre.tail + theatre.duration
    for _ in range(ATTEMPTS):
        order = np.lexsort((deadline, theatre.priority))
        if not place_all(theatre, board, order):
            break
        deadline -= (board.timetable[:, START] < 0) * theatre.duration
    return order


def warm_up() -> None:
    solve(small_example(), Rehearsal())
