"""Ours: simulated annealing over the order, the rooms and the surgeons, on the exact cost.

The limit for accepting a move is drawn before it is costed, so most are given up early. Its bound
is the overtime that no plan avoids.
"""

import math

import numpy as np

from theatrebench import Run
from theatrebench.problems.sequencing import Instance
from theatrebench_methods.compiled import (
    Floats,
    Generator,
    Ints,
    below,
    generator,
    hot,
    inlined,
    uniform,
)
from theatrebench_methods.cooling import cooling
from theatrebench_methods.rehearsal import Rehearsal
from theatrebench_methods.sequencing.costing import Workspace, cost_below, workspace_for
from theatrebench_methods.sequencing.day import (
    CASE,
    ROOM,
    SURGEON,
    Day,
    day_of,
    small_example,
    solution_of,
)
from theatrebench_methods.sequencing.dispatch import dispatched
from theatrebench_methods.sequencing.overtime_bound import least_overtime_cost

# Temperatures, as shares of what it costs to keep a room and a surgeon idle for an average case.
HOT, COLD = 0.12, 0.012
# A round grows with the cube of the cases, and this many seconds would do for one case.
ROUND_SECONDS = 1e-4


def solve(instance: Instance, run: Run) -> None:
    search = Search(instance, run)
    run.submit_bound(least_overtime_cost(search.day))
    search.improve(0.98 * run.remaining)


class Search:
    def __init__(self, instance: Instance, run: Run) -> None:
        self._instance, self._run = instance, run
        self.day = day_of(instance)
        self.work = workspace_for(self.day)
        self._rng = generator(run.seed)
        self.cost = math.inf
        self.offer(dispatched(self.day, "ad-hoc"))

    def offer(self, sequence: Ints) -> None:
        cost = cost_below(self.day, sequence, self.work, math.inf)
        if cost < self.cost - 1e-9:
            self.cost, self.best = cost, sequence.copy()
            self._run.submit(solution_of(self._instance, sequence))

    def improve(self, seconds: float) -> None:
        day, run, end = self.day, self._run, self._run.elapsed + seconds
        scale = max(float((day.vacant + day.waiting + day.overtime / 4) * day.surgery.mean()), 1e-9)
        rounds = max(1, round(seconds / (ROUND_SECONDS * len(day.surgery) ** 3 + 0.005)))
        for left in range(rounds, 0, -1):
            current = self.best.copy()
            best, trial, lowest = current.copy(), current.copy(), np.array([math.inf])
            share = (end - run.elapsed) / left
            for temperature, steps in cooling(run, share, HOT * scale, COLD * scale):
                _anneal(day, self.work, current, trial, best, lowest, self._rng, temperature, steps)
            self.offer(best)


@inlined
def _copy(source: Ints, target: Ints) -> None:
    for position in range(len(source)):
        for field in range(3):
            target[position, field] = source[position, field]


@inlined
def _exchange(sequence: Ints, first: int, second: int, field: int) -> None:
    sequence[first, field], sequence[second, field] = (
        sequence[second, field],
        sequence[first, field],
    )


@inlined
def _relabel(sequence: Ints, start: int, stop: int, field: int, one: int, other: int) -> None:
    """Two rooms, or two surgeons, trade their cases in a stretch of the sequence."""
    for position in range(start, stop):
        if sequence[position, field] == one:
            sequence[position, field] = other
        elif sequence[position, field] == other:
            sequence[position, field] = one


@inlined
def _disturb(day: Day, sequence: Ints, rng: Generator) -> None:
    cases = len(sequence)
    first, second, move = below(rng, cases), below(rng, cases), below(rng, 20)
    room, surgeon = below(rng, day.rooms), below(rng, day.surgeons)
    if move < 6:
        # Cases change places; the pattern of rooms and surgeons stays.
        _exchange(sequence, first, second, CASE)
        if move < 1:
            _exchange(sequence, second, below(rng, cases), CASE)
    elif move < 15:
        # A case moves alone through that pattern, or with its room and surgeon, or to new ones.
        if move == 6:
            second = min(first + 1, cases - 1)
        step = 1 if second > first else -1
        for position in range(first, second, step):
            for field in range(1 if move == 7 else 3):
                _exchange(sequence, position, position + step, field)
        if move > 9:
            sequence[second, ROOM] = room
        if move > 11:
            sequence[second, SURGEON] = surgeon
    else:
        stop = cases if below(rng, 2) else max(first, second) + 1
        start = min(first, second) if stop < cases else first
        if move < 19 or day.surgeons == 1:
            _relabel(sequence, start, stop, ROOM, sequence[start, ROOM], room)
        if move > 16:
            _relabel(sequence, start, stop, SURGEON, sequence[start, SURGEON], surgeon)


@hot
def _anneal(
    day: Day,
    work: Workspace,
    current: Ints,
    trial: Ints,
    best: Ints,
    lowest: Floats,
    rng: Generator,
    temperature: float,
    steps: int,
) -> None:
    cost = cost_below(day, current, work, np.inf)
    for _ in range(steps):
        _copy(current, trial)
        _disturb(day, trial, rng)
        after = cost_below(day, trial, work, cost - temperature * math.log(uniform(rng)))
        if after < np.inf:
            cost = after
            _copy(trial, current)
            if cost < lowest[0]:
                lowest[0] = cost
                _copy(trial, best)


def warm_up() -> None:
    Search(small_example(), Rehearsal()).improve(0.001)
