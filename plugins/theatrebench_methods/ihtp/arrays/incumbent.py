"""The best feasible plan so far, handed in as it improves."""

import math
import threading
from typing import Any

import numpy as np

from theatrebench import Run
from theatrebench.problems.ihtp import Instance
from theatrebench_methods.ihtp.arrays.hospital import Hospital, Plan, headcount


class Incumbent:
    def __init__(self, instance: Instance, hospital: Hospital, run: Run) -> None:
        self.instance, self.hospital, self._run = instance, hospital, run
        self._lock = threading.Lock()
        self.cost = math.inf
        self.plan: Plan | None = None

    def offer(self, plan: Plan) -> float:
        """The plan must be feasible. Returns its cost."""
        cost = cost_of(self.hospital, plan)
        with self._lock:
            if cost < self.cost:
                self.cost, self.plan = cost, Plan(plan.places.copy(), plan.nurse.copy())
                self._hand_in(plan)
        return cost

    def _hand_in(self, plan: Plan) -> None:
        self._run.submit(solution_of(self.instance, self.hospital, plan))


class Branch(Incumbent):
    """The best plan of one search among several."""

    def __init__(self, overall: Incumbent) -> None:
        super().__init__(overall.instance, overall.hospital, overall._run)
        self._overall = overall

    def _hand_in(self, plan: Plan) -> None:
        self._overall.offer(plan)


def cost_of(hospital: Hospital, plan: Plan) -> float:
    """The soft costs, counted afresh."""
    h, (day, room, theatre), patients = hospital, plan.places.T, len(hospital.duration)
    moment = np.arange(h.workload.shape[1])
    nights = np.minimum(h.stay, h.days - day)
    person, step = np.nonzero(moment < (nights * h.shifts_a_day)[:, None])
    shift = day[person] * h.shifts_a_day + step
    nurse = plan.nurse[room[person], shift]
    load = np.bincount(shift * len(h.skill) + nurse, h.workload[person, step], h.max_load.size)
    youngest, oldest = (
        np.full((len(h.beds), h.days), h.age.max(initial=0)),
        np.zeros((len(h.beds), h.days), np.int64),
    )
    np.minimum.at(youngest, (room[person], shift // h.shifts_a_day), h.age[person])
    np.maximum.at(oldest, (room[person], shift // h.shifts_a_day), h.age[person])
    visits = {
        visit
        for visit in zip(day.tolist(), theatre.tolist(), h.surgeon.tolist(), strict=False)
        if visit[0] < h.days
    }
    return float(
        h.admission_cost[np.arange(patients), day[:patients]].sum()
        + h.age_weight * np.maximum(oldest - youngest, 0).sum()
        + h.skill_weight * np.maximum(h.skill_needed[person, step] - h.skill[nurse], 0).sum()
        + h.continuity_weight * len(np.unique(person * len(h.skill) + nurse))
        + h.workload_weight * np.maximum(load - np.maximum(h.max_load.ravel(), 0), 0).sum()
        + h.opening_weight * len({visit[:2] for visit in visits})
        + h.transfer_weight * (len(visits) - len({visit[::2] for visit in visits}))
    )


def solution_of(instance: Instance, hospital: Hospital, plan: Plan) -> dict[str, Any]:
    patients: list[dict[str, Any]] = []
    for patient, (day, room, theatre) in zip(instance.patients, plan.places.tolist(), strict=False):
        where = {
            "room": instance.rooms[room].id,
            "operating_theater": instance.operating_theaters[theatre].id,
        }
        admitted = (
            {"admission_day": day, **where} if day < instance.days else {"admission_day": "none"}
        )
        patients.append({"id": patient.id, **admitted})
    rooms_of: dict[tuple[int, int], list[str]] = {}
    occupied = headcount(hospital, plan).any(axis=0).repeat(hospital.shifts_a_day, axis=1)
    for room, shift in np.argwhere(occupied).tolist():
        rooms_of.setdefault((int(plan.nurse[room, shift]), shift), []).append(
            instance.rooms[room].id
        )
    nurses = []
    for index, nurse in enumerate(instance.nurses):
        rounds = []
        for duty in nurse.working_shifts:
            shift = duty.day * hospital.shifts_a_day + instance.shift_types.index(duty.shift)
            rounds.append(
                {"day": duty.day, "shift": duty.shift, "rooms": rooms_of.get((index, shift), [])}
            )
        nurses.append({"id": nurse.id, "assignments": rounds})
    return {"patients": patients, "nurses": nurses}
