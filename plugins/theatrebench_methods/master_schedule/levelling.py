"""The integer programs of Beliën and Demeulemeester (2004), sections 3 and 7.

Departures shared by the methods that use them:

- The coefficients are corrected, as `occupancy` describes.
- The paper has the same beds on every day. Where they differ, a day's level is taken less its beds
  above the average, which changes nothing on the paper's instances.
- Only a method's final answer is submitted, so the exact objective never picks among incumbents.

The paper gives no solver settings, so the usual relative gap of 1e-4 applies.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from theatrebench import Run
from theatrebench.problems.master_schedule import Instance
from theatrebench_methods.backends.milp import solve_model
from theatrebench_methods.master_schedule.occupancy import (
    Floats,
    Ints,
    Occupancy,
    occupancy_of,
    solution_of,
    too_few_blocks,
)


def answer(
    instance: Instance, run: Run, search: Callable[[Occupancy], Ints | None]
) -> dict[str, Any] | None:
    if too_few_blocks(instance):
        run.submit_bound(math.inf)
        return None
    schedule = search(occupancy_of(instance))
    return None if schedule is None else solution_of(instance, schedule)


def percentiles(occupancy: Occupancy, stdevs: float) -> Floats:
    return occupancy.mean + stdevs * np.sqrt(occupancy.variance)  # (3.38)


class Levelling:
    """The feasible schedules, with `model.level[day]` linear in them."""

    def __init__(self, occupancy: Occupancy, weights: Floats, bed_weight: float = 1.0) -> None:
        self._weights = weights
        self._offset = bed_weight * (occupancy.beds.mean() - occupancy.beds)
        required, available = occupancy.required.tolist(), occupancy.available.tolist()
        surgeons, self.days = range(len(required)), range(len(available))
        active = [day for day in self.days if available[day]] or [0]

        model = self.model = pyo.ConcreteModel()
        model.blocks = pyo.Var(  # (3.11)
            surgeons,
            active,
            domain=pyo.NonNegativeIntegers,
            bounds=lambda _, surgeon, day: (0, min(required[surgeon], available[day])),
        )
        model.level = pyo.Var(self.days)
        model.rules = pyo.ConstraintList()
        for surgeon in surgeons:
            model.rules.add(sum(model.blocks[surgeon, :]) == required[surgeon])  # (3.7)
        for day in active:
            model.rules.add(sum(model.blocks[:, day]) <= available[day])  # (3.8)
        for day in self.days:
            level = sum(float(weights[s, j, day]) * count for (s, j), count in model.blocks.items())
            model.rules.add(model.level[day] == level + float(self._offset[day]))  # (3.9)

    def minimise_peak(self) -> "Levelling":
        model = self.model
        model.peak = pyo.Var()
        model.below_peak = pyo.Constraint(  # (3.10)
            self.days, rule=lambda _, day: model.level[day] <= model.peak
        )
        model.cost = pyo.Objective(expr=model.peak)  # (3.6)
        return self

    def minimise_squares(self) -> "Levelling":
        # (7.2), over all days: only that sum of levels is constant.
        self.model.cost = pyo.Objective(expr=sum(level**2 for level in self.model.level.values()))
        return self

    def solve(
        self, run: Run, solver: str, share: float = 1.0, warm_start: bool = False
    ) -> Ints | None:
        result = solve_model(
            self.model, run, solver, seconds=share * run.remaining, warm_start=warm_start
        )
        if result.objective is None:
            return None
        schedule = np.zeros(self._weights.shape[:2], np.int64)
        for place, count in self.model.blocks.items():
            schedule[place] = round(count.value)
        return schedule

    def levels(self, schedule: Ints) -> Floats:
        return np.asarray(np.tensordot(schedule, self._weights, 2) + self._offset)
