"""Lists as hospitals write them. Each is read rightly, or the option that settles it is named."""

# A table is one line here.
# ruff: noqa: E501

import csv
import json
import shlex
from datetime import date, timedelta
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import EXAMPLES, cli, write
from theatrebench import InputError
from theatrebench_instances import import_cases

TABLES = EXAMPLES / "tables"
MINUTES = [90, 60, 30, 120, 75]
with open(TABLES / "expected.csv") as file:
    EXPECTED = {row["file"]: row for row in csv.DictReader(file)}


def example(name, options=None, status=0):
    words = shlex.split(EXPECTED[name]["options"] if options is None else options)
    words = [TABLES / word if word.endswith(".csv") else word for word in words]
    errors = cli("import-cases", TABLES / name, *words, "-o", "i.json", status=status).stderr
    return errors, None if status else json.loads(Path("i.json").read_text())


def imported(text, **options):
    """Rows are parted by ` / `."""
    options = options if "blocks" in options else {"rooms": 2, "days": 5} | options
    if "blocks" in options:
        options["blocks"] = write("blocks.csv", options["blocks"].replace(" / ", "\n"))
    return import_cases(write("list.csv", text.replace(" / ", "\n")), **options)


def minutes(text, **options):
    return [case.duration for case in imported(text, **options).cases]


def columns(**named):
    rows = zip(*([name, *cells] for name, cells in named.items()), strict=True)
    return " / ".join(";".join(map(str, row)) for row in rows)


@pytest.mark.parametrize("name", [name for name, row in EXPECTED.items() if row["cases"]])
def test_each_example(name):
    cases = example(name)[1]["cases"]
    assert len(cases) == int(EXPECTED[name]["cases"])
    assert sum(case["duration"] for case in cases) == int(EXPECTED[name]["minutes"])


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("units-hours-unmarked.csv", "--rooms 2 --days 5", "give the unit with --unit"),
        ("implausible-duration.csv", "--rooms 2 --days 5", "line 4: Duration: '525630' is more"),
        ("no-header.csv", "--rooms 2 --days 5", "add --no-header"),
        ("no-header.csv", "--rooms 2 --days 5 --column duration=90", "add --no-header"),
        ("emergency-words.csv", "--rooms 2 --days 5", "--elective VALUE"),
        ("weekly-cases.csv", "--blocks weekly-blocks.csv", "--capacity MINUTES"),
        ("formulas-never-calculated.xlsx", None, "formulas in D2, D3, E3 have no value"),
    ],
)
def test_examples_that_are_refused(name, options, message):
    assert message in example(name, options, status=2)[0]


def test_what_else_the_examples_promise():
    assert "left out 2 hidden rows (4, 7)" in example("filtered-rows.xlsx")[0]
    assert "no case's specialty has a block" in example("specialty-unmatched-cases.csv")[0]
    weekly = example("weekly-cases.csv")[1]
    assert [(b["day"], b["capacity"]) for b in weekly["blocks"]] == [
        (d, 480) for d in (1, 1, 2, 4, 5)
    ]
    assert weekly["cases"][0]["costs"] == {"0": 0, "1": 100, "2": 200, "3": 400, "4": 400}
    for name, due in (("merged-cells.xlsx", 2), ("dates-1904.xlsx", 3)):
        assert [len(case["costs"]) for case in example(name)[1]["cases"]] == [due, due]


STARTS = ["07:30", "09:15", "10:30", "23:00", "13:00"]
ENDS = ["09:00", "10:15", "11:00", "01:00", "14:15"]
READ = [
    columns(**{"Op Time": [730, 915, 1030, 800, 1300], "Dauer": MINUTES}),
    columns(**{"Time": ["7.30", "9.15", "10.30", "8.00", "13.00"], "Durée (min)": MINUTES}),
    columns(**{"Surgery Time": STARTS, "Booked Time": ["1:30", "1:00", "0:30", "2:00", "1:15"]}),
    columns(**{"Duration (days)": [2, 3, 1, 14, 20], "Theatre time": MINUTES}),
    columns(**{"Duration of stay": [12, 13, 11, 14, 20], "Anaesthesia duration": MINUTES}),
    columns(**{"Dauer (Std)": [1, 1, "", 2, 1], "Dauer (Min)": [30, "", 30, 0, 15]}),
    columns(Horas=[1, 1, 0, 2, 1], Minutos=[30, 0, 30, 0, 15]),
    columns(Hours=[1.5, 1, 0.5, 2, 1.25], Minutes=MINUTES),
    columns(duration_sec=[60 * m for m in MINUTES], id="abcde"),
    columns(DurationSeconds=[60 * m for m in MINUTES], id="abcde"),
    columns(**{"Duración (horas)": ["1,5", "1", "0,5", "2", "1,25"], "id": "abcde"}),
    columns(**{"Duration (mm:ss)": ["90:00", "60:00", "29:45", "120:00", "75:10"]}),
    columns(**{"Duration hhmm": ["0130", "0100", "0030", "0200", "0115"]}),
    columns(Duration=["1 Std 30 Min", "3600 s", "PT30M", "2 hrs", "1h15"]),
    columns(Beginn=STARTS, Ende=ENDS),
    columns(**{"Start Time": ["7:30 AM", "0915", "10h30", "11 pm", "13.00"], "End Time": ENDS}),
    columns(**{"In Room": ["03/02/26 " + t for t in STARTS], "Out of Room": [f"0{3 + (t < '02')}/02/26 {t}" for t in ENDS]}),
    "ID;Duration; / ;h;min / a;1;30 / b;1;0 / c;0;30 / d;2;0 / e;1;15",
    "ID,Duration / ,(s) / a,5400 / b,3600 / c,1800 / d,7200 / e,4500",
    "ID,Duration / ,- / a,90 / b,60 / c,30 / d,120 / e,75",
    columns(OP_Hours=[1, 1, 0, 2, 1], Minutes=[30, 0, 30, 0, 15]),
    columns(Hour=[8, 9, 9, 13, 14], Minute=[30, 0, 30, 0, 15], Duration=MINUTES),
    columns(Duration=["1,5", 60, 1800, 2, "７５"], Unit=["h", "min", "s", "hours", ""]),
    # Sums.
    "Unit,Op,Duration / A,a,90 / A,b,60 / A,c,30 / A,d,120 / A,Total,300 / B,e,75 / B,Total,75",
    "Op,Unit,Duration / a,A,90 / b,A,60 / c,B,30 / d,B,120 / e,B,75 / Kokku,,375 / Keskmine,,75",
    "ID,Unit,Duration / 1,A,90 / 2,A,60 / All,A,150 / 3,B,30 / 4,B,120 / 5,B,75 / All,B,225",
    "Fall;Fach;Dauer / 1;A;90 / 2;A;60 / ;Zwischensumme;150 / 3;B;30 / 4;B;120 / 5;B;75 / ;Zwischensumme;225 / Gesamt;;375",
    "Op,Unit,Duration / a,A,90 / b,A,60 / ,A,150 / c,B,30 / ,B,30 / d,C,120 / e,C,75 / ,C,195 / ,,375",
    "Op,Unit,Duration / ,,375 / A,,150 / a,A,90 / b,A,60 / B,,225 / c,B,30 / d,B,120 / e,B,75",
    "ID,Unit,Duration / 1,A,90 / 2,A,60 / 3,B,30 / 4,B,120 / 5,B,75 / Samtals,,375",
    "Op,Duration / a,90 / b,60 / c,30 / d,120 / e,75 / Samtals,375",
    "Op,Duration / a,90 / b,60 / Eye total,150 / c,30 / d,120 / e,75 / Hip total,225",
    "Row Labels,Sum of Duration / Eye,150 / a,90 / b,60 / Hip,225 / c,30 / d,120 / e,75 / Grand Total,375",
    "Op,Unit,Duration / a,A,90 / b,A,60 / c,B,30 / d,B,120 / e,B,75 / Total minutes:,,380 / Moyenne,,75 / Max,,120",
    "Duration / 90 / 60 / 30 / 120 / 75 / 375",
    "ID,Duration / 1,90 / 2,60 / 3,30 / 4,120 / 5,75 / ,375",
    "Date,Op,Duration / 2026-03-02,a,90 / 2026-03-02,b,60 / 2026-03-02,,150 / 2026-03-03,c,30 / 2026-03-03,d,120 / 2026-03-03,e,75 / 2026-03-03,,225",
    # Notes.
    "ID,Duration / 1,90 / 2,60,ask the surgeon / 3,30 / 4,120,,see above / 5,75 /  / Printed by admissions",
    "ID,Duration,,Specialty,Minutes / 1,90,,Eye,30 / 2,60,,Hip,345 / 3,30 / 4,120 / 5,75",
    "ID,Duration,, / 1,90,,a / 2,60,,b / 3,30,,c / 4,120,,d / 5,75,,e / ,,,f / * times include cleaning",
    # Emergencies and priorities.
    columns(Duration=MINUTES, Urgency=["P2", "P3", "Urgent", "Soon", "P4"]),
    columns(**{"Duration": MINUTES, "Case Type": ["Inpatient", "Day case", "", "Day case", ""]}),
    columns(Duration=[*MINUTES, 50], Type=[*["Elective"] * 5, "Emergency"]),
    columns(Duration=[*MINUTES, 50], Hastegrad=[*["Elektiv"] * 5, "Akutt"]),
    columns(Dauer=[*MINUTES, 50], Notfall=[*["nein"] * 5, "ja"]),
    columns(Duration=[*MINUTES, 50], Emergency=[*["-"] * 5, "✓"]),
    columns(Duration=MINUTES, Ready="YNYYN", Theatre_No=[1, 1, 2, 2, 1], Procedure_ID=[7] * 5),
]  # fmt: skip


@pytest.mark.parametrize("text", READ, ids=range(len(READ)))
def test_read_without_asking(text):
    assert minutes(text) == MINUTES


ASKED = [
    (columns(Length=[2, 3, 1, 5, 2], Slot=MINUTES), "--unit", {"columns": {"duration": "Slot"}}),
    (columns(**{"Scheduled Time": STARTS, "Slot": MINUTES}), "holds times of day", {"columns": {"duration": "2"}}),
    (columns(Time=[450, 555, 630, 480, 780], Slot=MINUTES), "duration=NAME", {"columns": {"duration": "Slot"}}),
    (columns(Hour=[8, 9, 9, 13, 14], Min=[30, 0, 30, 0, 15], Slot=MINUTES), "duration=NAME", {"columns": {"duration": "Slot"}}),
    (columns(Op="abcde", Unit="AABBB", Duration=MINUTES) + " / Kokku;;400", "as a sum is", {"skip_bad_rows": True}),
    ("My list / a,x, / b,x,90 / c,x,60 / d,x,30 / e,x,120 / f,x,75", "--no-header", {"no_header": True, "columns": {"duration": "3"}, "skip_bad_rows": True}),
    (columns(Duration=STARTS, Slot=MINUTES), "duration=NAME", {"columns": {"duration": "Slot"}}),
    (columns(Duration=[60 * m for m in MINUTES]), "--unit", {"unit": "seconds"}),
    (columns(Duration=[f"{m}:00" for m in MINUTES]), "--unit", {"unit": "minutes"}),
    (columns(**{"Duration (min)": [1.5, 1, 0.5, 2, 1.25]}), "--unit", {"unit": "hours"}),
    (columns(**{"Duration (h)": MINUTES}), "--unit", {"unit": "minutes"}),
    (columns(Hours=[48, 24, 6, 72, 12], Minutes=MINUTES), "'Hours' or 'Minutes'", {"columns": {"duration": "Minutes"}}),
    (columns(A=[1, 1, 0, 2, 1], B=[30, 0, 30, 0, 15]), "duration=NAME", {"columns": {"hours": "A", "duration": "B"}}),
    (columns(Start=STARTS, End=ENDS, Wheels_In=STARTS), "start=NAME", {"columns": {"start": "Start"}}),
    ("a,90,Emergency / b,60,Theatre / c,30,x / d,120,x / e,75,x", "--no-header", {"no_header": True, "columns": {"duration": "2"}}),
    (" / ".join(map(str, MINUTES)), "--no-header", {"no_header": True, "columns": {"duration": "1"}}),
    (columns(Duration=MINUTES, Urgent="YNNYN"), "--column emergency=", {"columns": {"emergency": ""}}),
    (columns(Duration=[*MINUTES, 9], Elective="YYYYYN"), "--elective", {"electives": ["y"]}),
    (columns(Duration=[*MINUTES, 9], Urgency=["Routine", "Urgent", "Soon", "Soon", "Urgent", "Emergency"]), "--elective", {"electives": ["Routine", "Urgent", "Soon"]}),
    (columns(Duration=[*MINUTES, 9], Emergency="PPPPPA"), "--elective", {"electives": "P"}),
    (columns(Op="abcde", Unit="AABBB", Duration=MINUTES) + " / ;;70", "names no case", {"skip_bad_rows": True}),
    (columns(Start=[*STARTS, "11:30"], End=[*ENDS, "1:00"]), "line 7: ends before", {"skip_bad_rows": True}),
]  # fmt: skip


@pytest.mark.parametrize(("text", "question", "answer"), ASKED, ids=range(len(ASKED)))
def test_asked_and_then_read(text, question, answer):
    with pytest.raises(InputError, match=question):
        minutes(text)
    assert minutes(text, **answer) == MINUTES


@pytest.mark.parametrize(
    "text",
    [
        "ID,Op,Duration / A1,Hip,30 / A2,Eye,30 / A3,Hip,60 / A4,Knee,45 / A5,Total knee,165",
        "Op,Unit,Duration / Total hip,A,60 / Total knee,A,60 / Gastrectomy total,A,120",
        "Op,Duration,Due / Hip,30,4 / Eye,60,4 / Knee,90, / Toe,45,3 / Ear,45,3",
        "Op,Duration / Total hip,180 / Knee,90 / Eye,90 / Hernia,180 / Eye,180 / Toe,150 / Hernia,30",
        "Op,Duration,Notes / Gastrectomy total,45,latex / Eye,45,latex / Ear,30, / Gastrectomy total,120,latex",
        "Specialty,Duration / Eye,45 / ,150 / ,60 / Hip,30 / Eye,30",
        "Patient,Duration / Max,30 / Soma,60 / Min,90 / Ann,45 / Bo,45",
        "Op,Duration / Hip,30 / Eye,30 / Ear,30 / Toe,30 / Hip,120",
    ],
)
def test_a_case_that_resembles_a_sum_stays(text):
    assert len(minutes(text)) == text.count(" / ")


@given(
    st.lists(st.lists(st.integers(15, 240), min_size=1, max_size=5), min_size=1, max_size=5),
    st.sampled_from(["", "Total", "Samtals", "小計"]),
    st.booleans(),
)
def test_subtotals_are_never_cases(groups, label, grand):
    groups[0].append(45)
    rows = ["Procedure,Specialty,Duration"]
    for number, group in enumerate(groups):
        rows += [*(f"op,unit {'abcde'[number]},{m}" for m in group), f"{label},,{sum(group)}"]
    rows += [f"{label},,{sum(map(sum, groups))}"] * grand
    assert minutes(" / ".join(rows)) == [m for group in groups for m in group]


def test_everything_is_asked_in_one_go():
    with pytest.raises(InputError) as asked:
        imported(
            "Duration,Team,Service,Case Type,Due / 1.5,a,b,Elective,01/02/26 / 2,a,b,Other,02/01/26",
            blocks="Day,Room / Mon,1",
        )
    for option in ("--unit", "specialty=", "--elective", "--date-order", "--capacity", "--start"):
        assert option in str(asked.value)


@pytest.mark.parametrize(
    ("blocks", "options", "expected"),
    [
        ("Tag;Von;Bis / Mo;8:00;12:00 / Do;22:00;02:00", {}, [(1, 240), (4, 240)]),
        ("Día,Sala / lunes,1 / miércoles,1", {"capacity": 300, "start": "2026-03-03"}, [(7, 300), (2, 300)]),
        ("Week,Day,Session,Hours / A,Tues,AM,4 / B,Thurs,AM,3.5", {}, [(2, 240), (11, 210)]),
        ("Day,Date,Length / Wed,2026-03-04,4 / Fri,2026-03-06,8", {"blocks_unit": "hours"}, [(1, 240), (3, 480)]),
        ("Day,Minutes / 1,240 / 2,240 / 3,480 / Total,960", {}, [(1, 240), (2, 240), (3, 480)]),
    ],
)  # fmt: skip
def test_blocks(blocks, options, expected):
    instance = imported("Duration / 60", blocks=blocks, **options)
    assert [(block.day, block.capacity) for block in instance.blocks] == expected


def test_a_whole_log_is_refused_or_warned_of_and_its_week_forgives_other_weeks(caplog):
    days = [date(2026, 1, 5) + timedelta(days=number // 10) for number in range(600)]
    log = columns(Date=days, Duration=["none", *[60] * 599])
    with pytest.raises(InputError, match=r"limit of 500,000 cases times blocks.*--week"):
        imported(log, rooms=100, days=10)
    imported(log, skip_bad_rows=True)
    assert "7.5 times the blocks' capacity" in caplog.text
    assert len(minutes(log, week="2026-01-12")) == 70
    assert "left out 1 bad row of other weeks" in caplog.text
    with pytest.raises(InputError, match="line 2"):
        imported(log, week="2026-01-05")


def test_skipping_is_advised_only_when_few_rows_are_bad():
    with pytest.raises(InputError, match="3 bad rows of 5") as refused:
        imported(columns(id="abcde", Duration=[60, "?", "?", "?", 60]))
    assert "--skip-bad-rows" not in str(refused.value)
