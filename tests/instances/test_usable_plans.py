"""What a theatre needs of a plan: all of a case's time, its surgeon, and learned durations."""

import csv
import json
import shlex
from datetime import timedelta
from pathlib import Path
from statistics import median

import openpyxl
import pytest

from case_logs import FIRST, MEDIANS, operations, plugin_for, saved
from support import EXAMPLES, cli, write
from theatrebench import InputError
from theatrebench.problems import uncertain_planning
from theatrebench_instances import import_cases

TABLES = EXAMPLES / "tables"
with open(TABLES / "expected-more.csv") as file:
    COMMANDS = [
        (row["file"], row["command and options"].removeprefix("import-cases"))
        for row in csv.DictReader(file)
        if row["command and options"].startswith("import-cases")
    ]
GRID = {"rooms": 2, "days": 2}


def example(number, *more, status=0):
    name, options = COMMANDS[number]
    words = [TABLES / name, *shlex.split(options), *more, "-o", "i.json"]
    errors = cli("import-cases", *words, status=status).stderr
    return errors, None if status else json.loads(Path("i.json").read_text())


def size(instance):
    return len(instance["cases"]), sum(case["duration"] for case in instance["cases"])


def table(text, name="list.csv"):
    return write(name, text.replace(" / ", "\n"))


def minutes(text, **options):
    return [case.duration for case in import_cases(table(text), **GRID | options).cases]


def test_an_unused_turnover_is_named_with_the_option_that_adds_it():
    errors, instance = example(0)
    assert (size(instance), instance["problem"]) == ((12, 480), "case-planning")
    assert "--column duration=Duration --column duration=Turnover" in errors
    assert "overtime is limited to 120 minutes" in errors
    errors, instance = example(1)
    assert (size(instance), instance["problem"]) == ((12, 780), "case-planning")
    assert "warning" not in errors
    errors, instance = example(0, "--turnover", 25)
    assert [block["turnover"] for block in instance["blocks"]] == [25, 25]
    assert "(76% of their time, with turnover)" in errors
    assert "warning" not in errors


def test_no_plan_has_a_surgeon_in_two_rooms_on_a_day():
    assert "--column surgeon=Surgeon" in example(2)[0]
    assert "warning" not in example(2, "--column", "surgeon=")[0]
    instance = example(3)[1]
    blocks = [block["id"] for block in instance["blocks"]]
    for first in blocks:
        for second in blocks:
            plan = {"assignment": {"P1": first, "P2": second, "P3": None, "P4": None}}
            clash = first != second and first[:2] == second[:2]
            assert bool(uncertain_planning.evaluate(instance, plan).violations) == clash


def test_cases_without_times_are_bad_rows():
    errors = example(4, status=2)[0]
    assert [line.split(": ")[-2] for line in errors.splitlines() if "has nothing" in line] == [
        "line 4",
        "line 7",
    ]
    assert size(example(4, "--skip-bad-rows")[1]) == (5, 390)


@pytest.mark.parametrize(
    "text",
    [
        "Duration,Procedure / 60,Hip / ,Knee / 30,Eye",
        "Procedure,Duration / Repair of a left hernia,60 / Eye,30 / Repair of a right hernia,",
    ],
)
def test_a_case_is_no_note(text):
    with pytest.raises(InputError, match="1 bad row"):
        minutes(text)


def test_a_remark_that_runs_on_is_a_note():
    assert minutes("ID,Duration,Comment / a,60,latex / ,,and iodine / b,30,first") == [60, 30]


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("list.xlsx")
    return "list.xlsx"


def test_every_sheet_is_read_by_its_own_headings():
    assert size(example(5)[1]) == size(example(5, "--sheet", "Mon")[1]) == (5, 465)
    file = workbook(
        Mon=[["Monday"], ["Op", "Duration"], ["a", 90], ["b", 60], ["Total", 150], [], ["Printed"]],
        Tue=[["DURATION", "Deadline", "Op"], [30, 1, "c"], [45, None, "d"]],
        Wed=[["Op", "Duration"], ["e", 20], ["f", "?"]],
    )
    instance = import_cases(file, sheet=["Mon", "Tue"], **GRID)
    assert [(c.duration, len(c.costs)) for c in instance.cases] == [
        (90, 4),
        (60, 4),
        (30, 2),
        (45, 4),
    ]
    assert instance.tags["lines"]["c3"] == "2 of Tue"
    with pytest.raises(InputError, match="line 3 of Wed: Duration"):
        import_cases(file, sheet=["Mon", "Wed"], **GRID)


@pytest.mark.parametrize(
    "more",
    [["--rooms", 3], ["--days=3"], ["-o", "j.json"], ["--column", "id=1", "--column", "ID=2"]],
)
def test_a_value_that_would_be_lost_is_refused(more):
    assert "takes one value" in example(0, *more, status=2)[0]


def test_the_same_value_twice_is_harmless():
    twice = ["--rooms", "01", "--column", "duration=Duration", "--column", "duration=2"]
    assert size(example(0, *twice)[1]) == (12, 480)


@pytest.mark.parametrize("typical", [9.5, 12, 400, 600])
def test_an_odd_median_that_no_other_unit_explains_gets_a_warning(typical, caplog):
    assert len(minutes(f"Duration / {typical - 1} / {typical} / {typical + 1}")) == 3
    assert f"takes {typical} minutes; if that is wrong" in caplog.text


def test_parts_have_their_own_units_and_only_a_lesser_one_may_be_empty(caplog):
    text = "ID,Cleaning (min),Surgery / a,15,1.5 / b,,1 / c,20,0.5"
    parts = {"duration": ["Cleaning (min)", "Surgery"]}
    assert minutes(text, columns=parts, unit="hours") == [105, 60, 50]
    assert "Cleaning (min) has 1 empty cell, read as 0" in caplog.text
    for row, fault in (("d,15,", "Surgery: is empty"), ("d,-5,1", "is negative")):
        with pytest.raises(InputError, match=fault):
            minutes(f"{text} / {row}", columns=parts, unit="hours")


def test_columns_one_space_apart_and_a_column_with_spaces_in_it():
    assert minutes('ID Op Duration / A1 "Total hip" 89,6 / A2 Eye 30') == [90, 30]
    assert minutes("Booked time / 90 min / 30 min") == [90, 30]
    assert minutes("Case 1,90 / Case 2,30", no_header=True, columns={"duration": "2"}) == [90, 30]


def test_surgeons_and_features_as_people_write_them():
    text = (
        "Team;Code;BMI;Booked time;Duration / Dr. Berg;007;27,5;1:30;80"
        " / DR BERG;1E5;#DIV/0!;45 min;50 / tbd;47562;3.1E+01;;60"
    )
    features = ["code", "BMI", "Booked time"]
    columns = {"surgeon": "Team", "duration": "Duration"}
    cases = import_cases(table(text), features=features, columns=columns, **GRID).cases
    assert [case.surgeon for case in cases] == ["Dr. Berg", "Dr. Berg", None]
    assert [case.features for case in cases] == [
        {"Code": "007", "BMI": 27.5, "Booked time": 90},
        {"Code": "1E5", "Booked time": 45},
        {"Code": 47562, "BMI": 31},
    ]


def learned(waiting, rows=None, **options):
    log = saved(rows or operations(weeks=8))
    instance = import_cases(
        table(waiting), history=log, **GRID | {"features": "Procedure"} | options
    )
    return instance, [median(case.duration.minutes) for case in instance.cases]


@pytest.mark.parametrize(
    "waiting",
    [
        "ID,Procedure / 1,Cataract / 2,SPINE / 3,Hernia /  / Printed by admissions",
        "Procedure / Cataract / Spine / Hernia",
        "ID,Procedure,Duration / 1,Cataract,500 / 2,Spine, / 3,Hernia,? / Total,,500",
    ],
)
def test_durations_are_learned_whatever_the_list_says_of_them(waiting):
    instance, typical = learned(waiting, max_risk=0.2)
    expected = [MEDIANS[name] for name in ("Cataract", "Spine", "Hernia")]
    assert typical == pytest.approx(expected, rel=0.15)
    assert {block.max_risk for block in instance.blocks} == {0.2}
    assert list(instance.cases[0].features) == ["Procedure"]


def test_a_history_with_other_headings_and_bad_rows(caplog):
    rows = [{"Eingriff": r["Procedure"], "Ist": r["Duration"] / 60} for r in operations(weeks=8)]
    rows[0]["Ist"] = "?"
    waiting = "ID,Procedure / 1,Hip / 2,Transplant"
    with pytest.raises(InputError, match=r"(?s)--history-column 'Procedure=NAME'.*duration=NAME"):
        learned(waiting, rows)
    options = {"history_columns": {"procedure": "Eingriff"}, "columns": {"duration": "Ist"}}
    assert learned(waiting, rows, unit="hours", **options)[1][0] == pytest.approx(130, rel=0.15)
    assert "left out 1 bad row of the history" in caplog.text
    assert "the history lacks the Procedure of 1 case" in caplog.text


def test_a_week_of_a_log_learns_from_earlier_rows_alone():
    week, rows = FIRST + timedelta(weeks=3), operations()
    slower = [r | {"Duration": 300 + r["Age"]} if r["Date"] >= week else r for r in rows]
    first, second = (
        import_cases(saved(log), history="log.csv", features="Procedure", week=week, **GRID)
        for log in (rows, slower)
    )
    assert first == second


def test_a_risk_that_no_block_can_keep_is_pointed_out(caplog):
    waiting = "ID,Procedure,Deadline / a,Cataract,1 / b,Spine,%d"
    learned(waiting % 9, max_risk=0.05, capacity=200)
    assert "would pass --max-risk alone in any block: b" in caplog.text
    learned(waiting % 1, max_risk=0.05, capacity=200)
    assert "no plan is feasible: b must be planned" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_risk": 20}, "such as 0.2 for 20%"),
        ({"turnover": -1}, "--turnover should be"),
        ({"turnover": float("nan")}, "--turnover should be"),
        ({"weeks": 2}, "add --backtest"),
        ({"history_sheet": "Log"}, "need --history"),
        ({"history": "log.csv", "output": "log.csv"}, "is an input"),
    ],
)
def test_options_that_make_no_sense(options, message):
    saved(operations(weeks=1))
    with pytest.raises(InputError, match=message):
        minutes("Duration / 60", **options)


@pytest.mark.slow
def test_the_plans_table_shows_surgeons_features_and_risks():
    waiting = table("ID,Surgeon,Procedure / 1,Berg,Hip / 2,Berg,Spine / 3,Lund,Cataract")
    flags = ["--history", saved(operations()), "--feature", "Procedure", "--max-risk", 0.1]
    flags += ["--column", "surgeon=Surgeon", "--turnover", 20, "--rooms", 2, "--days", 2]
    cli("import-cases", waiting, *flags, "-o", "week.json")
    cli(
        "solve",
        "week.json",
        "-m",
        "in-turn",
        "--plugin",
        plugin_for("uncertain-planning"),
        "-o",
        "plan.csv",
    )
    with open("plan.csv", encoding="utf-8-sig") as file:
        rows = {row["case"]: row for row in csv.DictReader(file)}
    assert (rows["2"]["surgeon"], rows["2"]["Procedure"]) == ("Berg", "Spine")
    assert max(float(row["block risk %"]) for row in rows.values()) <= 10
