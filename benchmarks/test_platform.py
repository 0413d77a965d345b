"""The runner and the reports, through the command line. Ratios come from one run."""

import json
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress

import psutil
import pytest

from support import COMMAND, TINY, cli, plugin_with
from theatrebench._runs.task import Limits, run_id

GRID = ["run", "-i", TINY, "-m", "mine", "--plugin", "mine.py"]
# What isolation costs on this machine before any work: a process of a warm server's size.
BARE_FORKS = """
import os, time, theatrebench._runner.server.main, theatrebench.problems.case_planning
started = time.perf_counter()
for _ in range(500):
    os.waitpid(os.fork() or os._exit(0), 0)
print(2 * (time.perf_counter() - started))
"""


def measure(*arguments):
    """Seconds, and the peak megabytes of the command's own process."""
    started = time.perf_counter()
    process = subprocess.Popen([*COMMAND, *map(str, arguments)], stdout=subprocess.DEVNULL)
    peak = 0
    # The kernel's own figure would include this process, from which the command is forked.
    while process.returncode is None:
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.1)
        with suppress(psutil.Error):
            peak = max(peak, psutil.Process(process.pid).memory_info().rss)
    assert process.returncode == 0
    return time.perf_counter() - started, peak / 2**20


def record(benchmark, work):
    figures = benchmark.pedantic(work, rounds=1)
    benchmark.extra_info.update(figures)
    print(json.dumps({name: round(value, 3) for name, value in figures.items()}))


def multiply(db, seeds):
    """Copy each stored run for many seeds, which is quicker than running them."""
    with closing(sqlite3.connect(db)) as connection, connection:
        connection.row_factory = sqlite3.Row
        for run in connection.execute("SELECT * FROM runs").fetchall():
            outputs = connection.execute(
                "SELECT * FROM outputs WHERE id = ?", [run["id"]]
            ).fetchone()
            limits = Limits(run["time_limit"], run["memory_limit_mb"], run["threads"])
            ids = {
                seed: run_id(run["digest"], run["variant"], seed, limits)
                for seed in range(1, seeds)
            }
            copies = [list((dict(run) | {"id": ids[seed], "seed": seed}).values()) for seed in ids]
            connection.executemany(f"INSERT INTO runs VALUES ({','.join('?' * len(run))})", copies)
            copies = [[ids[seed], *outputs[1:]] for seed in ids]
            connection.executemany(
                f"INSERT INTO outputs VALUES ({','.join('?' * len(outputs))})", copies
            )


def test_overhead_of_a_run(benchmark):
    plugin_with("mine.py", "return plan")

    def work():
        few, many = (measure(*GRID, "--seeds", n, "--db", f"{n}.db") for n in (200, 2000))
        bare = float(subprocess.check_output([sys.executable, "-c", BARE_FORKS]))
        speed = {"ms_per_run": many[0] / 2, "bare_fork_ms": bare, "ratio": many[0] / 2 / bare}
        return speed | {"mb_for_200": few[1], "mb_for_2000": many[1]}

    record(benchmark, work)


def test_two_jobs_against_one(benchmark):
    plugin_with("mine.py", "sum(n * n for n in range(15_000_000))\nreturn plan")

    def work():
        one, two = (
            measure(*GRID, "--seeds", 30, "--jobs", n, "--db", f"{n}.db")[0] for n in (1, 2)
        )
        return {"speed_up": one / two}

    record(benchmark, work)


@pytest.mark.parametrize("arguments", [["--help"], ["list", "methods"]], ids=" ".join)
def test_start_up(benchmark, arguments):
    options = {"check": True, "stdout": subprocess.DEVNULL}
    benchmark.pedantic(
        subprocess.run, [[*COMMAND, *arguments]], options, rounds=10, warmup_rounds=1
    )


def test_large_databases(benchmark):
    """Ten methods on 100 instances, with 10 and then 100 seeds."""
    plugin_with("mine.py", "return plan", extra="params={'k': 0}")
    cli("generate", "lamiri-days:days=1:capacity=240", "--seeds", 100, "-o", "days")
    grid = ["run", "-i", "days", "-m", "mine:k=0,1,2,3,4,5,6,7,8,9", "--plugin", "mine.py"]
    cli(*grid, "--jobs", "auto")

    def work():
        figures = {}
        for seeds in (10, 100):
            db = f"{seeds}.db"
            shutil.copy("results.db", db)
            multiply(db, seeds)
            for name, command in (("report", ["report"]), ("resume", [*grid, "--seeds", seeds])):
                figures[f"{name}_{seeds}k_s"], figures[f"{name}_{seeds}k_mb"] = measure(
                    *command, "--db", db
                )
        return figures | {"report_growth": figures["report_100k_s"] / figures["report_10k_s"]}

    record(benchmark, work)


WORKING_LOOP = """
import json, statistics, sys, time, theatrebench
instance = theatrebench.load_instance(sys.argv[1])

def trivial(instance, run):
    return {"assignment": {case.id: next(iter(case.costs)) for case in instance.cases}}

def caller(instance, run):
    started = time.perf_counter()
    plan = run.call("mine")
    run.note(ms=1000 * (time.perf_counter() - started))
    return plan

def milliseconds(*arguments, **options):
    started = time.perf_counter()
    assert theatrebench.solve(*arguments, **options)["status"] == "feasible"
    return 1000 * (time.perf_counter() - started)

def median(measure):
    return statistics.median(measure() for _ in range(60))

plugins = {"plugins": ["mine.py"]}
first, again = milliseconds(instance, trivial), median(lambda: milliseconds(instance, trivial))
print(json.dumps({
    "first_ms": first,
    "repeated_ms": again,
    "ratio": first / again,
    "repeated_from_files_ms": median(lambda: milliseconds(sys.argv[1], "mine", **plugins)),
    "call_ms": median(lambda: theatrebench.solve(instance, caller, **plugins)["notes"]["ms"]),
}))
"""


def test_the_working_loop(benchmark):
    """Repeated calls of `solve`, and all that `run.call` takes around a trivial method."""
    plugin_with("mine.py", "return plan")
    command = [sys.executable, "-c", WORKING_LOOP, TINY]
    record(benchmark, lambda: json.loads(subprocess.check_output(command)))


STEPS = """
import json, statistics, time, theatrebench as tb

class Instance(tb.InstanceModel):
    steps: int

class View(tb.Model):
    queue: list[int]

class Solution(tb.Model):
    first: int

def reveal(instance):
    for step in range(instance.steps):
        decision = yield tb.Step(View(queue=range(step, step + 20)), instance.steps - step)
    return decision

def evaluate(instance, solution):
    return tb.Evaluation(solution.first)

def policy(view, run):
    return {"first": view.queue[0]}

def milliseconds(steps):
    plugins = [tb.Problem("queue", Instance, Solution, evaluate, reveal=reveal)]
    started = time.perf_counter()
    record = tb.solve({"problem": "queue", "steps": steps}, policy, plugins=plugins)
    assert record["objective"] == steps - 1
    return 1000 * (time.perf_counter() - started)

one, many = (statistics.median(milliseconds(steps) for _ in range(9)) for steps in (1, 1001))
print(json.dumps({"run_of_one_step_ms": one, "step_ms": (many - one) / 1000}))
"""


def test_a_step(benchmark):
    """All that a step with a small view takes, on and off the method's clock."""
    record(benchmark, lambda: json.loads(subprocess.check_output([sys.executable, "-c", STEPS])))
