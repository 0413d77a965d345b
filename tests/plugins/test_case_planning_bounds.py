"""The methods that claim bounds, against enumeration."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import theatrebench
from support import call_method, optima
from theatrebench.problems.case_planning import Instance, Solution, evaluate
from theatrebench_methods.case_planning import branch_and_price
from theatrebench_methods.case_planning.arrays.planning import (
    cost_of,
    load_costs,
    planning_of,
    solution_of,
)
from theatrebench_methods.case_planning.columns.counts import Counts
from theatrebench_methods.case_planning.columns.pricing import cheapest_set

pytestmark = pytest.mark.xdist_group("case-planning")

EMERGENCIES = [
    None,
    {"kind": "exponential", "mean": 40},
    {"kind": "lognormal", "mean": 60, "sd": 45},
    {"kind": "lognormal", "mean": 30, "sd": 0},
    {"kind": "empirical", "minutes": [0, 12.5, 90]},
]


def random_instance(seed):
    """Few distinct values, so that alike blocks and alike cases are common."""
    rng = np.random.default_rng(seed)

    def pick(options):
        return options[rng.integers(len(options))]

    kinds = [
        {
            "day": 1,
            "capacity": pick([0, 100, 182.5]),
            "overtime_cost": pick([0, 500, 500]),
            "idle_cost": pick([0, 280]),
            "overtime_limit": pick([0, 45]),
            "excess_cost": pick([0, 3000]),
            "emergency": pick(EMERGENCIES),
        }
        for _ in range(2)
    ]
    kind_of = [0, pick([0, 1]), 1][: pick([1, 3, 3])]
    cases = []
    for number in range(pick([0, 3, 6, 6, 6])):
        costs = [pick([None, -50, 0, 100, 100]) for _ in kinds]
        allowed = {f"b{b}": costs[k] for b, k in enumerate(kind_of) if costs[k] is not None}
        postpone = pick([None, 600]) if allowed else 600
        case = {"id": f"c{number}", "duration": pick([0, 35, 60, 60, 95, 400]), "costs": allowed}
        cases.append(case | {"postpone_cost": postpone})
    blocks = [{"id": f"b{block}"} | kinds[kind] for block, kind in enumerate(kind_of)]
    return Instance(blocks=blocks, cases=cases)


def every_plan(instance):
    planning = planning_of(instance)
    options = [np.flatnonzero(np.isfinite(costs[planning.kind])) for costs in planning.cost]
    return [np.array(plan, dtype=np.int64) for plan in itertools.product(*options)]


@given(st.integers(0, 10**6))
@settings(max_examples=30)
def test_no_bound_is_above_the_optimum(seed):
    instance = random_instance(seed)
    plans = every_plan(instance)
    costs = [evaluate(instance, Solution(**solution_of(instance, p))).objective for p in plans]
    assert cost_of(planning_of(instance), plans[-1]) == pytest.approx(costs[-1])
    optimum = min(costs)
    for method in ("column-generation", "convex-milp", "hybrid", "branch-and-price"):
        run = call_method(instance, method, 0.4 if method == "hybrid" else 9)
        assert run.bound <= optimum + 1e-6 * max(1, abs(optimum)), method
        if method in ("convex-milp", "branch-and-price"):
            assert run.bound == pytest.approx(run.objective, rel=1e-4, abs=1e-6), method


def tight_instance(seed):
    """Ten cases must fill four blocks to the minute, so the root's bound seldom proves anything."""
    rng = np.random.default_rng(seed)
    duration, kind_of = rng.integers(20, 120, 10), [0, 0, seed % 2, seed % 2]
    rates = {"capacity": int(duration.sum() // 4), "overtime_cost": 900, "idle_cost": 500}
    blocks = [
        {"id": f"b{block}", "day": kind, "room": f"r{block}", "emergency": None} | rates
        for block, kind in enumerate(kind_of)
    ]
    cases = [
        {
            "id": f"c{number}",
            "duration": minutes,
            "costs": {f"b{block}": costs[kind] for block, kind in enumerate(kind_of)},
            "postpone_cost": 150 if number == 0 and seed % 3 == 0 else None,
        }
        for number, (minutes, costs) in enumerate(
            zip(duration.tolist(), rng.uniform(-20, 60, (10, 2)).tolist(), strict=True)
        )
    ]
    return Instance(blocks=blocks, cases=cases)


def optimum_by_subsets(instance):
    """`lowest[subset]` is the least that those cases cost in the blocks so far."""
    planning, subsets = planning_of(instance), np.arange(2 ** len(instance.cases))
    members = subsets[:, None] >> np.arange(len(instance.cases)) & 1
    whole, part = np.nonzero(subsets[:, None] & subsets == subsets)
    lowest = np.where(subsets, np.inf, 0)
    for kind in planning.kind:
        cost = np.where(members, planning.cost[:, kind], 0).sum(axis=1)
        cost += load_costs(planning.table, kind, members @ planning.duration)
        before, lowest = lowest, np.full(len(subsets), np.inf)
        np.minimum.at(lowest, whole, before[whole - part] + cost[part])
    return lowest[-1]


@pytest.mark.parametrize("on_counts", [True, False])
def test_the_tree_alone_finds_and_proves_the_optimum(on_counts, monkeypatch):
    # Local search would find the optimum first, and hide a bound that cuts it off.
    monkeypatch.setattr(branch_and_price._Tree, "_anneal", lambda *_: None)
    monkeypatch.setattr(branch_and_price, "descended", lambda _, plan: plan)
    if not on_counts:
        monkeypatch.setattr(Counts, "promising", lambda *_: [])
    for seed in range(15):
        instance = tight_instance(seed)
        optimum, run = optimum_by_subsets(instance), call_method(instance, "branch-and-price")
        assert run.bound <= optimum + 1e-6
        assert (run.objective, run.bound) == pytest.approx((optimum, optimum), rel=1e-4)


def test_alike_blocks_are_set_apart_when_every_count_is_whole():
    """With one kind of block and no postponing, there is no count to branch on."""
    rates = {"day": 1, "capacity": 213, "overtime_cost": 900, "idle_cost": 500, "emergency": None}
    free = {"costs": dict.fromkeys("abc", 0), "postpone_cost": None}
    minutes = [33, 39, 59, 101, 31, 86, 35, 107, 31, 117]
    instance = Instance(
        blocks=[{"id": name} | rates for name in "abc"],
        cases=[{"id": f"c{n}", "duration": length} | free for n, length in enumerate(minutes)],
    )
    optimum, run = optimum_by_subsets(instance), call_method(instance, "branch-and-price")
    assert run.notes["column_bound"] < 0.8 * optimum
    assert (run.objective, run.bound) == pytest.approx((optimum, optimum), rel=1e-4)


def test_an_instance_too_large_for_a_tree_gets_a_plan_and_the_roots_bound(monkeypatch):
    monkeypatch.setattr(branch_and_price, "MOST_ROWS", 0)
    instance = theatrebench.load_instance("lamiri-rooms/rooms-03-100-5")
    run = call_method(instance, "branch-and-price", 0.5)
    assert "nodes" not in run.notes
    assert run.bound == run.notes["column_bound"] < run.objective


def test_branching_closes_a_week_that_column_generation_leaves_open():
    instance = theatrebench.load_instance("lamiri-rooms/rooms-03-100-5")
    run = call_method(instance, "branch-and-price", 100)
    assert run.notes["column_bound"] < 31710
    assert (run.objective, run.bound) == pytest.approx((31751.84, 31751.84), rel=1e-4)


@given(st.integers(0, 10**6))
def test_pricing_finds_the_cheapest_set(seed):
    rng = np.random.default_rng(seed)
    table = np.cumsum(np.sort(rng.normal(1, 3, (1, rng.integers(2, 12)))), axis=1)
    reduced, duration, stock = rng.normal(-8, 9, 5), rng.integers(0, 7, 5), rng.integers(0, 3, 5)

    def value(counts):
        load = np.dot(counts, duration)
        inside = min(load, table.shape[1] - 1)
        return np.dot(counts, reduced) + table[0, inside] + (load - inside) * np.diff(table)[0, -1]

    chosen = np.zeros(5, np.int64)
    lowest = cheapest_set(reduced, duration, stock, table, 0, chosen)
    best = min(map(value, itertools.product(*(range(count + 1) for count in stock))))
    assert (lowest, value(chosen)) == pytest.approx((best, best))


@pytest.mark.parametrize(("file", "optimum"), optima("case-planning").items())
def test_the_listed_optima(file, optimum):
    instance = theatrebench.load_instance(file)
    for solver in ("highs", "scip"):
        run = call_method(instance, "convex-milp", solver=solver)
        assert run.objective == pytest.approx(optimum, abs=1e-6)
        assert run.bound == pytest.approx(optimum, rel=1e-4)
    for method in ("anneal", "hybrid"):
        assert call_method(instance, method, 0.3).objective == pytest.approx(optimum, abs=1e-6)


def test_column_generation_bounds_as_it_goes_and_ends_close():
    instance = theatrebench.load_instance("lamiri-rooms/rooms-06-100-1")
    run = call_method(instance, "column-generation")
    assert len(run.bounds) > 3
    assert run.bound <= run.objective <= 1.01 * run.bound
