"""What makes a run new, and what does not."""

import json
import shutil
from pathlib import Path

import pytest

from support import TINY, cli, cli_json, plugin_with, write
from theatrebench._plugins.fingerprint import code_of
from theatrebench._plugins.registry import Registry


def code(plugin):
    return code_of(Registry.with_files([plugin]).methods["case-planning", "mine"])


def test_editing_a_helper_reruns_that_plugin_alone():
    for name in ("a", "b"):
        write(f"{name}/helper.py", f"VALUE = '{name}1'")
        body = "import helper\nrun.note(value=helper.VALUE)\nreturn plan"
        plugin_with(f"{name}/plugin.py", body, name=name)
    grid = ["run", "-i", TINY, "-m", "a", "-m", "b", "-m", "release-date"]
    grid += ["--plugin", "a/plugin.py", "--plugin", "b/plugin.py"]
    first = cli(*grid)
    again = cli(*grid)
    assert "0 to run" in again.stderr
    assert again.stdout == first.stdout

    write("a/helper.py", "VALUE = 'a2'")
    assert "2 already in results.db, 1 to run" in cli(*grid).stderr
    values = sorted(run["notes"].get("value", "") for run in cli_json("export"))
    assert values == ["", "a1", "a2", "b1"]
    assert "Older code versions of a are left out" in cli("report").stdout
    assert len(cli_json("report", "--format", "json", "--all-versions")) == 4


@pytest.mark.parametrize(
    ("statement", "helper"),
    [
        ("from pack import inner", "pack/inner.py"),
        ("import pack.inner", "pack/deeper.py"),
        ("from loose.part import *", "loose/part.py"),
        ("import importlib; importlib.import_module('pack.deeper')", "pack/deeper.py"),
        ("import importlib; importlib.import_module('pack.' + 'deeper')", "pack/deeper.py"),
        ("import sys; sys.path.append('loose'); import part", "loose/part.py"),
    ],
)
def test_a_helper_counts_however_it_is_imported(statement, helper):
    write("pack/__init__.py", "")
    write("pack/inner.py", "from . import deeper")
    write("pack/deeper.py", "")
    write("loose/part.py", "")
    plugin_with("mine.py", "pass")
    with open("mine.py", "a") as file:
        file.write(f"if False:\n    {statement}\n")
    before = code("mine.py").digest
    with open(helper, "a") as file:
        file.write("\nEDITED = True")
    assert code("mine.py").digest != before


def test_neighbours_and_location_do_not_count_but_libraries_do():
    plugin_with("one/mine.py", "import highspy")
    before = code("one/mine.py")
    write("one/unrelated.py", "")
    shutil.copytree("one", "two")
    assert code("two/mine.py").digest == before.digest
    assert set(before.libraries) == {"highspy"}


def test_content_parameters_seed_and_limits_make_a_run():
    plugin_with("mine.py", "return plan", extra="params={'rate': 1.0}")
    data = json.loads(TINY.read_text())
    write("one.json", data)

    def to_run(*flags, file="one.json", method="mine"):
        dry = cli("run", "--plugin", "mine.py", "-i", file, "-m", method, "--dry-run", *flags)
        return int(dry.stdout.split(" to run")[-2].split()[-1])

    assert to_run() == 1
    assert not Path("results.db").exists()
    cli("run", "--plugin", "mine.py", "-i", "one.json", "-m", "mine")
    write("renamed.json", json.dumps(data, indent=2, sort_keys=True))
    assert to_run("--time-limit", "10000ms", file="renamed.json", method="mine:rate=1") == 0
    assert to_run(method="mine:rate=1,2,3") == 2
    assert to_run("--seeds", "3") == 2
    for flags in (["--time-limit", "9"], ["--memory-limit", "3G"], ["--threads", "2"]):
        assert to_run(*flags) == 1
    data["cases"][0]["duration"] += 1
    assert to_run(file=write("one.json", data)) == 1


def test_code_edited_during_a_grid_is_never_stored_under_the_old_identity():
    write("helper.py", "VALUE = 1")
    plugin_with("mine.py", "import helper\nopen('helper.py', 'w').write('VALUE = 2')\nreturn plan")
    flags = ["-i", TINY, "-m", "mine", "--plugin", "mine.py", "--seeds", "3"]
    assert "2 runs not done: plugin mine.py" in cli("run", *flags, status=1).stderr
    assert len(cli_json("export")) == 1


def test_failures_are_repeated_only_on_request(monkeypatch):
    plugin_with("mine.py", "assert run.seed == 0 or 'MENDED' in os.environ\nreturn plan")
    grid = ["run", "-i", TINY, "-m", "mine", "--plugin", "mine.py", "--seeds", "2"]
    cli(*grid)
    monkeypatch.setenv("MENDED", "1")
    assert "0 to run" in cli(*grid).stderr
    assert "1 to run" in cli(*grid, "--retry-failed").stderr
    assert [run["exit"] for run in cli_json("export")] == ["finished", "finished"]


def test_a_module_that_is_loaded_already_may_be_edited_during_a_grid():
    write("helper.py", "VALUE = 1")
    edit = "os.system('echo VALUE = 2 > $(echo helper).py')"
    path = plugin_with("mine.py", f"run.note(value=helper.VALUE)\n{edit}\nreturn plan")
    path.write_text("import helper\n" + path.read_text())
    cli("run", "-i", TINY, "-m", "mine", "--plugin", "mine.py", "--seeds", "3")
    assert [run["notes"]["value"] for run in cli_json("export")] == [1, 1, 1]
