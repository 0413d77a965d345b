"""Plugins as strangers make them: scaffolded, installed and checked."""

import importlib
import json
import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import theatrebench
from support import ROOT, TINY, cli, cli_json, install, output_of, plugin_with, write

PROBLEMS = [problem["name"] for problem in theatrebench.installed("problems")]


@pytest.mark.slow
def test_a_scaffold_for_each_problem_installs_conforms_and_is_ranked():
    names = [f"my-{problem}" for problem in PROBLEMS]
    for name, problem in zip(names, PROBLEMS, strict=True):
        cli("new-plugin", name, "--problem", problem)
    env = install([f"./{name}" for name in names])
    assert set(names) <= {
        m["name"] for m in json.loads(output_of("list", "methods", "--json", env=env))
    }
    checked = output_of("test-plugin", env=env)
    assert all(re.search(rf" {name} +small +feasible", checked) for name in names)
    flags = [f"-m{name}" for name in names] + [f"-i{problem}-checks/small" for problem in PROBLEMS]
    output_of("run", *flags, env=env)
    rows = cli_json("report", "--format", "json")
    ranked = {(r["method"], r["problem"]) for r in rows if r["feasible"] and r["mean_rank"]}
    assert ranked >= set(zip(names, PROBLEMS, strict=True))
    own_tests = [sys.executable, "-m", "pytest", "-q", "-p", "no:hypothesispytest", names[0]]
    assert "1 passed" in subprocess.run(own_tests, env=env, capture_output=True, text=True).stdout


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("json", "is taken"),
        ("anneal", "already has a method"),
        ("2 fast", "starts with a letter"),
        ("full", "already exists"),
    ],
)
def test_a_scaffold_overwrites_and_shadows_nothing(name, message):
    write("full/notes.txt", "")
    assert message in cli("new-plugin", name, "--problem", "ihtp", status=2).stderr
    assert os.listdir() == ["full"]


@pytest.mark.slow
def test_the_example_package_adds_a_problem_a_suite_and_a_method():
    env = install(ROOT / "docs" / "example-plugin")
    write("tiny.json", {"problem": "room-balance", "rooms": 2, "durations": [3, 3, 2, 2, 2]})
    table = output_of("run", "-i", "balance-days", "-i", "tiny.json", env=env)
    assert "balance-days (room-balance" in table
    (tiny,) = (run for run in cli_json("export") if run["instance"] == "tiny")
    assert (tiny["objective"], tiny["bound"], tiny["metrics"]) == (7, 6, {"spread": 2})
    assert "3 of 3 checks passed" in output_of("test-plugin", env=env)
    output_of("leaderboard", "--suite", "balance-days", env=env)
    assert Path("site/instances/room-balance.balance-days/day-1.svg").exists()
    assert "cannot be checked" in cli("verify", status=1).stdout


def without_times(text):
    """Only times and ranks have two decimals."""
    return re.sub(r" +\d+\.\d\d\b", " _", text)


@pytest.mark.slow
def test_the_tutorial_prints_what_it_shows():
    tutorial = (ROOT / "docs" / "tutorial.md").read_text()
    env = dict(os.environ)
    for line, shown in re.findall(r"^\$ (.*)\n((?:[^$`].*\n)*)", tutorial, re.MULTILINE):
        words = shlex.split(line)
        if words[0] == "theatrebench":
            printed = without_times(output_of(*words[1:], env=env))
            for part in without_times(shown).split("...\n"):
                assert part in printed
        else:
            # Into a folder of its own, so that other tests do not meet the plugin.
            assert words[:-1] == ["python", "-m", "pip", "install", "--editable"]
            env = install(f"./{words[-1]}")
            (code,) = re.findall(r"```python\n(.*?)```", tutorial, re.DOTALL)
            Path("installed/my_rule/method.py").write_text(code)
    assert "my-rule:weight=1 & 12 &" in Path("table.tex").read_text()


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ("", {}),
        (", share=0.8", {"share": 0.8}),
        (", /, low=-1, pick=min, *, days=[1], rule='a'", {"low": -1, "days": [1], "rule": "a"}),
    ],
)
def test_a_scaffold_follows_the_function_that_replaces_its_own(parameters, expected, monkeypatch):
    package = f"mine_{len(expected)}"
    source = theatrebench.new_plugin(package, "case-planning").resolve() / "src"
    write(
        source / package / "method.py",
        f"""
        def solve(instance, run{parameters}):
            "First days."
            return {{"assignment": {{c.id: next(iter(c.costs), None) for c in instance.cases}}}}
        """,
    )
    monkeypatch.syspath_prepend(source)
    (method,) = importlib.import_module(package).theatrebench_methods()
    assert (method.params, method.description) == (expected, "First days")
    assert f"{package}.method" not in sys.modules
    assert theatrebench.solve(TINY, method)["status"] == "feasible"


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        ("time.sleep(60)", "still running after the time limit"),
        ("return {'assignment': {}}", "is neither assigned nor postponed"),
        ("run.submit_bound(1e9)", "is above a solution of"),
        ("raise Unsupported('no')", "declined every instance"),
        (
            "choose = __import__('secrets').choice\n"
            "return {'assignment': {c.id: choose([*c.costs] or [None]) for c in instance.cases}}",
            "gave two solutions",
        ),
    ],
    ids=range(5),
)
def test_test_plugin_finds_each_fault(body, fault):
    plugin_with("mine.py", body, extra="deterministic=True")
    assert (
        fault in cli("test-plugin", "--plugin", "mine.py", "--time-limit", "0.2", status=1).stdout
    )


def test_a_bound_between_the_optimum_and_the_methods_own_plan_is_caught():
    claim = "run.submit_bound(check(instance, plan).objective)"
    plugin_with("mine.py", f"from theatrebench import check\n{claim}\nreturn plan")
    with pytest.raises(AssertionError, match=r"mine on small: its bound .* is above a solution"):
        theatrebench.assert_conforms("mine", plugins=["mine.py"])


def test_problems_come_with_their_schemas():
    for problem in cli_json("list", "problems", "--json"):
        assert problem["instance_schema"]["properties"]["problem"]["const"] == problem["name"]
        assert problem["solution_schema"]["required"]


def test_every_generator_writes_instances():
    for suite in cli_json("list", "suites", "--json"):
        if suite["generator"]:
            (path,) = theatrebench.generate(suite["name"], "any")
            assert theatrebench.load_instance(path).problem == suite["problem"]
    files = cli(
        "generate", "lamiri-rooms:rooms=1,2:load=0.5", "--seeds", "2", "-o", "new"
    ).stdout.split()
    instances = [theatrebench.load_instance(file) for file in files]
    assert [(len(i.blocks), i.tags["load"]) for i in instances] == [(5, 0.5)] * 2 + [(10, 0.5)] * 2
    assert instances[0].cases != instances[1].cases
    assert (
        "should be even or uneven"
        in cli("generate", "belien:division=x", "-o", "new", status=2).stderr
    )


def test_a_scaffolds_parameters_may_have_named_defaults(monkeypatch):
    cli("new-plugin", "named", "--problem", "sequencing")
    body = "RISK = 0.5\ndef solve(instance, run, risk=RISK, tries=3, rule=min): ..."
    write("named/src/named/method.py", body)
    monkeypatch.syspath_prepend("named/src")
    (file,) = [
        f for f in Path("named/src/named").glob("*.py") if f.name != "method.py" and f.read_text()
    ]
    (method,) = runpy.run_path(file)["theatrebench_methods"]()
    assert method.params == {"risk": 0.5, "tries": 3}
