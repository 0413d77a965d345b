import csv
import json

import pytest

import theatrebench
from support import outside_data
from theatrebench._input.json_text import to_json
from theatrebench.problems.ihtp import Instance, Solution, evaluate
from theatrebench.problems.ihtp._evaluate import HARD


def test_every_component_of_the_official_validator():
    folder = outside_data("data/ihtc2024")
    with open(folder / "validator-results.csv") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 31
    for row in rows:
        name = row["instance"]
        path = folder / ("toy/toy.json" if name == "toy" else f"instances/{name}.json")
        verdict = theatrebench.check(path, folder / row["solution"])
        assert verdict.metrics == {key: int(row[key]) for key in list(row)[4:]}, name
        assert verdict.objective == (None if name == "toy" else int(row["total_cost"]))
    original = json.loads(path.read_text())
    assert json.loads(to_json(Instance(**original))).items() >= original.items()


def ward():
    person = {
        "gender": "A",
        "length_of_stay": 1,
        "workload_produced": [3],
        "skill_level_required": [2],
    }
    surgery = {"surgery_release_day": 0, "surgery_duration": 60, "surgeon_id": "s"}
    duties = [{"day": day, "shift": "day", "max_load": 4} for day in (0, 1)]
    weights = [1, 10, 100, 1000, 10**4, 10**5, 2, 7]
    instance = {
        "days": 2,
        "skill_levels": 3,
        "shift_types": ["day"],
        "age_groups": ["young", "mid", "old"],
        "weights": dict(zip(theatrebench.problems.ihtp.Weights.model_fields, weights, strict=True)),
        "occupants": [],
        "patients": [
            person
            | surgery
            | {"id": "p", "age_group": "young", "mandatory": True, "surgery_due_day": 1},
            person | surgery | {"id": "q", "age_group": "old", "mandatory": False},
            person | surgery | {"id": "left out", "age_group": "old", "mandatory": False},
        ],
        "surgeons": [{"id": "s", "max_surgery_time": [120, 120]}],
        "operating_theaters": [{"id": name, "availability": [60, 60]} for name in "tu"],
        "rooms": [{"id": "r", "capacity": 2}],
        "nurses": [{"id": name, "skill_level": 1, "working_shifts": duties} for name in "nm"],
    }
    solution = {
        "patients": [
            {"id": "p", "admission_day": 1, "room": "r", "operating_theater": "t"},
            {"id": "q", "admission_day": 1, "room": "r", "operating_theater": "u"},
        ],
        "nurses": [{"id": "n", "assignments": [{"day": 1, "shift": "day", "rooms": ["r"]}]}],
    }
    return instance, solution


def test_each_soft_cost():
    # Two age groups, skills, nurses met, units of overload, theatres and days; one transfer.
    assert theatrebench.check(*ward()).objective == 2 * 11111 + 10**5 + 2 * 2 + 7


@pytest.mark.parametrize(
    ("rule", "amount", "side", "path", "value"),
    [
        ("RoomGenderMix", 1, 0, ["patients", 1, "gender"], "B"),
        ("PatientRoomCompatibility", 1, 0, ["patients", 0, "incompatible_room_ids"], ["r"]),
        ("SurgeonOvertime", 20, 0, ["surgeons", 0, "max_surgery_time"], [120, 100]),
        ("OperatingTheaterOvertime", 60, 1, ["patients", 1, "operating_theater"], "t"),
        ("MandatoryUnscheduledPatients", 1, 1, ["patients", 0, "admission_day"], "none"),
        ("AdmissionDay", 1, 0, ["patients", 0, "surgery_due_day"], 0),
        ("AdmissionDay", 1, 0, ["patients", 1, "surgery_release_day"], 2),
        ("AdmissionDay", 1, 1, ["patients", 1, "admission_day"], 2),
        ("RoomCapacity", 1, 0, ["rooms", 0, "capacity"], 1),
        ("NursePresence", 1, 0, ["nurses", 0, "working_shifts"], []),
        ("UncoveredRoom", 1, 1, ["nurses", 0, "assignments"], []),
    ],
)
def test_each_hard_rule_in_turn(rule, amount, side, path, value):
    files = ward()
    files[side][path[0]][path[1]][path[2]] = value
    verdict = evaluate(Instance(**files[0]), Solution(**files[1]))
    assert (verdict.objective, len(verdict.violations)) == (None, 1)
    assert {name: verdict.metrics[name] for name in HARD if verdict.metrics[name]} == {rule: amount}


def test_what_the_validator_could_not_even_read():
    instance, solution = ward()
    solution["nurses"].append(solution["nurses"][0] | {"id": "m"})
    solution["patients"] += [
        solution["patients"][1] | {"room": "x"},
        {"id": "z", "admission_day": "none"},
    ]
    assert theatrebench.check(instance, solution).violations == (
        "patient q is listed 2 times",
        "patient q has room x, which does not exist",
        "there is no patient z",
        "room r has both n and m in the day shift of day 1",
    )


def roster(*rounds, nurse="n"):
    keys = ("day", "shift", "rooms")
    return {"id": nurse, "assignments": [dict(zip(keys, r, strict=True)) for r in rounds]}


CARE, IDLE = (1, "day", ["r"]), (0, "day", [])
TWICE = "nurse n has room r listed 2 times in the day shift of day 1"


@pytest.mark.parametrize(
    ("nurses", "words"),
    [
        ([roster((1, "day", ["r", "r"]))], TWICE),
        ([roster(CARE, CARE)], TWICE),
        ([roster(CARE), roster(IDLE, CARE)], TWICE),
        ([roster(CARE), roster(CARE)], "the roster of nurse n is listed 2 times"),
        (
            [roster(CARE, (0, "Day", []))],
            "nurse n has shift Day on day 0, but the shifts are day",
        ),
        ([roster(CARE, (0, "day", ["x"]))], "nurse n has room x, which does not exist"),
        ([roster(CARE, (2, "day", ["r"]))], "nurse n is not on duty in the day shift of day 2"),
        ([roster(CARE), roster(nurse="x")], "there is no nurse x"),
    ],
)
def test_rosters_that_the_validator_rejects_or_costs_higher(nurses, words):
    instance, solution = ward()
    assert theatrebench.check(instance, solution | {"nurses": nurses}).violations == (words,)


@pytest.mark.parametrize(
    "nurses",
    [
        [roster(IDLE), roster(CARE)],
        [roster(CARE, (1, "day", []), (9, "day", []))],
        [roster(CARE, (0, "day", ["r"])), roster((0, "day", ["r"]), nurse="m")],
    ],
    ids=["a roster in parts", "rounds with no rooms", "two nurses in an empty room"],
)
def test_odd_rosters_that_the_validator_costs_the_same(nurses):
    instance, solution = ward()
    verdict = theatrebench.check(instance, solution | {"nurses": nurses})
    assert verdict == theatrebench.check(instance, solution)
