"""A plan's rooms, theatres and nurses, with the counts that make a change cheap to cost.

Rooms and theatres may be overfilled, at a fine that each has for each day. A function that books or
cancels returns the change in the true cost and the theatres' fines; rooms' fines are costed apart.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from theatrebench_methods.compiled import Floats, Ints, hot, inlined
from theatrebench_methods.ihtp.hospital import DAY, ROOM, THEATRE, Hospital, Plan

Counts = NDArray[np.int32]


DAYS, ROOMS, EVERYTHING = range(3)
ENTER, LEAVE = 1, -1


class Ledger(NamedTuple):
    """`detail` is DAYS, ROOMS or EVERYTHING, and says how much is kept up to date."""

    detail: int
    places: Ints
    nurse: Ints
    # [room, day], then by gender, by age group, or a list of the people
    genders: Counts
    ages: Counts
    people: Counts
    bed: Counts  # [person, day]: the place in that list
    theatre_used: Ints  # [theatre, day]
    theatre_cases: Counts
    visits: Counts  # [surgeon, day, theatre]
    theatres_visited: Counts  # [surgeon, day]
    load: Ints  # [shift, nurse]
    met: Counts  # [person, nurse]
    room_fine: Floats
    theatre_fine: Floats


def ledger_for(hospital: Hospital, plan: Plan, detail: int) -> Ledger:
    """Takes the plan's arrays as its own."""
    rooms, days, people = len(hospital.beds), hospital.days, len(hospital.stay)
    surgeons, theatres = len(hospital.surgeon_minutes), len(hospital.theatre_minutes)

    def counts(*shape: int) -> Counts:
        return np.zeros(shape, np.int32)

    ledger = Ledger(
        detail=detail,
        places=plan.places,
        nurse=plan.nurse,
        genders=counts(rooms, days, 2),
        ages=counts(rooms, days, int(hospital.age.max(initial=0)) + 1),
        people=counts(rooms, days, people | 1),
        bed=counts(people, days),
        theatre_used=np.zeros((theatres, days), np.int64),
        theatre_cases=counts(theatres, days),
        visits=counts(surgeons, days, theatres),
        theatres_visited=counts(surgeons, days),
        load=np.zeros(hospital.max_load.shape, np.int64),
        met=counts(people, len(hospital.skill)),
        room_fine=np.zeros((rooms, days)),
        theatre_fine=np.zeros((theatres, days)),
    )
    _book_everyone(hospital, ledger)
    return ledger


@inlined
def crowding(hospital: Hospital, room: int, of_a: int, of_b: int) -> int:
    return int(max(0, of_a + of_b - hospital.beds[room]) + min(of_a, of_b))


@inlined
def _age_span(ledger: Ledger, room: int, day: int) -> int:
    youngest, oldest = ledger.ages.shape[2], 0
    for group in range(ledger.ages.shape[2]):
        if ledger.ages[room, day, group]:
            youngest, oldest = min(youngest, group), group
    return max(0, oldest - youngest)


@inlined
def count_in(
    hospital: Hospital, ledger: Ledger, person: int, first: int, room: int, sign: int
) -> float:
    """Change the headcounts alone, to try a stay out. Returns the change in the rooms' fines."""
    gender, change = hospital.gender[person], 0.0
    for day in range(first, min(first + hospital.stay[person], hospital.days)):
        alike, others = ledger.genders[room, day, gender], ledger.genders[room, day, 1 - gender]
        worse = crowding(hospital, room, alike + sign, others) - crowding(
            hospital, room, alike, others
        )
        change += ledger.room_fine[room, day] * worse
        ledger.genders[room, day, gender] += sign
    return change


@inlined
def _book_bed(
    hospital: Hospital, ledger: Ledger, person: int, room: int, day: int, sign: int
) -> float:
    present = ledger.genders[room, day, 0] + ledger.genders[room, day, 1]
    ledger.genders[room, day, hospital.gender[person]] += sign
    if sign > 0:
        ledger.people[room, day, present], ledger.bed[person, day] = person, present
    else:
        last = ledger.people[room, day, present - 1]
        ledger.people[room, day, ledger.bed[person, day]] = last
        ledger.bed[last, day] = ledger.bed[person, day]
    if ledger.detail != EVERYTHING:
        return 0.0
    before = _age_span(ledger, room, day)
    ledger.ages[room, day, hospital.age[person]] += sign
    return hospital.age_weight * (_age_span(ledger, room, day) - before)


@inlined
def overload(hospital: Hospital, ledger: Ledger, shift: int, nurse: int, more: int) -> int:
    """How much further over the limit some more work would put a nurse."""
    over = ledger.load[shift, nurse] - hospital.max_load[shift, nurse]
    return int(max(0, over + more) - max(0, over))


@inlined
def _book_care(hospital: Hospital, ledger: Ledger, person: int, sign: int) -> float:
    day, room = ledger.places[person, DAY], ledger.places[person, ROOM]
    first = day * hospital.shifts_a_day
    lacking = overwork = strangers = 0
    for shift in range(
        first, min(day + hospital.stay[person], hospital.days) * hospital.shifts_a_day
    ):
        nurse, work = ledger.nurse[room, shift], sign * hospital.workload[person, shift - first]
        lacking += max(0, hospital.skill_needed[person, shift - first] - hospital.skill[nurse])
        overwork += overload(hospital, ledger, shift, nurse, work)
        ledger.load[shift, nurse] += work
        strangers += ledger.met[person, nurse] == (sign < 0)
        ledger.met[person, nurse] += sign
    fixed = hospital.skill_weight * lacking + hospital.continuity_weight * strangers
    return sign * fixed + hospital.workload_weight * overwork


@inlined
def book_stay(hospital: Hospital, ledger: Ledger, person: int, sign: int) -> float:
    """Put a person into the room of their place (1), or take them out (-1)."""
    first, room = ledger.places[person, DAY], ledger.places[person, ROOM]
    change = 0.0
    for day in range(first, min(first + hospital.stay[person], hospital.days)):
        change += _book_bed(hospital, ledger, person, room, day, sign)
    return (
        change + _book_care(hospital, ledger, person, sign)
        if ledger.detail == EVERYTHING
        else change
    )


@inlined
def theatre_cost(
    hospital: Hospital, ledger: Ledger, patient: int, day: int, theatre: int, sign: int
) -> float:
    surgeon, over = (
        hospital.surgeon[patient],
        ledger.theatre_used[theatre, day] - hospital.theatre_minutes[theatre, day],
    )
    change = ledger.theatre_fine[theatre, day] * (
        max(0, over + sign * hospital.duration[patient]) - max(0, over)
    )
    if ledger.theatre_cases[theatre, day] == (sign < 0):
        change += sign * hospital.opening_weight
    if ledger.visits[surgeon, day, theatre] == (sign < 0) and ledger.theatres_visited[
        surgeon, day
    ] > (sign < 0):
        change += sign * hospital.transfer_weight
    return float(change)


@inlined
def book_theatre(hospital: Hospital, ledger: Ledger, patient: int, sign: int) -> float:
    day, theatre = ledger.places[patient, DAY], ledger.places[patient, THEATRE]
    if day == hospital.days:
        return 0.0
    surgeon, change = (
        hospital.surgeon[patient],
        theatre_cost(hospital, ledger, patient, day, theatre, sign),
    )
    ledger.theatre_used[theatre, day] += sign * hospital.duration[patient]
    ledger.theatre_cases[theatre, day] += sign
    ledger.theatres_visited[surgeon, day] += sign * (
        ledger.visits[surgeon, day, theatre] == (sign < 0)
    )
    ledger.visits[surgeon, day, theatre] += sign
    return change


@hot
def _book_everyone(hospital: Hospital, ledger: Ledger) -> None:
    for person in range(len(hospital.stay) if ledger.detail != DAYS else 0):
        book_stay(hospital, ledger, person, ENTER)
        if person < len(hospital.duration) and ledger.detail == EVERYTHING:
            book_theatre(hospital, ledger, person, ENTER)
