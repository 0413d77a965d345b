import itertools
import json
import math

import pytest

import theatrebench
from support import TINY, call_method, cli, cli_json, optima, outside_data
from theatrebench.problems.case_planning import Solution, evaluate

SOLVERS = ["highs", "scip", "appsi_highs", "scip_direct"]


def enumerated_optimum(instance):
    options = [[*c.costs, *[None] * (c.postpone_cost is not None)] for c in instance.cases]
    ids = [case.id for case in instance.cases]
    plans = (dict(zip(ids, blocks, strict=True)) for blocks in itertools.product(*options))
    return min(evaluate(instance, Solution(assignment=plan)).objective for plan in plans)


@pytest.mark.parametrize("solver", SOLVERS)
def test_mean_milp_solves_the_instance_with_certain_emergencies(solver):
    data = json.loads(TINY.read_text())
    for block, mean in zip(data["blocks"], [148, 89, 45.25], strict=True):
        block["emergency"] = {"kind": "empirical", "minutes": [mean]}
    # The others are solved in this process, which saves importing Pyomo again for each.
    apart = solver == "appsi_highs"
    record = theatrebench.solve(TINY, f"mean-milp:solver={solver}", time_limit=30, debug=not apart)
    optimum = enumerated_optimum(theatrebench.load_instance(data))
    assert (record["exit"], record["bound"]) == ("finished", None)
    assert record["notes"]["estimated_cost"] == pytest.approx(optimum)
    assert theatrebench.check(data, record["solution"]).objective == pytest.approx(optimum)


@pytest.mark.parametrize(("file", "optimum"), optima("case-planning").items())
def test_saa_milp_converges_and_claims_no_bound(file, optimum):
    run = call_method(theatrebench.load_instance(file), "saa-milp", samples=400)
    assert optimum - 1e-6 <= run.objective <= 1.02 * optimum
    assert run.notes["estimated_cost"] == pytest.approx(optimum, rel=0.25)
    assert run.bound is None


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_incumbents_are_streamed(solver):
    instance = theatrebench.load_instance("lamiri-days/days-01")
    run = call_method(instance, "saa-milp", samples=20, solver=solver, time_limit=2)
    assert len({json.dumps(solution) for solution in run.solutions}) > 1


def test_release_date_takes_the_cheapest_block_of_the_first_day():
    run = call_method(theatrebench.load_instance(TINY), "release-date")
    blocks = ["b2", "b2", "b1", "b2", "b1", "b2", "b1"]
    assert list(run.solutions[0]["assignment"].values()) == blocks


@pytest.mark.parametrize("method", ["release-date", "mean-milp", "saa-milp"])
def test_a_case_with_nowhere_to_go_is_infeasible(method):
    data = json.loads(TINY.read_text())
    data["cases"][0]["costs"] = {}
    run = call_method(theatrebench.load_instance(data), method)
    assert (run.objective, run.bound) == (None, math.inf)


def test_real_weeks_are_compared_once():
    grid = ["run", "-i", outside_data("examples/hospital-weeks"), "--time-limit", "0.3s"]
    grid += ["-m", "release-date", "-m", "mean-milp", "-m", "saa-milp"]
    first, second = cli(*grid), cli(*grid)
    assert "9 already in results.db, 0 to run" in second.stderr
    assert first.stdout == second.stdout
    rows = cli_json("report", "--format", "json")
    assert [row["instances"] for row in rows] == [3, 3, 3]


@pytest.mark.parametrize("name", ["small", "no-cases", "odd-cases"])
def test_the_noted_cost_of_the_last_plan_is_the_evaluators(name):
    instance = theatrebench.load_instance(f"case-planning-checks/{name}")
    run = call_method(instance, "saa-milp", samples=5)
    verdict = theatrebench.check(instance, run.solutions[-1])
    assert run.notes["last_plan_cost"] == pytest.approx(verdict.objective, rel=1e-9)
