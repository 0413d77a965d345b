"""Problems that bring their own files."""

import json
from pathlib import Path

import pytest

import theatrebench
from support import TINY, cli, cli_json, write

BAGS = Path(__file__).with_name("bags.py")
PLUGIN = ["--plugin", BAGS]
OTHERS = f"""
    import runpy
    from theatrebench import Problem, hookimpl
    bags = runpy.run_path({str(BAGS)!r})
    parts = [bags[name] for name in ("Instance", "Solution", "evaluate")]

    @hookimpl
    def theatrebench_problems():
        return [Problem("sacks", *parts, OPTIONS)]
"""


def test_a_problem_with_a_text_format_and_two_steps_in_under_60_lines():
    assert len(BAGS.read_text().splitlines()) < 60
    write("trips/short.bag", "3 1")
    write("trips/long.bag", "3 5")
    runs = theatrebench.run(instances=["trips"], methods=["stock-up"], plugins=[BAGS])
    assert dict(zip(runs.instance, runs.objective, strict=True)) == {"short": 5, "long": 5 + 3 * 3}
    for _ in ("first", "over the earlier"):
        paths = theatrebench.export_solutions("best", plugins=[BAGS])
    assert [(path.name, path.read_text()) for path in paths] == [
        ("long.bag", "5 3\n"),
        ("short.bag", "5 0\n"),
    ]
    assert theatrebench.check("trips/long.bag", paths[0], plugins=[BAGS]).objective == 14
    assert theatrebench.verify(plugins=[BAGS]).faults == []


def test_solve_writes_the_format_that_the_name_asks_for():
    write("a.bag", "3 5")
    for name in ("plan.BAG", "plan.json"):
        cli("solve", "a.bag", "-m", "stock-up", "--debug", "-o", name, *PLUGIN)
        assert cli_json("check", "a.bag", name, "--json", *PLUGIN)["objective"] == 14
    assert json.loads(Path("plan.json").read_text()) == {"bought": [5, 3]}
    assert "give instances with -i a.bag" in cli("run", "a.bag", *PLUGIN, status=2).stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_the_reader_gets_text_however_it_was_saved(encoding):
    Path("a.bag").write_bytes("3\r\n5\r\n".encode(encoding))
    instance = theatrebench.load_instance("a.bag", plugins=[BAGS])
    assert (instance.name, instance.needs) == ("a", (3, 5))


@pytest.mark.parametrize(
    ("text", "message"),
    [("3 x", "a.bag: invalid literal for int"), ("3 4 5", "a.bag: needs: has 3 items")],
)
def test_a_bad_file_is_named_with_its_cause(text, message):
    write("a.bag", text)
    assert message in cli("check", "a.bag", "a.bag", *PLUGIN, status=2).stderr


def test_a_file_is_its_parent_problem_unless_another_is_named():
    write("a.bag", "3 5")
    plugins = [BAGS, write("sacks.py", OTHERS.replace("OPTIONS", "extends='bags'"))]
    assert theatrebench.load_instance("a.bag", plugins=plugins).problem == "bags"
    flags = [*PLUGIN, "--plugin", "sacks.py", "--problem", "sacks", "-m", "stock-up"]
    assert cli_json("solve", "a.bag", "--debug", "--json", *flags)["problem"] == "sacks"
    assert "1 to run" in cli("run", "-i", ".", "--dry-run", *flags).stdout
    assert "is of case-planning" in cli("run", "-i", "lamiri-days", *flags, status=2).stderr
    assert theatrebench.load_instance(TINY, problem="uncertain-planning").problem.startswith("unc")


def test_between_unrelated_problems_it_asks():
    write("a.bag", "3 5")
    write("sacks.py", OTHERS.replace("OPTIONS", "format=bags['TEXT']"))
    check = ["check", "a.bag", "a.bag", *PLUGIN, "--plugin", "sacks.py"]
    assert "could be of bags or sacks; say which with --problem" in cli(*check, status=2).stderr
    assert "feasible" in cli(*check, "--problem", "sacks").stdout


def test_a_folder_of_json_instances_may_hold_other_files():
    write("weeks/a.json", TINY.read_text())
    write("weeks/pom.xml", "<project/>")
    result = cli("run", "-i", "weeks", "-m", "release-date", "--dry-run")
    assert "1 to run" in result.stdout
    assert "such as pom.xml, give --problem" in result.stderr
