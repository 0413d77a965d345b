"""Which surgeon gets which blocks of a cycle, so that beds run short as little as possible."""

from theatrebench.problems.master_schedule._evaluate import evaluate
from theatrebench.problems.master_schedule._schema import Day, Instance, Solution, Surgeon

__all__ = ["Day", "Instance", "Solution", "Surgeon", "evaluate"]
