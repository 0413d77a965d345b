"""Other people's solutions: matched, evaluated, ranked as verified, and entered as records."""

import csv
import zipfile
from pathlib import Path

import pytest

import theatrebench
from guessing import PLUGIN, SECRETS, write_study
from pick import PLUGINS, picks, table, write_methods, write_problem
from support import cli, cli_json, outside_data, write
from theatrebench_instances import _best_known, _downloads, fetch, import_solutions
from theatrebench_instances._importers.solutions.files import Matcher

IMPORT = ["import-solutions", "theirs", "--suite", "known", "--method", "Doe", *PLUGINS]
NAMES = ["i01", "i10", "m01", "l42_4", "rooms-03-75-1", "rooms-03-75-10", "small", "small-day"]


@pytest.mark.parametrize(
    ("file", "instances"),
    [
        ("sol_i01.json", ["i01"]),
        ("SolI1.json", ["i01"]),
        ("team 10/i01.seed10.sol.json", ["i01"]),
        ("i10/best.json", ["i10"]),
        ("i10/m01.json", ["m01"]),
        ("l42-4_cost_128258.json", ["l42_4"]),
        ("rooms_3_75_10.json", ["rooms-03-75-10"]),
        ("sol_small-day.json", ["small-day"]),
        ("i01-from-i10.json", ["i01", "i10"]),
        ("i100.json", []),
        ("mini01.json", []),
        ("l424.json", []),
    ],
)
def test_the_instance_that_a_name_stands_for(file, instances):
    assert Matcher(NAMES).instances_of(file) == instances


@pytest.fixture
def _study():
    write_problem(known={"only": {"objective": 4}})
    write_methods(liar=f"run.submit_bound(4); {picks(1)}")


@pytest.mark.usefixtures("_study")
def test_they_rank_refute_set_records_and_survive_a_merge():
    write("theirs/sol_only.json", {"number": 2})
    assert "Stored feasible solutions of 1 instance" in cli(*IMPORT).stdout
    assert "imported solutions" in cli("report").stdout
    assert "Doe" in cli("run", "-i", "known", *PLUGINS).stdout
    assert "2 runs added" in cli("merge", "results.db", "--db", "merged.db", *PLUGINS).stdout
    for db in ("results.db", "merged.db"):
        doe, liar = cli_json("report", "--format", "json", "--db", db, *PLUGINS)
        keys = ("method", "reported", "records", "seconds", "time_limit", "primal_integral")
        assert [doe[key] for key in keys] == ["Doe", False, 1, None, None, None]
        assert (liar["refuted"], liar["mean_gap"]) == (1, 100)
        assert "2 runs checked, 0 wrong" in cli("verify", "--db", db, *PLUGINS).stdout
    assert [run["time_limit"] for run in cli_json("export")] == [None, 10]
    cli("report", "--format", "latex", "--per-instance", "--column", "seconds", "--plots", "plots")
    cli("leaderboard", *PLUGINS)
    assert "Doe" in Path("site/records.html").read_text()
    write_problem(cost="number + 1")
    assert "import the solutions of Doe again" in cli("run", "-i", "known", *PLUGINS).stdout
    cli(*IMPORT)
    assert list(table(*PLUGINS)) == ["Doe", "liar"]
    cli("forget", "-m", "Doe", "--yes")
    assert list(table()) == ["liar"]


@pytest.mark.usefixtures("_study")
def test_a_zip_with_everything_that_people_leave_in_one():
    with zipfile.ZipFile("theirs", "w") as archive:
        archive.writestr("run1/only.json", '{"number": 8}'.encode("utf-16"))
        archive.writestr("../run2/only.json", '{"number": 4}')
        archive.writestr("run3/only.json", '{"number": 3}')
        archive.writestr("run4/only.json", "{")
        for name in ("run1/only.log", "__MACOSX/run1/._only.json", "README.md", "sol_other.json"):
            archive.writestr(name, "?")
    errors = cli(*IMPORT).stderr
    assert "run3/only.json is infeasible: 3 is not allowed" in errors
    assert "run4/only.json is unreadable: line 1" in errors
    assert "no one instance matches sol_other.json\n" in errors
    assert [(r["objective"], r["notes"]) for r in cli_json("export")] == [
        (4, {"file": "../run2/only.json"})
    ]
    assert not Path("../run2").exists()


@pytest.mark.usefixtures("_study")
def test_an_infeasible_solution_counts_as_a_failure():
    write("theirs/only.json", {"number": 3})
    cli(*IMPORT)
    assert table(key="failed") == {"Doe": 1}


@pytest.mark.usefixtures("_study")
@pytest.mark.parametrize(
    ("file", "content", "flags", "message"),
    [
        ("a.json", {}, [], "no file is named after an instance of known, as sol_only.json is"),
        ("only.json", {"numbers": []}, [], "no file is a solution; only.json: number: is missing"),
        ("only.json", {"number": 2}, ["liar"], "has a method 'liar' that runs"),
    ],
)
def test_a_slip_stores_nothing(file, content, flags, message):
    write(f"theirs/{file}", content)
    arguments = [flags[0] if flags and word == "Doe" else word for word in IMPORT]
    assert message in cli(*arguments, status=2).stderr
    assert not Path("results.db").exists() or cli_json("export") == []


def test_for_a_problem_that_hides_things_they_count_as_reported():
    write_study()
    write("theirs/secret.json", {"guess": SECRETS[-1] + 1})
    cli("import-solutions", "theirs", "--suite", "guess-checks", "--method", "Doe", *PLUGIN)
    (row,) = cli_json("report", "--format", "json", "--per-instance", *PLUGIN)
    assert (row["reported"], row["objective"], cli_json("export")) == (True, 1, [])


def test_the_way_in_for_a_record():
    """A better plan goes into the shipped files, where the tests of a pull request find it."""
    suite, out = "timetabling-checks", Path("best_known")
    rows, solutions = _best_known.read(suite), _best_known.read_solutions(suite)
    value = rows["small"]["objective"]
    write("plans/sol_small.json", solutions.pop("small"))
    rows["small"] |= {"objective": value + 1}
    _best_known.write(suite, out, rows, solutions)
    cli("import-solutions", "plans", "--suite", suite, "--method", "Doe 2027")
    cli("best-known", "--out", out)
    row, shipped = _best_known.read(suite, out)["small"], _best_known.read_solutions(suite, out)
    assert (row["objective"], row["source"], row["budget"]) == (value, "Doe 2027", None)
    assert theatrebench.check(f"{suite}/small", shipped["small"]).objective == value


def test_the_competition_sites_solutions_import_at_their_costs(monkeypatch, tmp_path):
    data = outside_data("data/ihtc2024")
    monkeypatch.setattr(_downloads, "_folder", lambda suite: tmp_path / suite)
    fetch("ihtc-public", source=data / "ihtc2024_competition_instances.zip")
    rows = import_solutions(data / "solutions", "ihtc-public", "site")
    with open(data / "records.csv") as file:
        costs = {row["instance"]: row["site_2025_12"] for row in csv.DictReader(file)}
    assert len(rows) == 30
    assert {row["instance"]: row["objective"] for row in rows} == {
        name: float(costs[name]) for name in costs if name[0] == "i"
    }
