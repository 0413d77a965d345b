import json
import shutil
from pathlib import Path

import pytest

import theatrebench
from support import EXAMPLES, TINY, cli, fill_database, plugin_with, write

pytestmark = pytest.mark.xdist_group("export-solutions")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two suites share one instance. `mine:first=no` makes other plans than `mine`."""
    folder = tmp_path_factory.mktemp("export")
    for suite, name in (("weeks", "tiny-0"), ("weeks", "tiny-1"), ("again", "tiny-0")):
        (folder / suite).mkdir(exist_ok=True)
        shutil.copy(EXAMPLES / "case-planning" / f"{name}.json", folder / suite)
    last = "{'assignment': {c.id: [None, *c.costs][-1] for c in instance.cases}}"
    body = f"return plan if params['first'] else {last}"
    theatrebench.run(
        instances=[folder / "weeks", folder / "again"],
        methods=["mine:first=yes,no"],
        plugins=[plugin_with(folder / "mine.py", body, extra="params={'first': True}")],
        db=folder / "results.db",
    )
    return folder


def written():
    return sorted(str(path.relative_to("out")) for path in Path("out").rglob("*.json"))


def test_the_best_solution_of_each_instance_in_each_suite(folder):
    db = folder / "results.db"
    assert "Wrote 3 solutions" in cli("export", "--db", db, "--solutions", "out").stdout
    assert written() == ["again/tiny-0.json", "weeks/tiny-0.json", "weeks/tiny-1.json"]
    best = theatrebench.results(db).groupby("instance").objective.min()
    for name in written():
        assert theatrebench.check(folder / name, f"out/{name}").objective == best[Path(name).stem]


def test_methods_and_suites_narrow_it(folder):
    db, costs = folder / "results.db", {}
    for first in (True, False):
        method = f"mine:first={first}"
        (path,) = theatrebench.export_solutions("out", db, methods=method, suites=["again"])
        costs[first] = theatrebench.check(TINY, path).objective
    runs = theatrebench.results(db).query("instance == 'tiny-0'")
    assert costs == {run.params["first"]: run.objective for run in runs.itertuples()}
    assert costs[True] != costs[False]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--solutions out -m mien", "did you mean 'mine'"),
        ("--solutions out -m mine:last=1", "unknown stored method"),
        ("--solutions out --suite week", "did you mean 'weeks'"),
        ("--solutions out --best-known hansett", "did you mean 'hanset'"),
        ("--solutions out --best-known hanset -m mine", "cannot narrow"),
        ("--solutions out --format csv", "without -o or --format"),
        ("--best-known hanset", "need --solutions"),
    ],
)
def test_wrong_choices(folder, flags, words):
    assert words in cli("export", "--db", folder / "results.db", *flags.split(), status=2).stderr
    assert not Path("out").exists()


def test_instances_are_never_overwritten(folder):
    shutil.copytree(folder / "weeks", "weeks")
    said = cli("export", "--db", folder / "results.db", "--solutions", ".", status=2).stderr
    assert "weeks/tiny-0.json: is not a solution" in said
    assert Path("weeks/tiny-0.json").read_bytes() == TINY.read_bytes()
    assert not Path("again").exists()


def test_odd_names_stay_in_the_folder_and_apart():
    names = ["../x", "/x", "..", "Week", "week", "l35_1", "é 1"]
    fill_database({"a": dict.fromkeys(names, 1) | {"unsolved": None}}, suite="../up")
    paths = theatrebench.export_solutions("out")
    assert len({str(path).casefold() for path in paths}) == len(written()) == len(names)
    assert {path.resolve().parent.parent for path in paths} == {Path("out").resolve()}
    assert {"l35_1", "é 1"} < {path.stem for path in paths}


def test_runs_without_any_solution():
    fill_database({"a": {"i": None}})
    assert "none of the chosen runs" in cli("export", "--solutions", "out", status=2).stderr


def test_the_shipped_solutions_need_no_database():
    cli("export", "--solutions", "out", "--best-known", "timetabling-checks")
    assert len(written()) == 3
    assert theatrebench.check("timetabling-checks/small", f"out/{written()[-1]}").objective == 4


def test_a_plugins_suite_may_ship_solutions():
    write(
        "suites.py",
        """
        from theatrebench import Suite, hookimpl
        from theatrebench.problems.case_planning import Solution
        @hookimpl
        def theatrebench_suites():
            offers = {"good": lambda: {"a": Solution(assignment={})}, "bad": lambda: 1 / 0}
            offers["none"] = None
            return [Suite(n, "case-planning", list, best_solutions=f) for n, f in offers.items()]
        """,
    )
    command = ["export", "--plugin", "suites.py", "--solutions", "out", "--best-known"]
    cli(*command, "good")
    assert json.loads(Path("out/good/a.json").read_text()) == {"assignment": {}}
    assert "ZeroDivisionError" in cli(*command, "bad", status=2).stderr
    assert "ships no solutions" in cli(*command, "none", status=2).stderr
