import json
from datetime import date, datetime, time
from pathlib import Path

import openpyxl
import pytest

from support import cli, cli_json, outside_data, write
from theatrebench_instances import import_cases
from theatrebench_instances._importers.tables.dates import readings

CLEAN = """\
id,duration,specialty,release,deadline
Zoë,90,Eyes,2026-03-02,2026-03-03
b,45,Hips,2026-02-27,2026-03-20
"""
BLOCKS = (
    "Session,Date,Start,End,Service\nmon,2/3/26,8:00,12:30,eyes\nfri,13/3/26,8:00 AM,4 PM,HIPS\n"
)
CASES = [
    {"id": "Zoë", "duration": 90, "costs": {"mon": 0}, "postpone_cost": None},
    {"id": "b", "duration": 45, "costs": {"mon": 400, "fri": 1400}, "postpone_cost": 2500},
]
MESSY = {
    "utf-8-sig": CLEAN + "Total,135\n",
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n"),
    "cp1252": (
        "Waiting list;;;\r\nPrinted;1 March 2026\r\n\r\n"
        "; ID ;;DURATION (min);Speciality;Release Date;Due\r\n"
        ";Zoë ;;89,7;EYES;02.03.2026;3 Mar 2026\r\n;;;;;;\r\n"
        "; b;;0:45;hips;27.02.2026 08:00;46101\r\n"
    ),
    "utf-8": (
        "sep=|\rCase No|Length (hours)|Team|Earliest|Latest\r"
        "Zoë|1.5|Eyes|Monday, March 2nd, 2026|20260303\rb|45 min|Hips|27/02/26|2026/3/20T10:00\r"
    ),
}


def imported(file, *flags):
    cli("import-cases", file, "--blocks", write("blocks.csv", BLOCKS), "-o", "i.json", *flags)
    return json.loads(Path("i.json").read_text())


@pytest.mark.parametrize("encoding", MESSY)
def test_a_list_however_it_was_saved(encoding):
    Path("list.csv").write_bytes(MESSY[encoding].encode(encoding))
    instance = imported("list.csv")
    assert instance["cases"] == CASES
    assert [(b["day"], b["capacity"]) for b in instance["blocks"]] == [(1, 270), (12, 480)]


def test_a_workbook():
    book = openpyxl.Workbook()
    book.active.append(["id", "duration", "specialty", "release", "deadline"])
    book.active.append(["Zoë", time(1, 30), "Eyes", datetime(2026, 3, 2, 9), date(2026, 3, 3)])
    book.active.append(["b", 44.5, "Hips", date(2026, 2, 27), "20/03/2026"])
    book.save("list.xlsx")
    assert imported("list.xlsx")["cases"] == CASES
    book.copy_worksheet(book.active)
    book.save("list.xlsx")
    flags = ["--rooms", "1", "--days", "1", "-o", "i.json"]
    assert "choose one with --sheet" in cli("import-cases", "list.xlsx", *flags, status=2).stderr


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-14",
        "14.3.26",
        "3/14/2026 7:05 PM",
        "14-Mar-26",
        "Sat 14 March 2026",
        "14MAR2026:08:00",
        "46095.5",
    ],
)
def test_date_spellings(text):
    assert date(2026, 3, 14) in readings(text).values()


@pytest.mark.parametrize(
    ("text", "message", "remedy"),
    [
        (
            "duration,deadline\n60,01/02/2026\n",
            "line 2: '01/02/2026' could be 2 January 2026 or 1 February 2026",
            "--date-order dmy",
        ),
        (
            "Booked time,Actual time\n60,70\n",
            "the duration could be 'Booked time' or 'Actual time'",
            "--column duration=bookedtime",
        ),
        ("Tid,Fag\n60,Øye\n", "no column looks like the duration", "--column duration=Tid"),
        (
            "id,duration\na,60\n\nb,-5\n",
            "line 4: duration: '-5' is not a duration",
            "--skip-bad-rows",
        ),
        ("id,duration\na,60\na,70\n", "line 3: the id a is also on line 2", "--skip-bad-rows"),
        (
            "duration,emergency\n60,no\n9,maybe\n",
            "line 3: emergency: 'maybe' is neither",
            "--skip-bad-rows",
        ),
    ],
)
def test_it_asks_rather_than_guesses(text, message, remedy):
    command = [
        "import-cases",
        write("list.csv", text),
        "--rooms",
        "1",
        "--days",
        "2",
        "-o",
        "i.json",
    ]
    command += ["--start", "2026-01-30"]
    errors = cli(*command, status=2).stderr
    assert message in errors
    assert remedy.split()[0] in errors
    assert not Path("i.json").exists()
    result = cli(*command, *remedy.split())
    assert [case["duration"] for case in json.loads(Path("i.json").read_text())["cases"]] == [60]
    assert ("left out 1 bad row" in result.stderr) == (remedy == "--skip-bad-rows")


def test_a_week_takes_its_electives_and_the_other_weeks_emergencies():
    rows = [
        "02-23,30,yes",
        "02-23,50,yes",
        "02-24,10,no",
        "03-02,999,yes",
        "03-03,60,no",
        "03-10,20,yes",
    ]
    write("log.csv", "date,minutes,emergency\n" + "".join(f"2026-{row}\n" for row in rows))
    instance = import_cases("log.csv", rooms=2, days=2, week="2026-03-05")
    assert [case.duration for case in instance.cases] == [60]
    assert [block.emergency.minutes for block in instance.blocks] == [(40, 0)] * 2 + [(0, 10)] * 2


@pytest.mark.slow
def test_real_data_imports_and_runs():
    folder, week = outside_data("data/case-lists"), ["--days", "5", "--skip-bad-rows", "--week"]
    sources = {
        "sintef-log.csv": ["--rooms", "4", *week, "2007-03-05"],
        "sintef-log.xls": ["--rooms", "4", *week, "2007-03-05"],
        "or-utilization-2022.csv": ["--rooms", "8", *week, "2022-01-10"],
        "woolfson-cases.csv": ["--blocks", folder / "woolfson-blocks.csv"],
    }
    for name, flags in sources.items():
        cli("import-cases", folder / name, *flags, "-o", f"real/{name}.json")
    text, workbook = (
        json.loads(Path(f"real/sintef-log.{e}.json").read_text()) for e in ("csv", "xls")
    )
    assert text["cases"] == workbook["cases"]
    known = json.loads(outside_data("examples/hospital-weeks/week-2007-03-05.json").read_text())
    assert sorted(c["duration"] for c in text["cases"]) == sorted(
        c["duration"] for c in known["cases"]
    )
    cli("run", "-i", "real", "-m", "release-date")
    assert {run["status"] for run in cli_json("export")} == {"feasible"}
