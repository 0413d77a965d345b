"""Solvers declared as commands."""

import json
import os
import shutil
from pathlib import Path

import pytest

import theatrebench
from support import EXAMPLES, TINY, cli, cli_json, processes_in, write

WORSE, BETTER = ((EXAMPLES / "solutions" / f"case-planning-tiny-0{x}.json") for x in "ba")


def declare(script, arguments=("{solution}",), time_limit=20, extra=""):
    write("study/solver", f"#!/bin/sh\n{script}\n").chmod(0o755)
    write(
        "study/e.toml",
        f"""
        instances = [{json.dumps(str(TINY))}]
        methods = ["mine"]
        time_limit = {time_limit}
        [[commands]]
        name = "mine"
        problem = "case-planning"
        command = {json.dumps(["./solver", *arguments])}
        {extra}
        """,
    )


def outcome():
    cli("run", "study/e.toml")
    return theatrebench.show(cli_json("export")[-1]["id"])


def test_each_rewrite_is_a_submission_and_half_a_file_is_none():
    declare(f'cp "{WORSE}" "$1"; sleep 0.5; echo \'{{"assi\' > "$1"; sleep 0.2; cp "{BETTER}" "$1"')
    run = outcome()
    assert (run["exit"], run["submissions"], run["rejected"]) == ("finished", 2, 0)
    assert [round(value) for _, value in run["trajectory"]] == [6204, 6062]


def test_arguments_arrive_as_text_without_a_shell():
    arguments = [
        "{instance}",
        "{solution}",
        "--seed={seed}",
        "{time_limit}",
        "{threads}",
        "{tag}",
        "{{x}}",
    ]
    declare(
        'cp "$1" seen.json; shift 2; printf "%s|" "$@"',
        arguments,
        extra='params = { tag = "$(touch x); {seed}" }',
    )
    assert outcome()["log"] == "--seed=0|20|1|$(touch x); {seed}|{x}|"
    assert theatrebench.check("study/seen.json", BETTER).objective == pytest.approx(6062.052268)


@pytest.mark.parametrize(
    ("script", "status", "exit"),
    [
        (f'cp "{BETTER}" "$1"; trap "" TERM; sleep 600', "feasible", "timeout"),
        ("sleep 600", "unsolved", "timeout"),
        (f'cp "{BETTER}" "$1"; exit 3', "feasible", "error"),
        ('echo rubbish > "$1"', "unsolved", "error"),
        ('echo \'{"assignment": {}}\' > "$1"', "invalid", "finished"),
    ],
    ids=range(5),
)
def test_the_same_limits_and_checks_hold(script, status, exit):
    declare(script, time_limit=0.5)
    run = outcome()
    assert (run["status"], run["exit"]) == (status, exit)
    assert processes_in("study") == []


def test_the_executable_and_the_files_it_is_given_are_its_identity():
    declare("true", ["model.txt", "{solution}"])
    write("study/model.txt", "one")
    outcome()
    os.rename("study", "moved")
    assert "0 to run" in cli("run", "moved/e.toml", "--dry-run").stdout
    for name in ("solver", "model.txt"):
        before = Path("moved", name).read_text()
        Path("moved", name).write_text(before + " ")
        assert "1 to run" in cli("run", "moved/e.toml", "--dry-run").stdout
        Path("moved", name).write_text(before)


def test_a_bad_declaration():
    declare("true", ["{solutoin}"])
    message = "e.toml: commands[0]: unknown placeholder 'solutoin'; did you mean 'solution'?"
    assert message in cli("run", "study/e.toml", status=2).stderr
    declare("true")
    Path("study/solver").chmod(0o644)
    assert "./solver: is not executable" in cli("run", "study/e.toml", status=2).stderr


def to_run():
    return "1 to run" in cli("run", "study/e.toml", "--dry-run").stdout


@pytest.mark.parametrize(
    ("argument", "extra"),
    [
        ("classes", ""),
        ("--path=lib/*:classes", ""),
        ("cl*/**/*.class", ""),
        (".", ""),
        ("{model}", 'params = { model = "classes/pack/A.class" }'),
        ("x", 'files = ["classes"]'),
        ("x", 'files = ["classes/*/*.class"]'),
    ],
)
def test_folders_and_patterns_are_identity_too(argument, extra):
    write("study/classes/pack/A.class", "one")
    declare(
        "date +%N > classes/last.log", [argument, "{solution}"], extra='outputs = "*.log"\n' + extra
    )
    cli("run", "study/e.toml", "--db", "study/results.db", "-i", TINY)
    shutil.copy("study/results.db", ".")
    write("study/table.tex", "")
    assert not to_run()
    write("study/classes/pack/A.class", "two")
    assert to_run()


def test_a_pattern_that_finds_nothing_is_an_error():
    declare("true", extra='files = ["*.jar"]')
    assert "*.jar: no such file" in cli("run", "study/e.toml", status=2).stderr


def test_a_bound_file_is_read_and_solve_and_test_plugin_reach_the_command():
    declare(
        f'echo 100 > "$2"; sleep 0.1; printf 6062.05 > "$2"; cp "{BETTER}" "$1"',
        ["{solution}", "{bound}"],
    )
    flags = ["--experiment", "study/e.toml"]
    for debug in ([], ["--debug"]):
        run = cli_json("solve", TINY, "-m", "mine", "--json", *flags, *debug)
        assert (run["status"], run["bound"]) == ("optimal", 6062.05)
    assert "rejected" in cli("test-plugin", *flags, status=1).stdout
    declare('echo much > "$2"', ["{solution}", "{bound}"])
    assert "{bound}: should be one number, not 'much" in outcome()["message"]


@pytest.mark.parametrize(
    ("script", "argument"),
    [
        ("date +%N > work/model.lp", "work"),
        ("date +%N > work/$(date +%N).txt", "work"),
        ("date +%N >> work/old.txt", "work"),
        ("date +%N >> trace.txt", "--trace=trace.txt"),
    ],
)
def test_what_a_command_writes_is_no_input(script, argument):
    write("study/work/old.txt", "")
    write("study/work/weights.bin", "one")
    declare(script, [argument, "work/weights.bin", "{solution}"])
    cli("run", "study/e.toml", "--seeds", 2)
    assert "2 already in results.db, 1 to run" in cli("run", "study/e.toml", "--seeds", 3).stderr
    assert not to_run()
    write("study/work/weights.bin", "two")
    assert "study/work/weights.bin has changed" in cli("run", "study/e.toml", "--dry-run").stderr


def test_a_new_file_in_a_folder_that_a_command_names_is_noticed():
    write("study/models/1.bin", "")
    declare("date +%N > models/trace.txt", ["models", "{solution}"])
    cli("run", "study/e.toml")
    write("study/models/2.bin", "")
    assert to_run()


def test_a_command_may_not_change_its_program():
    write("study/work/A.class", "")
    declare("date +%N > work/A.class", ["work", "{solution}"])
    assert "A.class has changed" in cli("run", "study/e.toml", "--seeds", 3, status=1).stderr
