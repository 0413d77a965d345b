"""A row for each spell in a room, by day of admission. Days count from 0."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import groupby
from typing import Any

from theatrebench.problems.admissions._schema import Instance, Solution


def rows(instance: Instance, solution: Solution) -> Iterator[dict[str, Any]]:
    treatments = {treatment.id: treatment for treatment in instance.treatments}
    start = date.fromisoformat(instance.start_day)
    for patient in sorted(instance.patients, key=lambda p: solution.patients[p.id].admission):
        stay, treatment = solution.patients[patient.id], treatments[patient.treatment]
        day, delay = stay.admission, stay.admission - patient.admission
        surgery = None if patient.surgery_day is None else patient.surgery_day + delay
        for room, spell in groupby(stay.rooms):
            days = range(day, day + len(list(spell)))
            yield {
                "patient": patient.id,
                "room": room,
                "day": day,
                "date": (start + timedelta(day)).isoformat(),
                "days in room": len(days),
                "delay": delay if day == stay.admission else None,
                "urgent": "yes" if instance.is_urgent(patient) else "no",
                "specialism": treatment.specialism,
                "surgery day": surgery if surgery in days else None,
                "minutes": treatment.length if surgery in days else None,
            }
            day = days.stop
