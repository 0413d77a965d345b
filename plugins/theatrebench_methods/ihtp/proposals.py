"""Proposing moves of patients. A move is a few of them, each with a new day, room and theatre."""

from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Generator, Ints, below, inlined
from theatrebench_methods.ihtp.hospital import DAY, ROOM, THEATRE, Hospital
from theatrebench_methods.ihtp.ledger import Ledger
from theatrebench_methods.ihtp.lists import Lists

ANY = -1
MOST_PATIENTS = 16


class Moves(NamedTuple):
    day_options: Ints  # [patient, option]
    day_count: Ints  # [patient]
    patients: Ints  # [step]
    new: Ints  # [step]: day, room, theatre; ANY leaves the choice to `attempt`
    old: Ints  # [step]
    arrivals: Ints  # [day]: the change in those admitted less those discharged
    handed_over: Ints  # [entry]: room, shift, and the nurse that it had


def moves_for(hospital: Hospital) -> Moves:
    possible = np.isfinite(hospital.admission_cost)
    new, old = np.zeros((2, MOST_PATIENTS, 3), np.int64)
    return Moves(
        np.ascontiguousarray(np.argsort(~possible, axis=1, kind="stable")),
        possible.sum(axis=1),
        np.zeros(MOST_PATIENTS, np.int64),
        new,
        old,
        np.zeros(hospital.days + 1, np.int64),
        np.zeros((MOST_PATIENTS * len(hospital.max_load), 3), np.int64),
    )


@inlined
def _add(moves: Moves, count: int, patient: int, day: int, room: int, theatre: int) -> int:
    for step in range(count):
        if moves.patients[step] == patient:
            return count
    moves.patients[count] = patient
    moves.new[count, DAY], moves.new[count, ROOM], moves.new[count, THEATRE] = day, room, theatre
    return count + 1


@inlined
def _any_day(moves: Moves, rng: Generator, patient: int) -> int:
    return int(moves.day_options[patient, below(rng, moves.day_count[patient])])


@inlined
def _near_day(
    hospital: Hospital, ledger: Ledger, moves: Moves, rng: Generator, patient: int
) -> int:
    day = ledger.places[patient, DAY] + below(rng, 7) - 3
    if (
        0 <= day < hospital.days
        and hospital.admission_cost[patient, day] < np.inf
        and below(rng, 2)
    ):
        return int(day)
    return _any_day(moves, rng, patient)


@inlined
def _listed(lists: Lists, rng: Generator, surgeon: int, day: int) -> int:
    return int(lists.patients[surgeon, day, below(rng, lists.length[surgeon, day])])


@inlined
def propose_exchange(
    hospital: Hospital, ledger: Ledger, lists: Lists, moves: Moves, rng: Generator, patient: int
) -> int:
    """One or two patients of a surgeon go to another day, and one or two come back or move on."""
    surgeon, here = hospital.surgeon[patient], ledger.places[patient, DAY]
    there = _near_day(hospital, ledger, moves, rng, patient)
    if here == there:
        return 0
    count = _add(moves, 0, patient, there, ANY, ANY)
    shape = below(rng, 16)
    if shape >= 12:
        count = _add(moves, count, _listed(lists, rng, surgeon, here), there, ANY, ANY)
    if shape > 1 and lists.length[surgeon, there]:
        for _ in range(1 + (9 <= shape < 14)):
            other, onward = _listed(lists, rng, surgeon, there), here
            if hospital.admission_cost[other, here] == np.inf or below(rng, 8) == 0:
                onward = _near_day(hospital, ledger, moves, rng, other)
            count = _add(moves, count, other, onward, ANY, ANY)
            # A third day closes the circle, by giving one of its patients to the first.
            if onward not in (here, there) and lists.length[surgeon, onward] and below(rng, 4):
                count = _add(moves, count, _listed(lists, rng, surgeon, onward), here, ANY, ANY)
    return count


@inlined
def propose_trade(
    hospital: Hospital, ledger: Ledger, lists: Lists, moves: Moves, rng: Generator, patient: int
) -> int:
    """Two patients trade days, whoever their surgeons are."""
    there, surgeon = _near_day(hospital, ledger, moves, rng, patient), below(rng, len(lists.length))
    here = ledger.places[patient, DAY]
    if here == there or lists.length[surgeon, there] == 0:
        return 0
    other = _listed(lists, rng, surgeon, there)
    return _add(moves, _add(moves, 0, patient, there, ANY, ANY), other, here, ANY, ANY)


@inlined
def _lodger(
    hospital: Hospital, ledger: Ledger, rng: Generator, patient: int, first: int, room: int
) -> int:
    """Some patient who is in the room during this one's stay from the given day, or -1."""
    day = first + below(rng, min(hospital.stay[patient], hospital.days - first))
    present = ledger.genders[room, day, 0] + ledger.genders[room, day, 1]
    other = ledger.people[room, day, below(rng, present)] if present else -1
    return int(other) if other < len(hospital.duration) else -1


@inlined
def propose_eviction(
    hospital: Hospital, ledger: Ledger, moves: Moves, rng: Generator, patient: int
) -> int:
    """A patient takes another's bed on another day, whoever their surgeons are."""
    there, room = _near_day(hospital, ledger, moves, rng, patient), below(rng, len(hospital.beds))
    if there == hospital.days or not hospital.may_stay[patient, room]:
        return 0
    other = _lodger(hospital, ledger, rng, patient, there, room)
    if other < 0:
        return 0
    choice = below(rng, 4)
    onward = ledger.places[patient if choice == 0 else other, DAY]
    if choice > 1 or hospital.admission_cost[other, onward] == np.inf:
        onward = _near_day(hospital, ledger, moves, rng, other)
    return _add(moves, _add(moves, 0, patient, there, room, ANY), other, onward, ANY, ANY)


@inlined
def propose_rooms(
    hospital: Hospital, ledger: Ledger, moves: Moves, rng: Generator, patient: int
) -> int:
    """A patient changes room, and up to two of that room's take the old one, or any other."""
    places, room = ledger.places, below(rng, len(hospital.beds))
    day, home = places[patient, DAY], places[patient, ROOM]
    if day == hospital.days or room == home or not hospital.may_stay[patient, room]:
        return 0
    count = _add(moves, 0, patient, day, room, places[patient, THEATRE])
    shape = below(rng, 8)
    for _ in range((shape > 1) + (shape > 5)):
        other = _lodger(hospital, ledger, rng, patient, day, room)
        if other >= 0:
            back = home if hospital.may_stay[other, home] and shape != 5 else ANY
            count = _add(moves, count, other, places[other, DAY], back, places[other, THEATRE])
    other = _lodger(hospital, ledger, rng, patient, day, home) if shape == 7 else -1
    if other >= 0 and hospital.may_stay[other, room]:
        count = _add(moves, count, other, places[other, DAY], room, places[other, THEATRE])
    return count


@inlined
def propose_theatres(
    hospital: Hospital, ledger: Ledger, lists: Lists, moves: Moves, rng: Generator, patient: int
) -> int:
    """Two theatres trade a few cases, one or two surgeons' lists, or all that they have."""
    places, there = ledger.places, below(rng, len(hospital.theatre_minutes))
    day, here = places[patient, DAY], places[patient, THEATRE]
    if day == hospital.days or here == there or hospital.theatre_minutes[there, day] == 0:
        return 0
    count = _add(moves, 0, patient, day, places[patient, ROOM], there)
    shape, partner = below(rng, 8), below(rng, len(hospital.surgeon_minutes))
    for surgeon in range(len(hospital.surgeon_minutes) if shape else 0):
        for place in range(lists.length[surgeon, day]):
            other = lists.patients[surgeon, day, place]
            goes = places[other, THEATRE] == here and (
                shape == 7 or (shape > 3 and surgeon == hospital.surgeon[patient])
            )
            comes = places[other, THEATRE] == there and (
                shape == 7
                or (shape != 4 and surgeon == partner and (shape > 4 or below(rng, 2) == 0))
            )
            if (goes or comes) and count < MOST_PATIENTS:
                count = _add(moves, count, other, day, places[other, ROOM], there if goes else here)
    return count
