"""Admissions, theatres and nurses together, in the files of the IHTC-2024 competition."""

from theatrebench.problems._public import taking_dicts as _taking_dicts
from theatrebench.problems.ihtp import _evaluate
from theatrebench.problems.ihtp._schema import Instance, Nurse, Occupant, Patient, Solution, Weights

evaluate = _taking_dicts(_evaluate.evaluate, Instance, Solution)

__all__ = ["Instance", "Nurse", "Occupant", "Patient", "Solution", "Weights", "evaluate"]
