"""Small instances in the form of IHTC-2024. Every value here is ours.

Mandatory patients are placed in a hidden schedule, and get their due days from it.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from theatrebench_instances._generators.draws import Draws

SHIFTS = ["early", "late", "night"]
AGES = ["infant", "adult", "elderly"]
WEIGHTS = {
    "room_mixed_age": (1, 5),
    "room_nurse_skill": (1, 5, 10),
    "continuity_of_care": (1, 5),
    "nurse_eccessive_workload": (1, 5, 10),
    "open_operating_theater": (20, 40),
    "surgeon_transfer": (1, 10),
    "patient_delay": (5, 10),
    "unscheduled_optional": (200, 400),
}
SURGEON_MINUTES = 480

Data = dict[str, Any]


def ward(seed: int, days: int = 7, rooms: int = 4, surgeons: int = 2, patients: int = 24) -> Data:
    draws = Draws("ihtp", seed, days, rooms, surgeons, patients)
    data: Data = {
        "problem": "ihtp",
        "tags": {"days": days, "rooms": rooms},
        "days": days,
        "skill_levels": 3,
        "shift_types": SHIFTS,
        "age_groups": AGES,
        "weights": {name: draws.choice(options) for name, options in WEIGHTS.items()},
        "rooms": [{"id": f"r{n}", "capacity": draws.integer(2, 3)} for n in range(rooms)],
        "occupants": [
            _person(draws, f"a{n}", min(3, days)) | {"room_id": f"r{n}"} for n in range(rooms // 2)
        ],
        "surgeons": [
            {
                "id": f"s{n}",
                "max_surgery_time": [SURGEON_MINUTES * draws.chance(0.7) for _ in range(days)],
            }
            for n in range(surgeons)
        ],
        "operating_theaters": [
            {"id": f"t{n}", "availability": [draws.choice([480, 600, 720]) for _ in range(days)]}
            for n in range(surgeons)
        ],
        "nurses": _nurses(draws, days, 1 + (rooms + 1) // 2),
        "patients": [_patient(draws, number, days, rooms, surgeons) for number in range(patients)],
    }
    _make_some_mandatory(draws, data)
    return data


def _person(draws: Draws, name: str, longest: int) -> Data:
    stay = draws.integer(1, longest)
    return {
        "id": name,
        "gender": draws.choice("AB"),
        "age_group": draws.choice(AGES),
        "length_of_stay": stay,
        "workload_produced": [draws.integer(1, 3) for _ in range(3 * stay)],
        "skill_level_required": [draws.choice([0, 0, 1, 1, 2]) for _ in range(3 * stay)],
    }


def _patient(draws: Draws, number: int, days: int, rooms: int, surgeons: int) -> Data:
    barred = [f"r{draws.integer(0, rooms - 1)}"] if rooms > 1 and draws.chance(0.2) else []
    return _person(draws, f"p{number}", 5) | {
        "mandatory": False,
        "surgery_release_day": draws.integer(0, 3 * days // 4),
        "surgery_duration": draws.choice([60, 90, 120, 180, 240]),
        "surgeon_id": f"s{draws.integer(0, surgeons - 1)}",
        "incompatible_room_ids": barred,
    }


def _nurses(draws: Draws, days: int, per_shift: int) -> list[Data]:
    """Each keeps to one shift, and has a day off in turn."""
    return [
        {
            "id": f"n{len(SHIFTS) * place + kind}",
            "skill_level": draws.choice([0, 1, 2, 2]),
            "working_shifts": [
                {"day": day, "shift": shift, "max_load": draws.choice([8, 12])}
                for day in range(days)
                if (day + place) % (per_shift + 1)
            ],
        }
        for place in range(per_shift)
        for kind, shift in enumerate(SHIFTS)
    ]


def _make_some_mandatory(draws: Draws, data: Data) -> None:
    """In the hidden schedule everyone has a room alone, and each surgeon a theatre."""
    taken = {(o["room_id"], day) for o in data["occupants"] for day in range(o["length_of_stay"])}
    working = {surgeon["id"]: surgeon["max_surgery_time"] for surgeon in data["surgeons"]}
    used: Counter[tuple[str, int]] = Counter()
    for patient in data["patients"]:
        surgeon, minutes = patient["surgeon_id"], patient["surgery_duration"]
        day = min(data["days"] - 1, patient["surgery_release_day"] + draws.integer(0, 2))
        for room in data["rooms"]:
            nights = {(room["id"], day + night) for night in range(patient["length_of_stay"])}
            fits = room["id"] not in patient["incompatible_room_ids"] and not nights & taken
            if fits and used[surgeon, day] + minutes <= working[surgeon][day]:
                taken |= nights
                used[surgeon, day] += minutes
                due = min(data["days"] - 1, day + draws.integer(0, 3))
                patient |= {"mandatory": True, "surgery_due_day": due}
                break


def suite() -> Iterator[Data]:
    for days, rooms, surgeons, patients in ((7, 4, 2, 28), (14, 6, 2, 70), (14, 10, 4, 130)):
        for seed in (1, 2):
            yield {"name": f"ward-{patients:03}-{seed}"} | ward(
                seed, days, rooms, surgeons, patients
            )
