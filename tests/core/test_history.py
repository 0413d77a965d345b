"""A state machine: whatever was edited, run, forgotten and merged, history leaves no trace."""

import os
import random
import shutil
from pathlib import Path

import pytest

from pick import PLUGINS, write_instances, write_methods, write_problem
from support import cli, cli_json, write

SEQUENCES = int(os.environ.get("THEATREBENCH_SEQUENCES", 4))
# Few choices, so that an edit often brings back an earlier state.
BODIES = [
    "return {'number': numbers[(helper.SHIFT + k) % 3]}",
    "run.submit_bound(numbers[1]); return {'number': numbers[helper.SHIFT]}",
    "[run.submit({'number': n}) for n in numbers[helper.SHIFT :]]",
    "return {'number': numbers[int(open('shift.txt').read()) * (k - 1)]}",
    "import glob; return {'number': numbers[len(glob.glob('saved/*')) - helper.SHIFT]}",
]
NUMBERS = [[1, 4, 6], [2, 3, 9], [3, 5, 7], [2, 6, 8]]
COSTS = ["number", "number + 1", "number if number < 6 else 7 - number", "number * WEIGHT"]
WHOLE_GRID = ["-i", "weeks", "-m", "mine:k=1,2", "-m", "other"]


class Study:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.maximise = seed % 2 == 1
        for edit in (
            self.edit_data,
            self.edit_weight,
            self.edit_method,
            self.edit_helper,
            self.edit_evaluator,
        ):
            edit()
        write_instances(a=NUMBERS[0], b=NUMBERS[1])
        cli("run", *PLUGINS, *WHOLE_GRID)

    def edit_method(self):
        other = "[run.submit({'number': n}) for n in numbers[int(open('shift.txt').read()) :]]"
        write_methods(mine=f"import helper; {self.pick(BODIES)}", other=other)

    def edit_helper(self):
        write("helper.py", f"SHIFT = {self.pick([0, 1, 2])}")

    def edit_evaluator(self):
        cost = self.pick(COSTS) + "\nWEIGHT = int(open('weight.txt').read())"
        write_problem(self.pick([0, 3, 4]), cost, f"maximise={self.maximise}")

    def edit_data(self):
        write("shift.txt", self.pick("012"))
        shutil.rmtree("saved", ignore_errors=True)
        for name in range(self.pick([0, 1, 2])):
            write(f"saved/{name}", "")

    def edit_weight(self):
        write("weight.txt", self.pick("12"))

    def edit_instance(self):
        write_instances(**{self.pick("ab"): self.pick(NUMBERS)})

    def run(self, db="results.db"):
        instances = self.pick(["weeks", "weeks/a.json", "weeks/b.json"])
        method = self.pick(["mine", "mine:k=2", "mine:k=1,2", "other"])
        cli("run", *PLUGINS, "-i", instances, "-m", method, "--db", db)

    def run_elsewhere(self):
        self.run("elsewhere.db")

    def merge(self):
        if not Path("elsewhere.db").exists():
            self.run_elsewhere()
        # Runs whose verdicts have fallen are refused, which is part of the sequence.
        cli("merge", "elsewhere.db", *PLUGINS, status=(0, 1))

    def forget(self):
        choices = [["--superseded"]]
        for run in cli_json("export"):
            version = f"{run['method']}@{run['version']}"
            choices += [["--run", run["id"]], self.pick([["-m", version], ["--superseded"]])]
        cli("forget", "--yes", *self.pick(choices), *self.pick([[], PLUGINS]))


def cells(db):
    rows = cli_json("report", "--db", db, "--per-instance", "--format", "json")
    keys = ("outcome", "objective", "best", "gap", "rank")
    return {(row["instance"], row["method"]): [row[key] for key in keys] for row in rows}


@pytest.mark.parametrize("seed", range(SEQUENCES))
@pytest.mark.slow
def test_a_closing_run_gives_the_table_of_a_fresh_database(seed):
    study = Study(seed)
    edits = [study.edit_method, study.edit_helper, study.edit_evaluator, study.edit_instance]
    edits += [study.edit_data, study.edit_weight]
    steps = [
        *edits,
        *edits,
        study.run,
        study.run,
        study.run,
        study.run_elsewhere,
        study.merge,
        study.forget,
    ]
    study.random.shuffle(steps)
    for step in steps + study.random.choices(steps, k=3):
        print(step.__name__)
        step()
    for db in ("results.db", "fresh.db"):
        cli("run", *PLUGINS, *WHOLE_GRID, "--db", db)
    assert len(cells("fresh.db")) >= 3
    assert cells("results.db") == cells("fresh.db")
