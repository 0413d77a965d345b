import shutil
import sqlite3
from collections import Counter
from contextlib import closing
from pathlib import Path

import pytest
from click.testing import CliRunner

import theatrebench
from pick import PLUGINS, picks, table, write_instances, write_methods, write_problem
from support import cli, cli_json, start, wait_until, write
from theatrebench._cli import main

pytestmark = pytest.mark.xdist_group("forget")


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    """`mine` has two versions, weeks/b two contents, and both suites hold the instance `a`."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("history"))
        write_problem()
        write_instances("days", a=[2, 4], secret=[7654321, 7654322])
        for place, b in enumerate(([3, 5], [6, 7])):
            write_instances(a=[2, 4], b=b)
            write_methods(mine=picks(place), other=picks(1))
            cli("run", *PLUGINS, "-i", "weeks", "-i", "days")
        write("theirs.csv", "instance,method,objective\na,Team,2\nb,Team,6\n")
        cli("import-results", "theirs.csv", "--suite", "weeks")
        return Path("results.db").resolve()


@pytest.fixture(autouse=True)
def _copy(history, _own_folder):
    shutil.copy(history, "results.db")


def left():
    return Counter(run["method"] for run in cli_json("export"))


def test_it_shows_what_would_go_and_asks():
    before = Path("results.db").read_bytes()
    shown = cli("forget", "-m", "other", "--dry-run").stdout
    assert "other@" in shown
    for answer in ("n\n", ""):
        result = CliRunner().invoke(main, ["forget", "-m", "other"], input=answer)
        assert (result.exit_code, "nothing was removed" in result.stderr) == (1, True)
    assert theatrebench.forget(methods="other", dry_run=True)[0]["kind"] == "runs"
    assert Path("results.db").read_bytes() == before
    assert CliRunner().invoke(main, ["forget", "-m", "other"], input="y\n").stdout.startswith(shown)
    assert left() == {"mine": 6}


def test_forgetting_what_is_superseded_changes_no_table():
    before = table(), table(key="mean_rank")
    cli("forget", "--superseded", "--yes")
    assert left() == {"mine": 3, "other": 3}
    assert (table(), table(key="mean_rank")) == before
    assert "left out" not in cli("report").stdout
    assert "nothing to forget" in cli("forget", "--superseded").stdout


def test_a_suite_goes_with_its_instances_but_not_with_the_runs_that_another_shares():
    weeks = table("--suite", "weeks")
    theatrebench.forget(suites=["days"])
    assert table() == weeks
    assert {run["suite"] for run in cli_json("export")} == {"weeks"}
    assert b"7654321" not in Path("results.db").read_bytes()


def test_choices_narrow_each_other():
    version = table(key="version")["mine"]
    cli("forget", "-m", f"mine@{version}", "--suite", "days", "--yes")
    assert left() == {"mine": 4, "other": 4}
    cli("forget", "--run", cli_json("export")[-1]["id"][:8], "--yes")
    assert left().total() == 7
    assert "Team" in table()
    cli("forget", "--reported", "--yes")
    assert "Team" not in table()
    assert left().total() == 7


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "say what to forget"),
        (["-m", "mien"], "did you mean 'mine'"),
        (["--suite", "week"], "did you mean 'weeks'"),
        (["--run", "zz"], "there is no run"),
        (["--run", ""], "needs a run's id"),
        (["--reported", "--superseded"], "forget each in turn"),
    ],
)
def test_a_slip_removes_nothing(flags, message):
    assert message in cli("forget", "--yes", *flags, status=2).stderr
    assert left().total() == 10


def test_a_run_that_nothing_replaces_goes_only_by_name():
    write_problem()
    write_instances(a=[2, 4], b=[6, 7])
    write_methods(mine=picks(-1))
    replaced = table(key="version")["mine"]
    cli("run", *PLUGINS, "-i", "weeks/a.json")
    assert "keeping 4 superseded runs" in cli("forget", "--superseded", "--yes").stderr
    kept = Counter(run["instance"] for run in cli_json("export") if run["method"] == "mine")
    assert kept == {"a": 1, "b": 2, "secret": 2}
    assert "0 wrong" in cli("verify", *PLUGINS).stdout
    cli("forget", "--superseded", "-m", f"mine@{replaced}", "--yes")
    assert left()["mine"] == 3


def test_an_outdated_run_stays_until_it_is_repeated():
    write_problem(cost="number + 1")
    before = left()
    cli("forget", "--superseded", "--yes", "--plugin", "problem.py")
    assert left() == before


@pytest.mark.parametrize("flags", [["-m", "mine"], ["--suite", "weeks"]], ids=" ".join)
def test_forgetting_during_another_processs_run_orphans_nothing(flags):
    write_problem()
    write_instances(a=[2, 4])
    wait = "while os.path.exists('first') and os.system('test -e go'): time.sleep(0.05)"
    write_methods(mine=f"import os, time\n    {wait}\n    open('first', 'w'); {picks(0)}")
    runner = start("run", *PLUGINS, "-i", "weeks", "--seeds", 3, "--db", "busy.db")
    wait_until(lambda: Path("first").exists() and cli_json("export", "--db", "busy.db"))
    cli("forget", *flags, "--yes", "--db", "busy.db")
    write("go", "")
    output, errors = runner.communicate(timeout=100)
    assert (runner.returncode, "mine" in output) == (0, True), errors
    assert "2 runs checked, 0 wrong" in cli("verify", "--db", "busy.db", *PLUGINS).stdout
    assert theatrebench.forget("busy.db", methods=["mine"])[0]["count"] == 2


def test_runs_that_an_earlier_release_orphaned_can_be_forgotten():
    with closing(sqlite3.connect("results.db")) as db, db:
        db.execute("DELETE FROM variants WHERE method = 'other'")
    cli("forget", "--superseded", "--yes")
    cli("forget", "-m", "other", "--yes")
    assert left() == {"mine": 3}


def test_a_crash_replaces_no_result():
    write_problem()
    write_instances(a=[2, 4])
    write_methods(mine="1 / 0")
    cli("run", *PLUGINS, "-i", "weeks")
    cli("forget", "--superseded", "--yes")
    assert left()["mine"] == 7
