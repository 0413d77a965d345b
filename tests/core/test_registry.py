import subprocess
import sys

import pytest

from support import TINY, cli, cli_json, plugin_with, write

HOOK = "from theatrebench import *\n@hookimpl\ndef theatrebench_methods"


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        ("import no_such_module", "No module named 'no_such_module'"),
        ("def broken(:", "SyntaxError"),
        ("raise SystemExit(1)", "SystemExit"),
        ("print('no hooks')", "implements no hook"),
        (HOOK + "(): return 1 / 0", "ZeroDivisionError"),
        (HOOK + "(): return ['text']", "not a Method"),
        (HOOK + "(extra): return []", "extra"),
        (HOOK + "s(): return []", "did you mean 'theatrebench_methods'"),
        (HOOK + "(): return [Method('x', 'case-planning', 5)]", "must be a callable"),
        (HOOK + "(): return [Method('saa-milp', 'case-planning', print)]", "reuses the method"),
    ],
)
def test_a_faulty_plugin_is_named_and_the_rest_works(source, complaint):
    write("faulty.py", source)
    plugin_with("mine.py", "return plan")
    flags = ["--plugin", "faulty.py", "--plugin", "mine.py"]
    result = cli("list", "methods", *flags)
    assert "plugin faulty.py" in result.stderr
    assert complaint in result.stderr
    owners = {m["name"]: m["plugin"] for m in cli_json("list", "methods", "--json", *flags)}
    assert (owners["saa-milp"], owners["mine"]) == ("theatrebench-methods", "mine.py")


def test_a_broken_entry_point_is_named_and_the_rest_works():
    write("broken-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: broken\nVersion: 1\n")
    write("broken-1.dist-info/entry_points.txt", "[theatrebench]\nbroken-one = no_such_module\n")
    command = [sys.executable, "-m", "theatrebench", "solve", TINY, "-m", "release-date"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "plugin broken-one failed to load" in result.stderr
    assert "feasible" in result.stdout


def test_a_plugin_may_bear_the_name_of_a_standard_module():
    plugin_with("random.py", "import random\nrun.note(draw=random.random())\nreturn plan")
    command = ["solve", TINY, "-m", "mine", "--plugin", "random.py", "--json", "--seed", "1"]
    assert cli_json(*command)["notes"] == {"draw": 0.13436424411240122}


def test_a_plugin_adds_commands_but_replaces_none():
    write(
        "commands.py",
        """
        import click, theatrebench
        @theatrebench.hookimpl
        def theatrebench_commands():
            return [click.Command(name, callback=lambda: print("hi")) for name in ("greet", "run")]
        """,
    )
    result = cli("--plugin", "commands.py", "greet")
    assert result.stdout == "hi\n"
    assert "reuses the command name 'run'" in result.stderr


@pytest.mark.parametrize("arguments", [["--help"], ["list", "methods"], ["list", "suites"]])
def test_listing_imports_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "theatrebench", *arguments]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {line.rpartition("|")[2].strip() for line in lines}
    assert "pluggy" in imported
    assert not imported & {"numpy", "pandas", "pydantic", "pyomo", "sqlite_utils", "rich"}
