"""What nursing will cost each patient on each day, before there are rooms or nurses.

Continuity follows from the fewest nurses who cover the stay. Skill and workload follow from a fluid
model of each shift: the work that the skilled nurses cannot take falls to the others, and the
rooms that need them least go first.
"""

import numpy as np

from theatrebench_methods.compiled import Floats, Ints, kernel
from theatrebench_methods.ihtp.annealer.settings import Forecasting
from theatrebench_methods.ihtp.arrays.hospital import DAY, Hospital
from theatrebench_methods.ihtp.bounds.care_bounds import least_care

_COVER_NODES = 1


class Forecast:
    """It learns the shifts' prices from the plans that it is shown."""

    def __init__(self, hospital: Hospital, settings: Forecasting) -> None:
        self._hospital, self._settings = hospital, settings
        possible = np.isfinite(hospital.admission_cost)
        stays, free = np.argwhere(possible).copy(order="C"), np.zeros(hospital.max_load.shape)
        covering = hospital._replace(skill_weight=0.0)
        cover, _ = least_care(covering, free, stays, np.zeros(len(stays)), _COVER_NODES)
        self._fixed = hospital.admission_cost.copy()
        self._fixed[possible] += settings.nursing * settings.sharing * cover
        # Each level that a person needs or a nurse has, with 0 first.
        levels = np.unique([0, *hospital.skill, *np.unique(hospital.skill_needed)])
        self._rises, self._level = np.diff(levels), levels.searchsorted(hospital.skill_needed)
        skilled = hospital.skill >= levels[:, None]
        self._capacity = np.maximum(hospital.max_load, 0) @ skilled.T
        self._work_price = np.zeros(len(hospital.max_load))
        self._level_price = np.zeros(self._capacity.shape)

    def observe(self, places: Ints) -> None:
        """Move the prices towards the plan's marginal costs."""
        hospital, settings, weight = self._hospital, self._settings, self._settings.learning
        work, people = _demand(hospital, places, self._level, len(self._rises) + 1)
        load, capacity = np.maximum(work, 1.0)[:, None], self._capacity
        needing = people[:, ::-1].cumsum(axis=1)[:, ::-1][:, 1:]
        covered = np.minimum(1.0, capacity[:, 1:] / np.minimum(load, capacity[:, :1].clip(1)))
        rates, power = hospital.skill_weight * self._rises, settings.sorting
        crowding = rates * needing * power * (1 - covered) ** (power - 1) * covered / load
        fullness = (work - capacity[:, 0]) / (settings.spread * capacity[:, 0].clip(1))
        overload = (1 + np.tanh(fullness)) / 2
        skill_price = np.minimum(crowding.sum(axis=1), hospital.workload_weight)
        price = skill_price + overload * (hospital.workload_weight - skill_price)
        self._work_price += weight * (price - self._work_price)
        lacking = (rates * (1 - covered) ** power).cumsum(axis=1)
        self._level_price[:, 1:] += weight * (lacking - self._level_price[:, 1:])

    def day_costs(self) -> Floats:
        """By [patient, day], the cost of admission included."""
        prices = [self._settings.nursing * p for p in (self._work_price, self._level_price)]
        return _with_prices(self._hospital, self._fixed, self._level, *prices)


@kernel
def _demand(hospital: Hospital, places: Ints, level: Ints, levels: int) -> tuple[Floats, Floats]:
    """Each shift's work, and its people by the level that they need."""
    shifts = len(hospital.max_load)
    work, people = np.zeros(shifts), np.zeros((shifts, levels))
    for person in range(len(places)):
        start = places[person, DAY] * hospital.shifts_a_day
        for step in range(min(hospital.stay[person] * hospital.shifts_a_day, shifts - start)):
            work[start + step] += hospital.workload[person, step]
            people[start + step, level[person, step]] += 1
    return work, people


@kernel
def _with_prices(
    hospital: Hospital, fixed: Floats, level: Ints, work_price: Floats, level_price: Floats
) -> Floats:
    costs, shifts = fixed.copy(), len(work_price)
    for patient in range(len(costs)):
        for day in range(hospital.days):
            start, cost = day * hospital.shifts_a_day, costs[patient, day]
            steps = min(hospital.stay[patient] * hospital.shifts_a_day, shifts - start)
            for step in range(steps if cost < np.inf else 0):
                cost += work_price[start + step] * hospital.workload[patient, step]
                cost += level_price[start + step, level[patient, step]]
            costs[patient, day] = cost
    return costs
