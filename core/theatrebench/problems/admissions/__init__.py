"""Each patient's day and ward room, given the theatres' slots: the PASU-OR benchmark."""

from theatrebench.problems._public import taking_dicts as _taking_dicts
from theatrebench.problems.admissions import _evaluate
from theatrebench.problems.admissions._schema import (
    Department,
    Instance,
    Patient,
    Room,
    Solution,
    Stay,
    Treatment,
)

evaluate = _taking_dicts(_evaluate.evaluate, Instance, Solution)

__all__ = ["Department", "Instance", "Patient", "Room", "Solution", "Stay", "Treatment", "evaluate"]
