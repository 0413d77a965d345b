"""Who is in which room on each day. Rooms may be overfilled or mixed, at a penalty."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from theatrebench_methods.compiled import Ints, constant, inlined
from theatrebench_methods.ihtp.arrays.hospital import Hospital
from theatrebench_methods.lanes import Lanes, Singles, load, maximum, padded, where, zeros

Counts = NDArray[np.int32]

ENTER, LEAVE = constant(1), constant(-1)
# Everyone in a mixed room counts a little. If the rarer gender is an occupant, who cannot move, the
# others would otherwise gain nothing by leaving one at a time.
_IN_MIXED_ROOM = 1 / 128


class Ward(NamedTuple):
    """A move on trial changes `genders` and `ages`. The rest follows once it is accepted."""

    beds: Counts  # [room]
    penalty: Singles  # [day, room]: for each unit of crowding
    genders: Counts  # [gender, day, room]
    ages: Counts  # [day, room, age group]
    present: Counts  # [day, room]
    people: Counts  # [place, day, room]
    youngest: Counts  # [day, room]
    oldest: Counts
    # Sets of days, as bits. They wrap round after 64 days, and only guide proposals.
    nights: Ints  # [person]
    vacant: Ints  # [gender, room]


def empty_ward(hospital: Hospital) -> Ward:
    rooms, days, people = len(hospital.beds), hospital.days, len(hospital.stay)
    groups, nobody = hospital.age.max(initial=0) + 1, np.zeros((days, rooms), np.int32)
    return Ward(
        beds=padded(np.minimum(hospital.beds, people), dtype=np.int32),
        penalty=padded(nobody),
        genders=padded([nobody, nobody], dtype=np.int32),
        ages=np.zeros((days, rooms, groups), np.int32),
        present=nobody,
        people=np.zeros((people + 1, days, rooms), np.int32),
        youngest=padded(nobody, dtype=np.int32),
        oldest=padded(nobody + groups, dtype=np.int32),
        nights=np.zeros(people, np.int64),
        vacant=np.full((2, rooms), -1),
    )


def is_crowded(ward: Ward) -> bool:
    return bool(ward.genders.min(axis=0).any() or (ward.genders.sum(axis=0) > ward.beds).any())


@inlined
def discharge_day(hospital: Hospital, person: int, first: int) -> int:
    return int(min(first + hospital.stay[person], hospital.days))


@inlined
def crowding(beds: int, alike: int, others: int) -> float:
    """The people without a bed, and those of the rarer gender."""
    present, rarer = alike + others, min(alike, others)
    return max(0, present - beds) + rarer + _IN_MIXED_ROOM * (present * (rarer > 0))


@inlined
def count_in(ward: Ward, gender: int, first: int, end: int, room: int, sign: int) -> float:
    """Change the headcounts for a stay. Returns the change in penalties."""
    beds, change = ward.beds[room], 0.0
    for day in range(first, end):
        alike, others = ward.genders[gender, day, room], ward.genders[1 - gender, day, room]
        worse = crowding(beds, alike + sign, others) - crowding(beds, alike, others)
        change += ward.penalty[day, room] * worse
        ward.genders[gender, day, room] = alike + sign
    return change


@inlined
def obstacles(ward: Ward, gender: int, first: int, end: int, rooms: int) -> Lanes:
    """For the rooms from a given one on: the penalties of all who are in a newcomer's way."""
    beds, cost = load(ward.beds, (rooms,)), zeros()
    for day in range(first, end):
        others = load(ward.genders, (1 - gender, day, rooms))
        present = others + load(ward.genders, (gender, day, rooms))
        cost += load(ward.penalty, (day, rooms)) * where(present < beds, others, others + 1)
    return cost


@inlined
def _age_range(ward: Ward, day: int, room: int) -> tuple[int, int]:
    youngest, oldest = ward.ages.shape[2], 0
    for group in range(ward.ages.shape[2]):
        if ward.ages[day, room, group]:
            youngest, oldest = min(youngest, group), group
    return youngest, oldest


@inlined
def count_age(ward: Ward, age: int, first: int, end: int, room: int, sign: int) -> int:
    """Change the counts of age groups for a stay. Returns the change in their spans."""
    change = 0
    for day in range(first, end):
        before = ward.ages[day, room, age]
        ward.ages[day, room, age] = 0
        youngest, oldest = _age_range(ward, day, room)
        ward.ages[day, room, age] = before + sign
        matters = before == (sign < 0) and youngest <= oldest
        change += matters * (max(0, youngest - age) + max(0, age - oldest))
    return sign * change


@inlined
def age_gaps(ward: Ward, age: int, first: int, end: int, rooms: int) -> Lanes:
    """For the rooms from a given one on: how much a newcomer would widen their spans of age."""
    gaps = zeros()
    for day in range(first, end):
        below = load(ward.youngest, (day, rooms)) - age
        above = age - load(ward.oldest, (day, rooms))
        gaps += maximum(maximum(below, above), 0)
    return gaps


@inlined
def register(ward: Ward, person: int, first: int, end: int, room: int, sign: int) -> None:
    """Bring the lists and summaries into line with counts that have already changed."""
    ward.nights[person] = 0
    for day in range(first, end):
        present, bit = ward.present[day, room], 1 << (day & 63)
        if sign > 0:
            ward.people[present, day, room] = person
        else:
            place = 0
            while ward.people[place, day, room] != person:
                place += 1
            ward.people[place, day, room] = ward.people[present - 1, day, room]
        ward.present[day, room] = present + sign
        ward.nights[person] |= bit
        youngest, oldest = _age_range(ward, day, room)
        # Any age suits an empty room.
        ward.youngest[day, room] = min(youngest, oldest)
        ward.oldest[day, room] = max(youngest, oldest)
        for gender in range(2):
            alike, others = ward.genders[gender, day, room], ward.genders[1 - gender, day, room]
            vacant = (others == 0) & (alike < ward.beds[room])
            ward.vacant[gender, room] = ward.vacant[gender, room] & ~bit | bit * vacant
