"""Solving a baseline's MILP as far as it can be solved.

A solver gets nowhere on the whole model of a real week. So the shared search first finds a good
plan by the model's own objective. The solver then frees a few blocks at a time, and more of them
while it proves those optimal, up to the whole week.
"""

import numpy as np

from theatrebench_methods.backends import milp
from theatrebench_methods.compiled import Ints
from theatrebench_methods.uncertain_planning.arrays.incumbent import Incumbent
from theatrebench_methods.uncertain_planning.arrays.week import Week
from theatrebench_methods.uncertain_planning.models.assignment_model import (
    Overrun,
    assignment_model,
    plan_in,
)
from theatrebench_methods.uncertain_planning.scores.scoring import Scoring
from theatrebench_methods.uncertain_planning.search.planner import (
    patience,
    rehearsed_planner,
    searched,
)

# The search's share of the time, one MILP's share of the rest, and what even a tiny week may take.
SEARCHING, ONE_MILP, LEAST_SECONDS = 0.6, 0.1, 2.0
FEWEST_BLOCKS, POSTPONED_PER_BLOCK = 2, 4


def solve_by_parts(incumbent: Incumbent, scoring: Scoring, overrun: Overrun, solver: str) -> None:
    week, run = incumbent.week, incumbent.run
    planner = searched(incumbent, scoring, SEARCHING)
    rng, size, building, is_solved = np.random.default_rng(run.seed), FEWEST_BLOCKS, 0.0, False
    seconds = min(run.remaining, max(patience(incumbent), LEAST_SECONDS))
    until = run.elapsed + 0.95 * seconds
    while not is_solved and run.elapsed + 3 * building < until:
        start, plan = run.elapsed, planner.plan
        blocks, cases = _neighbourhood(week, plan, size, rng)
        model = assignment_model(week, plan, blocks, cases, overrun)
        building = run.elapsed - start
        allowed = seconds if size >= len(week.day) else max(ONE_MILP * seconds, LEAST_SECONDS / 2)
        allowed = max(min(allowed, until - run.elapsed - building), 0)
        result = milp.solve_model(model, run, solver, seconds=allowed, gap=1e-6, warm_start=True)
        planner.consider(plan_in(model, plan))
        is_solved = result.proved and size >= len(week.day)
        size = size + 1 if result.proved else max(size - 1, 1)
    planner.note()
    # Its row for a risk limit is approximate, so with one nothing is proved.
    run.note(model_solved=is_solved and bool((week.rates.max_risk >= 1).all()))


def _neighbourhood(
    week: Week, plan: Ints, size: int, rng: np.random.Generator
) -> tuple[list[int], list[int]]:
    """Blocks that suit one case, their cases, and some postponed ones that could join them."""
    if size >= len(week.day):
        return list(range(len(week.day))), list(range(len(plan)))
    case = rng.integers(len(plan))
    costs = week.cost[case, week.kind[:-1]]
    ranks = np.unique(costs, return_inverse=True)[1] + rng.uniform(0, 3, len(costs))
    blocks = np.lexsort([ranks, np.arange(len(costs)) != plan[case]])[:size]
    fits = np.isfinite(week.cost[:, week.kind[blocks]]).any(axis=1)
    waiting = rng.permutation(np.flatnonzero(fits & (plan == len(week.day))))
    cases = [*np.flatnonzero(np.isin(plan, blocks)), *waiting[: POSTPONED_PER_BLOCK * size]]
    return blocks.tolist(), [int(case) for case in cases]


def warm_up() -> None:
    milp.warm_up()
    rehearsed_planner()
