"""Which case goes into which block, when emergencies take a random share of each."""

from theatrebench.problems.case_planning._evaluate import evaluate
from theatrebench.problems.case_planning._schema import (
    Block,
    Case,
    Empirical,
    Exponential,
    Instance,
    Lognormal,
    Solution,
)

__all__ = [
    "Block",
    "Case",
    "Empirical",
    "Exponential",
    "Instance",
    "Lognormal",
    "Solution",
    "evaluate",
]
