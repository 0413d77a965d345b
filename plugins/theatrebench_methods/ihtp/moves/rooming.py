"""Finding rooms for the patients of a move, by an ejection chain."""

import numpy as np

from theatrebench_methods.compiled import below, inlined
from theatrebench_methods.ihtp.arrays.hospital import DAY, ROOM, Hospital
from theatrebench_methods.ihtp.bookings.nursing import care_costs
from theatrebench_methods.ihtp.bookings.state import AGES, EVERYTHING, State
from theatrebench_methods.ihtp.bookings.ward import (
    ENTER,
    LEAVE,
    Ward,
    age_gaps,
    count_age,
    count_in,
    crowding,
    discharge_day,
    obstacles,
)
from theatrebench_methods.ihtp.moves.noise import Noise, draw
from theatrebench_methods.ihtp.moves.proposals import ANOTHER, MOST_PATIENTS, Move, add
from theatrebench_methods.lanes import WIDTH, Singles, bits, least, load, lowest_bit, store


@inlined
def cost_rooms(
    hospital: Hospital, state: State, person: int, first: int, table: Singles, row: int
) -> None:
    """Fill a row of the table with what a stay from the given day would cost in each room."""
    end = discharge_day(hospital, person, first)
    for rooms in range(0, table.shape[1], WIDTH):
        cost = load(state.barred, (person, rooms))
        if state.detail == EVERYTHING:
            cost += care_costs(hospital, state.nursing, person, first, end, rooms)
        if state.detail >= AGES:
            gaps = age_gaps(state.ward, hospital.age[person], first, end, rooms)
            cost += hospital.age_weight * gaps
        store(table, (row, rooms), cost)


@inlined
def update_room_costs(hospital: Hospital, state: State, patient: int) -> None:
    first, home = state.places[patient, DAY], state.places[patient, ROOM]
    cost_rooms(hospital, state, patient, first, state.room_cost, patient)
    # The patient's own room already spans the patient's age, so ask what leaving would save.
    ward, age, saved = state.ward, hospital.age[patient], 0
    for day in range(first, discharge_day(hospital, patient, first)):
        if ward.youngest[day, home] < ward.oldest[day, home]:
            ward.ages[day, home, age] -= 1
            saved += count_age(ward, age, day, day + 1, home, ENTER)
    state.room_cost[patient, home] += hospital.age_weight * saved


@inlined
def _best_room(
    ward: Ward,
    costs: Singles,
    noise: Noise,
    gender: int,
    first: int,
    end: int,
    temperature: float,
    weight: float,
) -> int:
    """The cheapest, give or take some noise, with obstacles at a weight. -1 if all are barred."""
    best, lowest = -1, np.inf
    for rooms in range(0, costs.shape[1], WIDTH):
        scores = load(costs, (0, rooms)) + obstacles(ward, gender, first, end, rooms) * weight
        scores = scores - load(noise.exponential, (draw(noise),)) * temperature
        score = least(scores)
        if score < lowest:
            best, lowest = rooms + lowest_bit(bits(scores == score)), score
    return best


@inlined
def _in_the_way(
    hospital: Hospital, ward: Ward, noise: Noise, gender: int, first: int, end: int, room: int
) -> int:
    """Whom a newcomer should eject, or -1: the other gender first, then one who is enough."""
    crowded, some_day = 0, first
    for day in range(first, end):
        if crowding(ward.beds[room], ward.genders[0, day, room], ward.genders[1, day, room]):
            crowded, some_day = crowded | 1 << (day & 63), day
    best, highest = -1, 0
    for place in range(ward.present[some_day, room]):
        other = ward.people[place, some_day, room]
        clears = (crowded & ~ward.nights[other]) == 0
        score = 1 + below(noise.rng, 64) + 64 * clears + 128 * (hospital.gender[other] != gender)
        if other < len(hospital.duration) and score > highest:
            best, highest = other, score
    return best


@inlined
def count_step(
    hospital: Hospital, ward: Ward, patient: int, first: int, room: int, sign: int
) -> float:
    end = discharge_day(hospital, patient, first)
    return count_in(ward, hospital.gender[patient], first, end, room, sign)


@inlined
def find_rooms(
    hospital: Hospital,
    state: State,
    move: Move,
    costs: Singles,
    noise: Noise,
    count: int,
    ejections: int,
    temperature: float,
    discount: float,
    limit: float,
) -> tuple[float, int, int]:
    """Lodge the move's patients in turn. One who crowds a room may eject another, who joins it.

    It gives up once the estimate of the cost passes the limit. Returns the change in penalties,
    infinite if it gave up; the move's new count of steps; and how many have been lodged.
    """
    ward, penalties, estimate, lifted = state.ward, 0.0, 0.0, 0
    for step in range(MOST_PATIENTS):
        while lifted < count:
            was, home = move.old[lifted, DAY], move.old[lifted, ROOM]
            penalties += count_step(hospital, ward, move.patients[lifted], was, home, LEAVE)
            lifted += 1
        if penalties + estimate > limit:
            return np.inf, count, step
        if step == count:
            break
        patient, first, room = move.patients[step], move.new[step, DAY], move.new[step, ROOM]
        was, home, gender = move.old[step, DAY], move.old[step, ROOM], hospital.gender[patient]
        end = discharge_day(hospital, patient, first)
        if first == was:
            for rooms in range(0, costs.shape[1], WIDTH):
                store(costs, (0, rooms), load(state.room_cost, (patient, rooms)))
        else:
            cost_rooms(hospital, state, patient, first, costs, 0)
            if state.detail == EVERYTHING:
                # The lists have charged the forecast of nursing, which the rooms now replace.
                estimate -= nursing_forecast(hospital, state, patient, first)
                estimate += nursing_forecast(hospital, state, patient, was)
        if room < 0:
            costs[0, home] = np.inf if room == ANOTHER else costs[0, home]
            weight = discount if ejections else 1.0
            room = _best_room(ward, costs, noise, gender, first, end, temperature, weight)
            if room < 0:
                return np.inf, count, step
        move.new[step, ROOM] = room
        estimate += costs[0, room] - state.room_cost[patient, home]
        crowds = count_in(ward, gender, first, end, room, ENTER)
        penalties += crowds
        if crowds > 0 and ejections and count < MOST_PATIENTS - 1:
            ejections -= 1
            other = _in_the_way(hospital, ward, noise, gender, first, end, room)
            if other >= 0:
                count = add(state.places, move, count, other, state.places[other, DAY], ANOTHER)
    return penalties, count, count


@inlined
def nursing_forecast(hospital: Hospital, state: State, patient: int, day: int) -> float:
    return float(state.lists.day_cost[patient, day] - hospital.admission_cost[patient, day])
