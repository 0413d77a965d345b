import math
import random
from itertools import combinations

import numpy as np
import pytest

import theatrebench
from random_weeks import EXPECTED, FOLDER, optimum, random_week
from support import Recorder, call_method
from theatrebench.problems.uncertain_planning import Instance, block_cost
from theatrebench_instances._generators import forecast, uncertain
from theatrebench_methods.backends.milp import solve_model
from theatrebench_methods.uncertain_planning.arrays.week import week_of
from theatrebench_methods.uncertain_planning.catalogue import METHODS
from theatrebench_methods.uncertain_planning.columns.adding import slices_of
from theatrebench_methods.uncertain_planning.columns.exact_pricing import Pricing
from theatrebench_methods.uncertain_planning.columns.rows import entries_of, rows_of
from theatrebench_methods.uncertain_planning.models import neighbourhoods
from theatrebench_methods.uncertain_planning.models.assignment_model import assignment_model
from theatrebench_methods.uncertain_planning.scores import scoring as rules
from theatrebench_methods.uncertain_planning.scores.calibration import scoring_for
from theatrebench_methods.uncertain_planning.search.lists import arrange, lists_for

# All of them compile the search.
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("uncertain-planning")]

OPTIMA = {row["instance"]: float(row["optimum"]) for row in EXPECTED}


@pytest.mark.parametrize("name", OPTIMA)
def test_hybrid_finds_the_optimum(name):
    run = call_method(theatrebench.load_instance(FOLDER / name), "hybrid")
    assert run.objective == pytest.approx(OPTIMA[name], abs=1e-6)
    assert run.bound <= OPTIMA[name] + 1e-6


@pytest.mark.parametrize("seed", range(30))
def test_no_bound_is_above_the_optimum_by_enumeration(seed):
    week = random_week(seed)
    run, best = call_method(week, "hybrid", time_limit=0.4, seed=seed), optimum(week)
    assert max(run.bounds, default=-math.inf) <= best + 1e-6
    assert (run.objective is None) == (best == math.inf)


@pytest.mark.parametrize("seed", range(40))
def test_the_pricing_finds_the_cheapest_column_at_any_duals(seed):
    instance, rng = random_week(seed, cases=7), random.Random(seed)
    week = week_of(instance)
    rows = rows_of(week, scoring_for(week, rules.MEANS))
    duals = np.array([rng.uniform(0, 1200) for _ in rows.sides])
    duals[7:] = [0] * len(rows.blocks) + [
        -rng.uniform(0, 500) for _ in duals[7 + len(rows.blocks) :]
    ]
    kind, block = week.kind[0], instance.blocks[0]
    cheapest = 1e7
    for cases in (cases for size in range(1, 8) for cases in combinations(range(7), size)):
        outcome = block_cost(block, [instance.cases[case] for case in cases])
        paid = sum(duals[row] * value for row, value in entries_of(rows, (kind, cases)).items())
        if outcome.allowed:
            cheapest = min(cheapest, outcome.cost + week.cost[cases, kind].sum() - paid)
    empty, slices = block_cost(block, []).cost, slices_of(week.durations)
    bound = Pricing(week, rows, duals, kind).search(slices, empty, 1e-7, 10**6).bound
    hurried = Pricing(week, rows, duals, kind).search(slices, empty, 1.0, 0).bound
    assert hurried <= min(cheapest, empty)
    assert bound <= min(cheapest, empty) + 1e-6
    if block.turnover.is_integer():
        assert bound == pytest.approx(min(cheapest, empty), abs=1e-5)


def test_the_quick_score_is_close_to_the_exact_one():
    instance = Instance(**uncertain.week(1, rooms=2, spread=0.7, emergency_mean=30))
    week, rng = week_of(instance), np.random.default_rng(0)
    scoring = scoring_for(week)
    for size in [*range(7)] * 5:
        cases = rng.permutation(len(instance.cases))[:size].copy()
        exact = block_cost(instance.blocks[0], [instance.cases[case] for case in cases]).cost
        assert rules.settled(week, scoring, 0, cases, size, True) == pytest.approx(exact)
        assert rules.settled(week, scoring, 0, cases, size, False) == pytest.approx(exact, abs=0.5)


@pytest.mark.parametrize(
    ("rule", "settings", "overtime"),
    [
        (rules.MEANS, {}, 0),
        (rules.SLACK, {"factor": 2}, -10 + 2 * 50),
        (rules.MOMENTS, {}, (-10 + math.hypot(10, 50)) / 2),
        (rules.BUDGET, {"factor": 1, "number": 1.5}, -10 + 40 + 30 / 2),
    ],
)
def test_each_baseline_costs_a_block_by_its_own_formula(rule, settings, overtime):
    block = {"id": "b", "day": 1, "capacity": 220, "overtime_cost": 60, "turnover": 10}
    cases = [
        {"id": str(sd), "duration": {"kind": "empirical", "minutes": [100 - sd, 100 + sd]}}
        | {"costs": {"b": 0}}
        for sd in (30, 40)
    ]
    week = week_of(Instance(blocks=[block], cases=cases))
    cost = rules.settled(week, scoring_for(week, rule, **settings), 0, np.arange(2), 2, False)
    assert cost == pytest.approx(overtime)


@pytest.mark.parametrize("name", ["saa-milp", "robust-milp"])
@pytest.mark.parametrize("seed", range(4))
def test_a_milp_and_the_search_cost_a_plan_alike(name, seed, monkeypatch):
    instance, compared = random_week(seed, cases=5), []
    blocks = tuple(block.model_copy(update={"max_risk": None}) for block in instance.blocks)

    def solve_whole(incumbent, scoring, overrun, solver):
        week = incumbent.week
        model = assignment_model(week, incumbent.plan, [0, 1, 2], list(range(5)), overrun)
        objective = solve_model(model, Recorder(), solver, gap=0).objective
        plan = neighbourhoods.plan_in(model, incumbent.plan)
        compared.append((objective, arrange(week, scoring, lists_for(week), plan, False)))

    monkeypatch.setattr(neighbourhoods, "solve_by_parts", solve_whole)
    params = {"samples": 5} if name == "saa-milp" else {"budget": 1.5}
    call_method(instance.model_copy(update={"blocks": blocks}), name, **params)
    ((by_model, by_search),) = compared
    assert by_model == pytest.approx(by_search, rel=1e-5)


@pytest.mark.parametrize("name", [method.name for method in METHODS])
def test_every_plan_keeps_the_surgeons_rule_and_the_risk_limit(name):
    week = Instance(**uncertain.week(1, rooms=4, days=2, surgeons=True, max_risk=0.1))
    run = call_method(week, name, time_limit=0.5)
    nobody = {"assignment": {case.id: None for case in week.cases}}
    assert (
        run.objective
        < 0.7 * theatrebench.problems.uncertain_planning.evaluate(week, nobody).objective
    )
    assert name == "hybrid" or not run.bounds


def test_lpt_spreads_the_longest_cases_and_closes_a_block_that_does_not_pay():
    block = {"day": 1, "capacity": 300, "overtime_cost": 600, "opening_cost": 500}
    cases = [
        {"id": str(m), "duration": m, "costs": dict.fromkeys("abc", 0)} for m in (90, 200, 180, 110)
    ]
    run = call_method(Instance(blocks=[block | {"id": b} for b in "abc"], cases=cases), "lpt")
    plan = run.solutions[-1]["assignment"]
    assert run.objective == 1000
    assert plan["200"] == plan["90"] != plan["180"] == plan["110"]


def test_a_case_that_fits_nowhere_proves_the_week_infeasible():
    block = {"id": "b", "day": 1, "capacity": 60, "overtime_cost": 1, "max_risk": 0.1}
    week = Instance(blocks=[block], cases=[{"id": "c", "duration": 61, "costs": {"b": 0}}])
    run = call_method(week, "hybrid")
    assert (run.objective, run.bound) == (None, math.inf)


def test_features_give_better_plans_than_one_pooled_distribution():
    week = forecast.week(1, history=1000, rooms=2)
    learned, pooled = (
        theatrebench.solve(
            week, "forecast", params={"model": model, "planner": "lpt"}, time_limit=60
        )
        for model in ("learned", "pooled")
    )
    assert learned["objective"] < 0.9 * pooled["objective"]
