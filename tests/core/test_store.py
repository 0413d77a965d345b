import ast
import os
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import theatrebench
from support import ROOT, TINY, cli, cli_json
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


# What SQLite has gained since 3.26, which RHEL 8 ships.
NEWER_SQL = [
    r"\bUPDATE\b(?:(?!SELECT|;).)*\bFROM\b",
    r"ON CONFLICT\s+DO\s+UPDATE",
    r"\b(?:iif|unixepoch|format|concat|string_agg|jsonb\w*|ceil|floor|sqrt|pow|ln|sign)\s*\(",
    r"\b(?:RETURNING|DROP COLUMN|MATERIALIZED|STRICT|VACUUM INTO|GENERATED ALWAYS|sqlite_schema)\b",
    r"\b(?:NULLS (?:FIRST|LAST)|(?:RIGHT|FULL)(?: OUTER)? JOIN|DISTINCT FROM|FILTER ?\(WHERE)|->",
]
SQL = re.compile(r"\b(?:SELECT|UPDATE|INSERT|DELETE|ALTER|CREATE|VACUUM|WHERE|CASE)\b|= *\w+\(:")


def newer_sql(source):
    texts = (n.value for n in ast.walk(ast.parse(source)) if isinstance(n, ast.Constant))
    statements = [text for text in texts if isinstance(text, str) and SQL.search(text)]
    return [s for s in statements if any(re.search(p, s, re.DOTALL) for p in NEWER_SQL)]


def test_no_sql_is_newer_than_sqlite_3_26():
    files = [file for package in ROOT.glob("*/theatrebench*") for file in package.rglob("*.py")]
    assert len(files) > 100
    assert [found for file in files for found in newer_sql(file.read_text())] == []


@pytest.mark.parametrize(
    "sql",
    [
        "UPDATE a SET x = y FROM (SELECT 1 AS y)",
        "INSERT INTO a VALUES (1) ON CONFLICT DO UPDATE SET x = 1",
        "retired = iif(:a > a, 1, 0)",
        "DELETE FROM a RETURNING x",
    ],
)
def test_newer_sql_would_be_found(sql):
    assert newer_sql(repr(sql)) == [sql]


def test_a_third_partys_finished_grid_of_the_second_release_is_not_run_again():
    shutil.copytree(FIXTURES, ".", dirs_exist_ok=True)
    run = ["run", "study/e.toml", "--db", "schema-2-third-party.db"]
    assert "8 already in schema-2-third-party.db, 0 to run" in cli(*run, "--dry-run").stdout
    for _ in ("migrating", "migrated"):
        result = cli(*run)
        assert "8 already in schema-2-third-party.db, 0 to run" in result.stderr
        assert "stored runs of count-down, loader without noting" in result.stderr
        assert "Older" not in result.stdout
    assert "8 runs checked, 0 wrong" in cli("verify", *run[2:], "--plugin", "third_party.py").stdout
    # A command's files were part of its version then, and are observed from now on.
    Path("study/data/eight.json").write_text('{"number": 9}')
    assert "4 to run" in cli(*run, "--dry-run").stdout
