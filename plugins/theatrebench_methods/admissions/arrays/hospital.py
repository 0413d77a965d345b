"""What is left to decide in an instance, as arrays.

Its patients are those who need a bed from today on. One who is in a bed already has the rest of
the stay, which starts today. Rooms are sorted by department.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from theatrebench.problems.admissions import Instance, Patient, Room
from theatrebench_methods.admissions.arrays import weights
from theatrebench_methods.compiled import Flags, Floats, Ints

NOWHERE = -1


class Patients(NamedTuple):
    """`night_cost[patient, room]` and `start_cost[patient, day]` are infinite where forbidden.

    `surgery` is `lag` days after the start, in the row `specialism` of the theatres.
    """

    stay: Ints
    first: Ints
    last: Ints
    female: Ints
    may_overstay: Flags
    previous_room: Ints
    minutes: Ints
    lag: Ints
    specialism: Ints
    night_cost: Floats
    start_cost: Floats


class Wards(NamedTuple):
    """`overstays[day, room]` counts those who have left, but might have stayed."""

    beds: Ints
    same_gender: Flags
    overstays: Ints


class Theatres(NamedTuple):
    """Minutes by row and day: a row for each specialism, then `URGENT` and `WHOLE_DAY`.

    `booked` is for those admitted in the past, and `reward` is earned by each regular minute used.
    """

    regular: Ints
    limit: Ints
    booked: Ints
    reward: Floats


URGENT, WHOLE_DAY = -2, -1


class Hospital(NamedTuple):
    patients: Patients
    wards: Wards
    theatres: Theatres


class Plan(NamedTuple):
    """`rooms[patient, night]` counts nights from the patient's start."""

    start: Ints
    rooms: Ints


def sorted_rooms(instance: Instance) -> list[Room]:
    return sorted(instance.rooms, key=lambda room: room.department)


def open_patients(instance: Instance) -> list[Patient]:
    past = instance.past
    return [p for p in instance.patients if p.id not in past or len(past[p.id].rooms) < p.stay]


def hospital_of(instance: Instance) -> Hospital:
    patients = patients_of(instance, open_patients(instance))
    return Hospital(patients, _wards(instance), _theatres(instance))


def empty_plan(patients: Patients) -> Plan:
    count, longest = len(patients.stay), patients.stay.max(initial=1)
    return Plan(np.full(count, NOWHERE), np.full((count, longest), NOWHERE))


def placeable(patients: Patients) -> Flags:
    """Who has a room and a day, at least when alone."""
    has_room = np.isfinite(patients.night_cost).any(axis=1)
    return np.asarray(has_room & np.isfinite(patients.start_cost).any(axis=1))


def chosen(patients: Patients, which: Flags) -> Patients:
    return Patients._make(field[which] for field in patients)


def joined(first: Patients, second: Patients) -> Patients:
    return Patients._make(map(np.concatenate, zip(first, second, strict=True)))


def patients_of(instance: Instance, patients: Sequence[Patient]) -> Patients:
    rooms: dict[str | None, int] = {r.id: index for index, r in enumerate(sorted_rooms(instance))}
    surgeries = _Surgeries(instance)
    rows = []
    for patient in patients:
        past = instance.past.get(patient.id)
        minutes, lag, specialism = surgeries.of(patient)
        if past is None:
            stay, first = patient.stay, max(patient.admission, instance.today)
            last = min(instance.latest_admission(patient), 2 * instance.days - stay)
            last, room = last if patient.room is None else 0, patient.room
        else:
            stay, first, last = patient.stay - len(past.rooms), instance.today, instance.today
            room, minutes, lag = past.rooms[-1], 0, 0
        female, risk = patient.gender == "Female", patient.variability > 0
        previous = rooms.get(room, NOWHERE)
        rows.append((stay, first, last, female, risk, previous, minutes, lag, specialism))
    stays, firsts, lasts, females, risks, previous_rooms, lengths, lags, specialisms = (
        np.array(rows, np.int64).reshape(-1, 9).T.copy()
    )
    days = np.arange(2 * instance.days)
    planned = np.array([instance.today if p.id in instance.past else p.admission for p in patients])
    filled = np.clip(instance.days - days, 0, stays[:, None])
    start_cost = weights.DELAY * (days - planned[:, None]) - weights.IDLE_BED * filled
    allowed = (firsts[:, None] <= days) & (days <= lasts[:, None])
    limit, surgery_days = _theatres(instance).limit, (days + lags[:, None]) % len(days)
    for row in (specialisms[:, None], WHOLE_DAY):
        allowed &= lengths[:, None] <= limit[row, surgery_days]
    return Patients(
        *(stays, firsts, lasts, females, risks > 0, previous_rooms, lengths, lags, specialisms),
        night_cost=night_costs(instance, patients),
        start_cost=np.where(allowed, start_cost, np.inf),
    )


class _Surgeries:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._treatments = {treatment.id: treatment for treatment in instance.treatments}
        self._rows = {name: instance.specialisms.index(name) for name in instance.specialisms}

    def of(self, patient: Patient) -> tuple[int, int, int]:
        """The minutes, the days from admission, and the row of the theatres."""
        treatment, urgent_row = self._treatments[patient.treatment], len(self._instance.specialisms)
        if patient.surgery_day is None:
            return 0, 0, urgent_row
        row = urgent_row if self._instance.is_urgent(patient) else self._rows[treatment.specialism]
        return treatment.length, patient.surgery_day - patient.admission, row


def night_costs(instance: Instance, patients: Sequence[Patient]) -> Floats:
    rooms, features = sorted_rooms(instance), list(dict.fromkeys(instance.features))
    by_id = {department.id: department for department in instance.departments}
    departments = [by_id[room.department] for room in rooms]

    def marks(lists: list[tuple[str, ...]]) -> Floats:
        rows = [[feature in names for feature in features] for names in lists]
        return np.array(rows, float).reshape(len(lists), len(features))

    def column(values: list[int]) -> Ints:
        return np.array(values, np.int64)[:, None]

    by_treatment = {
        treatment.id: [
            weights.AUXILIARY_SPECIALISM
            if treatment.specialism in department.aux_specialisms
            else (0 if treatment.specialism in department.main_specialisms else np.inf)
            for department in departments
        ]
        for treatment in instance.treatments
    }
    cost = np.array([by_treatment[p.treatment] for p in patients], float).reshape(-1, len(rooms))
    lacks = 1 - marks([room.features for room in rooms]).T
    cost += weights.MISSING_FEATURE * marks([p.preferred for p in patients]) @ lacks
    wished = column([p.preferred_capacity for p in patients])
    cost += weights.LARGE_ROOM * (wished < [room.capacity for room in rooms])
    female = column([p.gender == "Female" for p in patients])
    policy = np.array([room.gender_policy for room in rooms])
    cost += weights.GENDER * np.where(female, policy == "MaleOnly", policy == "FemaleOnly")
    age = column([p.age for p in patients])
    unfit = marks([p.needed for p in patients]) @ lacks > 0
    unfit |= (age < [d.min_age for d in departments]) | [not room.capacity for room in rooms]
    unfit |= age > [department.max_age or np.inf for department in departments]
    return np.where(unfit, np.inf, cost)


def _wards(instance: Instance) -> Wards:
    rooms = sorted_rooms(instance)
    number: dict[str | None, int] = {room.id: index for index, room in enumerate(rooms)}
    overstays = np.zeros((2 * instance.days, len(rooms)), np.int64)
    for patient in instance.patients:
        past = instance.past.get(patient.id)
        if past and patient.variability and past.admission + patient.stay == instance.today:
            overstays[instance.today, number[past.rooms[-1]]] += 1
    same_gender = np.array([room.gender_policy == "SameGender" for room in rooms])
    return Wards(np.array([room.capacity for room in rooms], np.int64), same_gender, overstays)


def _theatres(instance: Instance) -> Theatres:
    slots = np.zeros((len(instance.specialisms) + 2, 2 * instance.days), np.int64)
    for specialism, counts in instance.slots.items():
        slots[instance.specialisms.index(specialism)] = counts * 2
    regular = slots * instance.slot_length
    limit = regular + weights.OVERTIME_A_SLOT * slots
    regular[WHOLE_DAY] = regular.sum(axis=0)
    limit[WHOLE_DAY] = regular[WHOLE_DAY] + weights.OVERTIME_A_DAY
    # Only the whole day limits urgent surgery.
    regular[URGENT] = limit[URGENT] = limit[WHOLE_DAY]
    reward = np.zeros(slots.shape)
    reward[:URGENT, : instance.days] = weights.IDLE_THEATRE
    booked, surgeries = np.zeros_like(slots), _Surgeries(instance)
    for patient in instance.patients:
        if (past := instance.past.get(patient.id)) and patient.surgery_day is not None:
            minutes, lag, row = surgeries.of(patient)
            booked[row, past.admission + lag] += minutes
    booked[WHOLE_DAY] = booked.sum(axis=0)
    return Theatres(regular, limit, booked, reward)
