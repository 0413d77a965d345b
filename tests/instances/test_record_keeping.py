"""The command `best-known`, on real runs of a method that submits what it is told to."""

import shutil
import sqlite3
from pathlib import Path

import pytest

import theatrebench
from support import TINY, cli, plugin_with, write
from theatrebench_instances import _best_known, update_best_known

pytestmark = pytest.mark.xdist_group("record-keeping")

SUITE, OUT = "case-planning-checks", Path("known")
SMALL = f"{SUITE}/small"
SHIPPED = _best_known.read(SUITE)["small"]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """`plain.db` has a solution and no bound; `bounds.db` has two bounds and no solution."""
    folder = tmp_path_factory.mktemp("record-keeping")
    body = "return run.submit_bound(params['bound']) if params['bound'] else plan"
    plugins = [plugin_with(folder / "mine.py", body, extra="params={'bound': 0.0}")]
    copy = write(
        folder / "copies/a.json", theatrebench.load_instance(SMALL).model_dump(mode="json")
    )
    runs = theatrebench.run(
        instances=[copy, TINY], methods=["mine"], plugins=plugins, db=folder / "plain.db"
    )
    methods = ["mine:bound=100.5,200.5"]
    theatrebench.run(instances=[SMALL], methods=methods, plugins=plugins, db=folder / "bounds.db")
    return folder, runs.set_index("digest").objective[SHIPPED["digest"]]


def start(solution=None, **row):
    blank = dict.fromkeys(_best_known.FIELDS) | {"instance": "small", "digest": SHIPPED["digest"]}
    _best_known.write(SUITE, OUT, {"small": blank | row}, {"small": solution} if solution else {})


def updated(db):
    changes = update_best_known(db, OUT)[SUITE]
    solution = _best_known.read_solutions(SUITE, OUT).get("small")
    return changes, _best_known.read(SUITE, OUT)["small"], solution


def test_a_better_run_takes_the_value_and_leaves_the_published_one(stored):
    folder, cost = stored
    start({"old": 1}, objective=cost + 5, source="Doe", published=cost + 5, published_by="Doe")
    changes, row, solution = updated(folder / "plain.db")
    assert (changes, row["objective"], row["source"]) == (1, cost, "mine")
    assert (row["published"], row["published_by"]) == (cost + 5, "Doe")
    assert theatrebench.check(SMALL, solution).objective == cost


@pytest.mark.parametrize("lower_by", [0, 1e-12, 1])
def test_a_run_that_is_no_better_changes_nothing(stored, lower_by):
    folder, cost = stored
    start({"old": 1}, objective=cost * (1 - lower_by / 2), source="first")
    before = {path: path.read_bytes() for path in OUT.iterdir()}
    assert updated(folder / "plain.db")[0] == 0
    assert {path: path.read_bytes() for path in OUT.iterdir()} == before


@pytest.mark.parametrize(("publisher", "holder"), [(None, "mine"), ("first", "first")])
def test_a_matching_run_gives_a_value_its_missing_solution(stored, publisher, holder):
    folder, cost = stored
    start(objective=cost * (1 - 1e-14), source="first", published_by=publisher)
    changes, row, solution = updated(folder / "plain.db")
    assert (changes, row["objective"], row["source"]) == (1, cost * (1 - 1e-14), holder)
    assert theatrebench.check(SMALL, solution).objective == cost


def test_a_worse_solution_is_not_attached(stored):
    folder, cost = stored
    start(objective=cost - 0.001, source="first")
    said = cli("best-known", "--db", folder / "plain.db", "--out", OUT).stderr
    assert "no solution yet for 1 value: small" in said
    assert "left out: 1 run on no built-in suite" in said
    assert _best_known.read_solutions(SUITE, OUT) == {}


@pytest.mark.parametrize(
    ("objective", "old", "new"),
    [
        (None, 1, 200.5),
        (201, None, 200.5),
        (900, 300, 300),
        (200.49999, None, 200.49999),
        (150, None, 100.5),
        (50, 7, 7),
    ],
)
def test_bounds_come_from_runs_without_solutions_and_are_never_lifted(stored, objective, old, new):
    start(objective=objective, bound=old, source="first" if objective else None)
    _, row, solution = updated(stored[0] / "bounds.db")
    assert (row["objective"], row["bound"], solution) == (objective, new, None)


@pytest.mark.parametrize(
    ("old", "method", "kept"),
    [
        (1, "first", ("mine", "10 s, 1 thread")),
        (200.5, None, ("mine", "10 s, 1 thread")),
        (200.5, "first", ("first", "1 h")),
        (300, "first", ("first", "1 h")),
    ],
)
def test_a_bound_keeps_its_method_and_budget(stored, old, method, kept):
    start(bound=old, bound_source=method, bound_budget=method and "1 h")
    row = updated(stored[0] / "bounds.db")[1]
    assert (row["bound_source"], row["bound_budget"]) == kept


def test_a_file_with_a_byte_order_mark_and_no_budgets_is_read_and_gains_them(stored):
    columns = "\ufeffinstance,digest,objective,bound,source,published,published_by"
    write(OUT / f"{SUITE}.csv", f"{columns}\nsmall,{SHIPPED['digest']},1e9,7,first,,\n")
    row = updated(stored[0] / "plain.db")[1]
    assert (row["budget"], row["bound"], row["bound_source"]) == ("10 s, 1 thread", 7, None)


def test_a_shipped_bound_that_a_run_refutes_goes(stored, caplog):
    folder, cost = stored
    start(objective=cost + 9, bound=cost + 5, source="first")
    assert updated(folder / "plain.db")[1]["bound"] is None
    assert "is refuted" in caplog.text


def test_a_value_of_other_content_is_replaced(stored):
    start({"old": 1}, digest="0" * 16, objective=1000, bound=900, source="first")
    _, row, solution = updated(stored[0] / "bounds.db")
    assert (row["objective"], row["bound"], solution) == (None, 200.5, None)


def test_a_new_folder_starts_from_what_is_shipped(stored):
    assert update_best_known(stored[0] / "plain.db", OUT) == {SUITE: 0}
    assert _best_known.read(SUITE, OUT) == _best_known.read(SUITE)
    assert _best_known.read_solutions(SUITE, OUT) == _best_known.read_solutions(SUITE) != {}


def test_a_database_with_a_false_objective_sets_nothing(stored):
    shutil.copy(stored[0] / "plain.db", "results.db")
    with sqlite3.connect("results.db") as db:
        db.execute("UPDATE runs SET objective = 1")
    db.close()
    assert "stored as 1.0" in cli("best-known", "--out", OUT, status=2).stderr
    assert not OUT.exists()


def test_the_archive_has_no_date_and_does_not_depend_on_order():
    _best_known.write("s", Path("a"), {}, {"x": {"k": 1}, "y": {}})
    _best_known.write("s", Path("b"), {}, {"y": {}, "x": {"k": 1}})
    first, second = (Path(folder, "s.solutions.json.gz").read_bytes() for folder in "ab")
    assert first == second
    assert first[3:8] == bytes(5)
