import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import theatrebench
from support import Recorder, call_method, optima
from theatrebench.problems.sequencing import Instance, Solution, evaluate
from theatrebench_methods.backends.milp import solve_model
from theatrebench_methods.sequencing.costing import cost_below, workspace_for
from theatrebench_methods.sequencing.day import day_of, solution_of
from theatrebench_methods.sequencing.overtime_bound import least_overtime_cost
from theatrebench_methods.sequencing.precedence_model import PrecedenceModel

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("sequencing")]


def random_instance(rng, cases, surgeons):
    def minutes(longest):
        return (rng.integers(0, longest, 3) * (rng.random() > 0.1)).tolist()

    kinds = [
        {"preparation": minutes(120), "surgery": minutes(60), "cleanup": minutes(30)}
        for _ in range(cases)
    ]
    rates = ("vacant_cost", "waiting_cost", "overtime_cost")
    return Instance(
        rooms=int(rng.integers(1, 5)),
        surgeons=surgeons,
        shift=int(rng.integers(0, 300)),
        cases=[{"id": f"c{n}"} | kinds[rng.integers(cases)] for n in range(cases)],
        **dict(zip(rates, rng.choice([0, 400, 806.4, 1500], 3).tolist(), strict=True)),
    )


@given(st.integers(0, 10**6))
@settings(max_examples=200)
def test_the_kernel_agrees_with_the_linear_program(seed):
    rng = np.random.default_rng(seed)
    instance = random_instance(rng, 7, int(rng.integers(1, 5)))
    day = day_of(instance)
    columns = (
        rng.permutation(7),
        rng.integers(day.rooms, size=7),
        rng.integers(day.surgeons, size=7),
    )
    sequence, work = np.column_stack(columns), workspace_for(day)
    exact = evaluate(instance, Solution(**solution_of(instance, sequence))).objective
    assert cost_below(day, sequence, work, exact + 1e-4) == pytest.approx(exact, abs=1e-6)
    assert cost_below(day, sequence, work, exact - 1e-4) == math.inf


@given(st.integers(0, 10**6))
@settings(max_examples=15)
def test_the_exact_methods_agree(seed):
    instance = random_instance(np.random.default_rng(seed), 4, 1)
    with pytest.MonkeyPatch.context() as patch:
        # Annealing would find the optimum first, and hide a bound that cuts it off.
        patch.setattr("theatrebench_methods.sequencing.anneal.Search.improve", lambda *_: None)
        tree = call_method(instance, "exact")
    milp = call_method(instance, "gp-milp")
    values = [tree.bound, milp.objective, milp.bound]
    assert values == pytest.approx([tree.objective] * 3, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize(("file", "optimum"), optima("sequencing").items())
def test_the_listed_optima(file, optimum):
    instance = theatrebench.load_instance(file)
    for method in ("gp-milp", "exact")[: 1 + (instance.surgeons == 1)]:
        run = call_method(instance, method)
        assert (run.objective, run.bound) == pytest.approx((optimum, optimum), rel=1e-4)
    annealed = call_method(instance, "anneal", 0.2)
    assert annealed.objective == pytest.approx(optimum)
    assert 0 <= annealed.bound <= optimum + 1e-6
    assert call_method(instance, "decomposition", insert=2, release=2).objective >= optimum - 1e-6
    if instance.surgeons > 1:
        with pytest.raises(theatrebench.Unsupported, match="one surgeon"):
            call_method(instance, "exact")


@given(st.integers(0, 10**6))
def test_the_overtime_bound_is_at_most_the_enumerated_optimum(seed):
    rng = np.random.default_rng(seed)
    day = day_of(random_instance(rng, 3, int(rng.integers(1, 3))))
    work = workspace_for(day)
    plans = itertools.product(
        itertools.permutations(range(3)),
        *(itertools.product(range(kinds), repeat=3) for kinds in (day.rooms, day.surgeons)),
    )
    optimum = min(cost_below(day, np.column_stack(plan), work, math.inf) for plan in plans)
    assert least_overtime_cost(day) <= optimum + 1e-6


def test_the_overtime_bound_is_exact_for_one_room_and_takes_each_scenario_alone():
    case = {"preparation": [10, 10], "surgery": [20, 70], "cleanup": [10, 10]}
    rates = {"vacant_cost": 60, "waiting_cost": 0, "overtime_cost": 120}
    cases = [{"id": name} | case for name in "ab"]
    instance = Instance(rooms=1, surgeons=1, shift=100, cases=cases, **rates)
    # The scenarios have 80 and 180 minutes of work, so 0 and 80 of overtime, at 2 a minute.
    assert least_overtime_cost(day_of(instance)) == call_method(instance, "exact").objective == 80


def test_decomposition_with_every_case_free_is_the_full_model():
    file, optimum = list(optima("sequencing").items())[3]
    instance = theatrebench.load_instance(file)
    run = call_method(instance, "decomposition", release=9, assignments="fixed")
    assert run.notes["constructive_cost"] > run.objective == pytest.approx(optimum)
    first = evaluate(instance, Solution(**run.solutions[0])).objective
    assert run.notes["constructive_cost"] == pytest.approx(first)


@given(st.integers(0, 10**6))
@settings(max_examples=20)
def test_reassigning_finds_the_best_rooms_and_surgeons_for_an_order(seed):
    rng = np.random.default_rng(seed)
    surgeons = int(rng.integers(1, 3))
    count = 6 - surgeons
    instance = random_instance(rng, count, surgeons).model_copy(update={"rooms": 2})
    day, order = day_of(instance), rng.permutation(count)
    work = workspace_for(day)
    best = min(
        cost_below(
            day, np.column_stack([np.insert(order[1:], at, order[0]), *choice]), work, math.inf
        )
        for at in range(count)
        for choice in itertools.product(
            *(itertools.product(range(kinds), repeat=count) for kinds in (2, surgeons))
        )
    )
    program = PrecedenceModel(day, np.outer(order, [1, 0, 0]), order[:1].tolist(), reassign=True)
    result = solve_model(program.model, Recorder(), "highs", lean=True, strong_branching=False)
    found = cost_below(day, program.sequence(), work, math.inf)
    # With two surgeons it can do better, by passing one case but not an earlier, unrelated one.
    wanted = best if surgeons == 1 else min(best, found)
    assert (result.objective, found) == pytest.approx((wanted, wanted), rel=2e-4, abs=1e-3)


def test_decomposition_needs_free_assignments_to_keep_the_rooms_alternating():
    instance = theatrebench.load_instance("pulido-mean/pulido-mean-04")
    optimum = call_method(instance, "exact").objective
    assert call_method(instance, "decomposition").objective == pytest.approx(optimum)
    assert call_method(instance, "decomposition", assignments="fixed").objective > 1.1 * optimum


@pytest.mark.parametrize("scenarios", ["all", "mean"])
def test_the_milp_starts_from_the_best_rule(scenarios):
    instance = theatrebench.load_instance("pulido/pulido-05")
    rule = call_method(instance, "dispatch", rule="ts-plus-tp")
    assert call_method(instance, "gp-milp", 0, scenarios=scenarios).objective == rule.objective


@pytest.mark.parametrize("scenarios", ["mean", "2"])
def test_a_bound_on_some_scenarios_is_only_a_note(scenarios):
    run = call_method(
        theatrebench.load_instance("pulido/pulido-01"), "gp-milp", scenarios=scenarios
    )
    assert (run.bound, len(run.solutions)) == (None, 1)
    assert run.notes["estimated_bound"] == pytest.approx(run.notes["estimated_cost"], rel=1e-3)


@pytest.mark.parametrize(
    ("rule", "room", "expected"),
    [
        ("ts-asc", "first-free", "b1 a2 c1"),
        ("ts-asc", "in-pairs", "b1 a1 c2"),
        ("ts-desc", "first-free", "c1 a2 b1"),
        ("ts-plus-tp", "first-free", "a1 c2 b1"),
        ("ts-minus-tp", "first-free", "b1 a2 c1"),
        ("ad-hoc", "first-free", "c1 b2 a1"),
        ("ad-hoc", "in-pairs", "c1 b2 a1"),
    ],
)
def test_the_dispatching_rules(rule, room, expected):
    minutes = {"a": (5, 20), "b": (40, 10), "c": (10, 30)}
    cases = [
        {"id": name, "preparation": [p], "surgery": [s - 5], "cleanup": [1]}
        for name, (p, s) in minutes.items()
    ]
    rates = dict.fromkeys(["shift", "vacant_cost", "waiting_cost", "overtime_cost"], 1)
    instance = Instance(rooms=2, surgeons=1, cases=cases, **rates)
    steps = call_method(instance, "dispatch", rule=rule, room=room).solutions[0]["sequence"]
    assert " ".join(f"{step['case']}{step['room']}" for step in steps) == expected
