"""The part of the objective that no plan can change."""

from collections import Counter, defaultdict
from itertools import pairwise

from theatrebench.problems.admissions import Instance
from theatrebench_methods.admissions.arrays import weights
from theatrebench_methods.admissions.arrays.hospital import (
    WHOLE_DAY,
    Hospital,
    night_costs,
    sorted_rooms,
)


def settled_cost(instance: Instance, hospital: Hospital) -> float:
    """The arrays count a reward for each bed and minute used, so this has them all idle."""
    days, lengths = instance.days, {t.id: t.length for t in instance.treatments}
    nights = sum(max(0, min(p.discharge, days) - p.admission) for p in instance.patients)
    minutes = sum(lengths[p.treatment] for p in instance.patients if p.surgery_day is not None)
    idle_beds = min(nights, days * hospital.wards.beds.sum())
    idle_minutes = min(minutes, hospital.theatres.regular[WHOLE_DAY, :days].sum())
    idle = weights.IDLE_BED * idle_beds + weights.IDLE_THEATRE * idle_minutes
    return float(idle) + _past_cost(instance)


def _past_cost(instance: Instance) -> float:
    rooms = sorted_rooms(instance)
    number: dict[str | None, int] = {room.id: index for index, room in enumerate(rooms)}
    admitted = [patient for patient in instance.patients if patient.id in instance.past]
    genders: dict[tuple[int, int], list[str]] = defaultdict(list)
    overstays: Counter[tuple[int, int]] = Counter()
    cost = 0.0
    for patient, night_cost in zip(admitted, night_costs(instance, admitted), strict=True):
        past = instance.past[patient.id]
        cost += weights.DELAY * (past.admission - patient.admission)
        moves = pairwise((patient.room or past.rooms[0], *past.rooms))
        cost += weights.TRANSFER * sum(before != after for before, after in moves)
        for day, room in enumerate(past.rooms, past.admission):
            cost += night_cost[number[room]] - weights.IDLE_BED
            genders[day, number[room]].append(patient.gender)
        if patient.variability and past.admission + patient.stay < instance.today:
            overstays[past.admission + patient.stay, number[past.rooms[-1]]] += 1
    for (_, index), present in genders.items():
        cost += (
            weights.GENDER * (rooms[index].gender_policy == "SameGender") * (len(set(present)) - 1)
        )
    for (day, index), more in overstays.items():
        short = len(genders[day, index]) + more - rooms[index].capacity
        cost += weights.OVERCROWD_RISK * max(0, short)
    return cost
