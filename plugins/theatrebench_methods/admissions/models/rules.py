"""The rules of PASU-OR as a Pyomo model, in four parts: stays, rooms, theatres and costs."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from theatrebench_methods.admissions.arrays import weights
from theatrebench_methods.admissions.arrays.hospital import NOWHERE, Hospital, Plan, empty_plan


class Rules:
    """`starts[patient, day]` and `lies[patient, day, room]` are the decisions.

    They exist only where the patient's window, needs, specialism and age allow.
    """

    def __init__(self, hospital: Hospital, settled_cost: float) -> None:
        self._hospital, self.model = hospital, pyo.ConcreteModel()
        self.model.starts = pyo.Var(pyo.Any, domain=pyo.Binary, dense=False)
        self.model.lies = pyo.Var(pyo.Any, domain=pyo.Binary, dense=False)
        self.model.switches = pyo.VarList(domain=pyo.Binary)
        self.model.amounts = pyo.VarList(domain=pyo.NonNegativeReals)
        self.model.rules = pyo.ConstraintList()
        self._costs: list[Any] = [settled_cost]
        self._lying: dict[tuple[int, int], list[tuple[int, Any]]] = defaultdict(list)
        self._overstays: dict[tuple[int, int], list[Any]] = defaultdict(list)
        self._minutes: dict[tuple[int, int], list[Any]] = defaultdict(list)

    def build(self) -> Iterator[None]:
        """Yields after each small part, so that the caller can watch the time."""
        patients, wards, theatres = self._hospital
        for patient in range(len(patients.stay)):
            self._add_stay(patient)
            yield
        for day, room in np.ndindex(wards.overstays.shape):
            self._add_room(day, room)
            yield
        for row, day in np.ndindex(theatres.limit.shape):
            self._add_theatre(row, day)
            yield
        # Solvers need a variable, even where no patient is left.
        self.model.nothing = pyo.Var(bounds=(0, 0), initialize=0)
        self.model.cost = pyo.Objective(expr=sum(self._costs) + self.model.nothing)

    def _excess(self, expression: Any) -> Any:
        """A variable for max(0, expression), given that it has a cost."""
        excess = self.model.amounts.add()
        self.model.rules.add(excess >= expression)
        return excess

    def _add_stay(self, patient: int) -> None:
        model, (patients, wards, theatres) = self.model, self._hospital
        stay, previous = int(patients.stay[patient]), int(patients.previous_room[patient])
        start_cost, night_cost = patients.start_cost[patient], patients.night_cost[patient]
        rooms = np.flatnonzero(np.isfinite(night_cost)).tolist()
        days = np.flatnonzero(np.isfinite(start_cost)).tolist()
        starts = {day: model.starts[patient, day] for day in days}
        # One admission, with its delay and the beds that it fills within the horizon.
        model.rules.add(sum(starts.values()) == 1)
        self._costs += [float(start_cost[day]) * starts[day] for day in days]

        # One room on each day of the stay.
        before: dict[int, Any] = {}
        for day in range(days[0], days[-1] + stay + 1):
            staying = [starts[s] for s in range(day - stay + 1, day + 1) if s in starts]
            now = {room: model.lies[patient, day, room] for room in rooms} if staying else {}
            if now:
                model.rules.add(sum(now.values()) == sum(staying))
            for room, lies in now.items():
                self._lying[day, room].append((int(patients.female[patient]), lies))
                self._costs.append(float(night_cost[room]) * lies)
                # A transfer is to enter a room, other than on admission from home.
                if day == days[0] and previous not in (NOWHERE, room):
                    self._costs.append(weights.TRANSFER * lies)
                elif before and stay > 1:
                    enters = lies - before[room] - starts.get(day, 0)
                    self._costs.append(weights.TRANSFER * self._excess(enters))
            if (
                patients.may_overstay[patient]
                and day - stay in starts
                and day < len(wards.overstays)
            ):
                for room, lay in before.items():
                    self._overstays[day, room].append(self._excess(lay + starts[day - stay] - 1))
            before = now

        if minutes := int(patients.minutes[patient]):
            for row in (int(patients.specialism[patient]), len(theatres.limit) - 1):
                for day, start in starts.items():
                    self._minutes[row, day + int(patients.lag[patient])].append(minutes * start)

    def _add_room(self, day: int, room: int) -> None:
        wards, lying = self._hospital.wards, self._lying[day, room]
        beds, occupied = int(wards.beds[room]), sum(lies for _, lies in lying)
        if len(lying) > beds:
            self.model.rules.add(occupied <= beds)
        if self._overstays[day, room] or wards.overstays[day, room]:
            overstays = sum(self._overstays[day, room]) + int(wards.overstays[day, room])
            self._costs.append(weights.OVERCROWD_RISK * self._excess(occupied + overstays - beds))
        if wards.same_gender[room] and beds > 1 and len({female for female, _ in lying}) > 1:
            for_women, mixed = self.model.switches.add(), self.model.switches.add()
            women, men = (sum(lies for female, lies in lying if female == f) for f in (1, 0))
            self.model.rules.add(women <= beds * (for_women + mixed))
            self.model.rules.add(men <= beds * (1 - for_women + mixed))
            self._costs.append(weights.GENDER * mixed)

    def _add_theatre(self, row: int, day: int) -> None:
        """A specialism's elective list, or a whole day."""
        regular, limit, booked, reward = (part[row, day].item() for part in self._hospital.theatres)
        if not self._minutes[row, day] and not booked:
            return
        minutes = booked + sum(self._minutes[row, day])
        overtime = self._excess(minutes - regular)
        overtime.setub(limit - regular)
        self._costs.append(weights.OVERTIME * overtime - reward * (minutes - overtime))

    def load(self, plan: Plan) -> None:
        """Set the decisions, which a solver completes to a first solution."""
        stays = self._hospital.patients.stay
        for (patient, day), starts in self.model.starts.items():
            starts.value = int(plan.start[patient] == day)
        for (patient, day, room), lies in self.model.lies.items():
            night = day - plan.start[patient]
            lies.value = int(0 <= night < stays[patient] and plan.rooms[patient, night] == room)

    def plan(self) -> Plan:
        plan = empty_plan(self._hospital.patients)
        for (patient, day), starts in self.model.starts.items():
            if (starts.value or 0) > 0.5:
                plan.start[patient] = day
        for (patient, day, room), lies in self.model.lies.items():
            if (lies.value or 0) > 0.5:
                plan.rooms[patient, day - plan.start[patient]] = room
        return plan
