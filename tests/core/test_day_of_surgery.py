import json

import pytest

import theatrebench
from support import EXAMPLES

TIMETABLE = EXAMPLES / "timetabling" / "tiny-0.json"


def test_a_surgeon_arrives_late_only_where_that_pays():
    """Early, the surgeon waits from 20 to 60. Arriving 40 later leaves room 1 vacant instead."""
    cases = [
        {"id": "a", "preparation": [10], "surgery": [10], "cleanup": [0]},
        {"id": "b", "preparation": [60], "surgery": [10], "cleanup": [0]},
    ]
    instance = {"problem": "sequencing", "rooms": 3, "surgeons": 2, "shift": 50, "cases": cases}
    steps = [{"case": "a", "room": 1, "surgeon": 2}, {"case": "b", "room": 3, "surgeon": 2}]

    def metrics(**rates):
        return theatrebench.check(instance | rates, {"sequence": steps}).metrics

    # Overtime in room 1 would start after 30 of those minutes, and costs more than waiting.
    assert metrics(vacant_cost=60, waiting_cost=120, overtime_cost=180) == pytest.approx(
        {"vacant_cost": 30, "waiting_cost": 20, "overtime_cost": 60, "earliest_start_cost": 140}
    )
    assert metrics(vacant_cost=121, waiting_cost=120, overtime_cost=0)["waiting_cost"] == 80


def test_sequencing_violations():
    steps = [("c1", 0, 1), ("c1", 1, 1), ("c2", 1, 2), ("c3", 1, 1), ("c4", 1, 1), ("x", 1, 1)]
    sequence = [dict(zip(("case", "room", "surgeon"), step, strict=True)) for step in steps]
    verdict = theatrebench.check(EXAMPLES / "sequencing" / "tiny-0.json", {"sequence": sequence})
    assert verdict.violations == (
        "case c1 is in the sequence 2 times, not once",
        "case c5 is in the sequence 0 times, not once",
        "there is no case x",
        "case c1 is in room 0, not in 1 to 2",
        "case c2 has surgeon 2, not one of 1 to 1",
    )


def two_cases(changes=None, first=None, second=None, booking=None):
    case = {"duration": 2, "recovery": 3, "needs": {"nurse": 1, "tray": 1}}
    instance = {
        "problem": "timetabling",
        "slots": 6,
        "slot_minutes": 15,
        "rooms": 2,
        "beds": 1,
        "makespan": "recovery",
        "surgeons": [{"id": "s"}, {"id": "t", "available": [[2, 6], [0, 2]]}],
        "renewable": {"nurse": 2},
        "consumable": {"tray": 2},
        "cases": [
            case | {"id": "a", "surgeon": "s"} | (first or {}),
            case | {"id": "b", "surgeon": "t"} | (second or {}),
        ],
    }
    bookings = {
        "a": {"room": 1, "start": 0, "bed_start": 2},
        "b": {"room": 2, "start": 1, "bed_start": 5} | (booking or {}),
    }
    return theatrebench.check(instance | (changes or {}), {"cases": bookings})


def test_a_patient_waits_in_the_room_and_recovers_past_the_day():
    verdict = two_cases()
    assert (verdict.objective, verdict.metrics["blocked_slots"]) == (8, 2)
    assert two_cases({"makespan": "surgery"}).objective == 3


@pytest.mark.parametrize(
    ("change", "violation"),
    [
        ({"booking": {"room": 3}}, "case b is in room 3, where it may not go"),
        ({"second": {"rooms": [1]}}, "case b is in room 2, where it may not go"),
        ({"second": {"earliest": 2}}, "case b starts at 1, before its earliest start 2"),
        ({"second": {"latest": 0}}, "case b starts at 1, after its latest start 0"),
        ({"changes": {"slots": 2}}, "case b ends at 3, after the day's 2 slots"),
        ({"second": {"duration": 5}}, "case b leaves its room at 5, before its surgery ends at 6"),
        ({"booking": {"room": 1}}, "cases a and b both hold room 1 in slot 1"),
        ({"second": {"surgeon": "s"}}, "cases a and b both hold surgeon s in slot 1"),
        ({"booking": {"bed_start": 4}}, "slot 4 needs 2 recovery beds, but there are 1"),
        (
            {"changes": {"renewable": {"nurse": [2, 1, 2, 0, 0, 0]}}},
            "slot 1 needs 2 of nurse, but has 1",
        ),
        ({"changes": {"consumable": {"tray": 1}}}, "the day needs 2 of tray, but has 1"),
        ({"second": {"priority": "early"}}, "early case b starts after normal case a"),
        ({"first": {"priority": "late"}}, "normal case b starts after late case a"),
        (
            {"changes": {"surgeons": [{"id": "s"}, {"id": "t", "available": [[0, 2], [3, 6]]}]}},
            "case b needs surgeon t in slot 2, who is away then",
        ),
    ],
)
def test_each_timetabling_rule_in_turn(change, violation):
    assert two_cases(**change).violations == (violation,)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"renewable": {"nurse": [1, 2]}}, "renewable.nurse: has 2 amounts for 32 slots"),
        ({"renewable": {"nurse": [1, -2]}}, r"renewable.nurse\[1\]: should be greater"),
        ({"consumable": {}}, r"cases\[0\].needs: 'tray' is neither"),
        ({"rooms": 2}, r"cases\[5\].rooms: there is no room 3"),
        ({"surgeons": []}, r"cases\[0\].surgeon: there is no surgeon 's1'"),
    ],
)
def test_a_malformed_timetabling_instance(change, message):
    with pytest.raises(theatrebench.InputError, match=message):
        theatrebench.load_instance(json.loads(TIMETABLE.read_text()) | change)
