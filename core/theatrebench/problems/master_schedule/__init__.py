"""Which surgeon gets which blocks of a cycle, so that beds run short as little as possible."""

from theatrebench.problems._public import taking_dicts as _taking_dicts
from theatrebench.problems.master_schedule import _evaluate
from theatrebench.problems.master_schedule._schema import Day, Instance, Solution, Surgeon

evaluate = _taking_dicts(_evaluate.evaluate, Instance, Solution)

__all__ = ["Day", "Instance", "Solution", "Surgeon", "evaluate"]
