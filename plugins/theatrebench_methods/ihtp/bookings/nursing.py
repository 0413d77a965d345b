"""Which nurse has each room, and what that costs in skill, continuity and workload.

Excess workload is smoothed as an augmented Lagrangian. A unit of a nurse's work has a price: the
nurse's multiplier, plus a slope times the excess, held between 0 and the true weight. A gentle
slope lets patients move between nurses who are all at their limits. A steep one is the true cost.
"""

from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Floats, inlined
from theatrebench_methods.ihtp.arrays.hospital import Hospital, Plan
from theatrebench_methods.ihtp.bookings.ward import Counts
from theatrebench_methods.lanes import (
    WIDTH,
    Lanes,
    Singles,
    load,
    maximum,
    minimum,
    padded,
    store,
    where,
    zeros,
)

WORK, SKILL = 0, 1


class Nursing(NamedTuple):
    needs: Singles  # [person, shift of the stay]: work, and skill times its weight
    skill: Singles  # [nurse], times its weight
    absent: Singles  # [shift, nurse]: infinite off duty, or else 0
    nurse: Counts  # [shift, room]
    met: Counts  # [person, nurse]: in how many shifts
    excess: Singles  # [shift, nurse]: load less the limit
    multiplier: Singles  # [shift, nurse]
    price: Singles  # [shift, nurse]
    slope: Floats  # the slope, and 1 / (2 x slope)
    # By [shift, room], for the room's nurse. `survey_rooms` brings them up to date.
    room_skill: Singles
    room_price: Singles
    last_round: Singles  # the last shift in which that nurse had the room, or -1
    seen: Counts  # [nurse]: room to work in


def idle_nursing(hospital: Hospital, plan: Plan) -> Nursing:
    """The plan's nurses, with nobody to care for yet."""
    by_nurse, by_room = np.zeros(hospital.max_load.shape), np.zeros(plan.nurse.T.shape)
    needs = [hospital.workload, hospital.skill_weight * hospital.skill_needed]
    return Nursing(
        needs=np.stack(needs, axis=-1).astype(np.float32),
        skill=padded(hospital.skill_weight * hospital.skill),
        absent=padded(np.where(hospital.max_load < 0, np.inf, 0), np.inf),
        nurse=np.ascontiguousarray(plan.nurse.T, np.int32),
        met=padded(np.zeros((len(hospital.stay), len(hospital.skill))), dtype=np.int32),
        excess=padded(-np.maximum(hospital.max_load, 0)),
        multiplier=padded(by_nurse),
        price=padded(by_nurse),
        slope=np.array([1.0, 0.5]),
        room_skill=padded(by_room),
        room_price=padded(by_room),
        last_round=padded(by_room),
        seen=np.zeros(len(hospital.skill), np.int32),
    )


@inlined
def workload_cost(
    hospital: Hospital, nursing: Nursing, shift: int, nurse: int, more: float
) -> float:
    """What more work costs a nurse: the area under the price."""
    slope, weight = nursing.slope[0], hospital.workload_weight
    before = nursing.multiplier[shift, nurse] + slope * nursing.excess[shift, nurse]
    after = before + slope * more
    old_price, new_price = min(max(before, 0.0), weight), min(max(after, 0.0), weight)
    area = new_price * (2 * after - new_price) - old_price * (2 * before - old_price)
    return float(nursing.slope[1] * area)


@inlined
def update_prices(hospital: Hospital, nursing: Nursing, shift: int, step: float) -> None:
    """The multipliers go that share of the way to the prices."""
    for nurses in range(0, len(nursing.skill), WIDTH):
        at = shift, nurses
        multiplier = load(nursing.multiplier, at)
        price = multiplier + load(nursing.excess, at) * nursing.slope[0]
        price = minimum(maximum(price, 0), hospital.workload_weight)
        store(nursing.price, at, price)
        # A multiplier that faded without end would become a subnormal number, and slow.
        store(nursing.multiplier, at, maximum(multiplier + (price - multiplier) * step, 1e-9))


@inlined
def survey_rooms(nursing: Nursing) -> None:
    shifts, rooms = nursing.nurse.shape
    for room in range(rooms):
        for nurse in range(len(nursing.seen)):
            nursing.seen[nurse] = -1
        for shift in range(shifts):
            nurse = nursing.nurse[shift, room]
            nursing.room_skill[shift, room] = nursing.skill[nurse]
            nursing.room_price[shift, room] = nursing.price[shift, nurse]
            nursing.last_round[shift, room] = nursing.seen[nurse]
            nursing.seen[nurse] = shift


@inlined
def care_costs(
    hospital: Hospital, nursing: Nursing, person: int, first: int, end: int, rooms: int
) -> Lanes:
    """For the rooms from a given one on: skill, continuity, and workload at today's prices."""
    start, cost = first * hospital.shifts_a_day, zeros()
    for step in range((end - first) * hospital.shifts_a_day):
        at = start + step, rooms
        cost += (
            maximum(nursing.needs[person, step, SKILL] - load(nursing.room_skill, at), 0)
            + where(load(nursing.last_round, at) < start, hospital.continuity_weight, 0)
            + load(nursing.room_price, at) * nursing.needs[person, step, WORK]
        )
    return cost


@inlined
def book_care(
    hospital: Hospital, nursing: Nursing, person: int, first: int, end: int, room: int, sign: int
) -> float:
    """Change the nurses' loads for a stay. Returns the change in all three costs."""
    start, lacking, strangers, workload = first * hospital.shifts_a_day, 0.0, 0, 0.0
    for step in range((end - first) * hospital.shifts_a_day):
        shift = start + step
        nurse, work = nursing.nurse[shift, room], sign * nursing.needs[person, step, WORK]
        lacking += max(0.0, nursing.needs[person, step, SKILL] - nursing.room_skill[shift, room])
        strangers += nursing.last_round[shift, room] < start
        workload += workload_cost(hospital, nursing, shift, nurse, work)
        nursing.excess[shift, nurse] += work
    return sign * (lacking + hospital.continuity_weight * strangers) + workload


@inlined
def introduce(
    hospital: Hospital, nursing: Nursing, person: int, first: int, end: int, room: int
) -> None:
    """Count a person's meetings with nurses afresh."""
    for nurse in range(len(nursing.skill)):
        nursing.met[person, nurse] = 0
    for shift in range(first * hospital.shifts_a_day, end * hospital.shifts_a_day):
        nursing.met[person, nursing.nurse[shift, room]] += 1
