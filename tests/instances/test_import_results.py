import csv
import shutil
from pathlib import Path

import openpyxl
import pytest

from support import cli, cli_json, outside_data, write
from theatrebench_instances import _best_known

EXPECTED = {("i1", "A"): 1234.5, ("i1", "Bé"): 7, ("i2", "A"): None, ("i2", "Bé"): 1000}
FILES = {
    "wide": ",A,Bé,note\ni1.json,1234.5,7,easy\ni2.json,999999,1000,hard\nMean,1,2\n",
    "long": "Method,Instance,Cost,Time\nA,i1,1234.5,3\nBé,i1,7,3\nA,i2,-,3\nBé,i2,1e3,3\n",
    "transposed": "team\ti1\ti2\nA\t1,234.5\tinf\nBé\t7\t1,000\n",
    "european": "Results, 2024\n\ninstance;A;Bé\ni1;1.234,5;7\n;;\ni2;999 999;1.000\n",
}


def imported(file, *flags):
    cli("import-results", file, "--suite", "s", "--failed-value", "999999", *flags)
    rows = cli_json("report", "--per-instance", "--format", "json")
    assert all(row["reported"] and row["outcome"] != "not_run" for row in rows)
    return {(row["instance"], row["method"]): row["objective"] for row in rows}


@pytest.mark.parametrize("layout", FILES)
def test_each_layout(layout):
    Path("r.csv").write_bytes(FILES[layout].encode("cp1252" if layout == "european" else "utf-16"))
    assert imported("r.csv") == imported("r.csv") == EXPECTED
    assert "Bé (reported)" in cli("report").stdout


def test_excel():
    book = openpyxl.Workbook()
    for row in (
        ["Table 3"],
        [],
        [None, None, "A", "Bé"],
        [None, "i1", 1234.5, 7],
        [None, "i2", 999999, 1e3],
    ):
        book.active.append(row)
    book.save("r.xlsx")
    assert imported("r.xlsx") == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance;A\ni1;1.234\n", "line 2: '1.234' could be 1.234 or 1234"),
        ("instance,A\ni1,5\ni2,lots\n", "line 3: A: 'lots' is not a number"),
        ("instance,A\ni1,5\ni1,6\n", "line 3: A on i1 is also on line 2"),
        ("instance,A\ni1,5\ni2,1,5\ni3,5\n", "line 3: has more cells than the header"),
        ('instance,A\ni1,5\n"i2,5\ni3,5\n', "line 3: a quotation mark is not closed"),
    ],
)
def test_nothing_is_guessed_or_dropped(text, message):
    write("r.csv", text)
    assert f"r.csv: {message}" in cli("import-results", "r.csv", "--suite", "s", status=2).stderr
    assert not Path("results.db").exists()


def test_the_competitions_teams_get_their_official_ranks():
    folder = outside_data("data/ihtc2024")
    flags = ["--suite", "ihtc-public", "--failed-value", "100000000"]
    cli("import-results", folder / "team-results.csv", *flags)
    with open(folder / "team-ranks.csv") as file:
        official = next(row for row in csv.DictReader(file) if row.pop("") == "Mean")
    ours = {row["method"]: row["mean_rank"] for row in cli_json("report", "--format", "json")}
    assert len(ours) == 32
    assert ours == pytest.approx({team: float(rank) for team, rank in official.items()})


def test_a_run_that_beats_a_shipped_value_is_a_record_and_replaces_it(monkeypatch):
    shutil.copytree(_best_known.FOLDER, "known")
    monkeypatch.setattr(_best_known.read, "__defaults__", (Path("known"),))
    known = _best_known.read("lamiri-days")["days-01"]
    text = Path("known/lamiri-days.csv").read_text()
    write("known/lamiri-days.csv", text.replace(f",{known['objective']},", ",99999,"))
    table = cli("run", "-i", "lamiri-days/days-0[12]", "-m", "release-date").stdout
    assert "New record: release-date" in table
    (row,) = cli_json("report", "--format", "json")
    assert (row["records"], row["wins"]) == (1, 2)
    assert row["mean_gap"] > 10

    assert "1 of 10 instances changed" in cli("best-known", "--out", "known").stderr
    updated = _best_known.read("lamiri-days")["days-01"]
    assert (updated["source"], updated["bound"]) == ("release-date", known["bound"])
    assert "New record" not in cli("report").stdout
