"""Ours: an interval model on CP-SAT, between an annealed timetable and a priced bound.

1. Annealing on a list of the cases finds a timetable.
2. Two relaxations bound it: prices on every slot of every resource, and the surgeons alone.
3. CP-SAT searches between the two, with the timetable as its hint. That settles small days.
4. On the others, annealing takes the rest of the time. It improves large days faster than
   CP-SAT does on neighbourhoods of them.
"""

import math

from theatrebench import Run
from theatrebench.problems.timetabling import Instance
from theatrebench_methods.backends.cp import solve_model
from theatrebench_methods.compiled import generator
from theatrebench_methods.cooling import cooling
from theatrebench_methods.rehearsal import Rehearsal
from theatrebench_methods.timetabling import list_search, pricing
from theatrebench_methods.timetabling.interval_model import IntervalModel
from theatrebench_methods.timetabling.list_schedule import urgent_first
from theatrebench_methods.timetabling.serial import board_for
from theatrebench_methods.timetabling.theatre import (
    Ints,
    Theatre,
    makespan_of,
    plainly_infeasible,
    small_example,
    solution_of,
    theatre_of,
)

# Temperatures, in slots of lateness.
HOT, COLD = 1.5, 0.2
# Pricing gives up on a target after this many steps.
PATIENCE = 2_000
# Full rooms are proved full by counting their slots, which CP-SAT does only on request.
ENERGETIC = {
    "use_overload_checker_in_cumulative": True,
    "use_timetable_edge_finding_in_cumulative": True,
}


def solve(instance: Instance, run: Run) -> None:
    theatre = theatre_of(instance)
    if plainly_infeasible(instance, theatre):
        run.submit_bound(math.inf)
        return
    search = _Search(instance, theatre, run)
    cases = len(instance.cases)
    search.anneal(min(4e-5 * cases**2, 0.1 * run.remaining))
    search.price(min(1e-4 * cases**2, 0.1 * run.remaining))
    search.bound_by_surgeons(0.05 * run.remaining)
    # The whole model seldom helps on a large day, unless nothing else has found a timetable.
    search.solve_whole(run.remaining * (min(0.8, (15 / cases) ** 2) if search.found else 0.5))
    while not search.settled and run.remaining > 0.01 * run.time_limit:
        search.anneal(min(0.2 * run.time_limit, run.remaining - 0.005 * run.time_limit))
        if not search.found:
            search.solve_whole(0.5 * run.remaining)


class _Search:
    def __init__(self, instance: Instance, theatre: Theatre, run: Run) -> None:
        self._instance, self._theatre, self._run = instance, theatre, run
        self._board, self._rng = board_for(theatre), generator(run.seed)
        self._order = urgent_first(theatre, self._board)
        self._best: Ints | None = None
        # Until there is a timetable, this is more than any could need.
        self._makespan = theatre.horizon + 1
        self._bound = 0
        self._raise_bound(max(int(theatre.tail.max()), theatre.duration.sum() / instance.rooms))

    @property
    def found(self) -> bool:
        return self._best is not None

    @property
    def settled(self) -> bool:
        return self._bound >= self._makespan

    def _offer(self, timetable: Ints) -> None:
        if (makespan := makespan_of(self._theatre, timetable)) < self._makespan:
            self._best, self._makespan = timetable.copy(), makespan
            self._run.submit(solution_of(self._instance, timetable))

    def _raise_bound(self, bound: float) -> None:
        """Each model looks only below the best makespan, so its bound says no more than that."""
        if bound > self._bound:
            self._bound = math.ceil(min(bound - 1e-6, self._makespan))
            self._run.submit_bound(math.inf if self.settled and not self.found else self._bound)

    def anneal(self, seconds: float) -> None:
        state = self._theatre, self._board, self._order, self._rng
        for temperature, steps in cooling(self._run, seconds, HOT, COLD):
            while not self.settled and list_search.search(
                *state, self._makespan - 1, temperature, steps
            ):
                self._offer(self._board.timetable)
            if self.settled:
                break

    def price(self, seconds: float) -> None:
        deadline, market, stride = self._run.elapsed + seconds, None, 8
        while stride and not self.settled and self._run.elapsed < deadline:
            target = min(self._bound + stride, self._makespan) - 1
            market = pricing.market_for(self._theatre, self._board.uses, target, market)
            for _ in range(PATIENCE // 20 // stride):
                if pricing.refutes(self._theatre, market, 20):
                    self._raise_bound(target + 1)
                if self._bound > target or self._run.elapsed > deadline:
                    break
            stride //= 1 if self._bound > target else 2

    def _model(self, relaxed: bool = False) -> IntervalModel:
        return IntervalModel(self._theatre, self._bound, self._makespan - 1, relaxed)

    def bound_by_surgeons(self, seconds: float) -> None:
        if not self.settled:
            solve_model(
                self._model(relaxed=True).model,
                self._run,
                lambda _: None,
                self._raise_bound,
                seconds=seconds,
            )

    def solve_whole(self, seconds: float) -> None:
        if not self.settled:
            program = self._model()
            program.order_identical_cases()
            if self._best is not None:
                program.hint(self._best)
            solve_model(
                program.model,
                self._run,
                lambda value: self._offer(program.timetable(value)),
                self._raise_bound,
                seconds=seconds,
                **ENERGETIC,
            )


def warm_up() -> None:
    instance = small_example()
    theatre = theatre_of(instance)
    board = board_for(theatre)
    list_search.search(theatre, board, urgent_first(theatre, board), generator(0), 1, 1.0, 1)
    pricing.refutes(theatre, pricing.market_for(theatre, board.uses, 4, None), 1)
    _Search(instance, theatre, Rehearsal())._model()
