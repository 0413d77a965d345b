"""The parts of a move's cost. Most are found by booking the move, which can then be undone."""

import numpy as np

from theatrebench_methods.compiled import Ints, hot, inlined
from theatrebench_methods.ihtp.arrays.hospital import DAY, ROOM, THEATRE, Hospital
from theatrebench_methods.ihtp.bookings.lists import (
    THEATRES,
    Lists,
    beds_cost,
    penalty_for,
    relist,
    surgeon_cost,
    theatres_opened,
)
from theatrebench_methods.ihtp.bookings.nursing import WORK, Nursing, book_care, introduce
from theatrebench_methods.ihtp.bookings.state import AGES, DAYS, EVERYTHING, State
from theatrebench_methods.ihtp.bookings.theatres import Theatres, book_theatre, cheapest_theatre
from theatrebench_methods.ihtp.bookings.ward import (
    ENTER,
    LEAVE,
    Ward,
    count_age,
    discharge_day,
    register,
)
from theatrebench_methods.ihtp.moves.proposals import ANY, Move
from theatrebench_methods.ihtp.moves.rooming import count_step, update_room_costs
from theatrebench_methods.lanes import WIDTH, counting, maximum, minimum, zeros


@inlined
def listing_cost(
    hospital: Hospital, lists: Lists, move: Move, count: int, pooled: bool, limit: float
) -> float:
    """Days and the limits on them; also the theatres, while `pooled`. This books nothing."""
    change, minutes = 0.0, lists.pending
    for step in range(count):
        patient, was, day = move.patients[step], move.old[step, DAY], move.new[step, DAY]
        change += lists.day_cost[patient, day] - lists.day_cost[patient, was]
        minutes[hospital.surgeon[patient], was] -= hospital.duration[patient]
        minutes[hospital.surgeon[patient], day] += hospital.duration[patient]
    for step in range(count):
        surgeon = hospital.surgeon[move.patients[step]]
        for day in (move.old[step, DAY], move.new[step, DAY]):
            change += surgeon_cost(lists, surgeon, day, minutes[surgeon, day])
            minutes[surgeon, day] = 0
    for days in range(0, hospital.days, WIDTH):
        more, after = zeros(), counting() + (days + 1)
        for step in range(count):
            stay = hospital.stay[move.patients[step]]
            for first, sign in ((move.old[step, DAY], -1), (move.new[step, DAY], 1)):
                inside = minimum(after - first, first + stay + 1 - after)
                more += minimum(maximum(inside, 0), 1) * sign
        change += beds_cost(lists, days, more)
    if change > limit + hospital.opening_weight:
        return np.inf
    for step in range(count):
        minutes[THEATRES, move.old[step, DAY]] -= hospital.duration[move.patients[step]]
        minutes[THEATRES, move.new[step, DAY]] += hospital.duration[move.patients[step]]
    for step in range(count):
        for day in (move.old[step, DAY], move.new[step, DAY]):
            change += penalty_for(lists, THEATRES, day, minutes[THEATRES, day])
            if pooled and day < hospital.days:
                change += hospital.opening_weight * theatres_opened(
                    lists, day, minutes[THEATRES, day]
                )
            minutes[THEATRES, day] = 0
    return change


@inlined
def book_theatres(
    hospital: Hospital, theatres: Theatres, move: Move, count: int, old: Ints, new: Ints
) -> float:
    """Chooses the theatres that the move leaves open. To undo it, swap `old` and `new`."""
    change = 0.0
    for step in range(count):
        patient = move.patients[step]
        change += book_theatre(
            hospital, theatres, patient, old[step, DAY], old[step, THEATRE], LEAVE
        )
    for step in range(count):
        patient, day = move.patients[step], new[step, DAY]
        if new[step, THEATRE] == ANY:
            new[step, THEATRE] = cheapest_theatre(hospital, theatres, patient, day)
        change += book_theatre(hospital, theatres, patient, day, new[step, THEATRE], ENTER)
    return change


@inlined
def undo_rooms(hospital: Hospital, ward: Ward, move: Move, count: int, lodged: int) -> None:
    for step in range(count):
        patient = move.patients[step]
        count_step(hospital, ward, patient, move.old[step, DAY], move.old[step, ROOM], ENTER)
        if step < lodged:
            count_step(hospital, ward, patient, move.new[step, DAY], move.new[step, ROOM], LEAVE)


@inlined
def book_nursing(hospital: Hospital, nursing: Nursing, move: Move, count: int) -> float:
    change = 0.0
    for step in range(count):
        patient = move.patients[step]
        for place, sign in ((move.old, LEAVE), (move.new, ENTER)):
            first, room = place[step, DAY], place[step, ROOM]
            end = discharge_day(hospital, patient, first)
            change += book_care(hospital, nursing, patient, first, end, room, sign)
    return change


@inlined
def undo_nursing(hospital: Hospital, nursing: Nursing, move: Move, count: int) -> None:
    for step in range(count):
        patient = move.patients[step]
        for place, sign in ((move.old, ENTER), (move.new, LEAVE)):
            first, room = place[step, DAY], place[step, ROOM]
            start = first * hospital.shifts_a_day
            for shift in range(
                start, discharge_day(hospital, patient, first) * hospital.shifts_a_day
            ):
                work = nursing.needs[patient, shift - start, WORK]
                nursing.excess[shift, nursing.nurse[shift, room]] += sign * work


@inlined
def book_ages(
    hospital: Hospital, ward: Ward, move: Move, count: int, old: Ints, new: Ints
) -> float:
    """To undo it, swap `old` and `new`."""
    spans = 0
    for step in range(count):
        patient = move.patients[step]
        for place, sign in ((old, LEAVE), (new, ENTER)):
            first, room = place[step, DAY], place[step, ROOM]
            end = discharge_day(hospital, patient, first)
            spans += count_age(ward, hospital.age[patient], first, end, room, sign)
    return hospital.age_weight * spans


@inlined
def commit(hospital: Hospital, state: State, move: Move, count: int, stays: bool) -> None:
    """Finish a move whose parts are booked. `stays` says whether the ward has a part in it."""
    for step in range(count):
        patient, was, first = move.patients[step], move.old[step, DAY], move.new[step, DAY]
        state.places[patient, DAY] = first
        if state.detail == EVERYTHING:
            state.places[patient, THEATRE] = move.new[step, THEATRE]
        if first != was:
            relist(hospital, state.lists, patient, was, first)
        if not stays:
            continue
        room, end = move.new[step, ROOM], discharge_day(hospital, patient, first)
        state.places[patient, ROOM] = room
        left = discharge_day(hospital, patient, was)
        register(state.ward, patient, was, left, move.old[step, ROOM], LEAVE)
        register(state.ward, patient, first, end, room, ENTER)
        if state.detail == EVERYTHING:
            introduce(hospital, state.nursing, patient, first, end, room)
        if state.detail >= AGES and first != was:
            update_room_costs(hospital, state, patient)


@hot
def book_everyone(hospital: Hospital, state: State) -> None:
    for person in range(len(hospital.stay) if state.detail != DAYS else 0):
        first, room = state.places[person, DAY], state.places[person, ROOM]
        end = discharge_day(hospital, person, first)
        count_step(hospital, state.ward, person, first, room, ENTER)
        if state.detail >= AGES:
            count_age(state.ward, hospital.age[person], first, end, room, ENTER)
        if state.detail == EVERYTHING:
            book_care(hospital, state.nursing, person, first, end, room, ENTER)
            introduce(hospital, state.nursing, person, first, end, room)
            if person < len(hospital.duration):
                theatre = state.places[person, THEATRE]
                book_theatre(hospital, state.theatres, person, first, theatre, ENTER)
        register(state.ward, person, first, end, room, ENTER)
