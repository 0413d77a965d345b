"""Distributionally robust planning: a block costs the worst that two moments allow.

Scarf's bound gives the highest mean overtime for the load's mean and variance. It is applied to the
overtime and to the excess separately. The search is that of `hybrid`.
"""

from theatrebench import Run
from theatrebench.problems.uncertain_planning import Instance
from theatrebench_methods.uncertain_planning.arrays.incumbent import incumbent_to_improve
from theatrebench_methods.uncertain_planning.scores.calibration import scoring_for
from theatrebench_methods.uncertain_planning.scores.scoring import MOMENTS
from theatrebench_methods.uncertain_planning.search.planner import rehearsed_planner, searched


def solve(instance: Instance, run: Run) -> None:
    if incumbent := incumbent_to_improve(instance, run):
        searched(incumbent, scoring_for(incumbent.week, MOMENTS))


def warm_up() -> None:
    rehearsed_planner()
