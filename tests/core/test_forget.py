import shutil
from collections import Counter
from pathlib import Path

import pytest
from click.testing import CliRunner

import theatrebench
from pick import PLUGINS, picks, table, write_instances, write_methods, write_problem
from support import cli, cli_json, write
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
