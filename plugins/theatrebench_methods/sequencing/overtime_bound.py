"""A lower bound that needs no search: work beyond the rooms' shifts is overtime in any plan."""

import numpy as np

from theatrebench_methods.sequencing.day import Day


def least_overtime_cost(day: Day) -> float:
    """Vacant and waiting time count as nothing, so it is weak where those are the cost."""
    work = (day.preparation + day.surgery + day.cleanup).sum(axis=0)
    return day.overtime * float(np.maximum(work - day.rooms * day.shift, 0).mean())
