"""Who is admitted on which day, and what that asks of surgeons, the ward and the theatres.

These totals may pass their limits. Each is charged as an augmented Lagrangian: a multiplier for
every unit, which tracks what a unit is worth, and a slope that pulls the total to its limit. Unlike
a plain penalty, that lets a full list trade a long case for a short one at a small cost.
"""

from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Floats, Ints, inlined
from theatrebench_methods.ihtp.arrays.hospital import DAY, Hospital, Plan, headcount
from theatrebench_methods.ihtp.bookings.ward import discharge_day
from theatrebench_methods.lanes import Lanes, Singles, load, maximum, padded, total

# The rows after the surgeons'.
BEDS, THEATRES = -2, -1
_UNLIMITED = 1e15


class Lists(NamedTuple):
    """Rows are the surgeons, then the ward's beds, then the minutes of all theatres together."""

    day_cost: Floats  # [patient, day]: the cost of admission, and the forecast of nursing
    excess: Singles  # [row, day]: use less the limit
    multiplier: Singles  # [row, day]
    penalty: Singles  # [row, day]: for each unit over the limit
    slope: Floats  # [row]
    pending: Singles  # [row, day]: a move's change in use, and otherwise zero
    spare_minutes: Floats  # [day, count]: the minutes of that many of the shortest theatres
    length: Ints  # [surgeon, day], the day after the last included
    patients: Ints  # [surgeon, day, place]
    place: Ints  # [patient]


def lists_for(hospital: Hospital, plan: Plan) -> Lists:
    surgeons, days, patients = len(hospital.surgeon_minutes), hospital.days, len(hospital.duration)
    length = np.zeros((surgeons, days + 1), np.int64)
    members = np.zeros((*length.shape, np.bincount(hospital.surgeon, minlength=1).max()), np.int64)
    minutes, place = np.zeros(length.shape), np.zeros(patients, np.int64)
    for patient, listed in enumerate(
        zip(hospital.surgeon, plan.places[:patients, DAY], strict=True)
    ):
        place[patient], members[*listed, length[listed]] = length[listed], patient
        length[listed] += 1
        minutes[listed] += hospital.duration[patient]
    # The day after the last has no limits: its multipliers and penalties stay at zero.
    excess = np.full((surgeons + 2, days + 1), -_UNLIMITED)
    excess[:BEDS, :days] = minutes[:, :days] - hospital.surgeon_minutes
    excess[BEDS, :days] = headcount(hospital, plan).sum(axis=(0, 1)) - hospital.beds.sum()
    excess[THEATRES, :days] = minutes[:, :days].sum(axis=0) - hospital.theatre_minutes.sum(axis=0)
    multiplier, penalty, pending = (padded(np.zeros(excess.shape)) for _ in range(3))
    spare = np.ascontiguousarray(np.sort(hospital.theatre_minutes, axis=0).cumsum(axis=0).T, float)
    return Lists(
        day_cost=hospital.admission_cost.copy(),
        excess=padded(excess, -_UNLIMITED),
        multiplier=multiplier,
        penalty=penalty,
        slope=np.ones(len(excess)),
        pending=pending,
        spare_minutes=spare,
        length=length,
        patients=members,
        place=place,
    )


@inlined
def penalty_for(lists: Lists, row: int, day: int, more: float) -> float:
    before = lists.excess[row, day]
    return float(lists.penalty[row, day] * (max(0.0, before + more) - max(0.0, before)))


@inlined
def surgeon_cost(lists: Lists, surgeon: int, day: int, more: float) -> float:
    """What more minutes cost: the area under a price that rises with them, and the penalty."""
    slope = lists.slope[surgeon]
    price = lists.multiplier[surgeon, day] + slope * lists.excess[surgeon, day]
    old, new = max(0.0, price), max(0.0, price + slope * more)
    return float((new - old) * (new + old) / (2 * slope) + penalty_for(lists, surgeon, day, more))


@inlined
def beds_cost(lists: Lists, days: int, more: Lanes) -> float:
    """The same for the ward, on the days from a given one on."""
    at, slope = (len(lists.slope) + BEDS, days), lists.slope[BEDS]
    excess = load(lists.excess, at)
    price = load(lists.multiplier, at) + excess * slope
    old, new = maximum(price, 0), maximum(price + more * slope, 0)
    over = maximum(excess + more, 0) - maximum(excess, 0)
    return float(total((new - old) * (new + old) * (0.5 / slope) + load(lists.penalty, at) * over))


@inlined
def theatres_opened(lists: Lists, day: int, more: float) -> int:
    """How many more are needed for more minutes, if the day's surgery divides freely."""
    free, opened = -lists.excess[THEATRES, day], 0
    for count in range(lists.spare_minutes.shape[1]):
        spare = lists.spare_minutes[day, count]
        opened += (spare <= free) - (spare <= free - more)
    return opened


@inlined
def relist(hospital: Hospital, lists: Lists, patient: int, here: int, there: int) -> None:
    surgeon = hospital.surgeon[patient]
    lists.length[surgeon, here] -= 1
    last = lists.patients[surgeon, here, lists.length[surgeon, here]]
    lists.patients[surgeon, here, lists.place[patient]] = last
    lists.place[last] = lists.place[patient]
    lists.place[patient] = lists.length[surgeon, there]
    lists.patients[surgeon, there, lists.place[patient]] = patient
    lists.length[surgeon, there] += 1
    for first, sign in ((here, -1), (there, 1)):
        lists.excess[surgeon, first] += sign * hospital.duration[patient]
        lists.excess[THEATRES, first] += sign * hospital.duration[patient]
        for day in range(first, discharge_day(hospital, patient, first)):
            lists.excess[BEDS, day] += sign
