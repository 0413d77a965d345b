"""Who is admitted on which day, and what that asks of surgeons, the ward and the theatres.

These totals may pass their limits. Each has a toll that is an augmented Lagrangian: a price for
every unit, which tracks what a unit is worth, and a stiffness that pulls the total to its limit.
Unlike a plain fine, that lets a full list trade a long case for a short one at a small cost.
"""

from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Floats, Ints, inlined
from theatrebench_methods.ihtp.hospital import DAY, Hospital, Plan, headcount


class Lists(NamedTuple):
    """Rows are the surgeons, then the ward's beds, then the minutes of all theatres together."""

    excess: Floats  # [row, day]: use less the limit
    price: Floats  # [row, day]
    fine: Floats  # [row, day]: for each unit over the limit
    stiffness: Floats  # [row]
    shift: Floats  # [row, day]: a move's change in use, and otherwise zero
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
    excess = np.vstack(
        [
            minutes[:, :days] - hospital.surgeon_minutes,
            headcount(hospital, plan).sum(axis=(0, 1)) - hospital.beds.sum(),
            minutes[:, :days].sum(axis=0) - hospital.theatre_minutes.sum(axis=0),
        ]
    )
    price, fine, shift = np.zeros((3, *excess.shape))
    spare = np.ascontiguousarray(np.sort(hospital.theatre_minutes, axis=0).cumsum(axis=0).T, float)
    return Lists(excess, price, fine, np.ones(len(excess)), shift, spare, length, members, place)


@inlined
def toll(lists: Lists, row: int, day: int, more: float, compliance: float) -> float:
    """What more use costs. `compliance` is 1 / (2 x stiffness), or 0 to charge the fine alone."""
    before, stiffness, price = lists.excess[row, day], lists.stiffness[row], lists.price[row, day]
    pull, new_pull = (
        max(0.0, price + stiffness * before),
        max(0.0, price + stiffness * (before + more)),
    )
    over = max(0.0, before + more) - max(0.0, before)
    return float(compliance * (new_pull - pull) * (new_pull + pull) + lists.fine[row, day] * over)


@inlined
def theatres_closed(lists: Lists, day: int, more: float) -> int:
    """How many could stay shut if the day's surgery divided freely over the others."""
    free, closed = -lists.excess[-1, day] - more, 0
    for count in range(lists.spare_minutes.shape[1]):
        closed += lists.spare_minutes[day, count] <= free
    return closed


@inlined
def relist(hospital: Hospital, lists: Lists, patient: int, here: int, there: int) -> None:
    surgeon, ward = hospital.surgeon[patient], len(lists.excess) - 2
    lists.length[surgeon, here] -= 1
    last = lists.patients[surgeon, here, lists.length[surgeon, here]]
    lists.patients[surgeon, here, lists.place[patient]], lists.place[last] = (
        last,
        lists.place[patient],
    )
    lists.place[patient] = lists.length[surgeon, there]
    lists.patients[surgeon, there, lists.place[patient]] = patient
    lists.length[surgeon, there] += 1
    for first, sign in ((here, -1), (there, 1)):
        if first < hospital.days:
            lists.excess[surgeon, first] += sign * hospital.duration[patient]
            lists.excess[ward + 1, first] += sign * hospital.duration[patient]
        for day in range(first, min(first + hospital.stay[patient], hospital.days)):
            lists.excess[ward, day] += sign
