import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import theatrebench
from support import TINY, cli, cli_json
from theatrebench._store import schema

FIXTURES = Path(__file__).with_name("databases")
RUN = ["run", "-i", TINY, "-m", "release-date"]


def execute(script):
    with closing(sqlite3.connect("results.db")) as db:
        db.executescript(script)


def newer():
    shutil.copy(FIXTURES / "schema-1.db", "results.db")
    execute("PRAGMA user_version = 99")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (newer, "written by a newer Theatrebench"),
        (lambda: execute("CREATE TABLE runs (miles)"), "not a Theatrebench database"),
        (lambda: execute("PRAGMA journal_mode = WAL; CREATE TABLE t (x)"), "not a Theatrebench"),
        (lambda: Path("results.db").write_text("my notes\n" * 50), "not a Theatrebench database"),
        (lambda: Path("results.db").write_text("x"), "not a Theatrebench database"),
    ],
)
def test_a_file_that_is_not_for_us_is_left_untouched(make, message):
    make()
    before = Path("results.db").read_bytes()
    for command in (RUN, ["export"], ["report"]):
        assert message in cli(*command, status=2).stderr
    assert Path("results.db").read_bytes() == before
    assert os.listdir() == ["results.db"]


@pytest.mark.parametrize("version", range(1, len(schema.MIGRATIONS) + 1))
def test_a_database_of_each_schema_opens_whole(version):
    shutil.copy(FIXTURES / f"schema-{version}.db", "results.db")
    before = cli_json("export")
    assert [(run["method"], round(run["objective"], 2)) for run in before] == [
        ("mean-milp", 4280.57),
        ("release-date", 8068.03),
    ]
    for run in before:
        solution = theatrebench.show(run["id"])["solution"]
        assert theatrebench.check(TINY, solution).objective == pytest.approx(run["objective"])
    assert "mean-milp" in cli("report", "--experiment", "fixture").stdout
    cli(*RUN, "--time-limit", "3")
    assert [run for run in cli_json("export") if run["time_limit"] != 3] == before


def test_a_migration_is_whole_or_nothing_and_reading_changes_no_file(monkeypatch):
    shutil.copy(FIXTURES / "schema-1.db", "results.db")
    version = len(schema.MIGRATIONS)
    before = Path("results.db").read_bytes()

    def rename(db):
        db.table("machines").add_column("gpu", str)
        db.execute("UPDATE runs SET message = 'migrated'")

    migrations = [*schema.MIGRATIONS, rename]
    monkeypatch.setattr("theatrebench._store.connection.MIGRATIONS", migrations)
    assert {run["message"] for run in cli_json("export")} == {"migrated"}
    migrations.append(lambda db: db.execute("not SQL"))
    cli(*RUN, status=2)
    assert Path("results.db").read_bytes() == before

    migrations.pop()
    cli(*RUN)
    with closing(sqlite3.connect("results.db")) as db:
        assert db.execute("PRAGMA user_version").fetchone() == (version + 1,)
        assert db.execute("SELECT count(*) FROM runs WHERE message = 'migrated'").fetchone() == (2,)


def test_a_third_partys_finished_grid_of_the_first_release_is_not_run_again():
    shutil.copy(FIXTURES / "schema-1-third-party.db", "results.db")
    plugin = ["--plugin", FIXTURES / "third_party.py"]
    before = cli_json("export")
    assert [run["objective"] for run in before if run["problem"] == "number"] == [5, 9]
    assert cli_json("export", *plugin) == before
    grid = ["-i", TINY, "-i", "numbers", "-m", "first-block:k=1,2", "-m", "count-down"]
    assert "4 already in results.db, 0 to run" in cli("run", *plugin, *grid).stderr
    assert cli_json("export") == before
    assert "4 runs checked, 0 wrong" in cli("verify", *plugin).stdout
    assert os.listdir() == ["results.db"]
