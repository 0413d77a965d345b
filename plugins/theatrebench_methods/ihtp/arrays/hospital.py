"""An instance as arrays. People are the patients, then the occupants.

The day after the last stands for not being admitted. Shifts count through the whole horizon.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from theatrebench.problems.ihtp import Instance, Occupant, Patient, Weights

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

DAY, ROOM, THEATRE = 0, 1, 2


class Hospital(NamedTuple):
    days: int
    shifts_a_day: int
    stay: Ints  # [person]
    gender: Ints  # [person]
    age: Ints  # [person]
    workload: Ints  # [person, shift of the stay]
    skill_needed: Ints  # [person, shift of the stay]
    occupant_room: Ints  # [occupant]
    duration: Ints  # [patient]
    surgeon: Ints  # [patient]
    admission_cost: Floats  # [patient, day], infinite where it cannot be
    may_stay: NDArray[np.bool_]  # [patient, room]
    beds: Ints  # [room]
    surgeon_minutes: Ints  # [surgeon, day]
    theatre_minutes: Ints  # [theatre, day]
    skill: Ints  # [nurse]
    max_load: Ints  # [shift, nurse], or -1 off duty
    age_weight: float
    skill_weight: float
    continuity_weight: float
    workload_weight: float
    opening_weight: float
    transfer_weight: float


class Plan(NamedTuple):
    places: Ints  # [person]: day, room, theatre
    nurse: Ints  # [room, shift]


def hospital_of(instance: Instance) -> Hospital:
    people: list[Patient | Occupant] = [*instance.patients, *instance.occupants]
    patients, weights, per_day = instance.patients, instance.weights, len(instance.shift_types)
    rooms, surgeons = [room.id for room in instance.rooms], [s.id for s in instance.surgeons]
    stay = np.array(
        [min(person.length_of_stay, instance.days) for person in people], dtype=np.int64
    )
    workload, skill_needed = np.zeros((2, len(people), per_day * stay.max(initial=1)), np.int64)
    for index, (person, shifts) in enumerate(zip(people, per_day * stay, strict=True)):
        workload[index, :shifts] = person.workload_produced[:shifts]
        skill_needed[index, :shifts] = person.skill_level_required[:shifts]
    max_load = np.full((instance.days * per_day, len(instance.nurses)), -1)
    for index, nurse in enumerate(instance.nurses):
        for duty in nurse.working_shifts:
            max_load[duty.day * per_day + instance.shift_types.index(duty.shift), index] = (
                duty.max_load
            )
    may_stay = [[room not in (p.incompatible_room_ids or ()) for room in rooms] for p in patients]
    hospital = Hospital(
        days=instance.days,
        shifts_a_day=per_day,
        stay=stay,
        gender=_integers([person.gender == "B" for person in people]),
        age=_integers([instance.age_groups.index(person.age_group) for person in people]),
        workload=workload,
        skill_needed=skill_needed,
        occupant_room=_integers([rooms.index(occupant.room_id) for occupant in instance.occupants]),
        duration=_integers([patient.surgery_duration for patient in patients]),
        surgeon=_integers([surgeons.index(patient.surgeon_id) for patient in patients]),
        admission_cost=np.full((len(patients), instance.days + 1), np.inf),
        may_stay=np.array(may_stay, dtype=bool).reshape(len(patients), len(rooms)),
        beds=_integers([room.capacity for room in instance.rooms]),
        surgeon_minutes=_integers([surgeon.max_surgery_time for surgeon in instance.surgeons]),
        theatre_minutes=_integers(
            [theatre.availability for theatre in instance.operating_theaters]
        ),
        skill=_integers([nurse.skill_level for nurse in instance.nurses]),
        max_load=max_load,
        age_weight=float(weights.room_mixed_age),
        skill_weight=float(weights.room_nurse_skill),
        continuity_weight=float(weights.continuity_of_care),
        workload_weight=float(weights.nurse_eccessive_workload),
        opening_weight=float(weights.open_operating_theater),
        transfer_weight=float(weights.surgeon_transfer),
    )
    _price_admissions(instance, hospital)
    return hospital


def _integers(values: list[Any]) -> Ints:
    return np.array(values, dtype=np.int64)


def _unstaffed_days(hospital: Hospital) -> NDArray[np.bool_]:
    return np.asarray((hospital.max_load < 0).all(axis=1).reshape(hospital.days, -1).any(axis=1))


def _price_admissions(instance: Instance, hospital: Hospital) -> None:
    days, weights = np.arange(instance.days), instance.weights
    unstaffed = np.append(0, _unstaffed_days(hospital).cumsum())
    minutes = np.minimum(hospital.surgeon_minutes, hospital.theatre_minutes.max(axis=0))
    for index, patient in enumerate(instance.patients):
        due = patient.surgery_due_day if patient.mandatory else None
        possible = (days >= patient.surgery_release_day) & (
            days <= (instance.days if due is None else due)
        )
        possible &= minutes[hospital.surgeon[index]] >= patient.surgery_duration
        possible &= (
            unstaffed[np.minimum(days + patient.length_of_stay, instance.days)] == unstaffed[days]
        )
        possible &= hospital.beds[hospital.may_stay[index]].any()
        delay = days[possible] - patient.surgery_release_day
        hospital.admission_cost[index, days[possible]] = weights.patient_delay * delay
        if not patient.mandatory:
            hospital.admission_cost[index, -1] = weights.unscheduled_optional


def empty_plan(hospital: Hospital) -> Plan:
    """Only the occupants are in, and each shift's first nurse has every room."""
    places, patients = np.zeros((len(hospital.stay), 3), np.int64), len(hospital.duration)
    places[:patients, DAY], places[patients:, ROOM] = hospital.days, hospital.occupant_room
    return Plan(places, np.tile((hospital.max_load >= 0).argmax(axis=1), (len(hospital.beds), 1)))


def headcount(hospital: Hospital, plan: Plan) -> Ints:
    """The people in each room on each day, as [gender, room, day]."""
    count = np.zeros((2, len(hospital.beds), hospital.days), np.int64)
    for person, (day, room, _) in enumerate(plan.places.tolist()):
        count[hospital.gender[person], room, day : day + hospital.stay[person]] += 1
    return count


def plainly_infeasible(hospital: Hospital) -> bool:
    count = headcount(hospital, empty_plan(hospital))
    return bool(
        np.isinf(hospital.admission_cost).all(axis=1).any()
        or (count.sum(axis=0) > hospital.beds[:, None]).any()
        or count.min(axis=0).any()
        or count[:, :, _unstaffed_days(hospital)].any()
    )


def care_estimates(hospital: Hospital) -> Floats:
    """What continuity of care will cost each patient admitted on each day, roughly.

    A stay meets a nurse in each kind of shift, and then a new one every other day or so.
    """
    patients, days = len(hospital.duration), np.arange(hospital.days + 1)
    nights = np.minimum(hospital.stay[:patients, None], hospital.days - days)
    return np.where(
        nights > 0, hospital.continuity_weight * hospital.shifts_a_day * (0.8 + 0.24 * nights), 0.0
    )


def small_example() -> Instance:
    """Enough to make Numba compile."""
    needs = {"workload_produced": [1], "skill_level_required": [0], "length_of_stay": 1}
    surgery = {"surgery_release_day": 0, "surgery_duration": 1, "surgeon_id": "s"}
    patient = {"id": "p", "mandatory": False, "gender": "A", "age_group": "adult"} | needs | surgery
    duty = {"day": 0, "shift": "day", "max_load": 1}
    return Instance.model_validate(
        {
            "days": 1,
            "skill_levels": 1,
            "shift_types": ["day"],
            "age_groups": ["adult"],
            "weights": dict.fromkeys(Weights.model_fields, 1),
            "occupants": [],
            "patients": [patient],
            "surgeons": [{"id": "s", "max_surgery_time": [1]}],
            "operating_theaters": [{"id": "t", "availability": [1]}],
            "rooms": [{"id": "r", "capacity": 1}],
            "nurses": [{"id": "n", "skill_level": 0, "working_shifts": [duty]}],
        }
    )
