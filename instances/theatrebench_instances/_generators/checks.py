"""Small and edge instances for `test-plugin`. Any sound method should manage all of them."""

from collections.abc import Iterator
from typing import Any

from theatrebench_instances._generators import belien, hanset, lamiri, pulido, wards

Data = dict[str, Any]


def case_planning() -> Iterator[Data]:
    yield lamiri.rooms(1, rooms=2, load=0.6, days=2) | {"name": "small"}
    block = {"id": "b", "day": 1, "capacity": 120, "overtime_cost": 600, "idle_cost": 60}
    yield {"name": "no-cases", "blocks": [block], "cases": []}
    emergencies = [
        {"kind": "lognormal", "mean": 60, "sd": 40},
        {"kind": "empirical", "minutes": [0, 0, 150.5]},
    ]
    yield {
        "name": "odd-cases",
        "blocks": [
            block | {"emergency": emergencies[0], "overtime_limit": 30, "excess_cost": 3000},
            block | {"id": "salle é 2", "day": 0, "emergency": emergencies[1]},
            block | {"id": "closed", "capacity": 0},
        ],
        "cases": [
            {"id": "too long", "duration": 400, "costs": {"b": 0, "salle é 2": 50}},
            {"id": "no time", "duration": 0, "costs": {"closed": -10}, "postpone_cost": 0},
            {"id": "nowhere", "duration": 60, "costs": {}, "postpone_cost": 300},
            {"id": "1", "duration": 45, "costs": {"b": 10, "closed": 0}, "postpone_cost": 900},
        ],
    }


def master_schedule() -> Iterator[Data]:
    yield belien.cycle(1, blocks="1-2", surgeons="3") | {"name": "small"}
    surgeon = {"id": "s", "blocks": 2, "patients": {3: 1}, "stay": {1: 1}}
    yield {"name": "one-day", "days": [{"blocks": 2, "beds": 4}], "surgeons": [surgeon]}
    yield {
        "name": "spare-blocks",
        "days": [{"blocks": 0, "beds": 0}, {"blocks": 3, "beds": 9}, {"blocks": 2, "beds": 4}],
        "surgeons": [
            surgeon | {"patients": {0: 0.5, 4: 0.5}, "stay": {0: 0.25, 8: 0.75}},
            surgeon | {"id": "on leave", "blocks": 0},
            surgeon | {"id": "é", "blocks": 1},
        ],
    }


def sequencing() -> Iterator[Data]:
    yield pulido.typed_day(1, "AAC", shift=120, scenarios=3) | {"name": "small"}
    yield pulido.typed_day(1, "B", shift=0, scenarios=1, rooms=3) | {"name": "one-case"}
    day = pulido.large_day(1, rooms=2, surgeons=2, cases=3, scenarios=2, shift=100)
    day["cases"][0] |= {
        "id": "no time",
        "preparation": [0, 0],
        "surgery": [0, 0],
        "cleanup": [0, 0],
    }
    yield day | {"name": "two-surgeons"}


def timetabling() -> Iterator[Data]:
    yield hanset.small_day(1, rooms=2, surgeons=2, cases=3, longest=4) | {
        "name": "small",
        "slots": 12,
        "beds": 2,
    }
    case = {"id": "a", "surgeon": "s", "duration": 2, "recovery": 5}
    day = {"slots": 2, "slot_minutes": 15, "rooms": 1, "beds": 0, "makespan": "surgery"}
    yield day | {"name": "no-beds", "surgeons": [{"id": "s"}], "cases": [case | {"recovery": 0}]}
    yield day | {
        "name": "one-bed",
        "slots": 10,
        "rooms": 2,
        "beds": 1,
        "makespan": "recovery",
        "surgeons": [{"id": "s", "available": [[1, 3], [4, 10]]}, {"id": "t"}],
        "renewable": {"nurse": [2, 2, 2, 0, 2, 2, 2, 2, 2, 2]},
        "consumable": {"tray": 1},
        "cases": [
            case | {"priority": "early", "needs": {"tray": 1}},
            case | {"id": "b", "surgeon": "t", "rooms": [2], "latest": 6, "needs": {"nurse": 2}},
            case | {"id": "c", "priority": "late", "earliest": 5, "needs": {"nurse": 1}},
        ],
    }


def ihtp() -> Iterator[Data]:
    yield wards.ward(1, days=4, rooms=2, surgeons=2, patients=6) | {"name": "small"}
    yield wards.ward(2, days=2, rooms=2, surgeons=1, patients=0) | {"name": "no-patients"}
    ward = wards.ward(3, days=1, rooms=1, surgeons=1, patients=3)
    ward["patients"][-1] |= {
        "mandatory": False,
        "surgery_due_day": None,
        "incompatible_room_ids": ["r0"],
    }
    yield ward | {"name": "one-day"}
