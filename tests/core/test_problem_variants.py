"""Problems that extend another, and problems that maximise."""

import json
from pathlib import Path

import pytest

import theatrebench
import theatrebench_leaderboard
from pick import FILES, PLUGINS, picks, write_instances, write_methods, write_problem
from support import TINY, cli, cli_json, fill_database, write
from theatrebench.problems import case_planning

VARIANT = """
    from theatrebench import Evaluation, Method, Problem, Suite, hookimpl, load_instance
    from theatrebench.problems import case_planning as parent

    class Instance(parent.Instance):
        fee: float = 0
        most_postponed: int = 99

    def evaluate(instance, solution):
        verdict = parent.evaluate(instance, solution)
        if not verdict.feasible or verdict.metrics["postponed"] > instance.most_postponed:
            return Evaluation(violations=verdict.violations or ["too many are postponed"])
        return Evaluation(verdict.objective + instance.fee)

    def instances():
        fields = dict(load_instance(TINY))
        yield Instance(**fields | {"name": "fee", "fee": -100})
        yield Instance(**fields | {"name": "strict", "problem": "fees", "most_postponed": -1})

    @hookimpl
    def theatrebench_problems():
        return [
            Problem("plain", parent.Instance, parent.Solution, parent.evaluate, extends="fees"),
            Problem("fees", Instance, parent.Solution, evaluate, extends="case-planning"),
            Problem("orphan", Instance, parent.Solution, evaluate, extends="case-planing"),
        ]

    @hookimpl
    def theatrebench_suites():
        return [Suite("fee-weeks", "fees", instances)]
""".replace("TINY", repr(str(TINY)))


def test_a_variant_has_its_parents_methods_without_their_claims():
    plugins = [write("variant.py", VARIANT)]
    runs = theatrebench.run(instances=["fee-weeks"], methods=["convex-milp"], plugins=plugins)
    parents = theatrebench.solve(TINY, "convex-milp", debug=True)
    assert parents["status"] == "optimal"
    assert list(zip(runs.problem, runs.status, strict=True)) == [
        ("fees", "feasible"),
        ("fees", "invalid"),
    ]
    assert runs.objective[0] == pytest.approx(parents["objective"] - 100)
    assert runs.bound.isna().all()
    assert theatrebench.verify(plugins=plugins).faults == []
    theatrebench_leaderboard.leaderboard(plugins=plugins)
    assert list(Path("site/instances").glob("fees.*/fee.svg"))


def test_a_variant_may_keep_its_parents_model_and_call_its_methods():
    plugins = [write("variant.py", VARIANT)]
    data = json.loads(TINY.read_text()) | {"problem": "plain"}
    record = theatrebench.solve(data, lambda _, run: run.call("release-date"), plugins=plugins)
    assert (record["problem"], record["status"]) == ("plain", "feasible")
    listed = cli("list", "plugins", "--plugin", "variant.py").stdout
    assert "has 'orphan' extend an unknown problem 'case-planing'; did you mean" in listed


def test_a_maximised_run_keeps_its_highest_solution_and_its_lowest_bound():
    write_problem(options="maximise=True", known={"only": {"objective": 4}})
    write_methods(
        exact="[run.submit_bound(b) for b in (math.inf, 20, 8, 9)]; "
        "[run.submit({'number': n}) for n in (4, 8, 2)]",
        liar=f"run.submit_bound(4); {picks(1)}",
        hopeless="run.submit_bound(-math.inf)",
    )
    theatrebench.run(instances=["known"], plugins=FILES)
    fields = ("status", "objective", "bound", "refuted")
    assert {run["method"]: [run[f] for f in fields] for run in cli_json("export")} == {
        "exact": ["optimal", 8, 8, False],
        "liar": ["feasible", 4, 4, True],
        "hopeless": ["infeasible", None, None, True],
    }
    rows = cli_json("report", "--format", "json")
    assert [(r["method"], r["mean_gap"], r["records"]) for r in rows[:2]] == [
        ("exact", 0, 1),
        ("liar", 50, 0),
    ]
    assert "3 runs added" in cli("merge", "results.db", "--db", "copy.db", *PLUGINS).stdout
    cli("export", "--solutions", "best", "--db", "copy.db")
    assert json.loads(Path("best/known/only.json").read_text()) == {"number": 8}
    cli("leaderboard", *PLUGINS)
    assert json.loads(next(Path("site/instances").glob("*/only.solution.json")).read_text()) == {
        "number": 8
    }
    write_instances(a=[2, 4, 8])
    called = theatrebench.solve(
        "weeks/a.json", lambda _, run: run.call("exact"), plugins=FILES, debug=True
    )
    assert called["objective"] == 8
    write_problem(options="maximise=True", known={"only": {"objective": 8}})
    assert (
        "bound 4 is below a solution of 8" in cli("test-plugin", "liar", *PLUGINS, status=1).stdout
    )


def test_every_score_of_a_maximised_problem_mirrors_the_minimised_one():
    def results(sign):
        def run(objective, bound=None):
            points = [[1.0, sign * (objective + 30)], [4.0, sign * objective]]
            return {
                "objective": sign * objective,
                "bound": bound and sign * bound,
                "trajectory": points,
            }

        return {
            "good": {f"i{n}": run(100 + n, 95 + n) for n in range(7)},
            "poor": {f"i{n}": [run(110 + 2 * n), run(99 + 3 * n, 103)] for n in range(7)},
            "absent": {f"i{n}": None if n else run(100, 100) for n in range(7)},
        }

    scores, plots = [], []
    for sign in (1, -1):
        db = f"{sign}.db"
        fill_database(results(sign), db, maximise=sign < 0)
        options = {"baseline": "poor", "statistics": True}
        scores.append(theatrebench_leaderboard.scores(db, **options).drop(columns="version_date"))
        plots.append(curves(db))
    assert list(scores[0].method) == ["good", "poor", "absent"]
    assert scores[0].refuted.any()
    assert scores[1].drop(columns="baseline_ratio").equals(scores[0].drop(columns="baseline_ratio"))
    assert plots[1] == plots[0]


def curves(db):
    from matplotlib.figure import Figure

    from theatrebench._toolkit import Registry, today
    from theatrebench_leaderboard._plots.curves import gap_over_time, performance_profile
    from theatrebench_leaderboard._scoring.views import scored_views, view_of

    first, second = Figure(), Figure()
    with today(db, Registry.with_files()) as standing:
        (((scored, _),), _) = scored_views(standing, None, view_of())
        performance_profile(first, scored)
        gap_over_time(second, scored, standing.db)
    return [line.get_xydata().tolist() for f in (first, second) for line in f.axes[0].lines]


def test_where_more_is_better_the_highest_objective_and_ratio_are_bold():
    fill_database({"good": {"a": 30}, "poor": {"a": 20}}, maximise=True)
    options = {"format": "markdown", "per_instance": True}
    assert "| **30** | 20 |" in theatrebench_leaderboard.report(**options)
    ratios = theatrebench_leaderboard.report(**options, baseline="poor")
    assert "| **1.5000** | 1.0000 |" in ratios
    assert "so higher is better" in ratios


def test_a_variant_repairs_the_plan_that_its_parent_makes_of_its_part():
    plugins = [write("variant.py", VARIANT)]

    def repair(instance, run):
        parents = run.call("case-planning/release-date")
        by_hand = case_planning.Instance(blocks=instance.blocks, cases=instance.cases)
        run.note(cases=len(parents.assignment), same=run.call("release-date", by_hand) == parents)
        return run.call("release-date")

    for method in (repair, theatrebench.Method("m", "fees", repair, uses=["release-date"])):
        record = theatrebench.solve("fee-weeks/strict", method, plugins=plugins)
        assert (record["status"], record["notes"]) == ("unsolved", {"cases": 7, "same": True})
        assert record["message"] == (
            "all that release-date submitted was rejected; first: too many are postponed"
        )
