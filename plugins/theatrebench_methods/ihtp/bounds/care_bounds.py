"""The least that nursing can cost each stay, by Lagrangian relaxation of the nurses' limits.

Each person gets nurses of their own choosing, as if they had a room alone, and pays a multiplier
for each unit of a nurse's work in a shift. For any multipliers from 0 to the weight of excess
workload, these costs less the worth of all the nurses' limits are a lower bound.
"""

import numpy as np

from theatrebench_methods.compiled import Floats, Ints, kernel
from theatrebench_methods.ihtp.arrays.hospital import Hospital
from theatrebench_methods.ihtp.bounds.facility_location import least_cost


@kernel
def least_care(
    hospital: Hospital, multipliers: Floats, stays: Ints, shares: Floats, nodes: int
) -> tuple[Floats, Floats]:
    """For stays given as [person, first day]: a bound on each one's cost, and the nurses' loads.

    `multipliers` and the loads are by [shift, nurse]. Each stay adds its share to the loads.
    """
    nurses, longest = len(hospital.skill), hospital.workload.shape[1]
    costs, load = np.zeros(len(stays)), np.zeros(multipliers.shape)
    cost, options = np.zeros((longest, nurses + 1)), np.zeros((longest, nurses + 1), np.int64)
    served = np.zeros(longest, np.int64)
    for index in range(len(stays)):
        person, day = stays[index, 0], stays[index, 1]
        first = day * hospital.shifts_a_day
        shifts = min(hospital.stay[person], hospital.days - day) * hospital.shifts_a_day
        for step in range(shifts):
            count, work = 0, hospital.workload[person, step]
            for nurse in range(nurses):
                if hospital.max_load[first + step, nurse] < 0:
                    continue
                lacking = max(0, hospital.skill_needed[person, step] - hospital.skill[nurse])
                value = hospital.skill_weight * lacking + multipliers[first + step, nurse] * work
                rank = count
                while rank and cost[step, rank - 1] > value:
                    cost[step, rank] = cost[step, rank - 1]
                    options[step, rank] = options[step, rank - 1]
                    rank -= 1
                cost[step, rank], options[step, rank] = value, nurse
                count += 1
            cost[step, count] = np.inf
        costs[index] = least_cost(
            cost[:shifts], options, nurses, hospital.continuity_weight, nodes, served
        )
        for step in range(shifts):
            load[first + step, served[step]] += shares[index] * hospital.workload[person, step]
    return costs, load


def worth_of_limits(hospital: Hospital, multipliers: Floats) -> float:
    return float((multipliers * np.maximum(hospital.max_load, 0)).sum())


def subgradient_step(hospital: Hospital, multipliers: Floats, load: Floats, size: float) -> Floats:
    """An overloaded nurse gets dearer, and an idle one cheaper."""
    excess = np.clip((load - hospital.max_load) / np.maximum(hospital.max_load, 1), -1, 1)
    moved = np.clip(multipliers + size * excess, 0, hospital.workload_weight)
    return np.where(hospital.max_load < 0, 0.0, moved)
