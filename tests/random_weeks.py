"""Tiny weeks with random durations that use every field, and their optima by enumeration."""

import csv
import math
import random
from functools import cache
from itertools import product

from support import EXAMPLES
from theatrebench.problems.uncertain_planning import Instance, block_cost

FOLDER = EXAMPLES / "uncertain-planning"
EXPECTED = list(csv.DictReader((FOLDER / "expected.csv").read_text().splitlines()))


def random_duration(rng):
    mean = rng.randint(20, 150)
    return rng.choice(
        [
            mean,
            {"kind": "lognormal", "mean": mean, "sd": mean * rng.random(), "shift": 9.5},
            {"kind": "lognormal", "mean": 60, "sd": 25},
            {"kind": "empirical", "minutes": [rng.randint(0, 2 * mean) for _ in range(4)]},
            {"kind": "empirical", "minutes": [mean] * 9 + [1500]},
        ]
    )


def random_block(rng, name):
    emergencies = [
        {"kind": "exponential", "mean": 40},
        {"kind": "lognormal", "mean": 50, "sd": 45},
        {"kind": "empirical", "minutes": [0, 0, 25.5, 120]},
    ]
    return {
        "id": name,
        "day": rng.choice([1, 1, 2]),
        "room": rng.choice([None, "A", "B"]),
        "capacity": rng.choice([150, 240, 300.5]),
        "overtime_cost": rng.choice([0, 500, 500, 900]),
        "idle_cost": rng.choice([0, 280]),
        "overtime_limit": rng.choice([0, 60]),
        "excess_cost": rng.choice([0, 3000]),
        "emergency": rng.choice([None, None, None, *emergencies]),
        "turnover": rng.choice([0, 15, 15, 7.5]),
        "opening_cost": rng.choice([0, 400]),
        "max_risk": rng.choice([None, None, None, 0.05, 0.25, 0.3, 0.7]),
    }


def random_week(seed, cases=6, blocks=3):
    rng = random.Random(seed)
    made = [random_block(rng, f"b{number}") for number in range(blocks)]
    if rng.random() < 0.4:
        made[-1] = made[0] | {"id": made[-1]["id"], "room": None}
    own_costs = rng.choice([[0], range(-50, 300)])
    waiting = [
        {
            "id": f"c{number}",
            "duration": random_duration(rng),
            "costs": {b["id"]: rng.choice(own_costs) for b in made if rng.random() < 0.9},
            "postpone_cost": rng.randint(200, 2000) if rng.random() < 0.85 else None,
            "surgeon": rng.choice([None, "s", "s", "t"]),
        }
        for number in range(cases)
    ]
    return Instance(blocks=made, cases=waiting, rooms_per_surgeon=rng.choice([1, 1, 1, 2]))


def optimum(week):
    """Infinite if there is no plan."""

    @cache
    def cost_of(block, held):
        outcome = block_cost(week.blocks[block], [week.cases[case] for case in held])
        return outcome.cost if outcome.allowed else math.inf

    options = [
        [(b, case.costs[block.id]) for b, block in enumerate(week.blocks) if block.id in case.costs]
        + ([] if case.postpone_cost is None else [(None, case.postpone_cost)])
        for case in week.cases
    ]
    best = math.inf
    for plan in product(*options):
        cost = sum(own for _, own in plan) + sum(
            cost_of(b, tuple(c for c, (at, _) in enumerate(plan) if at == b))
            for b in range(len(week.blocks))
        )
        if cost < best and _keeps_surgeons_rule(week, [at for at, _ in plan]):
            best = cost
    return best


def _keeps_surgeons_rule(week, plan):
    rooms = {}
    for case, at in zip(week.cases, plan, strict=True):
        if case.surgeon and at is not None:
            block = week.blocks[at]
            rooms.setdefault((case.surgeon, block.day), set()).add(block.room or at)
    return all(len(used) <= week.rooms_per_surgeon for used in rooms.values())
