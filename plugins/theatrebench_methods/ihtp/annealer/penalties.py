"""Steering the search to feasibility: between rounds of moves, multipliers and penalties adapt."""

from typing import NamedTuple

from theatrebench_methods.compiled import Floats, Ints, inlined, merged
from theatrebench_methods.ihtp.arrays.hospital import DAY, THEATRE, Hospital
from theatrebench_methods.ihtp.bookings.lists import BEDS, THEATRES, Lists
from theatrebench_methods.ihtp.bookings.state import DAYS, EVERYTHING, State
from theatrebench_methods.ihtp.bookings.theatres import Theatres
from theatrebench_methods.ihtp.bookings.ward import Ward, crowding

_HIGHEST_PENALTY = 1e7


class Adaptation(NamedTuple):
    """Steps are for each unit of excess. They, decay and growth are multiplied by the pace."""

    multiplier_step: Floats  # [row of the lists]
    penalty_step: Floats  # [row of the lists]
    room_step: float = 0.0
    room_decay: float = 0.0
    least_room_penalty: float = 0.0
    list_decay: float = 0.0
    growth: float = 0.0  # of a penalty whose rule is broken
    pace: float = 0.0  # the share of a stage that one round takes
    crowding_step: float = 0.0  # on the multiplier of the day's beds
    nurse_step: float = 0.0  # the share of the way that a nurse's multiplier goes to the price


@inlined
def _adapted(penalty: float, excess: float, step: float, decay: float, rule: Adaptation) -> float:
    rate = step * excess + rule.growth * penalty if excess > 0 else -decay * penalty
    return min(_HIGHEST_PENALTY, penalty + rule.pace * rate)


@inlined
def _adapt_lists(hospital: Hospital, lists: Lists, rule: Adaptation) -> int:
    violations = 0
    for row in range(len(lists.excess)):
        for day in range(hospital.days):
            excess, penalty = lists.excess[row, day], lists.penalty[row, day]
            multiplier = lists.multiplier[row, day] + rule.pace * rule.multiplier_step[row] * excess
            lists.multiplier[row, day] = max(0.0, multiplier)
            lists.penalty[row, day] = _adapted(
                penalty, excess, rule.penalty_step[row], rule.list_decay, rule
            )
            violations += excess > 0
    return violations


@inlined
def _adapt_theatres(theatres: Theatres, rule: Adaptation) -> None:
    for day in range(len(theatres.penalty)):
        for theatre in range(theatres.penalty.shape[1]):
            penalty, over = theatres.penalty[day, theatre], theatres.overtime[day, theatre]
            step = rule.penalty_step[THEATRES]
            theatres.penalty[day, theatre] = _adapted(penalty, over, step, 0.0, rule)


@inlined
def _adapt_rooms(
    hospital: Hospital, lists: Lists, ward: Ward, rule: Adaptation, conflicted: Ints, count: int
) -> int:
    for day in range(hospital.days):
        for room in range(len(hospital.beds)):
            excess = crowding(
                ward.beds[room], ward.genders[0, day, room], ward.genders[1, day, room]
            )
            penalty = _adapted(
                ward.penalty[day, room], excess, rule.room_step, rule.room_decay, rule
            )
            ward.penalty[day, room] = max(rule.least_room_penalty, penalty)
            lists.multiplier[BEDS, day] += rule.pace * rule.crowding_step * excess
            for place in range(ward.present[day, room] if excess else 0):
                conflicted[count] = ward.people[place, day, room]
                count += conflicted[count] < len(hospital.duration)
    return count


@merged
def adapt(hospital: Hospital, state: State, rule: Adaptation, conflicted: Ints) -> tuple[int, int]:
    """Lists the patients with a part in a violation. Returns 0 if feasible, and their count."""
    lists, count = state.lists, 0
    violations = _adapt_lists(hospital, lists, rule)
    if state.detail == EVERYTHING:
        _adapt_theatres(state.theatres, rule)
    for patient in range(len(hospital.duration)):
        day, theatre = state.places[patient, DAY], state.places[patient, THEATRE]
        over = lists.excess[THEATRES, day] > 0
        if state.detail == EVERYTHING and day < hospital.days:
            over = state.theatres.overtime[day, theatre] > 0
            over |= lists.excess[hospital.surgeon[patient], day] > 0
        conflicted[count] = patient
        count += over
    if state.detail != DAYS:
        count = _adapt_rooms(hospital, lists, state.ward, rule, conflicted, count)
    return violations + count, count
