"""The use of each theatre on each day. A theatre may run over, at a penalty."""

from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Floats, Ints, inlined
from theatrebench_methods.ihtp.arrays.hospital import DAY, THEATRE, Hospital, Plan
from theatrebench_methods.ihtp.bookings.ward import ENTER


class Theatres(NamedTuple):
    overtime: Ints  # [day, theatre]: minutes used less those available
    penalty: Floats  # [day, theatre]: for each minute over
    cases: Ints  # [day, theatre]
    visits: Ints  # [day, surgeon, theatre]: cases
    visited: Ints  # [day, surgeon]: theatres


def empty_theatres(hospital: Hospital) -> Theatres:
    days, surgeons = hospital.days, len(hospital.surgeon_minutes)
    overtime = np.ascontiguousarray(-hospital.theatre_minutes.T)
    return Theatres(
        overtime,
        np.zeros(overtime.shape),
        np.zeros_like(overtime),
        np.zeros((days, surgeons, len(hospital.theatre_minutes)), np.int64),
        np.zeros((days, surgeons), np.int64),
    )


def fill_longest_theatres(hospital: Hospital, plan: Plan) -> None:
    """Each day's cases fill the longest theatres, surgeon by surgeon."""
    for day, minutes in enumerate(hospital.theatre_minutes.T):
        theatres = np.argsort(-minutes, kind="stable")
        cases = np.flatnonzero(plan.places[: len(hospital.duration), DAY] == day)
        cases = cases[np.argsort(hospital.surgeon[cases], kind="stable")]
        middles = hospital.duration[cases].cumsum() - hospital.duration[cases] / 2
        ends = minutes[theatres].cumsum()[:-1]
        plan.places[cases, THEATRE] = theatres[ends.searchsorted(middles)]


@inlined
def _cost(
    hospital: Hospital, theatres: Theatres, patient: int, day: int, theatre: int, sign: int
) -> float:
    surgeon, over = hospital.surgeon[patient], theatres.overtime[day, theatre]
    overtime = max(0, over + sign * hospital.duration[patient]) - max(0, over)
    alone = sign < 0
    opens = theatres.cases[day, theatre] == alone
    transfers = (theatres.visits[day, surgeon, theatre] == alone) & (
        theatres.visited[day, surgeon] > alone
    )
    fixed = hospital.opening_weight * opens + hospital.transfer_weight * transfers
    return float(theatres.penalty[day, theatre] * overtime + sign * fixed)


@inlined
def cheapest_theatre(hospital: Hospital, theatres: Theatres, patient: int, day: int) -> int:
    best, lowest = 0, np.inf
    for theatre in range(len(hospital.theatre_minutes) if day < hospital.days else 0):
        cost = _cost(hospital, theatres, patient, day, theatre, ENTER)
        if cost < lowest:
            best, lowest = theatre, cost
    return best


@inlined
def book_theatre(
    hospital: Hospital, theatres: Theatres, patient: int, day: int, theatre: int, sign: int
) -> float:
    """Returns the change in cost and penalties."""
    if day == hospital.days:
        return 0.0
    change = _cost(hospital, theatres, patient, day, theatre, sign)
    surgeon = hospital.surgeon[patient]
    theatres.overtime[day, theatre] += sign * hospital.duration[patient]
    theatres.cases[day, theatre] += sign
    theatres.visited[day, surgeon] += sign * (theatres.visits[day, surgeon, theatre] == (sign < 0))
    theatres.visits[day, surgeon, theatre] += sign
    return change
