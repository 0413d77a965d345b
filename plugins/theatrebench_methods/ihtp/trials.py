"""Costing a move of patients, its quickest parts first, and making it if it passes."""

import numpy as np

from theatrebench_methods.compiled import Generator, below, inlined
from theatrebench_methods.ihtp.hospital import DAY, ROOM, THEATRE, Hospital
from theatrebench_methods.ihtp.ledger import (
    ENTER,
    EVERYTHING,
    LEAVE,
    Ledger,
    book_stay,
    book_theatre,
    count_in,
    crowding,
    overload,
    theatre_cost,
)
from theatrebench_methods.ihtp.lists import Lists, theatres_closed, toll
from theatrebench_methods.ihtp.proposals import ANY, Moves

_LIFT, _PLACE, _TAKE_BACK, _RESTORE = range(4)


@inlined
def listing_cost(
    hospital: Hospital, ledger: Ledger, lists: Lists, moves: Moves, count: int
) -> float:
    """Delays, omissions and tolls; also the theatres, while they are still one pool."""
    places, days, ward, change = ledger.places, hospital.days, len(lists.length), 0.0
    for step in range(count):
        patient = moves.patients[step]
        change += (
            hospital.admission_cost[patient, moves.new[step, DAY]]
            - hospital.admission_cost[patient, places[patient, DAY]]
        )
    if change == np.inf:
        return change
    for step in range(count):
        patient = moves.patients[step]
        for day, sign in ((places[patient, DAY], -1), (moves.new[step, DAY], 1)):
            if day < days:
                moves.arrivals[day] += sign
                moves.arrivals[min(days, day + hospital.stay[patient])] -= sign
                lists.shift[hospital.surgeon[patient], day] += sign * hospital.duration[patient]
                lists.shift[ward + 1, day] += sign * hospital.duration[patient]
    compliance = 0.5 / lists.stiffness[0]
    for step in range(count):
        surgeon = hospital.surgeon[moves.patients[step]]
        for day in (places[moves.patients[step], DAY], moves.new[step, DAY]):
            if day < days:
                change += toll(lists, surgeon, day, lists.shift[surgeon, day], compliance)
                minutes = lists.shift[ward + 1, day]
                lists.shift[surgeon, day] = lists.shift[ward + 1, day] = 0.0
                change += toll(lists, ward + 1, day, minutes, 0.0)
                if minutes and ledger.detail != EVERYTHING:
                    opened = theatres_closed(lists, day, 0.0) - theatres_closed(lists, day, minutes)
                    change += hospital.opening_weight * opened
    compliance, more = 0.5 / lists.stiffness[ward], 0.0
    for day in range(days):
        more += moves.arrivals[day]
        moves.arrivals[day] = 0
        change += toll(lists, ward, day, more, compliance)
    return change


@inlined
def _roomiest(
    hospital: Hospital, ledger: Ledger, rng: Generator, patient: int, first: int, favourite: int
) -> int:
    """The first room that takes the patient without a fine, or else the one with the least."""
    gender, rooms = hospital.gender[patient], len(hospital.beds)
    last = min(first + hospital.stay[patient], hospital.days)
    best, lowest, room, start = 0, np.inf, favourite, below(rng, rooms)
    for tried in range(rooms + 1):
        fine = 0.0 if hospital.may_stay[patient, room] else np.inf
        for day in range(first, last):
            if fine >= lowest:
                break
            of_a, of_b = ledger.genders[room, day, 0], ledger.genders[room, day, 1]
            more = crowding(hospital, room, of_a + 1 - gender, of_b + gender) - crowding(
                hospital, room, of_a, of_b
            )
            fine += more * ledger.room_fine[room, day]
        if fine < lowest:
            best, lowest = room, fine
        if lowest == 0:
            break
        room = start + tried - (rooms if start + tried >= rooms else 0)
    return best


@inlined
def _cheapest_theatre(hospital: Hospital, ledger: Ledger, patient: int, day: int) -> int:
    best, lowest = 0, np.inf
    for theatre in range(len(hospital.theatre_minutes)):
        cost = theatre_cost(hospital, ledger, patient, day, theatre, ENTER)
        if cost < lowest:
            best, lowest = theatre, cost
    return best


@inlined
def _hand_over(hospital: Hospital, ledger: Ledger, moves: Moves, step: int, entries: int) -> int:
    """Where the new room is empty, the patient brings the old room's nurses along."""
    patient = moves.patients[step]
    first, room = ledger.places[patient, DAY], ledger.places[patient, ROOM]
    was, old_room = moves.old[step, DAY], moves.old[step, ROOM]
    for day in range(max(first, was), min(min(first, was) + hospital.stay[patient], hospital.days)):
        if ledger.genders[room, day, 0] + ledger.genders[room, day, 1] == 0:
            for shift in range(day * hospital.shifts_a_day, (day + 1) * hospital.shifts_a_day):
                log = moves.handed_over
                log[entries, 0], log[entries, 1], log[entries, 2] = (
                    room,
                    shift,
                    ledger.nurse[room, shift],
                )
                ledger.nurse[room, shift] = _nurse_before(ledger, moves, entries, old_room, shift)
                entries += 1
    return entries


@inlined
def _nurse_before(ledger: Ledger, moves: Moves, entries: int, room: int, shift: int) -> int:
    for entry in range(entries):
        if moves.handed_over[entry, 0] == room and moves.handed_over[entry, 1] == shift:
            return int(moves.handed_over[entry, 2])
    return int(ledger.nurse[room, shift])


@inlined
def room_fines(
    hospital: Hospital, ledger: Ledger, moves: Moves, rng: Generator, count: int
) -> float:
    """Chooses the rooms that the move leaves open, and changes nothing else."""
    change = 0.0
    for phase in range(4):
        for step in range(count):
            patient = moves.patients[step]
            if phase == _PLACE and moves.new[step, ROOM] == ANY:
                favourite = moves.old[below(rng, count), ROOM]
                moves.new[step, ROOM] = _roomiest(
                    hospital, ledger, rng, patient, moves.new[step, DAY], favourite
                )
            place = moves.new if phase in (_PLACE, _TAKE_BACK) else moves.old
            sign = ENTER if phase in (_PLACE, _RESTORE) else LEAVE
            fines = count_in(hospital, ledger, patient, place[step, DAY], place[step, ROOM], sign)
            change += fines if phase <= _PLACE else 0.0
    return change


@inlined
def care_guess(hospital: Hospital, ledger: Ledger, moves: Moves, count: int) -> float:
    """A hopeful guess at the change in nursing costs, made without booking anything."""
    per_day, lacking, strangers, relief = hospital.shifts_a_day, 0, 0, 0
    for step in range(count):
        patient, was, old_room = moves.patients[step], moves.old[step, DAY], moves.old[step, ROOM]
        stay = hospital.stay[patient]
        for first, room, sign in (
            (was, old_room, -1),
            (moves.new[step, DAY], moves.new[step, ROOM], 1),
        ):
            seen = 0
            for day in range(first, min(first + stay, hospital.days)):
                empty = ledger.genders[room, day, 0] + ledger.genders[room, day, 1] == 0
                source = old_room if empty and was <= day < was + stay else room
                for shift in range(day * per_day, (day + 1) * per_day):
                    nurse, moment = ledger.nurse[source, shift], shift - first * per_day
                    lacking += sign * max(
                        0, hospital.skill_needed[patient, moment] - hospital.skill[nurse]
                    )
                    strangers += sign * (1 - (seen >> (nurse & 63) & 1))
                    seen |= 1 << (nurse & 63)
                    if sign < 0:
                        relief += overload(
                            hospital, ledger, shift, nurse, -hospital.workload[patient, moment]
                        )
    return (
        hospital.skill_weight * lacking
        + hospital.continuity_weight * strangers
        + hospital.workload_weight * relief
    )


@inlined
def book(
    hospital: Hospital,
    ledger: Ledger,
    moves: Moves,
    count: int,
    stays: bool,
    theatres: bool,
    limit: float,
) -> float:
    """Make the move and return its cost. If that is over the limit, undo it: infinity."""
    places, log, change, entries = ledger.places, moves.handed_over, 0.0, 0
    # One loop serves all four phases, so that the bookkeeping is compiled once.
    for phase in range(4):
        if phase == _TAKE_BACK and change <= limit:
            return change
        for entry in range(entries - 1 if phase == _RESTORE else -1, -1, -1):
            ledger.nurse[log[entry, 0], log[entry, 1]] = log[entry, 2]
        sign = ENTER if phase in (_PLACE, _RESTORE) else LEAVE
        for step in range(count):
            patient, place = moves.patients[step], moves.new if phase == _PLACE else moves.old
            for field in range(3 if sign > 0 else 0):
                places[patient, field] = place[step, field] if place[step, field] != ANY else 0
            if (
                phase == _PLACE
                and ledger.detail == EVERYTHING
                and places[patient, DAY] < hospital.days
            ):
                if place[step, THEATRE] == ANY:
                    places[patient, THEATRE] = _cheapest_theatre(
                        hospital, ledger, patient, places[patient, DAY]
                    )
                if stays:
                    entries = _hand_over(hospital, ledger, moves, step, entries)
            if stays:
                change += book_stay(hospital, ledger, patient, sign)
            if theatres:
                change += book_theatre(hospital, ledger, patient, sign)
    return np.inf
