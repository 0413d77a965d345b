"""The benchmark's XML is a user's file."""

from pathlib import Path
from xml.etree import ElementTree

import pytest

import theatrebench
from support import EXAMPLES, cli
from theatrebench.problems.admissions import Solution, _xml, evaluate

FILE = EXAMPLES / "admissions" / "ward.xml"
TEXT = FILE.read_text("utf-8")
STAYS = {"Zoë": (0, "BA"), "Ben": (0, "AA"), "Cem": (1, "BB"), "Dia": (4, "C")}
PLAN = Solution(patients={n: {"admission": d, "rooms": list(r)} for n, (d, r) in STAYS.items()})


@pytest.fixture(scope="module")
def ward():
    return theatrebench.load_instance(FILE)


def test_it_is_named_after_its_file_and_its_dates_become_days(ward):
    assert (ward.problem, ward.name, ward.title) == ("admissions", "ward", "Hôpital")
    assert [(p.admission, p.discharge) for p in ward.patients] == [(0, 2), (0, 2), (1, 3), (2, 3)]
    assert [ward.is_urgent(p) for p in ward.patients] == [False, False, True, False]
    assert ward.slots == {"Bones": (1, 1, 0)}


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.replace("UTF-8", "UTF-16").encode("utf-16"),
        TEXT.encode("utf-16"),
        TEXT.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        TEXT.replace("\n", "\r\n").encode(),
        f"\n  {TEXT}".encode(),
        TEXT.replace("ë", "&#235;").replace("<rooms>", "<rooms><!-- three -->").encode(),
        TEXT.replace(">Bones<", ">\n Bones\n<").replace("2024-02-2", "2024-2-2").encode(),
        TEXT.replace("<OrPasu_instance", '<OrPasu_instance xmlns="urn:x"').encode(),
    ],
    ids=range(9),
)
def test_however_it_was_saved(ward, content):
    Path("ward.xml").write_bytes(content)
    assert theatrebench.load_instance("ward.xml") == ward


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "</rooms>",
            "",
            "line 50: is not valid XML: mismatched tag, inside the <rooms> of line 23",
        ),
        ('capacity="2"', 'capacity="two"', "line 24: <room> capacity should be a whole number"),
        (" max_admission", " max_admision", "line 44: <patient> has the unknown attribute"),
        ('n="2024-03-01"', 'n="2024-02-30"', "line 48: <patient> registration should be a date"),
        ('n="2024-03-01"', 'n="2024-02-01"', "line 48: <patient> registration is before the first"),
        ('"30" gender="Male"', '"30" gender="M"', "line 47: <patient> 'Cem' gender: should be"),
        ('room="B"', 'room="Q"', "line 41: <patient> 'Zoë': there is no room 'Q'"),
        (' discharge="2024-03-02" v', " v", "line 48: <patient> 'Dia' discharge: is missing"),
        ('"Dia"', '"Ben"', "line 48: <patient> 'Ben' id: duplicate id 'Ben', also at line 44"),
        (
            '<day name="2024-02-29"',
            '<day name="2024-03-09"',
            "line 38: <day> 2024-03-09 is outside",
        ),
        ('<day name="2024-02-29"', '<day name="2024-02-28"', "repeats 'Bones' for the day"),
        ("OrPasu_instance", "OrPasu_main_out", "line 2: <OrPasu_main_out> should be"),
        ("Zoë", "&who;", "line 41: is not valid XML: undefined entity"),
    ],
)
def test_a_fault_is_named_with_its_line(old, new, message):
    Path("ward.xml").write_text(TEXT.replace(old, new), "utf-8")
    error = cli("solve", "ward.xml", "-m", "greedy", status=2).stderr
    assert "ward.xml" in error
    assert message in error


@pytest.mark.parametrize(
    "doctype", ['[<!ENTITY who "Zoë">]', '[<!ENTITY who SYSTEM "name.txt">]', 'SYSTEM "names.dtd"']
)
def test_no_entity_is_expanded_or_fetched(doctype):
    Path("name.txt").write_text("Zoe")
    Path("names.dtd").write_text('<!ENTITY who "Zoe">')
    text = TEXT.replace("?>", f"?>\n<!DOCTYPE OrPasu_instance {doctype}>").replace("Zoë", "&who;")
    with pytest.raises(ValueError, match="line 2: a DOCTYPE can define entities"):
        _xml.read_instance(text)


def test_a_solution_is_written_in_udines_form_and_read_back(ward):
    text = _xml.write_solution(ward, PLAN)
    assert _xml.read_solution(ward, text) == PLAN
    root = ElementTree.fromstring(text)
    assert [part.text for part in root.find("planning_horizon")] == [
        "2024-02-28",
        "6",
        "2024-03-02",
    ]
    assert [(p.get("status"), p.get("delay")) for p in root.iter("patient")][2:] == [
        ("discharged", None),
        ("registered", "2"),
    ]
    assert root.find("costs").get("objectives") == "1410"
    Path("plan.xml").write_text(text.replace("1410", "7"), "utf-8")
    assert theatrebench.check(FILE, "plan.xml").objective == 1410


def stays(*days):
    entries = "".join(f'<stay day="{day}" room="A"/>\n' for day in days)
    patient = f'<patient name="Ben">{entries}</patient>'
    return (
        f"<OrPasu_main_out><patients_scheduling>{patient}</patients_scheduling></OrPasu_main_out>"
    )


def test_a_broken_stay_is_read_and_rejected_and_a_double_one_is_refused(ward):
    broken = _xml.read_solution(ward, stays("2024-03-01", "2024-02-28"))
    assert "patient Ben has no room on day 1" in evaluate(ward, broken).violations
    with pytest.raises(ValueError, match="line 2: <stay> gives 'Ben' a second room on 2024-02-28"):
        _xml.read_solution(ward, stays("2024-02-28", "2024-02-28"))


def test_names_stay_text(ward):
    odd = Solution(patients={'<a b="&">\n': PLAN.patients["Ben"]})
    assert _xml.read_solution(ward, _xml.write_solution(ward, odd)) == odd
