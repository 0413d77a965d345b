"""A day's order, rooms and surgeons, when durations are uncertain."""

from theatrebench.problems._public import taking_dicts as _taking_dicts
from theatrebench.problems.sequencing import _evaluate
from theatrebench.problems.sequencing._schema import Case, Instance, Solution, Step

evaluate = _taking_dicts(_evaluate.evaluate, Instance, Solution)

__all__ = ["Case", "Instance", "Solution", "Step", "evaluate"]
