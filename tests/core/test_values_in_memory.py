"""What a function takes with it from a script or a notebook, and what that does to its identity."""

import functools
import linecache
import subprocess
import sys

import pytest

import theatrebench
from pick import table
from support import TINY, plugin_with, write
from theatrebench._plugins.values import Description

PLAN = "{'assignment': {c.id: next(iter(c.costs)) for c in instance.cases}}"


def cell(text, scope=None):
    """As a notebook runs one: its source is in no file."""
    name, scope = f"<cell {hash(text)}>", scope or {"__name__": "__main__"}
    linecache.cache[name] = len(text), None, text.splitlines(True), name
    exec(compile(text, name, "exec"), scope)
    return scope


def digest(text):
    return Description([cell(f"{text}\ndef mine(): return thing")["mine"]], ()).summary()["digest"]


WRAPPER = """
import functools
class Scaled:
    def __init__(self, function, by): functools.update_wrapper(self, function); self.by = by
    def __call__(self): pass
"""
PYDANTIC = "from pydantic import BaseModel, Field\n"


@pytest.mark.parametrize(
    "text",
    [
        WRAPPER + "thing = Scaled(min, VALUE)",
        "from functools import *\nthing = update_wrapper(partial(pow, VALUE), pow)",
        PYDANTIC + "class thing(BaseModel): a: list = Field(default_factory=lambda: [VALUE])",
        PYDANTIC + "class thing(BaseModel): a: int = Field(0, le=VALUE)",
        PYDANTIC + "class In(BaseModel): a: int = VALUE\nclass thing(BaseModel): b: list[In]",
        "import numba\nthing = numba.njit('fVALUE(f8)')(lambda x: x)",
        "import numba\nthing = numba.njit(locals={'y': numba.fVALUE})(lambda x: x)",
        "import torch\nthing = torch.tensor([VALUE.0])",
        "import torch\ntorch.manual_seed(VALUE)\nthing = torch.nn.Linear(2, 2)",
    ],
    ids=range(9),
)
def test_a_value_counts_and_its_address_does_not(text):
    if "torch" in text:
        pytest.importorskip("torch")
    first, again, other = (digest(text.replace("VALUE", value)) for value in "448")
    assert first == again != other


def test_the_code_behind_annotations_does_not_count():
    """Python 3.14 gives a class such a function, which holds the class's line and namespace."""
    text = "class thing:\n    a = 1\n    __annotate_func__ = lambda format, place=%d: {}"
    assert digest(text % 1) == digest(text % 2)


def mine(instance, run, share=0.5, tries=1, **more):
    run.note(share=share, tries=tries, **more)
    return {"assignment": {case.id: next(iter(case.costs)) for case in instance.cases}}


def test_partials_are_parameters_of_one_version():
    wrapped = functools.update_wrapper(functools.partial(mine, share=0.9), mine)
    theatrebench.run(instances=[TINY], methods=[functools.partial(mine, share=0.3), mine])
    (run,) = theatrebench.run(instances=[TINY], methods=[wrapped]).itertuples()
    assert run.notes["share"] == 0.9
    assert sorted(table()) == [f"mine:share={share}" for share in (0.3, 0.5, 0.9)]
    odd = functools.partial(mine, tries=2.5, layers=[1, 2])
    record = theatrebench.solve(TINY, odd, params={"share": 1})
    assert record["notes"] == record["params"] == {"share": 1, "tries": 2.5, "layers": [1, 2]}


def test_a_value_that_is_set_on_a_module_travels_or_is_named(monkeypatch, caplog):
    monkeypatch.syspath_prepend(".")
    source = "import time\nK, OPTIONS, STARTED, CACHE = 2 * 3, {'a': 1}, time.time(), {}\n"
    write("knobs.py", source + "def both(): return STARTED and [K, OPTIONS['a'], len(CACHE)]")
    scope = cell(f"import knobs\ndef mine(instance, run): run.note(k=knobs.both()); return {PLAN}")

    def notes():
        return theatrebench.run(instances=[TINY], methods=[scope["mine"]]).notes[0]["k"]

    try:
        assert (notes(), caplog.text) == ([6, 1, 0], "")
        cell("knobs.K = 5; knobs.OPTIONS['a'] = 2", scope)
        assert notes() == [5, 2, 0]
        cell("knobs.K = 6; knobs.OPTIONS['a'] = 1; knobs.CACHE[1] = 1", scope)
        assert notes() == [6, 1, 0]
        assert "knobs.CACHE does not travel" in caplog.text
        assert len(theatrebench.results()) == 2
        # An edit on the disk is what runs, although this process has the older module.
        write("knobs.py", "def both(): return 'edited'")
        assert notes() == "edited"
    finally:
        del sys.modules["knobs"]


GENERATORS = """
import random, numpy as np
a, b, draw = np.random.default_rng(7), random.Random(), np.random.RandomState(7).rand
"""


def test_global_generators_follow_the_seed():
    note = "run.note(a=a.random(), b=b.random(), c=draw())"
    function = cell(f"{GENERATORS}def mine(instance, run): {note}")["mine"]
    path = plugin_with("theirs.py", note, name="theirs")
    path.write_text(path.read_text() + GENERATORS)
    runs = theatrebench.run(instances=[TINY], methods=[function, "theirs"], plugins=[path], seeds=3)
    for _, own in runs.groupby("method"):
        assert [len({notes[name] for notes in own.notes}) for name in "abc"] == [3, 3, 3]
    for seed in (2, 2, 0):
        debugged = theatrebench.solve(TINY, function, seed=seed, debug=True)
        assert debugged["notes"] == runs.notes[seed]
    assert runs.notes[0]["a"] == cell(GENERATORS)["a"].random()


@pytest.mark.slow
def test_what_the_caller_has_compiled_is_compiled_off_the_clock(monkeypatch):
    monkeypatch.syspath_prepend(".")
    write("kernels.py", "import numba\n@numba.njit\ndef twice(x): return 2 * x")
    text = """
import numba, kernels
from kernels import twice
@numba.njit
def plus(x): return x + 1
def mine(instance, run, x=None): run.note(y=[plus(x), twice(x), kernels.twice(x)])
mine.warm = plus(1), twice(1)
"""
    function = cell(text)["mine"]
    runs = theatrebench.run(
        instances=[TINY], methods=[{"name": function, "params": {"x": [3, 0.5]}}]
    )
    del sys.modules["kernels"]
    assert [notes["y"] for notes in runs.notes] == [[1.5, 1, 1], [4, 6, 6]]
    assert [seconds > 0 for seconds in runs.compile_seconds] == [True, False]


@pytest.mark.parametrize("start", ["spawn", "forkserver"])
def test_a_pool_does_not_run_the_script_again(start):
    script = f"""
import multiprocessing, os, theatrebench
open("starts", "a").write("x")
def square(n): return n * n * os.path.basename(__file__).count("study")
def mine(instance, run):
    with multiprocessing.get_context({start!r}).Pool(1) as pool:
        run.note(squares=pool.map(square, [2, 3]))
print(theatrebench.solve({str(TINY)!r}, mine, time_limit=60)["notes"], open("starts").read())
"""
    done = subprocess.run(
        [sys.executable, write("study.py", script)], capture_output=True, text=True
    )
    assert done.stdout == "{'squares': [4, 9]} x\n", done.stderr


def test_solve_warns_of_a_crash_and_shows_the_lines_of_a_cell(caplog):
    scope = cell("def mine(instance, run):\n    return helper(0)")
    record = theatrebench.solve(TINY, cell("def helper(n):\n    return 1 / n", scope)["mine"])
    assert "mine failed: ZeroDivisionError" in caplog.text
    for shown in (record["traceback"], caplog.text):
        assert "    return helper(0)\n" in shown
        assert "    return 1 / n\n" in shown


NOTEBOOK = """
from theatrebench import *
FEE = 1
class Week(InstanceModel): needs: list[int]
class Day(Model): need: int
class Order(Model): amounts: list[int]
def evaluate(week, order): return Evaluation(FEE * sum(order.amounts))
def reveal(week):
    amounts = []
    for day, need in enumerate(week.needs):
        amounts += (yield Step(Day(need=need), len(week.needs) - day)).amounts
    return Order(amounts=amounts)
def weeks(): yield Week(problem="orders", name="w", needs=[1, 2])
def exact(day, run):
    run.note(server=__import__("os").getppid(), known=isinstance(day, Day))
    return Order(amounts=[day.need])
plugins = [Problem("orders", Week, Order, evaluate, reveal=reveal), Suite("weeks", "orders", weeks)]
"""


def test_a_problem_and_a_suite_from_a_notebook(capsys):
    import theatrebench_leaderboard

    def ran(text):
        scope = cell(text)
        options = {"methods": [scope["exact"]], "plugins": scope["plugins"], "progress": True}
        (run,) = theatrebench.run(instances=["weeks"], **options).itertuples()
        assert run.notes["known"]
        return run.objective, "0 to run" in capsys.readouterr().err

    assert ran(NOTEBOOK) == (3, False)
    assert ran("# moved\n" + NOTEBOOK) == (3, True)
    assert ran(NOTEBOOK.replace("FEE = 1", "FEE = 2")) == (6, False)
    assert ran(NOTEBOOK) == (3, False)
    scope = cell(NOTEBOOK)
    plugins = scope["plugins"]
    first, again = (theatrebench.solve("weeks/w", scope["exact"], plugins=plugins) for _ in "12")
    assert first["notes"] == again["notes"]
    assert theatrebench.check("weeks/w", first["solution"], plugins=plugins).objective == 3
    assert theatrebench.verify(plugins=plugins).checked == 1
    assert "exact" in theatrebench_leaderboard.report(plugins=plugins)


@pytest.mark.parametrize(
    ("name", "use"),
    [
        ("Settings.K", "knobs.Settings.K"),
        ("K", "getattr(knobs, 'k'.upper())"),
        ("L[0]", "knobs.L[0]"),
    ],
)
def test_other_ways_to_set_a_value_on_a_module(monkeypatch, name, use):
    monkeypatch.syspath_prepend(".")
    write("knobs.py", "K, L = 1, [1] + [0.5] * 150_000\nclass Settings: K = 1")
    scope = cell(f"import knobs\nknobs.{name} = 5\ndef mine(instance, run): run.note(k={use})")
    try:
        assert theatrebench.solve(TINY, scope["mine"])["notes"] == {"k": 5}
    finally:
        del sys.modules["knobs"]


def test_a_generator_of_a_module_that_the_run_imports_follows_the_seed():
    write("late.py", "import random\nrng = random.Random(0)")
    path = plugin_with("mine.py", "import late\nrun.note(drawn=late.rng.random())")
    runs = theatrebench.run(instances=[TINY], methods=["mine"], plugins=[path], seeds=3)
    assert len({notes["drawn"] for notes in runs.notes}) == 3
