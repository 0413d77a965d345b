import csv
import json
import random
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import theatrebench
from random_weeks import EXPECTED, FOLDER, random_block
from support import EXAMPLES, cli, expected, write
from theatrebench.problems import case_planning
from theatrebench.problems.uncertain_planning import Block, Case, block_cost, evaluate

BLOCK = {"id": "b", "day": 1, "capacity": 100, "overtime_cost": 60}


def cases_of(*durations):
    return [Case(id=str(n), duration=d, costs={"b": 0}) for n, d in enumerate(durations)]


def empirical(*minutes):
    return {"kind": "empirical", "minutes": minutes}


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["solution"])
def test_it_reproduces_values_computed_without_it(row):
    verdict = evaluate(
        *(json.loads((FOLDER / row[f]).read_text()) for f in ("instance", "solution"))
    )
    if row["objective"] == "infeasible":
        assert verdict.violations
    else:
        assert verdict.objective == pytest.approx(float(row["objective"]), abs=1e-6)


@pytest.mark.parametrize("row", expected("case-planning"), ids=lambda row: row["solution"])
def test_it_agrees_with_case_planning_where_no_duration_is_random(row):
    week, plan = (json.loads((EXAMPLES / row[f]).read_text()) for f in ("instance", "solution"))
    theirs = case_planning.evaluate(week, plan)
    ours = evaluate(week | {"problem": "uncertain-planning"}, plan)
    assert (ours.objective, ours.violations) == (pytest.approx(theirs.objective), theirs.violations)
    assert {name: ours.metrics[name] for name in theirs.metrics} == pytest.approx(theirs.metrics)


@pytest.mark.parametrize("seed", range(25))
def test_a_block_costs_the_mean_over_every_outcome(seed):
    rng = random.Random(seed)
    emergencies = [0, rng.uniform(0, 90), 30]
    block = Block(**random_block(rng, "b") | {"emergency": empirical(*emergencies)})
    lists = [[rng.choice([rng.randint(0, 150), 2000]) for _ in range(3)] for _ in range(seed % 5)]
    turnovers = block.turnover * max(len(lists) - 1, 0)
    draws = product(emergencies, *([min(m, 1440) for m in minutes] for minutes in lists))
    over = np.array([sum(draw) + turnovers - block.capacity for draw in draws])
    hourly = block.overtime_cost * over.clip(0) + block.idle_cost * (-over).clip(0)
    hourly += block.excess_cost * (over - block.overtime_limit).clip(0)
    outcome = block_cost(block, cases_of(*(empirical(*minutes) for minutes in lists)))
    assert outcome.cost == pytest.approx(hourly.mean() / 60 + block.opening_cost * bool(lists))
    assert outcome.risk == pytest.approx((over > 0).mean(), abs=1e-12)


def test_a_day_of_pooled_rooms_agrees_with_simulation():
    duration = {"kind": "lognormal", "mean": 100, "sd": 60, "shift": 10}
    outcome = block_cost(Block(**BLOCK | {"capacity": 4500}), cases_of(*[duration] * 40))
    sigma = np.sqrt(np.log1p(0.36))
    draws = 10 + np.random.default_rng(0).lognormal(np.log(100) - sigma**2 / 2, sigma, (40, 50_000))
    over = draws.round().clip(0, 1440).sum(axis=0) - 4500
    assert outcome.overtime_minutes == pytest.approx(over.clip(0).mean(), rel=0.03)
    assert outcome.risk == pytest.approx((over > 0).mean(), abs=0.01)


@pytest.mark.parametrize(
    ("duration", "overtime"),
    [(2000, 1900), (empirical(2000), 1340), ({"kind": "lognormal", "mean": 110.5, "sd": 0}, 11)],
)
def test_only_a_draw_is_rounded_and_capped(duration, overtime):
    assert block_cost(Block(**BLOCK), cases_of(duration)).overtime_minutes == overtime


def test_an_exact_fit_has_no_risk():
    block = Block(**BLOCK | {"capacity": 100.3, "turnover": 0.1, "max_risk": 0})
    outcome = block_cost(block, cases_of(25, 25, 25, 25))
    assert (outcome.risk, outcome.allowed) == (0, True)


def test_the_risk_limit_holds_for_a_block_with_a_case_and_includes_its_own_value():
    block = Block(**BLOCK | {"max_risk": 0.25, "emergency": empirical(0, 0, 50, 200)})
    assert block_cost(block, cases_of(50)).allowed
    assert not block_cost(block, cases_of(51)).allowed
    assert block_cost(block.model_copy(update={"max_risk": 0.1}), []).allowed


@pytest.mark.parametrize(
    ("first", "second", "limit", "is_allowed"),
    [
        ({"room": "A"}, {"room": "A"}, 1, True),
        ({"room": "A"}, {"room": "B"}, 1, False),
        ({"room": "A"}, {"room": "B"}, 2, True),
        ({"room": "A"}, {"room": "B", "day": 2}, 1, True),
        ({}, {}, 1, False),
        ({}, {"room": "x"}, 1, False),
    ],
)
def test_a_surgeon_uses_few_rooms_on_a_day(first, second, limit, is_allowed):
    week = {
        "blocks": [BLOCK | {"id": "x"} | first, BLOCK | {"id": "y"} | second],
        "cases": [{"id": b, "duration": 10, "costs": {b: 0}, "surgeon": "s"} for b in "xy"],
        "rooms_per_surgeon": limit,
    }
    assert evaluate(week, {"assignment": {"x": "x", "y": "y"}}).feasible == is_allowed


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"duration": -1}, r"cases\[0\].duration: should be greater"),
        ({"duration": 1.5}, r"cases\[0\].duration: should be a whole number"),
        ({"duration": empirical(3, 1.5)}, r"duration.minutes\[1\]: should be a whole number"),
        ({"duration": {"kind": "normal"}}, "should be one of 'lognormal', 'empirical'"),
        ({"features": {"side": None}}, "features.side: should be text or a number"),
        ({"costs": {"c": 0}}, "there is no block 'c'"),
    ],
)
def test_a_wrong_case_is_named(fields, message):
    week = {"blocks": [BLOCK], "cases": [{"id": "c", "duration": 1, "costs": {}} | fields]}
    with pytest.raises(theatrebench.InputError, match=message):
        evaluate(week, {"assignment": {}})


def test_the_table_and_the_picture_show_surgeons_features_and_risks():
    case = {
        "id": "hip",
        "duration": empirical(80, 80, 80, 120),
        "costs": {"b": 0},
        "surgeon": "Lee",
    }
    cases = [
        case | {"features": {"procedure": "THR", "status": 2}},
        {"id": "knee", "duration": 50, "costs": {}, "postpone_cost": 1},
    ]
    write("week.json", {"problem": "uncertain-planning", "blocks": [BLOCK], "cases": cases})
    write(
        "mine.py",
        """
        from theatrebench import Method, hookimpl
        def solve(instance, run):
            return {"assignment": {"hip": "b", "knee": None}}
        @hookimpl
        def theatrebench_methods():
            return [Method("mine", "uncertain-planning", solve)]
        """,
    )
    flags = ["-m", "mine", "--plugin", "mine.py", "-o", "plan.csv", "--picture", "plan.svg"]
    printed = cli("solve", "week.json", *flags).output
    hip, knee = csv.DictReader(Path("plan.csv").read_text("utf-8-sig").splitlines())
    assert (hip["surgeon"], hip["procedure"], hip["status (feature)"]) == ("Lee", "THR", "2")
    assert (float(hip["mean minutes"]), float(hip["block risk %"])) == (90, 25)
    assert (knee["status"], knee["block risk %"]) == ("postponed", "")
    assert "risk %" in printed
    assert "risk of overtime" in Path("plan.svg").read_text()
