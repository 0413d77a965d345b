"""What the tests share: sample files, and ways to call the command."""

import csv
import json
import os
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import psutil
import pytest
from click.testing import CliRunner

from theatrebench._cli import main

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "tests" / "examples"
TINY = EXAMPLES / "case-planning" / "tiny-0.json"
COMMAND = [sys.executable, "-m", "theatrebench"]


def expected(problem):
    with open(EXAMPLES / "expected.csv") as file:
        return [row for row in csv.DictReader(file) if row["instance"].startswith(problem)]


def optima(problem):
    return {EXAMPLES / row["instance"]: float(row["optimum"]) for row in expected(problem)}


def outside_data(path):
    if not os.environ.get("THEATREBENCH_TEST_DATA"):
        pytest.skip("THEATREBENCH_TEST_DATA is unset, and this data is not ours to ship")
    return Path(os.environ["THEATREBENCH_TEST_DATA"], path)


def cli(*arguments, status=0):
    """Call the command in this process, which is quicker. Its runs are real processes."""
    result = CliRunner().invoke(main, [str(a) for a in arguments], catch_exceptions=False)
    assert result.exit_code in (status if isinstance(status, tuple) else [status]), result.output
    return result


def cli_json(*arguments, status=0):
    return json.loads(cli(*arguments, status=status).stdout)


def start(*arguments, **options):
    return subprocess.Popen(
        [*COMMAND, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )


def write(path, text):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(textwrap.dedent(text) if isinstance(text, str) else json.dumps(text))
    return path


def plugin_with(path, body, name="mine", extra=""):
    """A plugin with one case-planning method. `plan` is a feasible solution there."""
    lines = textwrap.indent(textwrap.dedent(body), "    ")
    return write(
        path,
        "import math, os, time\nfrom theatrebench import Method, Unsupported, hookimpl\n"
        "def solve(instance, run, **params):\n"
        "    plan = {'assignment': {c.id: next(iter(c.costs), None) for c in instance.cases}}\n"
        f"{lines}\n"
        "@hookimpl\ndef theatrebench_methods():\n"
        f"    return [Method({name!r}, 'case-planning', solve, {extra})]\n",
    )


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)


def processes_in(folder):
    """Every live process, other than this one, whose working folder is the given one."""
    return [
        process
        for process in psutil.process_iter(["cwd", "status"])
        if process.info["cwd"] == str(Path(folder).resolve())
        and process.info["status"] != psutil.STATUS_ZOMBIE
        and process.pid != os.getpid()
    ]


class Recorder:
    """A `run` for calling a method in this process."""

    threads = 1

    def __init__(self, time_limit=30.0, seed=0):
        self.time_limit, self.seed = time_limit, seed
        self.solutions, self.bounds, self.notes, self.memory = [], [], {}, {}
        self._start = time.monotonic()

    @property
    def elapsed(self):
        return time.monotonic() - self._start

    @property
    def remaining(self):
        return max(0.0, self.time_limit - self.elapsed)

    def submit(self, solution):
        self.solutions.append(json.loads(json.dumps(solution)))

    def submit_bound(self, value):
        self.bounds.append(value)

    def note(self, **figures):
        self.notes.update(figures)


def call_method(instance, name, time_limit=30.0, seed=0, **params):
    """Its best objective and bound, after checking every solution that it submits."""
    from theatrebench._plugins.registry import Registry
    from theatrebench._plugins.specs import resolve

    registry = Registry.with_files()
    method = registry.methods[instance.problem, name].spec
    problem = registry.problem(instance.problem).spec
    if method.warm_up and (instance.problem, name) not in _warmed:
        _warmed.add((instance.problem, name))
        resolve(method.warm_up)()
    run = Recorder(time_limit, seed)
    if (last := resolve(method.solve)(instance, run, **{**method.params, **params})) is not None:
        run.submit(last)
    model, evaluate = resolve(problem.solution), resolve(problem.evaluate)
    verdicts = [evaluate(instance, model.model_validate(s)) for s in run.solutions]
    assert [v.violations for v in verdicts if v.violations] == []
    run.objective = min((verdict.objective for verdict in verdicts), default=None)
    run.bound = max(run.bounds, default=None)
    return run


_warmed = set()


def install(package, *options):
    """Install a package into a folder of its own. Returns an environment that has it."""
    target = Path("installed").resolve()
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation"]
    packages = package if isinstance(package, list) else [package]
    subprocess.run([*pip, "--no-compile", "--target", target, *options, *packages], check=True)
    return os.environ | {"PYTHONPATH": str(target)}


def output_of(*arguments, status=0, **options):
    process = start(*arguments, **options)
    output, errors = process.communicate(timeout=250)
    assert process.returncode == status, output + errors
    return output


def fill_database(
    results, path="results.db", time_limit=10.0, suite="suite", tags=None, maximise=False
):
    """Store made-up runs: {method: {instance: an objective, an Outcome's fields, or a list}}."""
    from theatrebench._input.json_text import digest_of
    from theatrebench._plugins.registry import Registry
    from theatrebench._runs.grid import Grid
    from theatrebench._runs.instances import Member
    from theatrebench._runs.task import Evaluator, Limits, Outcome, Task, Variant
    from theatrebench._runs.tolerances import status_of
    from theatrebench._store.connection import writing
    from theatrebench._store.experiments import Experiments
    from theatrebench._store.writer import Writer

    limits, source = Limits(time_limit, 4096, 1), {"name": "made-up", "package": "theatrebench"}
    evaluator = Evaluator("made-up", "e", maximise=maximise)
    with writing(path) as db:
        writer, ended = Writer(db), []
        for method, by_instance in results.items():
            variant = Variant("made-up", method, {}, {}, "c", "c", {}, "", "", [source], evaluator)
            members = [
                Member("made-up", suite, name, digest_of(name), (tags or {}).get(name, {}), "{}")
                for name in by_instance
            ]
            Experiments(db, Registry(())).add("", "", [Grid(members, [variant], 1, limits)], [])
            for member, runs in zip(members, by_instance.values(), strict=True):
                for seed, run in enumerate(runs if isinstance(runs, list) else [runs]):
                    given = run if isinstance(run, dict) else {"objective": run}
                    outcome = Outcome(**{"exit": "finished", "seconds": 1.0} | given)
                    outcome.machine = outcome.machine or {"cpu": "cpu", "enforced": {}}
                    outcome.status = status_of(outcome.objective, outcome.bound, 0, evaluator.sign)
                    if outcome.objective is not None:
                        outcome.solution = "{}"
                        outcome.trajectory = outcome.trajectory or [[0.0, outcome.objective]]
                    ended.append((Task(member, variant, seed, limits), outcome))
        writer.add_outcomes(ended)
