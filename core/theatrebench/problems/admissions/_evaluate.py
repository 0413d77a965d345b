"""The rules and costs of Ceschia and Schaerf's validator, as corrected in July 2018.

It does not check the length of a stay or an early admission. This does.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from theatrebench import Evaluation
from theatrebench.problems.admissions._schema import Instance, Patient, Room, Solution, Stay

WEIGHTS = {
    "features": 20,
    "preference": 10,
    "specialism": 20,
    "fixed_gender": 50,
    "mixed_gender": 50,
    "transfer": 100,
    "delay": 5,
    "overcrowd_risk": 1,
    "idle_beds": 20,
    "idle_theatre": 10,
    "overtime": 3,
}
_OVERTIME_A_SLOT, _OVERTIME_A_DAY = 30, 60
_KEPT_FROM = {"MaleOnly": "Female", "FemaleOnly": "Male"}


def evaluate(instance: Instance, solution: Solution) -> Evaluation:
    if violations := list(_stay_faults(instance, solution)):
        return Evaluation(violations=violations)
    tally = Tally(instance, solution)
    if violations := [*tally.unfit_rooms(), *tally.full_rooms(), *tally.full_theatres()]:
        return Evaluation(violations=violations)
    counts = tally.room_counts() | tally.stay_counts() | tally.theatre_counts()
    costs = {name: weight * counts[name] for name, weight in WEIGHTS.items()}
    return Evaluation(float(sum(costs.values())), metrics=costs)


def _stay_faults(instance: Instance, solution: Solution) -> Iterator[str]:
    rooms = {room.id for room in instance.rooms}
    for patient in instance.patients:
        if (stay := solution.patients.get(patient.id)) is None:
            yield f"patient {patient.id} has no stay"
            continue
        for fault in (*_own_faults(instance, patient, stay), *_rewritten(instance, patient, stay)):
            yield f"patient {patient.id} {fault}"
        for day, room in enumerate(stay.rooms, stay.admission):
            if room not in rooms:
                where = "has no room" if room is None else f"is in the unknown room {room}"
                yield f"patient {patient.id} {where} on day {day}"
                break
    for stranger in sorted(solution.patients.keys() - {p.id for p in instance.patients}):
        yield f"there is no patient {stranger}"


def _own_faults(instance: Instance, patient: Patient, stay: Stay) -> Iterator[str]:
    admitted = f"is admitted on day {stay.admission}"
    if len(stay.rooms) != patient.stay:
        yield f"stays {len(stay.rooms)} day(s), not {patient.stay}"
    if stay.admission < patient.admission:
        yield f"{admitted}, before the earliest day {patient.admission}"
    elif stay.admission > (latest := instance.latest_admission(patient)):
        yield f"{admitted}, after the latest day {latest}"
    elif stay.admission + patient.stay > 2 * instance.days:
        yield f"{admitted}, and stays beyond the {2 * instance.days} days of a plan"
    elif patient.room is not None and stay.admission:
        yield f"{admitted}, but is in room {patient.room} already"


def _rewritten(instance: Instance, patient: Patient, stay: Stay) -> Iterator[str]:
    if (past := instance.past.get(patient.id)) is None:
        if 0 <= stay.admission < instance.today:
            yield f"is admitted on day {stay.admission}, but today is day {instance.today}"
    elif stay.admission != past.admission:
        yield f"was admitted on day {past.admission}, which cannot change to day {stay.admission}"
    else:
        for day, (was, now) in enumerate(zip(past.rooms, stay.rooms, strict=False), past.admission):
            if was != now:
                yield f"was in room {was} on day {day}, which cannot change to room {now}"
                break


class Tally:
    """Who lies where, and the theatres' minutes, for a solution whose stays are whole."""

    def __init__(self, instance: Instance, solution: Solution) -> None:
        self.instance = instance
        self.stays = [(patient, solution.patients[patient.id]) for patient in instance.patients]
        self.rooms = {room.id: room for room in instance.rooms}
        self.departments = {department.id: department for department in instance.departments}
        self.treatments = {treatment.id: treatment for treatment in instance.treatments}
        self.genders: dict[tuple[str, int], list[str]] = defaultdict(list)
        self.spells: list[tuple[Patient, Room, int]] = []
        self.elective: Counter[tuple[str, int]] = Counter()
        self.minutes: Counter[int] = Counter()
        for patient, stay in self.stays:
            for day, room in enumerate(stay.rooms, stay.admission):
                self.genders[str(room), day].append(patient.gender)
            for room in dict.fromkeys(stay.rooms):
                self.spells.append((patient, self.rooms[str(room)], stay.rooms.count(room)))
            if patient.surgery_day is not None:
                treatment = self.treatments[patient.treatment]
                day = patient.surgery_day + stay.admission - patient.admission
                self.minutes[day] += treatment.length
                if not instance.is_urgent(patient):
                    self.elective[treatment.specialism, day] += treatment.length

    def slots(self, specialism: str, day: int) -> int:
        counts = self.instance.slots.get(specialism)
        return counts[day % self.instance.days] if counts else 0

    def slot_minutes(self, day: int) -> int:
        return self.instance.slot_length * sum(self.slots(s, day) for s in self.instance.slots)

    def unfit_rooms(self) -> Iterator[str]:
        for patient, room, _ in self.spells:
            where = f"patient {patient.id} is in room {room.id}"
            department = self.departments[room.department]
            specialism = self.treatments[patient.treatment].specialism
            for feature in patient.needed:
                if feature not in room.features:
                    yield f"{where}, which lacks {feature}"
            if specialism not in department.main_specialisms + department.aux_specialisms:
                yield f"{where}, whose department does not treat {specialism}"
            if not department.min_age <= patient.age <= (department.max_age or patient.age):
                yield f"{where}, whose department does not admit the age {patient.age}"

    def full_rooms(self) -> Iterator[str]:
        for (room, day), genders in self.genders.items():
            if len(genders) > (beds := self.rooms[room].capacity):
                yield f"room {room} holds {len(genders)} patients on day {day}, in {beds} bed(s)"

    def full_theatres(self) -> Iterator[str]:
        for (specialism, day), minutes in self.elective.items():
            most = self.slots(specialism, day) * (self.instance.slot_length + _OVERTIME_A_SLOT)
            if minutes > most:
                yield (
                    f"{specialism} has {minutes} elective minutes on day {day}, "
                    f"over its limit of {most}"
                )
        for day, minutes in self.minutes.items():
            if minutes > (most := self.slot_minutes(day) + _OVERTIME_A_DAY):
                yield f"day {day} has {minutes} minutes of surgery, over its limit of {most}"

    def room_counts(self) -> dict[str, int]:
        counts = dict.fromkeys(("features", "preference", "specialism", "fixed_gender"), 0)
        for patient, room, days in self.spells:
            auxiliary = self.departments[room.department].aux_specialisms
            counts["features"] += days * sum(f not in room.features for f in patient.preferred)
            counts["preference"] += days * (room.capacity > patient.preferred_capacity)
            counts["specialism"] += days * (
                self.treatments[patient.treatment].specialism in auxiliary
            )
            counts["fixed_gender"] += days * (_KEPT_FROM.get(room.gender_policy) == patient.gender)
        counts["mixed_gender"] = sum(
            self.rooms[room].gender_policy == "SameGender" and len(set(genders)) > 1
            for (room, _), genders in self.genders.items()
        )
        return counts

    def stay_counts(self) -> dict[str, int]:
        days = self.instance.days
        overstays = Counter(
            (str(stay.rooms[-1]), stay.admission + patient.stay)
            for patient, stay in self.stays
            if patient.variability and stay.admission + patient.stay < 2 * days
        )
        planned = sum(len(range(p.admission, min(p.discharge, days))) for p, _ in self.stays)
        filled = sum(len(genders) for (_, day), genders in self.genders.items() if day < days)
        beds = sum(room.capacity for room in self.instance.rooms)
        return {
            "transfer": sum(
                before != after
                for patient, stay in self.stays
                for before, after in pairwise((patient.room or stay.rooms[0], *stay.rooms))
            ),
            "delay": sum(stay.admission - patient.admission for patient, stay in self.stays),
            "overcrowd_risk": sum(
                max(0, len(self.genders.get((room, day), ())) + more - self.rooms[room].capacity)
                for (room, day), more in overstays.items()
            ),
            "idle_beds": min(planned, beds * days) - filled,
        }

    def theatre_counts(self) -> dict[str, int]:
        days, length = self.instance.days, self.instance.slot_length
        overtime = sum(max(0, used - self.slot_minutes(day)) for day, used in self.minutes.items())
        within = 0
        for (specialism, day), minutes in self.elective.items():
            regular = self.slots(specialism, day) * length
            overtime += max(0, minutes - regular)
            within += min(minutes, regular) if day < days else 0
        usable = min(self.minutes.total(), sum(map(self.slot_minutes, range(days))))
        return {"idle_theatre": usable - within, "overtime": overtime}
