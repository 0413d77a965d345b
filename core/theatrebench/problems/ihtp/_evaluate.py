"""The competition's rules and costs. The metrics bear the names that its validator prints."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from theatrebench import Evaluation
from theatrebench.problems.ihtp._schema import Admission, Instance, Patient, Person, Solution

HARD = (
    "RoomGenderMix",
    "PatientRoomCompatibility",
    "SurgeonOvertime",
    "OperatingTheaterOvertime",
    "MandatoryUnscheduledPatients",
    "AdmissionDay",
    "RoomCapacity",
    "NursePresence",
    "UncoveredRoom",
)
WEIGHT_OF = {
    "RoomAgeMix": "room_mixed_age",
    "RoomSkillLevel": "room_nurse_skill",
    "ContinuityOfCare": "continuity_of_care",
    "ExcessiveNurseWorkload": "nurse_eccessive_workload",
    "OpenOperatingTheater": "open_operating_theater",
    "SurgeonTransfer": "surgeon_transfer",
    "PatientDelay": "patient_delay",
    "ElectiveUnscheduledPatients": "unscheduled_optional",
}


@dataclass(frozen=True)
class Stay:
    person: Person
    room: str
    days: range


def evaluate(instance: Instance, solution: Solution) -> Evaluation:
    tally = Tally(instance, solution)
    costs = {
        name: tally.counts[name] * getattr(instance.weights, w) for name, w in WEIGHT_OF.items()
    }
    metrics = {name: tally.counts[name] for name in HARD} | costs
    objective = None if tally.violations else float(sum(costs.values()))
    return Evaluation(objective, tally.violations, metrics)


def _when(day: int, shift: str) -> str:
    return f"in the {shift} shift of day {day}"


class Tally:
    def __init__(self, instance: Instance, solution: Solution) -> None:
        self._instance = instance
        self._rooms = {room.id: room.capacity for room in instance.rooms}
        self._theatres = {
            theatre.id: theatre.availability for theatre in instance.operating_theaters
        }
        self.counts: Counter[str] = Counter()
        self.violations: list[str] = []
        self.stays = [
            Stay(o, o.room_id, range(min(o.length_of_stay, instance.days)))
            for o in instance.occupants
        ]
        self.surgeries: list[tuple[Patient, int, str]] = []
        self._admit(solution)
        self._check_surgeries()
        self._check_rooms()
        self._check_care(self._nurses_by_place(solution))

    def _break(self, rule: str, amount: int, words: str) -> None:
        if amount > 0:
            self.counts[rule] += amount
            self.violations.append(words)

    def _admit(self, solution: Solution) -> None:
        listed = Counter(admission.id for admission in solution.patients)
        self.violations += [
            f"patient {name} is listed {n} times" for name, n in listed.items() if n > 1
        ]
        admissions = {admission.id: admission for admission in solution.patients}
        for patient in self._instance.patients:
            admission = admissions.pop(patient.id, None)
            if admission is not None and admission.admission_day != "none":
                self._admit_one(patient, admission, admission.admission_day)
            elif patient.mandatory:
                self._break(
                    "MandatoryUnscheduledPatients",
                    1,
                    f"mandatory patient {patient.id} is not admitted",
                )
            else:
                self.counts["ElectiveUnscheduledPatients"] += 1
        self.violations += [f"there is no patient {stranger}" for stranger in admissions]

    def _admit_one(self, patient: Patient, admission: Admission, day: int) -> None:
        days, name, first = (
            self._instance.days,
            f"patient {patient.id}",
            patient.surgery_release_day,
        )
        last = min(days - 1, (patient.surgery_due_day or 0) if patient.mandatory else days)
        self._break(
            "AdmissionDay",
            not first <= day <= last,
            f"{name} is admitted on day {day}, not in {first} to {last}",
        )
        self.counts["PatientDelay"] += max(0, day - first)
        room, theatre = admission.room, admission.operating_theater
        if room is None or room not in self._rooms:
            self.violations.append(f"{name} has room {room}, which does not exist")
        elif theatre is None or theatre not in self._theatres:
            self.violations.append(f"{name} has theatre {theatre}, which does not exist")
        elif 0 <= day < days:
            incompatible = room in (patient.incompatible_room_ids or ())
            self._break(
                "PatientRoomCompatibility", incompatible, f"{name} may not stay in room {room}"
            )
            self.stays.append(
                Stay(patient, room, range(day, min(days, day + patient.length_of_stay)))
            )
            self.surgeries.append((patient, day, theatre))

    def _check_surgeries(self) -> None:
        by_surgeon: Counter[tuple[str, int]] = Counter()
        by_theatre: Counter[tuple[str, int]] = Counter()
        for patient, day, theatre in self.surgeries:
            by_surgeon[patient.surgeon_id, day] += patient.surgery_duration
            by_theatre[theatre, day] += patient.surgery_duration
        surgeons = {surgeon.id: surgeon.max_surgery_time for surgeon in self._instance.surgeons}
        for rule, kind, used, allowed in (
            ("SurgeonOvertime", "surgeon", by_surgeon, surgeons),
            ("OperatingTheaterOvertime", "theatre", by_theatre, self._theatres),
        ):
            for (name, day), minutes in used.items():
                over = minutes - allowed[name][day]
                self._break(rule, over, f"{kind} {name} is {over} minutes over on day {day}")
        visits = {(patient.surgeon_id, day, theatre) for patient, day, theatre in self.surgeries}
        self.counts["OpenOperatingTheater"] = len(by_theatre)
        self.counts["SurgeonTransfer"] = len(visits) - len(by_surgeon)

    def _check_rooms(self) -> None:
        self._present: dict[tuple[str, int], list[Person]] = defaultdict(list)
        for stay in self.stays:
            for day in stay.days:
                self._present[stay.room, day].append(stay.person)
        for (room, day), people in self._present.items():
            of_a = sum(person.gender == "A" for person in people)
            self._break(
                "RoomGenderMix",
                min(of_a, len(people) - of_a),
                f"room {room} holds both genders on day {day}",
            )
            beds = self._rooms[room]
            self._break(
                "RoomCapacity",
                len(people) - beds,
                f"room {room} holds {len(people)} people in {beds} beds on day {day}",
            )
            ages = [self._instance.age_groups.index(person.age_group) for person in people]
            self.counts["RoomAgeMix"] += max(ages) - min(ages)

    def _nurses_by_place(self, solution: Solution) -> dict[tuple[str, int, str], str]:
        nurse_of: dict[tuple[str, int, str], str] = {}
        for (nurse, room, day, shift), times in Counter(self._visits(solution)).items():
            other = nurse_of.setdefault((room, day, shift), nurse)
            if room not in self._rooms:
                self.violations.append(f"nurse {nurse} has room {room}, which does not exist")
            elif times > 1:
                # The official validator would count the room's workload each time.
                self.violations.append(
                    f"nurse {nurse} has room {room} listed {times} times {_when(day, shift)}"
                )
            elif other != nurse and (room, day) in self._present:
                self.violations.append(
                    f"room {room} has both {other} and {nurse} {_when(day, shift)}"
                )
        return nurse_of

    def _visits(self, solution: Solution) -> Iterator[tuple[str, str, int, str]]:
        """Each nurse, room, day and shift listed. As in the validator, a roster may be in parts."""
        duties = {
            n.id: {(duty.day, duty.shift) for duty in n.working_shifts}
            for n in self._instance.nurses
        }
        for roster, times in Counter(solution.nurses).items():
            nurse = roster.id
            if nurse not in duties:
                self.violations.append(f"there is no nurse {nurse}")
                continue
            if times > 1:
                self.violations.append(f"the roster of nurse {nurse} is listed {times} times")
            for round_ in roster.assignments:
                day, shift = round_.day, round_.shift
                if shift not in self._instance.shift_types:
                    self.violations.append(
                        f"nurse {nurse} has shift {shift} on day {day}, but the shifts are "
                        + ", ".join(self._instance.shift_types)
                    )
                    continue
                if (day, shift) not in duties[nurse]:
                    self._break(
                        "NursePresence",
                        len(round_.rooms),
                        f"nurse {nurse} is not on duty {_when(day, shift)}",
                    )
                yield from ((nurse, room, day, shift) for room in round_.rooms)

    def _check_care(self, nurse_of: dict[tuple[str, int, str], str]) -> None:
        shifts, nurses = self._instance.shift_types, self._instance.nurses
        for room, day in self._present:
            for shift in shifts:
                if (room, day, shift) not in nurse_of:
                    self._break(
                        "UncoveredRoom",
                        1,
                        f"room {room} has no nurse in the {shift} shift of day {day}",
                    )
        skill = {nurse.id: nurse.skill_level for nurse in nurses}
        load: Counter[tuple[str, int, str]] = Counter()
        for stay in self.stays:
            seen = set()
            for step, (day, shift) in enumerate(
                (day, shift) for day in stay.days for shift in shifts
            ):
                if (nurse := nurse_of.get((stay.room, day, shift))) is not None:
                    seen.add(nurse)
                    load[nurse, day, shift] += stay.person.workload_produced[step]
                    self.counts["RoomSkillLevel"] += max(
                        0, stay.person.skill_level_required[step] - skill[nurse]
                    )
            self.counts["ContinuityOfCare"] += len(seen)
        self.counts["ExcessiveNurseWorkload"] = sum(
            max(0, load[nurse.id, duty.day, duty.shift] - duty.max_load)
            for nurse in nurses
            for duty in nurse.working_shifts
        )
