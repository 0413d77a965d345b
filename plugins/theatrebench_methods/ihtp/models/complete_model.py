"""The whole problem as one CP-SAT model, which can only be solved for a very small ward."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from theatrebench import Run
from theatrebench_methods.backends.cp import Model, Values, solve_model
from theatrebench_methods.ihtp.arrays.hospital import DAY, ROOM, THEATRE, Hospital, Plan, empty_plan

Variables = dict[Any, Any]

_CORE_SHARE = 0.35


def care_choices(hospital: Hospital) -> int:
    """About how many variables say who cares for whom, which are most of the model."""
    stays = np.isfinite(hospital.admission_cost[:, :-1]).sum(axis=1)
    shifts = stays @ hospital.stay[: len(stays)] * hospital.shifts_a_day
    return int(shifts * (hospital.max_load >= 0).sum(axis=1).mean())


class CompleteModel:
    def __init__(self, hospital: Hospital) -> None:
        self._hospital, self._model = hospital, Model()
        self._costs: list[Any] = []
        self._admitted: Variables = {}  # [person, day]
        self._lodged: Variables = {}  # [person, room]
        self._operated: Variables = {}  # [patient, day, theatre]
        self._has_room: Variables = {}  # [room, shift, nurse]
        self._admit()
        self._operate()
        self._share_rooms()
        self._nurse()
        self._model.minimize(sum(self._costs))

    def _flag(self, cost: float = 0) -> Any:
        flag = self._model.new_bool_var("")
        self._costs.append(round(cost) * flag)
        return flag

    def _nights(self, person: int, first: int) -> range:
        return range(first, min(first + int(self._hospital.stay[person]), self._hospital.days))

    def _admit(self) -> None:
        hospital, model = self._hospital, self._model
        for patient, costs in enumerate(hospital.admission_cost):
            days = {d: self._flag(costs[d]) for d in np.flatnonzero(np.isfinite(costs)).tolist()}
            model.add_exactly_one(days.values())
            left_out = [days.pop(hospital.days)] if hospital.days in days else []
            rooms = {r: self._flag() for r in np.flatnonzero(hospital.may_stay[patient]).tolist()}
            model.add_exactly_one([*rooms.values(), *left_out])
            self._admitted |= {(patient, day): flag for day, flag in days.items()}
            self._lodged |= {(patient, room): flag for room, flag in rooms.items()}
        for person, room in enumerate(hospital.occupant_room.tolist(), len(hospital.duration)):
            self._admitted[person, 0] = self._lodged[person, room] = self._flag()
            model.add_bool_or([self._admitted[person, 0]])

    def _operate(self) -> None:
        hospital, model = self._hospital, self._model
        opened: Variables = defaultdict(lambda: self._flag(hospital.opening_weight))
        visits: Variables = defaultdict(self._flag)
        in_theatre, of_surgeon = defaultdict(list), defaultdict(list)
        theatres = range(len(hospital.theatre_minutes))
        for (patient, day), admitted in self._admitted.items():
            if patient >= len(hospital.duration):
                continue
            surgeon, minutes = hospital.surgeon[patient], int(hospital.duration[patient])
            of_surgeon[surgeon, day].append(minutes * admitted)
            for theatre in theatres:
                flag = self._operated[patient, day, theatre] = self._flag()
                model.add_implication(flag, opened[theatre, day])
                model.add_implication(flag, visits[surgeon, day, theatre])
                in_theatre[theatre, day].append(minutes * flag)
            model.add(sum(self._operated[patient, day, t] for t in theatres) == admitted)
        for place, cases in in_theatre.items():
            model.add(sum(cases) <= int(hospital.theatre_minutes[place]) * opened[place])
        for (surgeon, day), cases in of_surgeon.items():
            limit = int(hospital.surgeon_minutes[surgeon, day])
            model.add(sum(cases) <= limit)
            model.add(sum(cases) <= limit * sum(opened[t, day] for t in theatres))
            transfers = model.new_int_var(0, len(theatres), "")
            model.add(transfers >= sum(visits[surgeon, day, t] for t in theatres) - 1)
            self._costs.append(round(hospital.transfer_weight) * transfers)

    def _share_rooms(self) -> None:
        hospital, model = self._hospital, self._model
        stays = defaultdict(list)
        for (person, first), admitted in self._admitted.items():
            for day in self._nights(person, first):
                stays[person, day].append(admitted)
        self._present: Variables = defaultdict(dict)  # [room, day][person]
        for (person, day), options in stays.items():
            rooms = [r for r in range(len(hospital.beds)) if (person, r) in self._lodged]
            for room in rooms:
                flag = self._present[room, day][person] = self._flag()
                model.add_implication(flag, self._lodged[person, room])
            model.add(sum(self._present[room, day][person] for room in rooms) == sum(options))
        ages = hospital.age.tolist()
        for (room, _), people in self._present.items():
            for_b = self._flag()
            for gender, suits in enumerate((~for_b, for_b)):
                alike = [flag for p, flag in people.items() if hospital.gender[p] == gender]
                model.add(sum(alike) <= int(hospital.beds[room]) * suits)
                model.add_bool_and(~flag for flag in alike).only_enforce_if(~suits)
            for boundary in range(max(ages)):
                younger, older, both = self._flag(), self._flag(), self._flag(hospital.age_weight)
                model.add_bool_or([~younger, ~older, both])
                for person, flag in people.items():
                    model.add_implication(flag, younger if ages[person] <= boundary else older)

    def _nurse(self) -> None:
        hospital, model, per_day = self._hospital, self._model, self._hospital.shifts_a_day
        on_duty = [np.flatnonzero(limits >= 0).tolist() for limits in hospital.max_load]
        cares, loads = defaultdict(list), defaultdict(list)
        for (person, first), admitted in self._admitted.items():
            # A set of meetings for each day of admission makes the linear relaxation far tighter.
            meets: Variables = defaultdict(lambda: self._flag(hospital.continuity_weight))
            for step in range(len(self._nights(person, first)) * per_day):
                shift, flags = first * per_day + step, []
                for nurse in on_duty[shift]:
                    lacking = max(0, hospital.skill_needed[person, step] - hospital.skill[nurse])
                    flags.append(flag := self._flag(hospital.skill_weight * lacking))
                    model.add_implication(flag, meets[nurse])
                    cares[person, shift, nurse].append(flag)
                    loads[shift, nurse].append((int(hospital.workload[person, step]), flag))
                model.add(sum(flags) == admitted)
        for (shift, nurse), terms in loads.items():
            excess = model.new_int_var(0, sum(work for work, _ in terms), "")
            limit = int(hospital.max_load[shift, nurse])
            model.add(sum(work * flag for work, flag in terms) - excess <= limit)
            self._costs.append(round(hospital.workload_weight) * excess)
        for (room, day), people in self._present.items():
            for shift in range(day * per_day, (day + 1) * per_day):
                for nurse in on_duty[shift]:
                    has_room = self._has_room[room, shift, nurse] = self._flag()
                    for person, present in people.items():
                        model.add(sum(cares[person, shift, nurse]) >= present + has_room - 1)
                        model.add(sum(cares[person, shift, nurse]) <= 1 - present + has_room)
                model.add_exactly_one(self._has_room[room, shift, n] for n in on_duty[shift])

    def _plan(self, value: Values) -> Plan:
        plan = empty_plan(self._hospital)
        for (patient, day, theatre), flag in self._operated.items():
            if value(flag):
                plan.places[patient, [DAY, THEATRE]] = day, theatre
        for (person, room), flag in self._lodged.items():
            if value(flag):
                plan.places[person, ROOM] = room
        for (room, shift, nurse), flag in self._has_room.items():
            if value(flag):
                plan.nurse[room, shift] = nurse
        return plan

    def solve(
        self, run: Run, on_plan: Callable[[Plan], object], on_bound: Callable[[float], None]
    ) -> None:
        """Unsatisfiable cores prove the smallest wards soonest. Others need linear bounds."""

        def on_solution(value: Values) -> None:
            on_plan(self._plan(value))

        cores = {"optimize_with_core": True, "linearization_level": 0}
        seconds = _CORE_SHARE * run.remaining
        if not solve_model(
            self._model, run, on_solution, on_bound, seconds=seconds, **cores
        ).proved:
            solve_model(self._model, run, on_solution, on_bound, linearization_level=2)
