"""The constructive and improvement methods of Pulido et al. (2014), Algorithms 6 and 7.

`insert` and `release` are the paper's N in each phase; `release=0` stops after the first. Besides
those of `precedence_model`, the departures are:

- Each MILP starts from a known schedule, and gets only a share of the time, so that the
  constructive phase always ends within the limit.
- The window of released cases moves on by one case at a time, which the paper leaves open.
"""

import itertools
import math
from collections.abc import Collection

from theatrebench import Run
from theatrebench.problems.sequencing import Instance
from theatrebench_methods.backends.milp import solve_model
from theatrebench_methods.sequencing.day import Builder, Day, Ints, day_of, solution_of
from theatrebench_methods.sequencing.precedence_model import PrecedenceModel


def solve(instance: Instance, run: Run, insert: int, release: int, solver: str) -> None:
    day = day_of(instance)
    cases = range(len(instance.cases))
    sequence, cost = Builder(day).sequence, math.inf
    for first in cases[::insert]:
        builder, newcomers = Builder(day, sequence), cases[first : first + insert]
        for case in newcomers:
            builder.append(case)
        seconds = 0.95 * run.remaining * min(1.0, 2 / (1 + len(cases[first::insert])))
        sequence, cost = _reschedule(day, builder.sequence, newcomers, run, solver, seconds)
    run.submit(solution_of(instance, sequence))
    run.note(constructive_cost=cost, constructive_seconds=run.elapsed)
    if not release:
        return

    windows = [
        cases[first : first + release] for first in cases[: max(1, len(cases) - release + 1)]
    ]
    unchanged = 0
    for window in itertools.cycle(windows):
        if unchanged == len(windows) or not run.remaining:
            break
        trial, trial_cost = _reschedule(day, sequence, window, run, solver, run.remaining)
        unchanged += 1
        if trial_cost < cost * (1 - 1e-6):
            sequence, cost, unchanged = trial, trial_cost, 1
            run.submit(solution_of(instance, sequence))
    run.note(stopped_by_time=not run.remaining)


def _reschedule(
    day: Day, sequence: Ints, released: Collection[int], run: Run, solver: str, seconds: float
) -> tuple[Ints, float]:
    """The sequence as it was, at an unknown cost, if time runs out first."""
    if run.remaining < 0.03 * run.time_limit:
        return sequence, math.inf
    deadline = run.elapsed + seconds
    program = PrecedenceModel(day, sequence, released)
    program.start_from(sequence)
    result = solve_model(
        program.model, run, solver, seconds=deadline - run.elapsed, warm_start=True, lean=True
    )
    return (
        (sequence, math.inf) if result.objective is None else (program.sequence(), result.objective)
    )
