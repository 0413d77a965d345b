"""Admissions, theatres and nurses together, in the files of the IHTC-2024 competition."""

from theatrebench.problems.ihtp._evaluate import evaluate
from theatrebench.problems.ihtp._schema import Instance, Nurse, Occupant, Patient, Solution, Weights

__all__ = ["Instance", "Nurse", "Occupant", "Patient", "Solution", "Weights", "evaluate"]
