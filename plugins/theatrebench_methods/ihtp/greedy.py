"""A greedy baseline: each patient takes the first day with a place, then each room the best nurse.

Mandatory patients go first, by due day. One who finds no place moves to the front, and all start
again. That may never succeed.
"""

import math
from typing import Any

import numpy as np

from theatrebench import Run
from theatrebench.problems.ihtp import Instance
from theatrebench_methods.ihtp.arrays.hospital import (
    DAY,
    ROOM,
    Hospital,
    Plan,
    empty_plan,
    headcount,
    hospital_of,
    plainly_infeasible,
)
from theatrebench_methods.ihtp.arrays.incumbent import solution_of

ATTEMPTS = 300


def solve(instance: Instance, run: Run) -> dict[str, Any] | None:
    hospital = hospital_of(instance)
    if plainly_infeasible(hospital):
        run.submit_bound(math.inf)
        return None
    plan = greedy_plan(hospital, run, run.remaining)
    return None if plan is None else solution_of(instance, hospital, plan)


def greedy_plan(hospital: Hospital, run: Run, seconds: float) -> Plan | None:
    deadline, possible = run.elapsed + seconds, np.isfinite(hospital.admission_cost)
    optional = possible[:, -1]
    due = hospital.days - possible[:, ::-1].argmax(axis=1)
    mandatory = [p for p in np.lexsort((-hospital.duration, due)).tolist() if not optional[p]]
    for _ in range(ATTEMPTS):
        ward = _Ward(hospital)
        if missed := [patient for patient in mandatory if not ward.admit(patient)]:
            if run.elapsed > deadline:
                break
            mandatory = list(dict.fromkeys([*missed, *mandatory]))
            continue
        for patient in np.argsort(hospital.duration, kind="stable").tolist():
            if optional[patient]:
                ward.admit(patient)
        staff(hospital, ward.plan)
        return ward.plan
    return None


class _Ward:
    def __init__(self, hospital: Hospital) -> None:
        self._hospital = hospital
        self.plan = empty_plan(hospital)
        self._count = headcount(hospital, self.plan)
        self._surgeon_left, self._theatre_left = (
            hospital.surgeon_minutes.copy(),
            hospital.theatre_minutes.copy(),
        )

    def admit(self, patient: int) -> bool:
        hospital, costs = self._hospital, self._hospital.admission_cost[patient]
        minutes, surgeon, gender = (
            hospital.duration[patient],
            hospital.surgeon[patient],
            hospital.gender[patient],
        )
        open_days = (costs[:-1] < costs[-1]) & (self._surgeon_left[surgeon] >= minutes)
        for day in np.flatnonzero(open_days & (self._theatre_left.max(axis=0) >= minutes)).tolist():
            stay = slice(day, day + hospital.stay[patient])
            alike, others = self._count[gender, :, stay], self._count[1 - gender, :, stay]
            fits = (
                hospital.may_stay[patient]
                & (alike.max(axis=1) < hospital.beds)
                & ~others.any(axis=1)
            )
            if fits.any():
                # The fullest room and the fullest theatre leave the others free.
                room = np.where(fits, (alike > 0).sum(axis=1), -1).argmax()
                left = self._theatre_left[:, day]
                theatre = np.lexsort(
                    (left, left == hospital.theatre_minutes[:, day], left < minutes)
                )[0]
                self.plan.places[patient] = day, room, theatre
                self._count[gender, room, stay] += 1
                self._surgeon_left[surgeon, day] -= minutes
                left[theatre] -= minutes
                return True
        return False


def people_by_place(hospital: Hospital, plan: Plan) -> dict[tuple[int, int], list[int]]:
    """By day and room, in that order."""
    people: dict[tuple[int, int], list[int]] = {}
    for person, (first, room) in enumerate(plan.places[:, [DAY, ROOM]].tolist()):
        for day in range(first, min(first + hospital.stay[person], hospital.days)):
            people.setdefault((day, room), []).append(person)
    return dict(sorted(people.items()))


def staff(hospital: Hospital, plan: Plan) -> None:
    met = np.zeros((len(hospital.stay), len(hospital.skill)), bool)
    spare = hospital.max_load.copy()
    for (day, room), people in people_by_place(hospital, plan).items():
        for shift in range(day * hospital.shifts_a_day, (day + 1) * hospital.shifts_a_day):
            moments = shift - plan.places[people, DAY] * hospital.shifts_a_day
            work = hospital.workload[people, moments].sum()
            lacking = np.maximum(hospital.skill_needed[people, moments, None] - hospital.skill, 0)
            costs = (
                hospital.skill_weight * lacking.sum(axis=0)
                + hospital.continuity_weight * (~met[people]).sum(axis=0)
                + hospital.workload_weight * np.clip(work - spare[shift], 0, work)
            )
            nurse = plan.nurse[room, shift] = np.where(
                hospital.max_load[shift] < 0, np.inf, costs
            ).argmin()
            met[people, nurse] = True
            spare[shift, nurse] -= work
