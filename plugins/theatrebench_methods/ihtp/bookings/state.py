"""A plan under search, with all the counts that make a change cheap to cost."""

from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Ints
from theatrebench_methods.ihtp.arrays.hospital import Hospital, Plan
from theatrebench_methods.ihtp.bookings.lists import Lists, lists_for
from theatrebench_methods.ihtp.bookings.nursing import Nursing, idle_nursing
from theatrebench_methods.ihtp.bookings.theatres import Theatres, empty_theatres
from theatrebench_methods.ihtp.bookings.ward import Ward, empty_ward
from theatrebench_methods.lanes import Singles, padded

# How much of the problem a state keeps up to date. Each has all that comes before it.
DAYS, ROOMS, AGES, EVERYTHING = range(4)


class State(NamedTuple):
    detail: int
    places: Ints
    lists: Lists
    ward: Ward
    theatres: Theatres
    nursing: Nursing
    barred: Singles  # [person, room]: infinite where the person may not go, or else 0
    # What ages and nursing would cost in each room, on the present days. It screens moves.
    room_cost: Singles  # [person, room]


def unbooked_state(hospital: Hospital, plan: Plan, detail: int) -> State:
    """The lists are complete, and the rest waits for `trials.book_everyone`."""
    barred = np.full((len(hospital.stay), len(hospital.beds)), np.inf)
    patients = len(hospital.duration)
    barred[:patients][hospital.may_stay & (hospital.beds > 0)] = 0
    barred[np.arange(patients, len(barred)), hospital.occupant_room] = 0
    return State(
        detail,
        plan.places.copy(),
        lists_for(hospital, plan),
        empty_ward(hospital),
        empty_theatres(hospital),
        idle_nursing(hospital, plan),
        padded(barred, np.inf),
        padded(barred, np.inf),
    )


def plan_of(state: State) -> Plan:
    return Plan(state.places.copy(), np.ascontiguousarray(state.nursing.nurse.T, np.int64))
