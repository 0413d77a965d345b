"""A row for each patient, then one for each nurse's shift. Days count from 0, as in the files."""

import math
from collections.abc import Iterator
from typing import Any

from theatrebench.problems.ihtp._schema import Instance, Solution


def rows(instance: Instance, solution: Solution) -> Iterator[dict[str, Any]]:
    admitted = {entry.id: entry for entry in solution.patients if entry.admission_day != "none"}
    days = {name: int(entry.admission_day) for name, entry in admitted.items()}
    for patient in sorted(instance.patients, key=lambda patient: days.get(patient.id, math.inf)):
        admission = admitted.get(patient.id)
        yield {
            "who": patient.id,
            "role": "patient" if admission else "postponed patient",
            "day": days.get(patient.id),
            "room": admission and admission.room,
            "theatre": admission and admission.operating_theater,
            "surgeon": patient.surgeon_id,
            "minutes": patient.surgery_duration,
            "days of stay": patient.length_of_stay,
        }
    for nurse in solution.nurses:
        for duty in nurse.assignments:
            yield {
                "who": nurse.id,
                "role": "nurse",
                "day": duty.day,
                "room": ", ".join(duty.rooms),
                "shift": duty.shift,
            }
