"""A day's order, rooms and surgeons, when durations are uncertain."""

from theatrebench.problems.sequencing._evaluate import evaluate
from theatrebench.problems.sequencing._schema import Case, Instance, Solution, Step

__all__ = ["Case", "Instance", "Solution", "Step", "evaluate"]
