import csv
import io
import json
import os
import pty
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import theatrebench
from support import (
    COMMAND,
    EXAMPLES,
    ROOT,
    TINY,
    cli,
    cli_json,
    install,
    output_of,
    plugin_with,
    write,
)


def test_solve_writes_what_check_reads_and_stores_nothing():
    record = cli_json("solve", TINY, "-m", "release-date", "-o", "out/plan.json", "--json")
    assert cli_json("check", TINY, "out/plan.json", "--json")["objective"] == record["objective"]
    assert os.listdir() == ["out"]


def test_check_exits_1_with_the_violations():
    write("plan.json", {"assignment": {"c1": "b3"}})
    assert (
        "c1 is in block b3, where it may not go" in cli("check", TINY, "plan.json", status=1).stdout
    )


def test_an_experiment_file_finds_its_paths_and_yields_to_flags():
    plugin_with("study/mine.py", "return plan", extra="params={'size': 1, 'fast': False}")
    shutil.copytree(EXAMPLES / "case-planning", "study/weeks")
    write(
        "study/e.toml",
        """
        plugins = ["mine.py"]
        instances = ["weeks"]
        methods = [{ name = "mine:fast=yes", params = { size = [2, 3] } }]
        seeds = 5
        time_limit = "2m"
        db = "study.db"
        """,
    )
    frame = theatrebench.run("study/e.toml", seeds=2)
    assert len(frame) == 4 * 2 * 2
    assert {(p["size"], p["fast"]) for p in frame.params} == {(2, True), (3, True)}
    assert set(zip(frame.suite, frame.time_limit, strict=True)) == {("weeks", 120)}
    assert frame.equals(theatrebench.results("study/study.db", experiment="e"))


def test_names_stay_text_in_exports_and_the_terminal():
    write("a.json", json.loads(TINY.read_text()) | {"name": "=1+1\x1b[2J"})
    plugin_with("mine.py", "print('\\x1b]0;title\\x07')\nreturn plan", name="@mine")
    cli("run", "-i", "a.json", "-m", "@mine", "--plugin", "mine.py")
    (row,) = csv.DictReader(io.StringIO(cli("export", "--format", "csv").stdout))
    assert (row["instance"], row["method"]) == ("'=1+1\\x1b[2J", "'@mine")
    assert cli_json("export")[0]["instance"] == "=1+1\x1b[2J"
    assert "\\x1b]0;title\\x07" in cli("show", row["id"][:6]).stdout
    assert "is a database" in cli("export", "-o", "results.db", status=2).stderr


def test_too_many_jobs_are_not_silent():
    result = cli("run", "-i", TINY, "-m", "release-date", "--jobs", "4096")
    assert "4096 jobs x 1 threads exceed" in result.stderr


def test_a_terminal_gets_a_bar_with_the_time_left():
    plugin_with("mine.py", "return plan")
    ours, theirs = pty.openpty()
    arguments = ["run", "-i", TINY, "-m", "mine", "--plugin", "mine.py", "--seeds", "3"]
    environment = os.environ | {"TERM": "xterm"}
    subprocess.run([*COMMAND, *arguments], stderr=theirs, env=environment, check=True)
    shown = os.read(ours, 2**16).decode()
    assert "3/3" in shown
    assert "0:00:00 left" in shown


def test_the_version_is_printed():
    assert cli("--version").stdout == f"theatrebench {theatrebench.__version__}\n"


def test_flags_narrow_an_experiment_of_several_problems():
    assert "4 to run" in cli("run", "demo", "-m", "sa", "--dry-run").stdout
    assert "3 to run" in cli("run", "demo", "-i", "hanset/hanset-1-1", "--dry-run").stdout
    assert "none of these" in cli("run", "demo", "-m", "sa", "-i", "hanset", status=2).stderr


@pytest.mark.slow
def test_the_wheel_holds_every_file_and_works_outside_the_checkout():
    env = install(ROOT)
    for package in ROOT.glob("*/theatrebench*/py.typed"):
        for file in package.parent.rglob("*.*"):
            if "__pycache__" not in file.parts:
                assert Path("installed", file.relative_to(package.parent.parent)).exists(), file
    assert "feasible" in output_of("solve", TINY, "-m", "release-date", env=env)
    cli("run", "-i", TINY, "-m", "release-date")
    assert "0 to run" in output_of("run", "-i", TINY, "-m", "release-date", "--dry-run", env=env)


@pytest.mark.slow
@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is no clone")
def test_a_git_url_installs_all_that_the_demo_needs():
    env = install(f"git+{ROOT.resolve().as_uri()}")
    where = [sys.executable, "-c", "import theatrebench_instances as it; print(it.__file__)"]
    assert subprocess.check_output(where, env=env, text=True).startswith(env["PYTHONPATH"])
    assert ": 0 already in results.db" in output_of("run", "demo", "--dry-run", env=env)
    assert "release-date" in output_of("run", "demo", "-m", "release-date", env=env)
