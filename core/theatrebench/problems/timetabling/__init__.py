"""A day's timetable under limits of staff, material and recovery beds."""

from theatrebench.problems.timetabling._evaluate import evaluate
from theatrebench.problems.timetabling._schema import Booking, Case, Instance, Solution, Surgeon

__all__ = ["Booking", "Case", "Instance", "Solution", "Surgeon", "evaluate"]
