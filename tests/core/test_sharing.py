"""Shards, clusters, merging and verifying."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

import guessing
from support import EXAMPLES, cli, cli_json, plugin_with, processes_in, start, wait_until, write

pytestmark = pytest.mark.xdist_group("sharing")

SEEDED = """
    import random, helper
    if os.path.exists("doomed"):
        open("busy", "w").close()
        time.sleep(600)
    return {"assignment": {c.id: random.choice(list(c.costs)) for c in instance.cases}}
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    write(folder / "helper.py", "")
    plugin = plugin_with(folder / "mine.py", SEEDED)
    grid = ["run", "-i", EXAMPLES / "case-planning", "-m", "mine", "--plugin", plugin]
    grid += ["--seeds", "6", "--time-limit", "100"]
    cli(*grid, "--db", folder / "local.db")
    return grid, folder / "local.db"


def objectives(db="results.db"):
    return sorted((run["id"], run["objective"]) for run in cli_json("export", "--db", db))


def test_three_shards_merge_into_the_whole(study):
    grid, local = study
    for number in (1, 2, 3):
        cli(*grid, "--shard", f"{number}/3", "--db", f"{number}.db")
    assert sorted(objectives("1.db") + objectives("2.db") + objectives("3.db")) == objectives(local)
    assert "24 runs added, 0 already there" in cli("merge", "1.db", "2.db", "3.db").stdout
    merged = cli_json("export")
    assert objectives() == objectives(local)
    assert all(run in merged for run in cli_json("export", "--db", "2.db"))
    assert "0 runs added" in cli("merge", "1.db", local).stdout
    assert cli_json("export") == merged
    assert "24 runs checked, 0 wrong" in cli("verify").stdout
    assert "K from 1" in cli(*grid, "--shard", "0/3", status=2).stderr


@pytest.mark.parametrize(
    ("edit", "fault"),
    [
        ("UPDATE runs SET objective = 1 WHERE id = :run", "its objective is stored as 1.0, but is"),
        ("UPDATE runs SET status = 'optimal' WHERE id = :run", "its status is stored as optimal"),
        ("UPDATE runs SET time_limit = 1 WHERE id = :run", "not those that its id stands for"),
        (
            "UPDATE runs SET metrics = '{\"postponed\": 5}' WHERE id = :run",
            "its postponed is stored as 5",
        ),
        ("UPDATE outputs SET solution = '{\"assignment\": {}}' WHERE id = :run", "is infeasible"),
        ("UPDATE outputs SET trajectory = '[[0, 1]]' WHERE id = :run", "its trajectory"),
        ("DELETE FROM outputs WHERE id = :run", "but it has no solution"),
    ],
    ids=range(7),
)
def test_an_edited_run_fails_verify_and_is_not_merged(study, edit, fault):
    shutil.copy(study[1], "edited.db")
    (run, _), *others = objectives("edited.db")
    with closing(sqlite3.connect("edited.db")) as db, db:
        db.execute(edit, {"run": run})
    (line, _) = cli("verify", "--db", "edited.db", status=1).stdout.splitlines()
    assert run in line
    assert fault in line
    assert "23 runs added, 0 already there, 1 refused" in cli("merge", "edited.db", status=1).stdout
    assert objectives() == others


def test_an_instance_made_easier_is_noticed(study):
    shutil.copy(study[1], "results.db")
    with closing(sqlite3.connect("results.db")) as db, db:
        db.execute("UPDATE instances SET content = replace(content, '\"day\":2', '\"day\":3')")
    assert cli("verify", status=1).stdout.count("its instance has been altered") == 24


@pytest.fixture
def cluster():
    """The scheduler's address, and a function that starts a worker in a folder of its own."""
    import distributed

    with ExitStack() as stack:
        scheduler = stack.enter_context(
            distributed.LocalCluster(
                n_workers=0, host="127.0.0.1", protocol="tcp", dashboard_address="127.0.0.1:0"
            )
        )
        address = scheduler.scheduler_address

        def add_worker(name, **environment):
            os.makedirs(name, exist_ok=True)
            flags = [
                "--name",
                name,
                "--nthreads",
                "1",
                "--no-nanny",
                "--no-dashboard",
                "--host",
                "127.0.0.1",
            ]
            command = [sys.executable, "-m", "distributed.cli.dask_worker", address, *flags]
            worker = subprocess.Popen(
                command, cwd=name, env=os.environ | environment, stderr=subprocess.DEVNULL
            )
            stack.callback(worker.wait)
            stack.callback(worker.kill)
            wait_until(lambda: name in [w.name for w in list(scheduler.scheduler.workers.values())])
            return worker

        yield address, add_worker


@pytest.mark.slow
def test_a_cluster_loses_a_worker_and_no_run(study, cluster):
    (grid, local), (address, add_worker) = study, cluster
    write("lost/doomed", "")
    lost = add_worker("lost")
    add_worker("kept")
    runner = start(*grid, "--scheduler", address)
    wait_until(Path("lost/busy").exists)
    lost.kill()
    _, errors = runner.communicate(timeout=200)
    assert runner.returncode == 0, errors
    assert objectives() == objectives(local)
    assert {run["exit"] for run in cli_json("export")} == {"finished"}
    wait_until(lambda: not processes_in("lost"))

    # A killed runner leaves no run behind on a worker either.
    write("kept/doomed", "")
    runner = start(*grid, "--scheduler", address, "--db", "again.db")
    wait_until(Path("kept/busy").exists)
    runner.kill()
    runner.communicate()
    wait_until(lambda: len(processes_in("kept")) == 1)


@pytest.mark.slow
def test_a_worker_with_other_code_is_refused_by_name(cluster):
    address, add_worker = cluster
    for folder, edit in (("same", ""), ("other", "  # edited")):
        plugin_with(f"{folder}/site/theirs.py", f"return plan{edit}")
        write(
            f"{folder}/site/theirs-1.dist-info/METADATA",
            "Metadata-Version: 2.1\nName: theirs\nVersion: 1\n",
        )
        write(
            f"{folder}/site/theirs-1.dist-info/entry_points.txt",
            "[theatrebench]\ntheir-plugin = theirs\n",
        )
    paths = {name: {"PYTHONPATH": str(Path(name, "site").resolve())} for name in ("same", "other")}
    grid = ["run", "-i", EXAMPLES / "case-planning", "-m", "mine", "--scheduler", address]
    for name, status, stored in (("other", 1, 0), ("same", 0, 4)):
        add_worker(name, **paths[name])
        runner = start(*grid, env=os.environ | paths["same"])
        _, errors = runner.communicate(timeout=200)
        assert (runner.returncode, len(objectives())) == (status, stored), errors
        assert "worker other is refused: plugin their-plugin on" in errors


@pytest.mark.slow
def test_nothing_hidden_reaches_a_method_through_a_cluster_or_a_shard(cluster):
    address, add_worker = cluster
    add_worker("far")
    guessing.write_study()
    write("spy.py", guessing.SPY)
    grid = [
        "run",
        "-i",
        "secret.json",
        *guessing.PLUGIN,
        "--plugin",
        "spy.py",
        "--seeds",
        4,
        "--time-limit",
        100,
    ]
    for shard in ("1/2", "2/2"):
        cli(*grid, "--scheduler", address, "--shard", shard)
    assert [run["notes"] for run in cli_json("export")] == [guessing.SPIED] * 4
