"""Planned slack: a block's load is its mean plus a multiple of its pooled standard deviation.

The variances add up, the emergencies' among them, so it pays to put variable cases together. The
slack counts towards overtime, and earns nothing against idle time. The search is that of `hybrid`.
"""

from theatrebench import Run
from theatrebench.problems.uncertain_planning import Instance
from theatrebench_methods.uncertain_planning.arrays.incumbent import incumbent_to_improve
from theatrebench_methods.uncertain_planning.scores.calibration import scoring_for
from theatrebench_methods.uncertain_planning.scores.scoring import SLACK
from theatrebench_methods.uncertain_planning.search.planner import rehearsed_planner, searched


def solve(instance: Instance, run: Run, slack: float) -> None:
    if incumbent := incumbent_to_improve(instance, run):
        searched(incumbent, scoring_for(incumbent.week, SLACK, factor=slack))


def warm_up() -> None:
    rehearsed_planner()
