"""Small instances in the form of PASU-OR. Every value here is ours.

Patients are placed in a hidden plan, and one who does not fit is left out. So an instance is
feasible when all is known. None names its problem, since each serves the static and the daily one.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from theatrebench_instances._generators.draws import Draws

FEATURES = ["oxygen", "telemetry", "television"]
POLICIES = ["SameGender", "SameGender", "SameGender", "Any", "MaleOnly", "FemaleOnly"]
SLOT_MINUTES = 180
URGENT_SHARE, DEADLINE_SHARE = 0.06, 0.1
# The waiting list of the first day holds so many days' registrations.
WAITING_DAYS = 3

Data = dict[str, Any]


def clinic(
    seed: int, days: int = 7, departments: int = 2, rooms: int = 8, arrivals: int = 6
) -> Data:
    """`arrivals` patients register on an average day. Day 0 is a Monday."""
    if min(days, departments) < 1 or rooms < departments or arrivals < 0:
        raise ValueError("it needs a day, a department, and a room for each department")
    draws = Draws("admissions", seed, days, departments, rooms, arrivals)
    fields = [f"field-{number}" for number in range(departments)]
    data: Data = {
        "tags": {"days": days, "rooms": rooms},
        "days": days,
        "specialisms": fields,
        "features": FEATURES,
        "departments": [
            {
                "id": f"ward-{number}",
                "main_specialisms": [field],
                "aux_specialisms": [fields[number - 1]] if departments > 1 else [],
            }
            for number, field in enumerate(fields)
        ],
        "rooms": [_room(draws, number, departments) for number in range(rooms)],
        "treatments": [
            {"id": f"{field}-{kind}", "specialism": field, "length": length}
            for field in fields
            for kind, length in (
                ("care", 0),
                ("minor", 5 * draws.integer(8, 14)),
                ("major", 5 * draws.integer(18, 30)),
            )
        ],
        "slot_length": SLOT_MINUTES,
        "slots": {
            field: [_slots(draws, day, arrivals / departments) for day in range(days)]
            for field in fields
        },
    }
    hidden = _HiddenPlan(data)
    present = [_present(draws, data, room) for room in data["rooms"] if draws.chance(0.6)]
    counts = [WAITING_DAYS * arrivals]
    counts += [draws.integer(arrivals // 2, arrivals + arrivals // 2) for _ in range(1, days)]
    coming = [_patient(draws, data, day) for day, count in enumerate(counts) for _ in range(count)]
    pressing_first = sorted(
        present + coming, key=lambda p: "room" not in p and "max_admission" not in p
    )
    fitting = {id(patient) for patient in pressing_first if hidden.add(patient)}
    kept = [patient for patient in present + coming if id(patient) in fitting]
    return data | {"patients": [{"id": f"p{n}"} | patient for n, patient in enumerate(kept)]}


def _room(draws: Draws, number: int, departments: int) -> Data:
    """The first of a department has every feature."""
    return {
        "id": f"r{number}",
        "capacity": draws.choice([1, 2, 2, 4, 4]) if number >= departments else 4,
        "department": f"ward-{number % departments}",
        "gender_policy": draws.choice(POLICIES) if number >= departments else "SameGender",
        "features": [name for name in FEATURES if number < departments or draws.chance(0.7)],
    }


def _slots(draws: Draws, day: int, arrivals: float) -> int:
    return 0 if day % 7 >= 5 else max(1, int(0.4 * arrivals + draws.uniform(0, 1)))


def _patient(draws: Draws, data: Data, registration: int) -> Data:
    urgent = draws.chance(URGENT_SHARE)
    admission = min(data["days"] - 1, registration + (0 if urgent else draws.integer(0, 5)))
    stay = min(draws.choice([1, 1, 2, 2, 3, 4, 6]), 2 * data["days"] - admission)
    kind = draws.choice(["care", "care", "minor"] if urgent else ["care", "care", "minor", "major"])
    wishes = {name: draws.uniform(0, 1) for name in FEATURES}
    patient = {
        "age": draws.integer(18, 90),
        "gender": draws.choice(["Male", "Female"]),
        "treatment": f"{draws.choice(data['specialisms'])}-{kind}",
        "registration": registration,
        "admission": admission,
        "discharge": admission + stay,
        "variability": int(draws.chance(0.3)),
        "preferred_capacity": draws.choice([1, 2, 4, 6]),
        "needed": [name for name, wish in wishes.items() if wish < 0.05],
        "preferred": [name for name, wish in wishes.items() if wish > 0.5],
    }
    if kind != "care":
        patient["surgery_day"] = admission + int(stay > 1 and not urgent and draws.chance(0.3))
    if urgent:
        patient["max_admission"] = admission
    elif draws.chance(DEADLINE_SHARE):
        patient["max_admission"] = admission + draws.integer(3, 7)
    return patient


def _present(draws: Draws, data: Data, room: Data) -> Data:
    return {
        "age": draws.integer(18, 90),
        "gender": "Male" if room["gender_policy"] == "MaleOnly" else "Female",
        "treatment": f"{room['department'].replace('ward', 'field')}-care",
        "registration": 0,
        "admission": 0,
        "discharge": draws.integer(1, min(4, 2 * data["days"])),
        "room": room["id"],
    }


class _HiddenPlan:
    """It uses main specialisms and regular minutes only, which leaves slack for a daily method."""

    def __init__(self, data: Data) -> None:
        self._data = data
        self._treatments = {treatment["id"]: treatment for treatment in data["treatments"]}
        self._lying: Counter[tuple[str, int]] = Counter()
        self._minutes: Counter[tuple[str, int]] = Counter()

    def add(self, patient: Data) -> bool:
        treatment, days = self._treatments[patient["treatment"]], self._data["days"]
        field, stay = treatment["specialism"], patient["discharge"] - patient["admission"]
        last = (
            0 if "room" in patient else min(patient.get("max_admission", 2 * days), 2 * days - stay)
        )
        lag = patient["surgery_day"] - patient["admission"] if treatment["length"] else 0
        rooms = [
            room
            for room in self._data["rooms"]
            if room["department"] == field.replace("field", "ward")
            and room["id"] == patient.get("room", room["id"])
            and set(patient.get("needed", ())) <= set(room["features"])
        ]
        for start in range(patient["admission"], last + 1):
            day = start + lag
            free = SLOT_MINUTES * self._data["slots"][field][day % days] - self._minutes[field, day]
            for room in rooms if treatment["length"] <= free else ():
                nights = [(room["id"], night) for night in range(start, start + stay)]
                if all(self._lying[night] < room["capacity"] for night in nights):
                    self._lying.update(nights)
                    self._minutes[field, day] += treatment["length"]
                    return True
        return False


def suite() -> Iterator[Data]:
    for days, departments, rooms, arrivals in ((7, 2, 6, 6), (14, 2, 10, 10), (14, 3, 18, 18)):
        for seed in (1, 2):
            data = clinic(seed, days, departments, rooms, arrivals)
            yield {"name": f"clinic-{rooms:02}-{seed}"} | data


def admissions() -> Iterator[Data]:
    yield clinic(1, days=3, departments=2, rooms=3, arrivals=2) | {"name": "small"}
    yield clinic(2, days=2, departments=1, rooms=1, arrivals=0) | {
        "name": "no-patients",
        "patients": [],
    }
    yield _urgent_patient_needs_a_transfer()


admissions_daily = admissions


def _urgent_patient_needs_a_transfer() -> Data:
    """The only room with oxygen is taken on day 0, by one who must leave it on day 1."""
    data = clinic(3, days=2, departments=1, rooms=2, arrivals=0)
    first, second = data["rooms"]
    person = {"age": 50, "gender": "Male", "treatment": "field-0-care"}
    return data | {
        "name": "transfer",
        "rooms": [first | {"capacity": 1}, second | {"capacity": 1, "features": []}],
        "patients": [
            person | {"id": "a", "registration": 0, "admission": 0, "discharge": 3, "room": "r0"},
            person
            | {"id": "b", "registration": 1, "admission": 1, "max_admission": 1, "discharge": 2}
            | {"needed": ["oxygen"], "treatment": "field-0-minor", "surgery_day": 1},
        ],
    }
