"""Which case goes into which block, when emergencies take a random share of each."""

from theatrebench.problems._public import taking_dicts as _taking_dicts
from theatrebench.problems.case_planning import _evaluate
from theatrebench.problems.case_planning._schema import (
    Block,
    Case,
    Empirical,
    Exponential,
    Instance,
    Lognormal,
    Solution,
)

evaluate = _taking_dicts(_evaluate.evaluate, Instance, Solution)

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
