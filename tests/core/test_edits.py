"""Tables stay true when a method, an evaluator or an instance is edited."""

import re
import shutil
from pathlib import Path

import pytest

import theatrebench
from pick import FILES, PLUGINS, picks, table, write_instances, write_methods, write_problem
from support import cli, cli_json, write
from theatrebench._plugins.registry import Registry
from theatrebench._runs.evaluators import AS_FIRST_RELEASED, evaluator_id

RUN = ["run", *PLUGINS, "-i", "weeks"]


@pytest.fixture(autouse=True)
def _study(_own_folder):
    write_problem()
    write_instances(a=[2, 4, 8])


def test_versions_of_a_method_never_mix_unless_each_row_says_so():
    write_methods(mine=picks(0))
    cli(*RUN, "-m", "mine:k=1,2")
    write_methods(mine=picks(1))
    cli(*RUN, "-m", "mine:k=3")
    old, _, new = (run["version"] for run in cli_json("export"))
    # The old version's better solution is no part of the gap either.
    assert table() == {"mine:k=3": 0}
    assert re.search(rf"left out .*mine@{old} of 20\d\d-.* Shown: mine@{new}", cli("report").stdout)
    both = {f"mine@{old}:k=1": 0, f"mine@{old}:k=2": 0, f"mine@{new}:k=3": 100}
    assert table("--all-versions") == both == table("-m", f"mine@{old}", "-m", f"mine@{new}")
    integrals = table("--all-versions", key="primal_integral")
    assert integrals[f"mine@{new}:k=3"] == pytest.approx(100)
    assert table("--all-versions", "--baseline", f"mine@{new}:k=3", key="better") == {
        label: int(old in label) for label in both
    }
    assert table("-m", f"mine@{old}:k=2", key="version") == {"mine:k=2": old}
    assert f"Not the newest version: mine@{old}" in cli("report", "-m", "mine:k=2").stdout
    assert f"can run, mine@{new}" in cli(*RUN, "-m", f"mine@{old}", status=2).stderr
    assert "0 to run" in cli(*RUN, "-m", f"mine@{new}:k=3", "--dry-run").stdout

    write_methods(mine=picks(0))
    assert "0 to run" in cli(*RUN, "-m", "mine").stderr
    assert table() == {"mine:k=1": 0, "mine:k=2": 0}


def test_a_data_file_is_a_version_but_another_parameters_file_is_not():
    write_methods("versions=lambda p: {'data': open('%(k)s.txt' % p).read()}", mine=picks(0))
    for k in "12":
        write(f"{k}.txt", k)
        cli(*RUN, "-m", f"mine:k={k}")
    assert list(table()) == ["mine:k=1", "mine:k=2"]
    # A merge cannot tell, so it keeps the row and names the versions.
    write("3.txt", "3")
    cli(*RUN, "-m", "mine:k=3", "--db", "other.db")
    cli("merge", "other.db", *PLUGINS)
    assert sorted(re.sub("@.{6}", "@", label) for label in table()) == [
        f"mine@:k={k}" for k in "123"
    ]
    write("1.txt", "edited")
    cli(*RUN, "-m", "mine:k=2")
    assert list(table()) == ["mine:k=2", "mine:k=3"]


def test_a_new_rule_outdates_only_the_verdicts_that_it_changes():
    every = "[run.submit({'number': n}) for n in numbers]"
    write_methods(loose=picks(0), right=f"run.submit_bound(4); {picks(1)}", every=every)
    cli(*RUN, "-m", "loose", "-m", "right")
    assert table(key="refuted") == {"loose": 0, "right": 1}
    write_problem(lowest=3)
    before = Path("results.db").read_bytes()
    assert table(*PLUGINS, key="optimal") == {"right": 1}
    assert "outdated, until `run` repeats them: 1 run of loose" in cli("report", *PLUGINS).stdout
    records = [(r["status"], r["objective"], r["refuted"]) for r in cli_json("export", *PLUGINS)]
    assert records == [("outdated", None, False), ("optimal", 4, False)]
    assert "1 to run" in cli(*RUN, "-m", "loose", "-m", "right", "--dry-run").stdout
    assert Path("results.db").read_bytes() == before

    assert "0 to run" in cli(*RUN, "-m", "right").stderr
    # The database now knows, even for a reader without the plugin.
    assert table("--column", "lowest", key="lowest") == {"right": 3}
    assert "Passed over as outdated: 1 run" in cli("verify", *PLUGINS).stdout
    assert "No table is left" in cli("report", "-m", "loose").stdout
    assert "1 already in results.db, 2 to run" in cli(*RUN).stderr
    assert table(key="feasible") == {"every": 1, "right": 1, "loose": 0}

    # What was rejected may be accepted again, and be the best.
    write_problem()
    assert "1 already in results.db, 2 to run" in cli(*RUN).stderr
    assert table() == {"every": 0, "loose": 0, "right": 100}


def test_a_kept_run_has_the_curve_and_the_rejections_of_the_new_evaluator():
    write_methods(every="[run.submit({'number': n}) for n in reversed(numbers)]")
    cli(*RUN)
    write_problem(cost="number if number < 8 else float('inf')")
    assert "0 to run" in cli(*RUN).stderr
    run = theatrebench.show(cli_json("export")[0]["id"])
    assert ([value for _, value in run["trajectory"]], run["rejected"]) == ([4, 2], 1)
    assert "0 wrong" in cli("verify", *PLUGINS).stdout


@pytest.mark.parametrize(
    "edit",
    [{"cost": "number + 1"}, {"bonus": 5}, {"extra": "[1]"}, {"options": "maximise=True"}],
    ids=str,
)
def test_another_objective_default_or_direction_repeats_the_run(edit):
    write_methods(mine=picks(0))
    cli(*RUN)
    write_problem(**edit)
    assert "1 to run" in cli(*RUN).stderr
    assert table() == {"mine": 0}


def test_an_evaluator_edited_during_a_grid_gives_no_verdict_under_its_old_name():
    write_methods(mine=f"open('rules.py', 'a').write('#'); {picks(0)}")
    text = Path("problem.py").read_text().replace("import rules\n", "")
    write("problem.py", text.replace("    if solution.n", "    import rules\n    if solution.n"))
    result = cli(*RUN, "--seeds", 2, status=1)
    assert "problem pick has other code than the grid was planned with" in result.stderr
    assert {run["status"] for run in cli_json("export", *PLUGINS)} <= {"feasible"}


def test_new_content_replaces_the_old_under_its_name():
    write_methods(mine=picks(0))
    write_instances(b=[3], c=[5])
    cli(*RUN)
    write_instances(b=[7])
    for output in (cli(*RUN).stdout, cli("report").stdout):
        assert "3 instances" in output
        assert "The content of b has changed" in output

    def objectives():
        rows = cli_json("report", "--per-instance", "--format", "json")
        return {row["instance"]: row["objective"] for row in rows}

    assert objectives() == {"a": 2, "b": 7, "c": 5}
    write_instances(b=[3])
    Path("weeks/c.json").rename("weeks/d.json")
    assert "0 to run" in cli(*RUN).stderr
    assert objectives() == {"a": 2, "b": 3, "d": 5}
    shutil.copy("weeks/a.json", "weeks/d.json")
    cli(*RUN)
    assert objectives() == {"a": 2, "b": 3}


def test_a_false_proof_against_a_best_known_value_is_refuted_everywhere():
    write_problem(known={"only": {"objective": 2}})
    write_methods(liar=f"run.submit_bound(4); {picks(1)}")
    cli("run", *PLUGINS, "-i", "known")
    records = [cli_json("solve", "known/only", "-m", "liar", *PLUGINS, "--json")]
    for flags in ([], PLUGINS):
        records += cli_json("export", *flags)
        records += [cli_json("show", records[0]["id"], "--json", *flags)]
        assert table(*flags, key="refuted") == {"liar": 1}
    cli("merge", "results.db", "--db", "merged.db", *PLUGINS)
    records += cli_json("export", "--db", "merged.db")
    records += theatrebench.results().to_dict("records")
    assert {(record["status"], record["refuted"]) for record in records} == {("feasible", True)}


def test_verify_does_not_call_wrong_what_it_could_not_check():
    write_methods(mine=picks(0))
    cli(*RUN)
    output = cli("verify", status=1).stdout
    assert (
        "without the plugin of the problem 'pick'\n0 runs checked, 0 wrong, 1 not checked" in output
    )
    assert "1 refused" in cli("merge", "results.db", "--db", "other.db", status=1).stdout


@pytest.mark.parametrize("problem", AS_FIRST_RELEASED)
def test_evaluators_that_stand_in_for_the_first_releases(problem):
    """If an edit may change a verdict, drop the problem from the table. If not, update its id."""
    assert AS_FIRST_RELEASED[problem] == evaluator_id(Registry.with_files(), problem)


@pytest.mark.parametrize(
    ("cost", "error"),
    [("numbr", "NameError"), ("{}['fee']", "KeyError"), ("number / (number - 2)", "ZeroDiv")],
)
def test_a_slip_in_the_evaluator_costs_no_run(cost, error):
    write_methods(mine="[run.submit({'number': n}) for n in (0, 4, 2)]")
    cli(*RUN)
    write_problem(cost=cost)
    assert f"the evaluator of pick fails: {error}" in cli(*RUN, status=1).stderr
    assert theatrebench.forget(superseded=True, plugins=FILES) == []
    write_problem()
    assert "0 to run" in cli(*RUN).stderr


def test_a_run_that_calls_another_is_repeated_under_a_new_evaluator():
    write_methods(
        every="[run.submit({'number': n}) for n in numbers]", outer="return run.call('every')"
    )
    write_problem(lowest=3)
    cli(*RUN, "-m", "outer")
    write_problem()
    cli(*RUN, "-m", "outer")
    assert table("--column", "objective", key="objective") == {"outer": 2}


def test_another_file_replaces_nothing():
    write_methods(mine=picks(0))
    cli(*RUN)
    for numbers in ([2, 4, 8], [5]):
        write_instances(copy=numbers)
        cli("run", *PLUGINS, "-i", "weeks/copy.json")
    write_instances("test/weeks", a=[6])
    cli("run", *PLUGINS, "-i", "test/weeks")
    rows = cli_json("report", "--per-instance", "--format", "json")
    assert sorted(row["objective"] for row in rows) == [2, 5, 6]


def test_a_bare_label_stands_for_todays_defaults():
    write_methods(mine=picks(0))
    cli(*RUN)
    write("methods.py", Path("methods.py").read_text().replace('"k": 1', '"k": 2'))
    cli(*RUN, "--time-limit", 5)
    assert list(table()) == ["mine", "mine:k=1"]
