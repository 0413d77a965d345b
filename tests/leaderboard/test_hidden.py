"""Tables and the site for a problem with `reveal`, with its plugin and without."""

from pathlib import Path

import pytest

from guessing import PLUGIN, write_study
from support import cli, cli_json, write

METHODS = """
from theatrebench import Method, hookimpl
@hookimpl
def theatrebench_methods():
    return [
        Method("one", "guess", lambda view, run: run.submit_bound(0) or {"guess": 1}),
        Method("none", "guess", lambda view, run: None),
    ]
"""


def run(*methods):
    write_study()
    write("methods.py", METHODS)
    flags = [flag for method in methods for flag in ("-m", method)]
    cli("run", "-i", "guess-checks", *flags, *PLUGIN, "--plugin", "methods.py", status=(0, 1))


@pytest.mark.parametrize("plugin", [PLUGIN, []])
def test_there_is_no_bound_integral_or_curve(plugin):
    run("one", "none")
    rows = cli_json("report", "--format", "json", *plugin)
    assert [row["mean_gap"] for row in rows] == [0, None]
    assert {row[key] for row in rows for key in ("certified_gap", "primal_integral")} == {None}
    flags = ["--per-instance", "--column", "primal_integral", "--format", "json"]
    assert {row["primal_integral"] for row in cli_json("report", *flags, *plugin)} == {None}
    header = cli("report", "--plots", "plots", *plugin).stdout.splitlines()[1]
    assert header.split() == [
        "method",
        "feasible",
        "failed",
        "gap",
        "%",
        "rank",
        "wins",
        "time",
        "s",
    ]
    cli("leaderboard", *plugin)
    plots = [path.name for folder in ("plots", "site/plots") for path in Path(folder).iterdir()]
    assert len(plots) == 4
    assert not any("time" in name for name in plots)


def test_a_reported_result_is_never_the_best():
    run("none")
    write("paper.csv", "instance,theirs\nsecret,5\n")
    cli("import-results", "paper.csv", "--suite", "guess-checks")
    rows = cli_json("report", "--per-instance", "--format", "json", *PLUGIN)
    assert [(row["method"], row["best"], row["gap"]) for row in rows] == [
        ("none", None, 100),
        ("theirs", None, 0),
    ]
