"""The constructive and improvement methods of Pulido et al. (2014), Algorithms 6 and 7.

`insert` and `release` are the paper's N in each phase; `release=0` stops after the first. With
`assignments=free`, placed cases keep only their order, and each MILP chooses all rooms and surgeons
again, as the remark after Algorithm 7 has it. `assignments=fixed` is the algorithms to the letter:
there an inserted case breaks the others' alternation between rooms, which nothing can mend.

Besides those of `precedence_model`, the departures are:

- Each MILP starts from a known schedule. With free assignments, that is the better answer of two
  quick ones: the same MILP with fixed assignments, and on the mean scenario. A start changes no
  optimum, but it matters where a run is far shorter than the paper's hour.
- Each insertion gets only a share of the time, so that the constructive phase always ends.
- The window of released cases moves on by one case at a time, which the paper leaves open.
"""

import itertools
import math
from collections.abc import Collection

import numpy as np

from theatrebench import Run
from theatrebench.problems.sequencing import Instance
from theatrebench_methods.backends import milp
from theatrebench_methods.sequencing.costing import cost_below, workspace_for
from theatrebench_methods.sequencing.day import (
    Builder,
    Day,
    Ints,
    day_of,
    mean_day,
    small_example,
    solution_of,
)
from theatrebench_methods.sequencing.precedence_model import PrecedenceModel

CONSTRUCTIVE_SHARE = 0.95
MEAN_SHARE = 0.6
# With less of the time limit left, a model could not be built and solved.
LAST_SHARE = 0.03


def solve(
    instance: Instance, run: Run, insert: int, release: int, assignments: str, solver: str
) -> None:
    day = day_of(instance)
    scheduler = _Scheduler(day, run, solver, assignments == "free")
    cases = range(len(instance.cases))
    sequence, cost = Builder(day).sequence, math.inf
    for first in cases[::insert]:
        builder, newcomers = Builder(day, sequence), cases[first : first + insert]
        for case in newcomers:
            builder.append(case)
        share = CONSTRUCTIVE_SHARE * min(1.0, 2 / (1 + len(cases[first::insert])))
        sequence, cost = scheduler.reschedule(builder.sequence, newcomers, share * run.remaining)
    run.submit(solution_of(instance, sequence))
    run.note(constructive_cost=cost, constructive_seconds=run.elapsed)
    if not release:
        return

    windows = [
        cases[first : first + release] for first in cases[: max(1, len(cases) - release + 1)]
    ]
    unchanged = 0
    for window in itertools.cycle(windows):
        if unchanged == len(windows) or scheduler.out_of_time:
            break
        trial, trial_cost = scheduler.reschedule(sequence, window, run.remaining)
        unchanged += 1
        if trial_cost < cost * (1 - 1e-6):
            sequence, cost, unchanged = trial, trial_cost, 1
            run.submit(solution_of(instance, sequence))
    run.note(stopped_by_time=scheduler.out_of_time)


class _Scheduler:
    def __init__(self, day: Day, run: Run, solver: str, reassigns: bool) -> None:
        self._day, self._run, self._solver = day, run, solver
        # Each MILP's scenarios, whether it reassigns, and its share of what time is left.
        self._stages = [(day, False, 1.0)]
        if reassigns:
            self._stages += [(mean_day(day), True, MEAN_SHARE), (day, True, 1.0)]

    @property
    def out_of_time(self) -> bool:
        return self._run.remaining < LAST_SHARE * self._run.time_limit

    def reschedule(
        self, sequence: Ints, released: Collection[int], seconds: float
    ) -> tuple[Ints, float]:
        run, deadline = self._run, self._run.elapsed + seconds
        cost = _cost(self._day, sequence)
        for day, reassign, share in self._stages:
            if self.out_of_time or run.elapsed > deadline:
                break
            program = PrecedenceModel(day, sequence, released, reassign)
            program.start_from(sequence)
            result = milp.solve_model(
                program.model,
                run,
                self._solver,
                seconds=share * (deadline - run.elapsed),
                warm_start=True,
                lean=True,
                strong_branching=False,
            )
            trial = sequence if result.objective is None else program.sequence()
            if (trial_cost := _cost(self._day, trial)) < cost:
                sequence, cost = trial, trial_cost
        return sequence, cost


def _cost(day: Day, sequence: Ints) -> float:
    """Of the cases in the sequence, which may be only some of the day's."""
    return cost_below(day, sequence, workspace_for(day), math.inf)


def warm_up() -> None:
    milp.warm_up()
    day = day_of(small_example())
    _cost(day, np.zeros((1, 3), np.int64))
