"""`admissions`, decided day by day as patients register."""

from theatrebench.problems._public import taking_dicts as _taking_dicts
from theatrebench.problems.admissions import Solution
from theatrebench.problems.admissions._evaluate import evaluate as _evaluate
from theatrebench.problems.admissions_daily._schema import Instance

evaluate = _taking_dicts(_evaluate, Instance, Solution)
evaluate.__module__ = __name__

__all__ = ["Instance", "Solution", "evaluate"]
