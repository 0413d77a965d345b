"""A runner that is stopped, killed or doubled loses nothing and repeats nothing."""

import os
import signal
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from support import TINY, cli, cli_json, plugin_with, processes_in, start, wait_until

pytestmark = pytest.mark.slow

GRID = ["run", "-i", TINY, "-m", "mine", "--plugin", "mine.py", "--time-limit", "100"]
HANGS_ON_THE_FIFTH = """
    with open("started", "a") as file:
        print(run.seed, file=file)
    if "HANG" in os.environ and len(open("started").readlines()) == 5:
        if os.fork():
            open("hanging", "w").close()
        time.sleep(600)
    return plan
"""


def started():
    return [int(seed) for seed in Path("started").read_text().split()]


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_the_same_command_carries_on(stop, tmp_path):
    plugin_with("mine.py", HANGS_ON_THE_FIFTH)
    runner = start(
        *GRID,
        *("--seeds", "9"),
        start_new_session=True,
        env=os.environ | {"HANG": "1"},
        preexec_fn=lambda: [
            signal.signal(s, signal.SIG_DFL) for s in (signal.SIGINT, signal.SIGHUP)
        ],
    )
    wait_until(Path("hanging").exists)
    os.killpg(runner.pid, stop)
    _, errors = runner.communicate(timeout=60)
    assert runner.returncode == (-stop if stop == signal.SIGKILL else 130)
    assert "Traceback" not in errors
    wait_until(lambda: not processes_in(tmp_path))
    assert stop == signal.SIGKILL or list(Path().glob("results.db*")) == [Path("results.db")]
    with closing(sqlite3.connect("results.db")) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    first = started()
    assert {run["seed"] for run in cli_json("export")} == set(first[:4])

    assert "4 already in results.db, 5 to run" in cli(*GRID, "--seeds", "9").stderr
    assert sorted(started()[5:]) == sorted(set(range(9)) - set(first[:4]))


def test_two_runners_share_a_grid_without_repeating_a_run():
    plugin_with("mine.py", HANGS_ON_THE_FIFTH.replace("return", "time.sleep(0.02); return"))
    runners = [start(*GRID, "--seeds", seeds) for seeds in (60, 50)]
    for runner in runners:
        table, errors = runner.communicate(timeout=100)
        assert runner.returncode == 0, errors
        assert "not run" not in table
    assert sorted(run["seed"] for run in cli_json("export")) == list(range(60))
    assert sorted(started()) == list(range(60))
    assert started() != sorted(started())
