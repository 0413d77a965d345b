import csv
import json
import os
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

from support import EXAMPLES, cli, write
from theatrebench._cli.plans import Plans
from theatrebench._plugins.registry import Registry
from theatrebench._runs.flattening import flattened

NAMES = ["=1+1", "007", "Zoë\x07"]
WEEK = {
    "problem": "case-planning",
    "tags": {"day_1": "2026-03-02", "lines": dict(zip(NAMES, [2, 3, 5], strict=True))},
    "blocks": [
        {"id": "wed", "day": 3, "room": "#N/A", "capacity": 100, "overtime_cost": 1},
        {"id": "mon", "day": 1, "room": "OR1", "capacity": 60, "overtime_cost": 1},
    ],
    "cases": [
        {"id": NAMES[0], "duration": 50, "costs": {"wed": 0}},
        {"id": NAMES[1], "duration": 90, "costs": {"mon": 0}},
        {"id": NAMES[2], "duration": 30, "costs": {}, "postpone_cost": 1},
    ],
}
PLUGIN = """
from theatrebench import Evaluation, InstanceModel, Model, Problem, hookimpl
class Solution(Model):
    rooms: tuple[int, ...]
@hookimpl
def theatrebench_problems():
    return [Problem("mine", InstanceModel, Solution, lambda i, s: Evaluation(0), table={table})]
"""


def table_of(instance, solution, plugins=()):
    Plans(str(instance), Registry.with_files(plugins)).write(solution, "plan.CSV")
    with open("plan.CSV", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_solve_prints_the_loads_and_writes_the_cases_of_a_piped_instance():
    source, sink = os.pipe()
    os.write(sink, json.dumps(WEEK).encode())
    os.close(sink)
    printed = cli("solve", f"/dev/fd/{source}", "-m", "release-date", "-o", "plan.csv").stdout
    os.close(source)
    assert [" ".join(line.split()) for line in printed.splitlines()[-2:]] == [
        "2026-03-02 1 OR1 mon 1 90 60 150 30",
        "2026-03-04 3 #N/A wed 1 50 100 50 0",
    ]
    assert Path("plan.csv").read_text("utf-8").splitlines() == [
        "\ufeffcase,line,date,day,room,block,minutes,status",
        "007,3,2026-03-02,1,OR1,mon,90,planned",
        "'=1+1,2,2026-03-04,3,#N/A,wed,50,planned",
        "Zoë\\x07,5,,,,,30,postponed",
    ]


def test_text_stays_text_in_a_workbook():
    solution = {"assignment": dict(zip(NAMES, ["wed", "mon", None], strict=True))}
    Plans(str(write("week.json", WEEK)), Registry.with_files()).write(solution, "plan.xlsx")
    plan, blocks = openpyxl.load_workbook("plan.xlsx")
    assert [cell.value for cell in plan["A"]] == ["case", "007", "=1+1", "Zoë\\x07"]
    assert {cell.data_type for cell in (*plan["A"], plan["E3"])} == {"s"}
    assert (plan["C2"].value, plan["G2"].value) == (datetime(2026, 3, 2), 90)
    assert [cell.value for cell in blocks["F"]] == ["minutes", 90, 50]


@pytest.mark.parametrize("problem", ["master-schedule", "sequencing", "timetabling"])
def test_each_problems_table_holds_its_solution(problem):
    file = EXAMPLES / problem / "tiny-0.json"
    solution = json.loads((EXAMPLES / "solutions" / f"{problem}-tiny-0a.json").read_text())
    rows = table_of(file, solution)
    slot = json.loads(file.read_text()).get("slot_minutes")
    read_back = {
        "blocks": lambda: {r.pop("surgeon"): list(map(int, r.values())) for r in rows},
        "sequence": lambda: [
            {"case": r["case"], "room": int(r["room"]), "surgeon": int(r["surgeon"])} for r in rows
        ],
        "cases": lambda: {
            r["case"]: {
                "room": int(r["room"]),
                "start": int(r["start minute"]) / slot,
                "bed_start": int(r["leaves room at minute"]) / slot,
            }
            for r in rows
        },
    }
    assert {field: read_back[field]() for field in solution} == solution


def test_admissions_come_before_rosters():
    admission = {"admission_day": 0, "room": "r", "operating_theater": "t"}
    plans = Plans("ihtp-wards/ward-028-1", Registry.with_files())
    first, second, *others = (p["id"] for p in json.loads(plans.member.content)["patients"])
    solution = {
        "patients": [{"id": first, "admission_day": "none"}, {"id": second, **admission}],
        "nurses": [{"id": "n", "assignments": [{"day": 1, "shift": "late", "rooms": ["r", "s"]}]}],
    }
    rows = [list(row.values())[:5] for row in table_of("ihtp-wards/ward-028-1", solution)]
    assert rows[:2] == [[second, "patient", "0", "r", "t"], [first, "postponed patient", *[""] * 3]]
    assert rows[2 + len(others) :] == [["n", "nurse", "1", "r, s", ""]]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("None", [{"number": "1", "rooms": "2"}, {"number": "2", "rooms": "1"}]),
        ("lambda i, s: [{'all': s.rooms}]", [{"all": "2, 1"}]),
    ],
)
def test_a_third_partys_problem(table, expected):
    plugin = write("mine.py", PLUGIN.format(table=table))
    assert table_of(write("i.json", {"problem": "mine"}), {"rooms": [2, 1]}, [plugin]) == expected


def test_any_shape_of_solution_becomes_rows():
    solution = {
        "room": {"a": 1, "b": 2},
        "time": {"a": {"from": 0}, "b": {"from": 5}},
        "staff": [{"id": "n", "duties": [{"day": 1}, {"day": 2}]}],
        "open": True,
    }
    assert flattened(solution) == [
        {"key": "a", "room": 1, "time.from": 0, "open": True},
        {"key": "b", "room": 2, "time.from": 5, "open": True},
        {"number": 1, "staff.id": "n", "staff.duties.day": 1, "open": True},
        {"number": 1, "staff.id": "n", "staff.duties.day": 2, "open": True},
    ]
