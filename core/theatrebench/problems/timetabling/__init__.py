"""A day's timetable under limits of staff, material and recovery beds."""

from theatrebench.problems._public import taking_dicts as _taking_dicts
from theatrebench.problems.timetabling import _evaluate
from theatrebench.problems.timetabling._schema import Booking, Case, Instance, Solution, Surgeon

evaluate = _taking_dicts(_evaluate.evaluate, Instance, Solution)

__all__ = ["Booking", "Case", "Instance", "Solution", "Surgeon", "evaluate"]
