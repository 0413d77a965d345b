"""Every kind of table fits the page of `article`, as pdflatex itself judges."""

import random
import re
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from support import cli, fill_database, write
from theatrebench_leaderboard._tables.formats import RENDERERS
from theatrebench_leaderboard._tables.layout import Table, Text

METHODS = [
    "adaptive-large-neighbourhood-search-with-restarts",
    "branch-and-price-and-cut-with-stabilised-duals",
    "WWWWWWWWMMMMMMMMWWWWWWWWMMMMMMMMWWWWWWWWMMMMMMMM",
    "two_stage_stochastic_programme_with_recourse_v2",
    "手術室計画のための焼きなまし法",
    *(f"sample-average-approximation-with-{n}-scenarios" for n in (10, 100, 1000, 5000, 10000)),
]
INSTANCES = [f"university-hospital-week-{number:02}" for number in range(40)]
KINDS = [
    [],
    ["--statistics"],
    ["--baseline", METHODS[0], "--statistics"],
    ["--per-instance"],
    ["--per-instance", "--column", "gap", "--column", "remark"],
    ["--by", "ward", "--by", "week"],
    ["--by", "ward", "--statistics"],
    ["--column", "objective:seed-max", "--column", "remark", "--caption", "Long " * 40 + "x" * 200],
]


def compiled(tables, points=10):
    """pdflatex's complaints about boxes and floats."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    preamble = rf"\documentclass[{points}pt]{{article}}\usepackage{{booktabs}}\begin{{document}}"
    write("t.tex", f"{preamble}\n{tables}\n\\end{{document}}")
    command = ["pdflatex", "-halt-on-error", "t.tex"]
    result = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL)
    assert result.returncode == 0, result.stdout[-2000:]
    log = Path("t.log").read_text(errors="replace")
    return re.findall(r"Overfull.*|Float too large.*", log)


def fill_large():
    rng = random.Random(0)

    def run(rank):
        cost = 100_000 + 9_000 * rank * rng.random()
        solved = {
            "objective": cost,
            "bound": rng.choice([None, 90_000, cost]),
            "rejected": rank % 2,
        }
        failures = [{"exit": "error"}, {"exit": "unsupported"}, {"bound": 5.0}]
        note = {"notes": {"remark": "stopped at the limit of nodes, far from done"}}
        return note | (rng.choice(failures) if rng.random() < rank / 40 else solved)

    results = {name: {i: run(rank) for i in INSTANCES} for rank, name in enumerate(METHODS)}
    tags = {i: {"ward": f"orthopaedic-surgery-{n % 2}", "week": n} for n, i in enumerate(INSTANCES)}
    fill_database(results, tags=tags)


@pytest.mark.parametrize(
    "points", [10, *(pytest.param(points, marks=pytest.mark.slow) for points in (11, 12))]
)
def test_ten_long_named_methods_on_forty_instances(points):
    fill_large()
    tables = "\\clearpage\n".join(cli("report", "--format", "latex", *k).stdout for k in KINDS)
    assert compiled(tables, points) == []


def test_each_groups_statistics_name_the_group():
    tags = {"i": {"ward": "east"}, "j": {"ward": "west"}}
    fill_database({"a": {"i": 1, "j": 2}, "b": {"i": 2, "j": 3}}, tags=tags)
    text = cli("report", "--format", "latex", "--by", "ward", "--statistics").stdout
    assert re.findall(r"\\caption\{ward=(\w+)\..*: statistics\}", text) == ["east", "west"]


def test_the_check_can_fail():
    assert compiled(r"\begin{table}\begin{tabular}{l}" + "wide" * 30 + r"\end{tabular}\end{table}")


def test_splitting_loses_no_cell_and_many_floats_compile():
    header = ["instance", *(f"m{column}" for column in range(30))]
    rows = [[Text(f"i{r}"), *(Text(f"{r}.{c:02}") for c in range(30))] for r in range(600)]
    text = "".join(RENDERERS["latex"]([Table("Many", header, rows, subject="s")]))
    found = {}
    for panel in re.findall(r"\\toprule\n(.*?)\\bottomrule", text, re.S):
        (_, *methods), *lines = (line.split(" & ") for line in re.findall(r"(.*) \\\\", panel))
        for name, *cells in lines:
            found |= {(name, method): cell for method, cell in zip(methods, cells, strict=True)}
    assert found == {(f"i{r}", f"m{c}"): f"{r}.{c:02}" for r in range(600) for c in range(30)}
    labels = re.findall(r"\\label\{(.*)\}", text)
    assert labels[:2] == ["tab:s", "tab:s:part-2"]
    assert len(set(labels)) > 52
    assert compiled(text) == []


def test_labels_keep_the_parameters_that_differ():
    fill_database({"a": {"i": 1}, "b": {"i": 2}})
    with closing(sqlite3.connect("results.db")) as db, db:
        db.execute(
            """UPDATE variants SET method = 'saa', defaults = '{"k": "a", "solver": "highs"}',
            params = '{"k": "' || method || '", "solver": "scip"}'"""
        )
    assert "saa:k=b:solver=scip" in cli("report").stdout
    text = cli("report", "--format", "latex").stdout
    assert re.findall(r"^(saa\S*) &", text, re.M) == ["saa:k=a", "saa:k=b"]
    assert "Throughout, saa has solver=scip." in text


def test_advice_is_a_comment_and_the_fact_is_printed():
    waiting = {"objective": 1, "wait_seconds": 5.0}
    fill_database({"a\n\\bad": {"i": waiting, "j": {"exit": "error"}}})
    lines = cli("report", "--format", "latex").stdout.splitlines()
    printed = "".join(line for line in lines if not line.startswith("%"))
    assert "waited for a CPU, on a busy machine." in printed
    for advice in ("retry-failed", "theatrebench show"):
        assert advice in "".join(lines)
        assert advice not in printed
