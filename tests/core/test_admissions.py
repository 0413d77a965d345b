"""The rules and costs of `admissions`, and what `admissions-daily` shows."""

import csv
import zipfile
from functools import cache

import pytest

import theatrebench
from support import EXAMPLES, call_method, outside_data, write
from theatrebench.problems import admissions_daily
from theatrebench.problems.admissions import Instance, Solution, _table, _xml, evaluate
from theatrebench_instances._generators.clinics import clinic

FILE = EXAMPLES / "admissions" / "ward.xml"
FIELDS = _xml.read_instance(FILE.read_text("utf-8"))
WARD = Instance(**FIELDS)


def plan(**changes):
    stays = {"Zoë": (0, "BA"), "Ben": (0, "AA"), "Cem": (1, "BB"), "Dia": (3, "C")} | changes
    return {
        "patients": {
            name: {"admission": stay[0], "rooms": list(stay[1])}
            for name, stay in stays.items()
            if stay
        }
    }


def test_every_cost_of_a_plan_worked_out_on_paper():
    verdict = evaluate(WARD, plan())
    assert verdict.metrics == {
        "features": 2 * 20,
        "preference": 10,
        "specialism": 2 * 20,
        "fixed_gender": 50,
        "mixed_gender": 50,
        "transfer": 100,
        "delay": 5,
        "overcrowd_risk": 0,
        "idle_beds": 20,
        # Cem is urgent, so his minutes fill no slot.
        "idle_theatre": (200 - 100) * 10,
        # Ben's ten minutes count for his specialism and for the day, and Cem's for the day.
        "overtime": 30 * 3,
    }
    assert verdict.objective == 1405


def test_the_risk_is_that_of_a_bed_taken_on_the_day_of_discharge():
    assert evaluate(WARD, plan(Zoë=(0, "BB"), Cem=(1, "AB"))).metrics["overcrowd_risk"] == 1


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"Ben": (0, "A")}, "Ben stays 1 day(s), not 2"),
        ({"Dia": (2, "CC")}, "Dia stays 2 day(s), not 1"),
        ({"Dia": (1, "C")}, "before the earliest day 2"),
        ({"Ben": (4, "AA")}, "after the latest day 3"),
        ({"Dia": (6, "C")}, "after the latest day 5"),
        ({"Zoë": (1, "AA")}, "is in room B already"),
        ({"Ben": (0, ["A", None])}, "has no room on day 1"),
        ({"Ben": (0, "AX")}, "unknown room X on day 1"),
        ({"Ben": None}, "Ben has no stay"),
        ({"Eve": (0, "C")}, "there is no patient Eve"),
        ({"Zoë": (0, "AA"), "Ben": (0, "BA")}, "lacks oxygen"),
        ({"Cem": (1, "CB")}, "does not treat Bones"),
        ({"Dia": (3, "B")}, "does not admit the age 10"),
        ({"Zoë": (0, "BC")}, "does not admit the age 85"),
        ({"Zoë": (0, "BB")}, "room B holds 2 patients on day 1"),
        ({"Ben": (2, "AA")}, "Bones has 110 elective minutes on day 2, over its limit of 0"),
        ({"Ben": (1, "AA")}, "day 1 has 220 minutes of surgery, over its limit of 160"),
    ],
)
def test_each_rule_is_held(changes, fault):
    assert fault in evaluate(WARD, plan(**changes)).violations[0]


def test_a_late_deadline_does_not_lengthen_the_plan():
    patients = [*FIELDS["patients"][:3], FIELDS["patients"][3] | {"max_admission": 9}]
    verdict = evaluate(FIELDS | {"patients": patients}, plan(Dia=(6, "C")))
    assert "stays beyond the 6 days" in verdict.violations[0]


def test_the_validators_figures_for_both_teams_plans():
    folder = outside_data("data/pasu-or")
    with (
        open(folder / "validator-results.csv") as file,
        zipfile.ZipFile(folder / "instances.zip") as instances,
        zipfile.ZipFile(folder / "solutions.zip") as solutions,
    ):
        paths = {path.rpartition("/")[2]: path for path in instances.namelist()}
        read = cache(lambda name: _xml.read_instance(instances.read(paths[name]).decode()))
        feasible = []
        for row in csv.DictReader(file):
            name = row["solution"].partition("/")[2].replace("_sol", "")
            instance = Instance(**read(name))
            solution = _xml.read_solution(instance, solutions.read(row["solution"]).decode())
            verdict = evaluate(instance, solution)
            feasible.append(verdict.feasible)
            assert verdict.feasible == (row["violations"] == "0")
            if verdict.feasible:
                assert verdict.metrics == {name: int(row[name]) for name in list(row)[4:-2]}
                assert verdict.objective == int(row["cost"])
    assert (feasible.count(True), feasible.count(False)) == (16, 1)


def test_the_table_has_a_row_for_each_spell_and_the_picture_is_drawn():
    table = [tuple(row.values())[:5] for row in _table.rows(WARD, Solution(**plan()))]
    assert table == [
        ("Zoë", "B", 0, "2024-02-28", 1),
        ("Zoë", "A", 1, "2024-02-29", 1),
        ("Ben", "A", 0, "2024-02-28", 2),
        ("Cem", "B", 1, "2024-02-29", 2),
        ("Dia", "C", 3, "2024-03-02", 1),
    ]
    beds = theatrebench.picture(WARD, plan()).axes[0]
    assert sorted(bar.get_width() for bar in beds.patches) == [1, 1, 1, 2, 2]


def decision_for(view, whole):
    return {"patients": {patient.id: whole["patients"][patient.id] for patient in view.patients}}


def views_of(instance, whole, last_day):
    steps = theatrebench.episode(instance)
    shown = [next(steps)]
    while len(shown) <= last_day:
        shown.append(steps.send(decision_for(shown[-1].view, whole)))
    return [(step.view.model_dump_json(), step.left) for step in shown]


@pytest.mark.parametrize("day", range(6))
def test_no_view_depends_on_a_patient_who_registers_later(day):
    data = clinic(1)
    whole = call_method(Instance(**data), "greedy").solutions[-1]
    known = [patient for patient in data["patients"] if patient["registration"] <= day]
    later = [patient for patient in data["patients"] if patient["registration"] > day]
    changed = [p | {"id": f"new-{p['id']}", "age": 1, "discharge": 14} for p in later[::2]]
    before = views_of(admissions_daily.Instance(**data), whole, day)
    assert changed
    assert len(Instance.model_validate_json(before[-1][0]).patients) == len(known)
    for others in ([], changed):
        # They go first in the file, and the tags give their number away.
        other = data | {"patients": others + known, "tags": {"patients": len(others)}}
        assert views_of(admissions_daily.Instance(**other), whole, day) == before


def test_a_view_says_which_day_it_is_and_what_is_over():
    view, left = views_of(admissions_daily.Instance(**FIELDS), plan(), last_day=1)[1]
    view = Instance.model_validate_json(view)
    assert (view.today, left, [p.id for p in view.patients]) == (1, 2, ["Zoë", "Ben", "Cem"])
    assert {name: stay.rooms for name, stay in view.past.items()} == {"Zoë": ("B",), "Ben": ("A",)}


@pytest.mark.parametrize(
    ("first", "second", "fault"),
    [
        ({}, {"Zoë": (0, "AA")}, "Zoë was in room B on day 0, which cannot change"),
        ({}, {"Ben": (3, "AA")}, "Ben was admitted on day 0, which cannot change"),
        ({"Ben": (3, "AA")}, {}, "Ben is admitted on day 0, but today is day 1"),
    ],
)
def test_a_decision_cannot_rewrite_the_past(first, second, fault):
    assert evaluate(WARD, plan(**second)).feasible
    steps = theatrebench.episode(admissions_daily.Instance(**FIELDS))
    view = steps.send(decision_for(next(steps).view, plan(**first))).view
    assert fault in evaluate(view, decision_for(view, plan(**second))).violations[0]
    with pytest.raises(ValueError, match=fault):
        steps.send(decision_for(view, plan(**second)))


def test_a_patient_whom_no_day_would_show_is_refused():
    late = FIELDS["patients"][3] | {"registration": 3, "admission": 3, "discharge": 4}
    write("late.json", FIELDS | {"problem": "admissions-daily", "patients": [late]})
    with pytest.raises(theatrebench.InputError, match="registers after the last of the 3 days"):
        theatrebench.load_instance("late.json")
