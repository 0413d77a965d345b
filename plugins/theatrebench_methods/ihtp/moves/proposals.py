"""Proposing moves of patients. A move is a few of them, each with a new day, room and theatre."""

from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Generator, Ints, below, constant, inlined
from theatrebench_methods.ihtp.arrays.hospital import DAY, ROOM, THEATRE, Hospital
from theatrebench_methods.ihtp.bookings.lists import Lists
from theatrebench_methods.ihtp.bookings.ward import Ward, discharge_day
from theatrebench_methods.ihtp.moves.noise import next_bit
from theatrebench_methods.lanes import WIDTH, Singles, bits, load, lowest_bit

# In place of a room or theatre, these leave the choice to the trial.
ANY, ANOTHER = constant(-1), constant(-2)
MOST_PATIENTS = 16
_NEAR_DAYS = 3


class Move(NamedTuple):
    patients: Ints  # [step]
    new: Ints  # [step]: day, room, theatre
    old: Ints  # [step]
    day_options: Ints  # [patient, option]
    day_count: Ints  # [patient]


def move_for(hospital: Hospital) -> Move:
    possible = np.isfinite(hospital.admission_cost)
    new, old = np.zeros((2, MOST_PATIENTS, 3), np.int64)
    options = np.ascontiguousarray(np.argsort(~possible, axis=1, kind="stable"))
    return Move(np.zeros(MOST_PATIENTS, np.int64), new, old, options, possible.sum(axis=1))


@inlined
def add(places: Ints, move: Move, count: int, patient: int, day: int, room: int) -> int:
    """Returns the new count of steps. A patient is only added once."""
    repeated = False
    for step in range(count):
        repeated |= move.patients[step] == patient
    move.patients[count] = patient
    for field in range(3):
        move.old[count, field] = places[patient, field]
    move.new[count, DAY], move.new[count, ROOM] = day, room
    move.new[count, THEATRE] = places[patient, THEATRE] if day == places[patient, DAY] else ANY
    return count + 1 - repeated


@inlined
def _begin(places: Ints, move: Move, patient: int, day: int, room: int) -> int:
    return add(places, move, 0, patient, day, room)


@inlined
def room_chain(hospital: Hospital, places: Ints, move: Move, patient: int) -> int:
    """A patient must find another room, and may eject someone there."""
    day = places[patient, DAY]
    return _begin(places, move, patient, day, ANOTHER) if day < hospital.days else 0


@inlined
def _near_day(hospital: Hospital, places: Ints, move: Move, rng: Generator, patient: int) -> int:
    """Half of the time, or else any possible day."""
    lot = below(rng, 2 * (2 * _NEAR_DAYS + 1))
    near = min(max(places[patient, DAY] + (lot >> 1) - _NEAR_DAYS, 0), hospital.days)
    anywhere = move.day_options[patient, below(rng, move.day_count[patient])]
    usable = (hospital.admission_cost[patient, near] < np.inf) & (near != places[patient, DAY])
    return int(near if usable & lot else anywhere)


@inlined
def _listed(lists: Lists, rng: Generator, surgeon: int, day: int) -> int:
    return int(lists.patients[surgeon, day, below(rng, lists.length[surgeon, day])])


@inlined
def list_exchange(
    hospital: Hospital, places: Ints, lists: Lists, move: Move, rng: Generator, patient: int
) -> int:
    """One or two patients of a surgeon go to another day, and up to two come back or move on."""
    surgeon, here = hospital.surgeon[patient], places[patient, DAY]
    there = _near_day(hospital, places, move, rng, patient)
    if here == there:
        return 0
    count = _begin(places, move, patient, there, ANY)
    # In sixteenths: 2 move one patient, 7 trade 1 for 1, 3 1 for 2, 2 2 for 2, and 2 2 for 1.
    shape = below(rng, 16)
    if shape >= 12:
        count = add(places, move, count, _listed(lists, rng, surgeon, here), there, ANY)
    if shape > 1 and lists.length[surgeon, there]:
        for _ in range(1 + (9 <= shape < 14)):
            other, onward = _listed(lists, rng, surgeon, there), here
            if hospital.admission_cost[other, here] == np.inf or below(rng, 8) == 0:
                onward = _near_day(hospital, places, move, rng, other)
            count = add(places, move, count, other, onward, ANY)
            # A third day closes the circle, by giving one of its patients to the first.
            if onward not in (here, there) and lists.length[surgeon, onward] and below(rng, 4):
                count = add(places, move, count, _listed(lists, rng, surgeon, onward), here, ANY)
    return count


@inlined
def day_swap(
    hospital: Hospital, places: Ints, lists: Lists, move: Move, rng: Generator, patient: int
) -> int:
    """Two patients swap days, whoever their surgeons are."""
    here, there = places[patient, DAY], _near_day(hospital, places, move, rng, patient)
    surgeon = below(rng, len(lists.length))
    if here == there or lists.length[surgeon, there] == 0:
        return 0
    count = _begin(places, move, patient, there, ANY)
    return add(places, move, count, _listed(lists, rng, surgeon, there), here, ANY)


@inlined
def bed_takeover(
    hospital: Hospital, places: Ints, ward: Ward, move: Move, rng: Generator, patient: int
) -> int:
    """A patient takes another's bed on another day, whoever their surgeons are."""
    there, room = _near_day(hospital, places, move, rng, patient), below(rng, len(hospital.beds))
    if there == hospital.days or not hospital.may_stay[patient, room]:
        return 0
    day = there + below(rng, discharge_day(hospital, patient, there) - there)
    other = ward.people[below(rng, ward.present[day, room]), day, room]
    if not ward.present[day, room] or other >= len(hospital.duration):
        return 0
    choice = below(rng, 4)
    onward = places[patient if choice == 0 else other, DAY]
    if choice > 1 or hospital.admission_cost[other, onward] == np.inf:
        onward = _near_day(hospital, places, move, rng, other)
    return add(places, move, _begin(places, move, patient, there, room), other, onward, ANY)


@inlined
def room_swap(
    hospital: Hospital,
    places: Ints,
    ward: Ward,
    room_cost: Singles,
    move: Move,
    rng: Generator,
    patient: int,
    limit: float,
) -> int:
    """Scan for a free bed, or for a patient to swap with, that fits and looks within the limit."""
    first, home, gender = places[patient, DAY], places[patient, ROOM], hospital.gender[patient]
    if first == hospital.days:
        return 0
    lane = below(rng, room_cost.shape[1])
    rooms, nights, own = lane & -WIDTH, ward.nights[patient], room_cost[patient, home]
    options = bits(load(room_cost, (patient, rooms)) < own + limit)
    some_day = first + below(rng, discharge_day(hospital, patient, first) - first)
    wants_swap = below(rng, 2)
    while options:
        room = rooms + next_bit(options, lane - rooms)
        options ^= 1 << (room - rooms)
        if room == home:
            continue
        blocked = nights & ~ward.vacant[gender, room]
        day = first + ((lowest_bit(blocked) - first) & 63) if blocked else some_day
        if not blocked and not (wants_swap and ward.present[day, room]):
            return _begin(places, move, patient, first, room)
        budget = limit + own - room_cost[patient, room]
        for place in range(ward.present[day, room]):
            other = ward.people[place, day, room]
            theirs, their_gender = ward.nights[other], hospital.gender[other]
            clashes = blocked & ~theirs | theirs & ~nights & ~ward.vacant[their_gender, home]
            alike = (their_gender == gender) | (
                ward.present[day, room] + ward.present[day, home] == 2
            )
            cheap = room_cost[other, home] - room_cost[other, room] <= budget
            if (clashes == 0) & alike & cheap:
                count = _begin(places, move, patient, first, room)
                return add(places, move, count, other, places[other, DAY], home)
    return 0


@inlined
def theatre_exchange(
    hospital: Hospital, places: Ints, lists: Lists, move: Move, rng: Generator, patient: int
) -> int:
    """Two theatres trade a few cases, one or two surgeons' lists, or all that they have."""
    day, here = places[patient, DAY], places[patient, THEATRE]
    there = below(rng, len(hospital.theatre_minutes))
    if day == hospital.days or here == there or hospital.theatre_minutes[there, day] == 0:
        return 0
    count = _begin(places, move, patient, day, places[patient, ROOM])
    shape, partner = below(rng, 8), below(rng, len(hospital.surgeon_minutes))
    everything, list_goes, list_comes = shape == 7, shape > 3, shape > 4
    for surgeon in range(len(hospital.surgeon_minutes) if shape else 0):
        for place in range(lists.length[surgeon, day]):
            other = lists.patients[surgeon, day, place]
            goes = places[other, THEATRE] == here and (
                everything or (list_goes and surgeon == hospital.surgeon[patient])
            )
            comes = places[other, THEATRE] == there and (
                everything or (shape != 4 and surgeon == partner and (list_comes or below(rng, 2)))
            )
            if (goes or comes) and count < MOST_PATIENTS:
                count = add(places, move, count, other, day, places[other, ROOM])
    for step in range(count):
        move.new[step, THEATRE] = here + there - move.old[step, THEATRE]
    return count
