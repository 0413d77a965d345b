"""Case planning with hidden durations, and a history of past cases to learn them from."""

from theatrebench.problems._public import taking_dicts as _taking_dicts
from theatrebench.problems.forecast_planning import _evaluate
from theatrebench.problems.forecast_planning._schema import Instance, PastCase, View
from theatrebench.problems.uncertain_planning import Solution

evaluate = _taking_dicts(_evaluate.evaluate, Instance, Solution)

__all__ = ["Instance", "PastCase", "Solution", "View", "evaluate"]
