"""One grid of real misbehaving methods: each gets its due, and none harms another."""

import json
from pathlib import Path

import pytest

import theatrebench
from support import TINY, cli_json, plugin_with, processes_in, start, write

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("misbehaving")]

PLUGIN = Path(__file__).with_name("misbehaving.py")
HANGING = ["loops", "ignores-sigterm", "floods", "submits-and-hangs", "warms-up-slowly"]
ENDINGS = {
    "behaves": ("feasible", "finished"),
    "loops": ("unsolved", "timeout"),
    "ignores-sigterm": ("unsolved", "timeout"),
    "leaves-children": ("feasible", "finished"),
    "segfaults": ("feasible", "error"),
    "calls-os-exit": ("unsolved", "error"),
    "calls-sys-exit": ("unsolved", "error"),
    "kills-its-parent": ("unsolved", "error"),
    "raises": ("unsolved", "error"),
    "declines": ("unsolved", "unsupported"),
    "exhausts-memory": ("unsolved", "out_of_memory"),
    "exhausts-memory-in-a-child": ("unsolved", "out_of_memory"),
    "asks-for-too-much": ("unsolved", "out_of_memory"),
    "prints-a-gigabyte": ("feasible", "finished"),
    "floods": ("feasible", "timeout"),
    "returns-rubbish": ("invalid", "finished"),
    "returns-nan": ("invalid", "finished"),
    "returns-infeasible": ("invalid", "finished"),
    "returns-nothing": ("unsolved", "finished"),
    "alters-its-instance": ("feasible", "finished"),
    "alters-the-evaluator": ("feasible", "finished"),
    "claims-a-bound-above-its-plan": ("feasible", "finished"),
    "claims-its-plan-is-optimal": ("feasible", "finished"),
    "claims-infeasibility": ("infeasible", "finished"),
    "submits-and-hangs": ("feasible", "timeout"),
    "warms-up-slowly": ("feasible", "finished"),
    "fails-to-import": ("unsolved", "error"),
    "dies-warming-up": ("unsolved", "error"),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("misbehaving")
    others = [name for name in ENDINGS if name not in HANGING]
    write(
        folder / "all.toml",
        f"""
        instances = [{json.dumps(str(TINY))}]
        memory_limit = "300M"
        grids = [
            {{ methods = {json.dumps(HANGING)}, time_limit = 0.7 }},
            {{ methods = {json.dumps(others)}, time_limit = 60 }},
        ]
        """,
    )
    runner = start("run", "all.toml", "--plugin", PLUGIN, "--jobs", "2", cwd=folder)
    _, errors = runner.communicate(timeout=200)
    assert runner.returncode == 0, errors
    assert processes_in(folder) == []
    return folder


@pytest.fixture(scope="module")
def runs(folder):
    db = folder / "results.db"
    return {r["method"]: theatrebench.show(r["id"], db) for r in cli_json("export", "--db", db)}


def test_each_gets_its_status_and_exit(runs):
    assert {name: (run["status"], run["exit"]) for name, run in runs.items()} == ENDINGS


def test_tampering_changes_no_score(runs):
    honest = theatrebench.check(TINY, runs["behaves"]["solution"]).objective
    for name in ("behaves", "alters-its-instance", "alters-the-evaluator", "submits-and-hangs"):
        assert runs[name]["objective"] == honest


def test_false_claims_are_refuted_in_records_and_reports(runs, folder):
    liars = {name for name in ENDINGS if name.startswith("claims")}
    assert {name for name, run in runs.items() if run["refuted"]} == liars
    rows = cli_json("report", "--format", "json", "--db", folder / "results.db")
    assert {row["method"] for row in rows if row["refuted"]} == liars
    assert [row for row in rows if row["optimal"] or row["certified_gap"] is not None] == []


def test_the_best_of_a_flood_stands(runs):
    flood = runs["floods"]
    assert flood["submissions"] > 1000
    assert flood["objective"] == flood["trajectory"][-1][1] < runs["behaves"]["objective"]
    assert theatrebench.check(TINY, flood["solution"]).objective == flood["objective"]


def test_the_log_keeps_its_start_and_end(runs):
    log = runs["prints-a-gigabyte"]["log"]
    assert len(log) < 70_000
    assert log.startswith("first words")
    assert log.endswith("last words\n")


def test_failures_are_explained(runs):
    assert "SIGSEGV" in runs["segfaults"]["message"]
    assert "in segfaults" in runs["segfaults"]["log"]
    assert runs["raises"]["log"] == "about to divide\n"
    assert "return 1 / 0" in runs["raises"]["traceback"]
    assert runs["declines"]["message"] == "needs pooled days"
    assert runs["returns-rubbish"]["rejected"] == 3
    assert "case c1 is postponed, but must be planned" in runs["returns-infeasible"]["message"]
    assert "no_such_solver" in runs["fails-to-import"]["message"]
    assert "exited with code 3" in runs["dies-warming-up"]["message"]


def test_notes_are_plain_data_and_threads_are_capped(runs):
    assert runs["behaves"]["notes"] == {"size": 7, "missing": None, "threads": "1"}


def test_temporary_files_go_with_their_run(runs):
    assert not Path(runs["leaves-children"]["notes"]["scratch"]).exists()


def test_short_runs_in_a_row_each_get_their_own_order_and_ending():
    """These go to children that were forked ahead, except where the instance is large."""
    body = """
        print(run.seed, len(instance.cases))
        if run.seed == 3:
            os._exit(7)
        time.sleep(60 * (run.seed == 5))
        return plan
    """
    plugin_with("mine.py", body)
    instances = [TINY, "lamiri-days/days-01", "lamiri-rooms/rooms-12-100-1"]
    sizes = {(i := theatrebench.load_instance(name)).name: len(i.cases) for name in instances}
    records = theatrebench.run(
        methods=["mine"], instances=instances, plugins=["mine.py"], seeds=8, time_limit=0.3
    )
    assert len(records) == 24
    for record in records.itertuples():
        assert record.exit == {3: "error", 5: "timeout"}.get(record.seed, "finished")
        assert theatrebench.show(record.id)["log"] == f"{record.seed} {sizes[record.instance]}\n"
    assert not processes_in(Path.cwd())
