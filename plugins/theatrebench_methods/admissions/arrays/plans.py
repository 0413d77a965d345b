"""Between a plan in arrays and a solution."""

from typing import Any

import numpy as np

from theatrebench.problems.admissions import Instance
from theatrebench_methods.admissions.arrays.hospital import (
    Patients,
    Plan,
    empty_plan,
    open_patients,
    sorted_rooms,
)


def solution_of(instance: Instance, plan: Plan) -> dict[str, Any]:
    names = [room.id for room in sorted_rooms(instance)]
    stays: dict[str, Any] = {
        name: {"admission": past.admission, "rooms": list(past.rooms)}
        for name, past in instance.past.items()
    }
    for patient, start, rooms in zip(
        open_patients(instance), plan.start.tolist(), plan.rooms.tolist(), strict=True
    ):
        stay = stays.setdefault(patient.id, {"admission": start, "rooms": []})
        stay["rooms"] += [names[room] for room in rooms[: patient.stay - len(stay["rooms"])]]
    return {"patients": stays}


def plan_from(instance: Instance, patients: Patients, solution: dict[str, Any] | None) -> Plan:
    """What still holds of an earlier day's solution. The other patients are nowhere."""
    plan, stays = empty_plan(patients), solution["patients"] if solution else {}
    numbers = {room.id: index for index, room in enumerate(sorted_rooms(instance))}
    for index, patient in enumerate(open_patients(instance)):
        if stay := stays.get(patient.id):
            start, nights = max(stay["admission"], instance.today), patients.stay[index]
            if np.isfinite(patients.start_cost[index, start]):
                plan.start[index] = start
                plan.rooms[index, :nights] = [numbers[room] for room in stay["rooms"][-nights:]]
    return plan
