"""A greedy baseline: the most pressing patient first, each at the cheapest day and room left.

A patient is transferred during a stay only if no room is free throughout. If one does not fit at
all, it starts again with that patient first. It never looks at patients who are still to register.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from theatrebench import Run
from theatrebench.problems.admissions import Instance
from theatrebench_methods.admissions.arrays import weights
from theatrebench_methods.admissions.arrays.hospital import (
    NOWHERE,
    WHOLE_DAY,
    Hospital,
    Plan,
    empty_plan,
    hospital_of,
    placeable,
)
from theatrebench_methods.admissions.arrays.plans import solution_of
from theatrebench_methods.compiled import Floats

_MOST_ATTEMPTS = 100


def solve(instance: Instance, run: Run) -> None:
    hospital = hospital_of(instance)
    if not placeable(hospital.patients).all():
        run.submit_bound(math.inf)
    elif plan := greedy_plan(hospital, run, run.remaining):
        run.submit(solution_of(instance, plan))


def greedy_plan(hospital: Hospital, run: Run, seconds: float) -> Plan | None:
    """Those in a bed come first, then those with a deadline, then the rest as first planned."""
    patients, end = hospital.patients, run.elapsed + seconds
    has_deadline = patients.last + patients.stay < patients.start_cost.shape[1]
    pressure = np.where(has_deadline, patients.last, np.inf)
    order = np.lexsort((patients.first, pressure, patients.previous_room == NOWHERE)).tolist()
    for _ in range(_MOST_ATTEMPTS):
        bookings = _Bookings(hospital)
        left_out = [patient for patient in order if not bookings.add(patient)]
        if not left_out:
            return bookings.plan
        if run.elapsed >= end:
            break
        order = list(dict.fromkeys(left_out + order))
    return None


class _Bookings:
    def __init__(self, hospital: Hospital) -> None:
        self._hospital, self.plan = hospital, empty_plan(hospital.patients)
        self._lying = np.zeros((2, *hospital.wards.overstays.shape), np.int64)
        self._minutes = hospital.theatres.booked.copy()

    def add(self, patient: int) -> bool:
        patients = self._hospital.patients
        stay, nights, days = patients.stay[patient], self._nights(patient), self._days(patient)
        windows = sliding_window_view(nights, stay, axis=0)
        days = days[: len(windows)]
        previous = patients.previous_room[patient]
        costs = days[:, None] + windows.sum(axis=2) + self._transfers(previous)
        if costs.min() < math.inf:
            start, room = np.unravel_index(costs.argmin(), costs.shape)
            self._book(patient, int(start), [int(room)] * stay)
            return True
        costs = days + windows.min(axis=1).sum(axis=1)
        if costs.min() == math.inf:
            return False
        start, rooms = costs.argmin(), []
        for night in nights[start : start + stay]:
            rooms.append(previous := int((night + self._transfers(previous)).argmin()))
        self._book(patient, int(start), rooms)
        return True

    def _transfers(self, previous: int) -> Floats:
        rooms = np.arange(len(self._hospital.wards.beds))
        return np.where((previous != NOWHERE) & (rooms != previous), weights.TRANSFER, 0.0)

    def _nights(self, patient: int) -> Floats:
        """The cost of each day in each room."""
        patients, wards, _ = self._hospital
        own, other = (
            self._lying[patients.female[patient]],
            self._lying[1 - patients.female[patient]],
        )
        mixes = wards.same_gender & (own == 0) & (other > 0)
        cost = patients.night_cost[patient] + weights.GENDER * mixes
        return np.where(own + other < wards.beds, cost, np.inf)

    def _days(self, patient: int) -> Floats:
        """The cost of each start, with the surgery."""
        patients, _, theatres = self._hospital
        cost: Floats = patients.start_cost[patient].copy()
        if minutes := patients.minutes[patient]:
            for row in (patients.specialism[patient], WHOLE_DAY):
                free = np.clip(theatres.regular[row] - self._minutes[row], 0, minutes)
                change = weights.OVERTIME * (minutes - free) - theatres.reward[row] * free
                change[self._minutes[row] + minutes > theatres.limit[row]] = np.inf
                cost += np.roll(change, -patients.lag[patient])
        return cost

    def _book(self, patient: int, start: int, rooms: list[int]) -> None:
        patients = self._hospital.patients
        self.plan.start[patient], self.plan.rooms[patient, : len(rooms)] = start, rooms
        self._lying[patients.female[patient], start + np.arange(len(rooms)), rooms] += 1
        rows = [patients.specialism[patient], WHOLE_DAY]
        self._minutes[rows, start + patients.lag[patient]] += patients.minutes[patient]
