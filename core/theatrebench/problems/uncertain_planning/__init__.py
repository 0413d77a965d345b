"""Which case goes into which block, when the cases' durations are random too."""

from theatrebench.problems._public import taking_dicts as _taking_dicts
from theatrebench.problems.case_planning import Solution
from theatrebench.problems.uncertain_planning import _evaluate
from theatrebench.problems.uncertain_planning._blocks import BlockCost, block_cost
from theatrebench.problems.uncertain_planning._schema import (
    Block,
    Case,
    EmpiricalDuration,
    Instance,
    LognormalDuration,
)

evaluate = _taking_dicts(_evaluate.evaluate, Instance, Solution)

__all__ = [
    "Block",
    "BlockCost",
    "Case",
    "EmpiricalDuration",
    "Instance",
    "LognormalDuration",
    "Solution",
    "block_cost",
    "evaluate",
]
