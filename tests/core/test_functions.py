"""Methods as plain functions: their identity, the warm processes, the debugger and `run.call`."""

import functools
import os
import random
import runpy
import subprocess
import sys
import traceback
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import theatrebench
import theatrebench_leaderboard
from pick import FILES, picks, write_instances, write_methods, write_problem
from support import COMMAND, TINY, cli, cli_json, plugin_with, processes_in, wait_until, write
from theatrebench import InputError, Method
from theatrebench._plugins.values import Description
from theatrebench.problems import case_planning

CELL = """
import dataclasses, functools, math
import numpy as np
SCALE, UNUSED = 2, 1
NAMES = {"a", "b", "c"}
WEIGHTS = np.array([1.0, 5.0])

@dataclasses.dataclass
class Rule:
    slack: int = 7
    def holds(self): return self.slack > 3

@functools.cache
def helper(n): return n * SCALE + helper(n - 1) if n else 0

def make(offset):
    def mine(instance, run, k=1):
        run.note(total=helper(k) + offset + WEIGHTS.sum() + Rule().holds() + len(NAMES))
        return {"assignment": {c.id: next(iter(c.costs)) for c in instance.cases}}
    return mine
mine = make(10)
"""


def cell(text=CELL):
    scope = {"__name__": "__main__"}
    exec(compile(text, f"<cell {len(text)}>", "exec"), scope)
    return scope["mine"]


def first_block(instance, run, k=1, layers=(2, 2)):
    run.note(server=os.getppid(), k=k, layers=layers)
    return {"assignment": {case.id: next(iter(case.costs)) for case in instance.cases}}


@pytest.mark.parametrize(
    ("old", "new", "changes"),
    [
        ("import data", "# moved down\n\nimport data", False),
        ("2, 1", "2, 9", False),
        ('"a", "b", "c"', '"c", "a", "b"', False),
        ("make(10)", "make(10); helper(3)", False),
        ("2, 1", "3, 1", True),
        ("2, 1", "2.0, 1", True),
        ('"c"', '"d"', True),
        ("5.0", "6.0", True),
        ("= 7", "= 8", True),
        ("> 3", ">= 3", True),
        ("n * SCALE", "n + SCALE", True),
        ("make(10)", "make(11)", True),
    ],
)
def test_a_functions_identity_covers_what_it_uses_and_no_more(old, new, changes):
    before, after = (Description([cell(t)], ()).summary() for t in (CELL, CELL.replace(old, new)))
    assert (before != after) == changes


def test_a_script_without_a_main_guard_repeats_only_what_changed():
    script = f"""
import theatrebench, side
model = theatrebench.load_instance({str(TINY)!r})
def wrapped(instance, run, k=2):
    import pickle; pickle.dumps(wrapped)
    return mine(instance, run, k + side.EXTRA)
runs = theatrebench.run(methods=[wrapped], instances=[model], progress=True)
print(runs.method[0], runs.params[0], runs.instance[0], runs.notes[0], runs.message[0])
"""
    write("study.py", CELL + script)
    outputs = []
    for extra in (0, 0, 1):
        write("side.py", f"EXTRA = {extra}")
        done = subprocess.run([sys.executable, "study.py"], capture_output=True, text=True)
        assert done.stdout.startswith("wrapped {'k': 2} tiny-0 {'total': "), done.stderr
        outputs.append((done.stdout.split()[-1], "0 to run" in done.stderr))
    assert outputs == [("26.0}", False), ("26.0}", True), ("32.0}", False)]
    assert b"cloudpickle" not in Path("results.db").read_bytes()
    assert processes_in(Path.cwd()) == []


def test_functions_and_methods_join_a_grid_with_models_and_dicts():
    model = theatrebench.load_instance(TINY)
    smaller = model.model_dump(mode="json") | {"name": ""}
    smaller["cases"].pop()
    methods = [
        {"name": first_block, "params": {"k": [2, 3]}},
        "first_block:layers=[4,4]",
        Method("named", "case-planning", functools.partial(first_block, k=9)),
    ]
    runs = theatrebench.run(methods=methods, instances=[model, smaller])
    notes = {(m, n["k"], *n["layers"]) for m, n in zip(runs.method, runs.notes, strict=True)}
    assert notes == {("first_block", k, n, n) for k, n in [(2, 2), (3, 2), (1, 4)]} | {
        ("named", 9, 2, 2)
    }
    assert (len(runs), set(runs.status)) == (8, {"feasible"})
    # A model is the same instance as its file.
    assert theatrebench.solve(TINY, "release-date", debug=True)["digest"] in set(runs.digest)
    report = theatrebench_leaderboard.report(methods=["first_block:layers=[4,4]"])
    assert ">first_block:layers=[4, 4]</td>" in report._repr_html_()


@pytest.mark.slow
def test_the_misbehaving_get_the_same_statuses_as_functions():
    folder = Path(__file__).parent
    methods = runpy.run_path(folder / "misbehaving.py")["METHODS"]
    expected = runpy.run_path(folder / "test_misbehaving.py")
    found = {}
    for hangs, limit in ((True, 0.7), (False, 60)):
        chosen = [m for m in methods if (m.name in expected["HANGING"]) == hangs]
        plain = [m if m.warm_up or isinstance(m.solve, str) else m.solve for m in chosen]
        options = {"time_limit": limit, "memory_limit": "300M", "jobs": "auto"}
        for run in theatrebench.run(methods=plain, instances=[TINY], **options).itertuples():
            found[run.method.replace("_", "-")] = run.status, run.exit
    assert found == expected["ENDINGS"]
    assert processes_in(Path.cwd()) == []


def test_solve_keeps_its_processes_and_notices_every_edit():
    write_problem()
    write_instances(a=[2, 4])

    def solved(place=None):
        if place is not None:
            write_methods(
                "versions=lambda p: {'data': open('data').read()}",
                mine=f"import os; run.note(server=os.getppid()); {picks(place)}",
            )
        record = theatrebench.solve("weeks/a.json", "mine", plugins=FILES)
        return record["objective"], record["notes"]["server"]

    write("data", "1")
    first = solved(0)
    assert solved() == first
    assert solved(1)[0] == 4
    write_problem(cost="number * 3")
    objective, server = solved()
    write("data", "2")
    assert objective == 12
    assert solved()[1] != server


def test_a_killed_caller_leaves_no_warm_process():
    script = f"import os, theatrebench\ntheatrebench.solve({str(TINY)!r}, 'release-date')\n"
    done = subprocess.run([sys.executable, "-c", script + "os.kill(os.getpid(), 9)"])
    assert done.returncode == -9
    wait_until(lambda: not processes_in(Path.cwd()))


def test_debug_runs_here_and_raises_at_the_line_that_submitted(capsys):
    seen = []

    def mine(instance, run, spoil=False):
        print("hello")
        seen.append(os.getpid())
        run.submit(first_block(instance, run))
        if spoil:
            run.submit({"assignment": {}})

    state = np.random.get_state()[1].copy()
    record = theatrebench.solve(TINY, mine, debug=True, time_limit=1e-6, memory_limit="1M")
    assert (record["status"], record["exit"], seen) == ("feasible", "finished", [os.getpid()])
    assert capsys.readouterr().out == "hello\n"
    assert (np.random.get_state()[1] == state).all()
    with pytest.raises(ValueError, match="case c1 is neither assigned") as caught:
        theatrebench.solve(TINY, mine, params={"spoil": True}, debug=True)
    assert 'run.submit({"assignment": {}})' in "".join(traceback.format_tb(caught.tb))
    assert os.listdir() == []


def test_a_breakpoint_works_under_debug():
    plugin_with("mine.py", "breakpoint()\nreturn plan")
    command = [*COMMAND, "solve", TINY, "-m", "mine", "--plugin", "mine.py", "--debug"]
    done = subprocess.run(command, input="p len(plan) + 41\nc\n", capture_output=True, text=True)
    assert "(Pdb) 42" in done.stdout
    assert "feasible" in done.stdout
    assert "use `solve --debug`" in cli(*command[3:-1]).stdout


def test_call_returns_the_best_solution_and_passes_nothing_on():
    write_problem()
    write_instances(a=[2, 4, 8])
    caller = """
    best = run.call("part" + "", k=5, time_limit=3)
    other = run.call("part" + "", {"numbers": [7, 9]})
    none = run.call("part" + "", instance.model_copy(update={"numbers": []}))
    run.note(found=[best.number, other.number, none]); return {"number": 8}"""

    def write_part(start):
        part = f"""assert run.time_limit == 3 if k == 5 else 3 < run.time_limit < 10
    run.submit_bound(8); run.note(leak=1); run.submit({{"number": -1}})
    [run.submit({{"number": n}}) for n in numbers[{start}:]]"""
        write_methods("uses=['part'] * (n == 'mine')", mine=caller.strip(), part=part)

    for start, found in ((0, [2, 7, None]), (1, [4, 9, None])):
        write_part(start)
        options = {"instances": ["weeks"], "methods": ["mine"], "plugins": FILES}
        (run,) = theatrebench.run(**options).to_dict("records")
        assert run["notes"] == {"found": found}
        assert run["message"] == "all that part submitted was rejected; first: -1 is not allowed"
        assert (run["status"], run["objective"], run["submissions"]) == ("feasible", 8, 1)


def test_a_called_method_is_warmed_up_off_the_clock_even_for_a_plain_function():
    warm_up = "warm_up=lambda: os.environ.update(WARMED=str(os.getpid()))"
    plugin_with(
        "part.py", "assert int(os.environ['WARMED']) != os.getpid()\nreturn plan", "part", warm_up
    )

    def mine(instance, run):
        run.call("release" + instance.problem[4] + "date")
        return run.call("part")

    record = theatrebench.solve(TINY, mine, plugins=["part.py"])
    assert record["status"] == "feasible", record["traceback"]
    assert record["message"].startswith("list release-date in `uses`")


def test_the_public_evaluators_take_what_submit_takes():
    instance = theatrebench.load_instance(TINY)
    plan = {"assignment": {case.id: np.str_(next(iter(case.costs))) for case in instance.cases}}
    objective = theatrebench.check(TINY, plan).objective
    assert case_planning.evaluate(instance, plan).objective == objective
    assert case_planning.evaluate(instance.model_dump(), plan).objective == objective
    with pytest.raises(InputError, match="solution: assignment: is missing"):
        case_planning.evaluate(instance, {})


def holding_a_socket():
    import socket

    line = socket.socket()
    return lambda instance, run: line


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: theatrebench.solve(TINY, 3), "method: should be text or a Method or a function"),
        (lambda: theatrebench.solve(TINY, ["hybrid"]), "method: should be text"),
        (lambda: theatrebench.solve(TINY, "hybrid", seed="1"), "seed: should be a whole number"),
        (lambda: theatrebench.solve(TINY, "hybrid", params=[1]), "params: should be a dict"),
        (
            lambda: theatrebench.solve(TINY, lambda instance: 0),
            "is called as lambda(instance, run)",
        ),
        (lambda: theatrebench.solve(TINY, holding_a_socket()), "a value, line, that cannot be"),
        (lambda: theatrebench.solve(TINY, first_block, params={"j": 1}), "unknown parameter 'j'"),
        (lambda: theatrebench.solve(TINY, Method("anneal", "case-planning", min)), "already has"),
        (
            lambda: theatrebench.solve(TINY, Method("m", "case-planning", min, uses=["aneal"])),
            "'anneal'?",
        ),
        (lambda: theatrebench.solve(3, "hybrid"), "an instance is an object"),
        (lambda: theatrebench.run(method="hybrid"), "did you mean 'methods'?"),
        (lambda: theatrebench.run(instances=[3]), "instances[0]: should be a suite, a file"),
        (lambda: theatrebench.run(instances=[TINY], methods=[3]), "methods: should be a list"),
        (
            lambda: theatrebench.run(instances=[TINY], methods=[cell(), cell()]),
            "two methods are named",
        ),
        (lambda: theatrebench.run(instances=[TINY], plugins=[min]), "plugins: should be a list"),
        (lambda: theatrebench.check(TINY, {1, 2}), "solution: a set is not JSON data"),
        (lambda: theatrebench.conformance(first_block), "say which problem"),
        (lambda: theatrebench.show(), "missing a required argument: 'run'"),
        (lambda: theatrebench_leaderboard.report(threads="two"), "threads: should be a whole"),
        (lambda: theatrebench_leaderboard.scores(suite="a"), "did you mean 'suites'?"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_wrong_argument_says_what_to_do(call, advice):
    with pytest.raises(InputError) as caught:
        call()
    assert advice in str(caught.value)


def test_a_list_is_one_value_of_a_parameter():
    plugin_with("mine.py", "run.note(**params)", extra="params={'layers': [1], 'k': 1}")
    flags = ["-i", TINY, "--plugin", "mine.py", "-m"]
    assert "4 to run" in cli("run", *flags, "mine:layers=[4,4],[[1,2],3]:k=1,2", "--dry-run").stdout
    assert "should be a JSON value" in cli("run", *flags, "mine:layers=[4,4", status=2).stderr
    solve = ["solve", *flags[1:], 'mine:layers=[4,"],"]', "--debug", "--json"]
    assert cli_json(*solve)["notes"]["layers"] == [4, "],"]


def test_threads_may_solve_at_once(capsys):
    def solved(k):
        return theatrebench.solve(TINY, first_block, params={"k": k})["notes"]["k"]

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(solved, range(12))) == list(range(12))
    print("still standard output")
    assert capsys.readouterr().out == "still standard output\n"


def test_generators_that_were_imported_by_name_follow_the_seed():
    text = """
from random import choice, random
from numpy.random import randint
def mine(instance, run):
    run.note(drawn=[choice(range(10**9)), random(), int(randint(10**9))])
"""
    first, again, other = (theatrebench.solve(TINY, cell(text), seed=seed) for seed in (1, 1, 2))
    assert first["notes"] == again["notes"]
    assert not set(first["notes"]["drawn"]) & set(other["notes"]["drawn"])
    random.random(), np.random.rand()
    assert theatrebench.solve(TINY, cell(text))["version"] == first["version"]


def test_numpys_generator_is_seeded_even_if_it_is_loaded_late():
    plugin_with("mine.py", "import numpy\nrun.note(drawn=numpy.random.rand())")
    record = theatrebench.solve(TINY, "mine", plugins=["mine.py"], seed=7)
    assert record["notes"]["drawn"] == np.random.RandomState(7).rand()


def test_a_decorated_method_keeps_its_object_in_its_identity():
    text = """
import functools
class Solver:
    def __init__(self, k): self.k = k
    @functools.wraps(lambda self, instance, run: None)
    def solve(self, instance, run): return self.k
mine = Solver(1).solve
"""
    first, second = (Description([cell(text.replace("(1)", k))], ()) for k in ("(1)", "(2)"))
    assert first.summary() != second.summary()


@pytest.mark.parametrize("debug", [False, True])
def test_a_later_call_sees_an_edited_module_and_the_data_that_it_reads(debug):
    write_problem()
    write_instances(a=[2, 4, 8])
    write_methods(mine="return {'number': numbers[PLACE]}\nPLACE = int(open('data').read())")

    def objective():
        return theatrebench.solve("weeks/a.json", "mine", plugins=FILES, debug=debug)["objective"]

    write("data", "0")
    assert objective() == 2
    write("data", "1")
    assert debug or objective() == 4
    write_methods(mine=picks(2))
    assert objective() == 8


@pytest.mark.parametrize(
    ("given", "values"),
    [
        (np.array([4, 8]), [[4, 8]]),
        ([4, 8], [[4, 8]]),
        ([], [[]]),
        ([[1], [2, 3]], [[1], [2, 3]]),
        (["[1]", "[2]"], [[1], [2]]),
    ],
)
def test_a_flat_list_is_one_value_where_the_default_is_a_list(given, values):
    method = {"name": first_block, "params": {"layers": given}}
    runs = theatrebench.run(methods=[method], instances=[TINY])
    assert sorted(notes["layers"] for notes in runs.notes) == values
