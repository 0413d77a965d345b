"""Who lies where, and what one more patient would cost in each room on each day.

A room's capacity is held by an augmented Lagrangian: the n-th patient in a room of c beds pays
max(0, price + stiffness (n - c - 1/2)). A low stiffness lets patients pass through full rooms.
A high one makes a free bed cost nothing and an extra one too much, as the rules do.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from theatrebench_methods.admissions.arrays import weights
from theatrebench_methods.admissions.arrays.hospital import NOWHERE, Hospital, Plan
from theatrebench_methods.admissions.search.pricing import bed_costs
from theatrebench_methods.admissions.search.tables import MEN, OVERSTAYS, WOMEN
from theatrebench_methods.compiled import Floats, inlined
from theatrebench_methods.lanes import Singles

# The entries of `Beds.penalties`. A mixed room costs MIXED, and PAIRS for each man and woman in it.
STIFFNESS, MIXED, PAIRS = range(3)


class Beds(NamedTuple):
    """`lying[day, room, plane]` and `marginal[plane, day, room]`. A `toll` is paid for any bed."""

    lying: NDArray[np.int32]
    marginal: Singles
    price: Floats
    toll: Floats
    penalties: Floats


def beds_of(hospital: Hospital, price: Floats, toll: Floats) -> Beds:
    lying = np.zeros((*price.shape, 3), np.int32)
    lying[:, :, OVERSTAYS] = hospital.wards.overstays
    return Beds(lying, bed_costs(price + toll), price.copy(), toll, np.zeros(3))


@inlined
def refresh(hospital: Hospital, beds: Beds, day: int, room: int) -> None:
    men, women = beds.lying[day, room, MEN], beds.lying[day, room, WOMEN]
    over = men + women - hospital.wards.beds[room]
    risk = weights.OVERCROWD_RISK * (over + beds.lying[day, room, OVERSTAYS] >= 0)
    cost = max(0.0, beds.price[day, room] + beds.penalties[STIFFNESS] * (over + 0.5))
    cost += beds.toll[day, room] + risk
    same = hospital.wards.same_gender[room]
    mixed, pairs = same * beds.penalties[MIXED], same * beds.penalties[PAIRS]
    beds.marginal[MEN, day, room] = cost + mixed * ((men == 0) & (women > 0)) + pairs * women
    beds.marginal[WOMEN, day, room] = cost + mixed * ((women == 0) & (men > 0)) + pairs * men
    beds.marginal[OVERSTAYS, day, room] = risk


@inlined
def occupy(hospital: Hospital, beds: Beds, plan: Plan, patient: int, change: int) -> None:
    """Add the patient's stay to the rooms, or with a change of -1 take it out."""
    patients, start = hospital.patients, plan.start[patient]
    stay, room = patients.stay[patient], 0
    for night in range(stay):
        room = plan.rooms[patient, night]
        beds.lying[start + night, room, patients.female[patient]] += change
        refresh(hospital, beds, start + night, room)
    if patients.may_overstay[patient] and start + stay < len(beds.lying):
        beds.lying[start + stay, room, OVERSTAYS] += change
        refresh(hospital, beds, start + stay, room)


@inlined
def is_crowded(hospital: Hospital, beds: Beds, plan: Plan, patient: int) -> bool:
    """Whether the patient's room is short of beds on some night."""
    for night in range(hospital.patients.stay[patient]):
        day, room = plan.start[patient] + night, plan.rooms[patient, night]
        if beds.lying[day, room, MEN] + beds.lying[day, room, WOMEN] > hospital.wards.beds[room]:
            return True
    return False


@inlined
def own_cost(hospital: Hospital, plan: Plan, patient: int) -> float:
    """What the stay would cost in an empty hospital, but for its surgery."""
    patients = hospital.patients
    cost, before = (
        patients.start_cost[patient, plan.start[patient]],
        patients.previous_room[patient],
    )
    for night in range(patients.stay[patient]):
        room = plan.rooms[patient, night]
        cost += patients.night_cost[patient, room]
        cost += weights.TRANSFER * ((before != NOWHERE) & (before != room))
        before = room
    return cost  # type: ignore[no-any-return]


@inlined
def stay_cost(hospital: Hospital, beds: Beds, plan: Plan, patient: int) -> float:
    """What it would cost to add the stay, which is not in the rooms."""
    patients, start = hospital.patients, plan.start[patient]
    cost, stay, room = own_cost(hospital, plan, patient), patients.stay[patient], 0
    for night in range(stay):
        room = plan.rooms[patient, night]
        cost += beds.marginal[patients.female[patient], start + night, room]
    return cost + patients.may_overstay[patient] * beds.marginal[OVERSTAYS, start + stay, room]  # type: ignore[no-any-return]
