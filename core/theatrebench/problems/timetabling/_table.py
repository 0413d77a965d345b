"""A timetable as a row for each case, room by room, in minutes from the start of the day."""

from collections.abc import Iterator
from typing import Any

from theatrebench.problems.timetabling._schema import Instance, Solution


def rows(instance: Instance, solution: Solution) -> Iterator[dict[str, Any]]:
    booked = [(case, solution.cases[case.id]) for case in instance.cases]
    for case, booking in sorted(booked, key=lambda pair: (pair[1].room, pair[1].start)):
        slots = {
            "start minute": booking.start,
            "end minute": booking.start + case.duration,
            "leaves room at minute": booking.bed_start,
            "recovered at minute": booking.bed_start + case.recovery,
        }
        yield {
            "case": case.id,
            "room": booking.room,
            "surgeon": case.surgeon,
            **{name: slot * instance.slot_minutes for name, slot in slots.items()},
        }
