"""The deterministic plan: each case takes its mean duration.

Emergencies stay random, as in `case-planning`. The search is that of `hybrid`.
"""

from theatrebench import Run
from theatrebench.problems.uncertain_planning import Instance
from theatrebench_methods.uncertain_planning.arrays.incumbent import incumbent_to_improve
from theatrebench_methods.uncertain_planning.scores.calibration import scoring_for
from theatrebench_methods.uncertain_planning.scores.scoring import MEANS
from theatrebench_methods.uncertain_planning.search.planner import rehearsed_planner, searched


def solve(instance: Instance, run: Run) -> None:
    if incumbent := incumbent_to_improve(instance, run):
        searched(incumbent, scoring_for(incumbent.week, MEANS))


def warm_up() -> None:
    rehearsed_planner()
