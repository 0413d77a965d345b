"""Weeks of `uncertain-planning`, with the costs of `lamiri-rooms` and a real log's durations."""

from collections.abc import Iterator
from itertools import product

from theatrebench_instances._generators.case_mix import SHIFT, procedures_of
from theatrebench_instances._generators.draws import Draws
from theatrebench_instances._generators.weeks import CAPACITY, Data, Theatre, surgeons_of

PROCEDURES = 10
SIZES = (2, 4, 8, 12, 20)


def week(
    seed: int,
    rooms: int = 8,
    days: int = 5,
    load: float = 1.0,
    spread: float = 0.5,
    surgeons: bool = False,
    opening_cost: float = 0.0,
    max_risk: float = 1.0,
    turnover: float = 15.0,
    emergency_mean: float = 0.0,
    overtime_cost: float = 500.0,
    idle_cost: float = 285.0,
    overtime_limit: float = 180.0,
    excess_cost: float = 3000.0,
    waiting_cost: float = 100.0,
    other_room_cost: float = 100.0,
    postpone_cost: float = 200.0,
) -> Data:
    """One seed gives the same waiting list, whatever the costs, the surgeons and the risk limit."""
    theatre = Theatre(rooms, days, waiting_cost, other_room_cost, postpone_cost)
    blocks = theatre.blocks(
        overtime_cost=overtime_cost,
        idle_cost=idle_cost,
        overtime_limit=overtime_limit,
        excess_cost=excess_cost,
        emergency={"kind": "exponential", "mean": emergency_mean} if emergency_mean else None,
        turnover=turnover,
        opening_cost=opening_cost,
        max_risk=None if max_risk == 1 else max_risk,
    )
    cases: list[Data] = []
    for specialty, share in theatre.shares().items():
        draws = Draws("uncertain-weeks", seed, rooms, days, specialty)
        procedures = procedures_of(draws, specialty, PROCEDURES, spread)
        surcharges, team = theatre.surcharges(specialty), surgeons_of(specialty, share)
        minutes = load * share * (CAPACITY + turnover)
        while minutes > 0:
            procedure, surgeon = draws.choice(procedures), draws.choice(team)
            minutes -= round(procedure.mean, 1) + SHIFT + turnover
            cases.append(
                {"id": f"c{len(cases) + 1}", "duration": procedure.duration()}
                | theatre.costs(draws, surcharges)
                | {"surgeon": surgeon if surgeons else None}
                | {"features": {"procedure": procedure.name}}
            )
    tags = {"rooms": rooms, "load": load, "spread": spread, "surgeons": surgeons}
    tags |= {"opening_cost": opening_cost, "max_risk": max_risk}
    return {"problem": "uncertain-planning", "tags": tags, "blocks": blocks, "cases": cases}


def suite() -> Iterator[Data]:
    """Each size has a quarter of the 32 combinations, and the first four sizes have them all."""
    for size, rooms in enumerate(SIZES):
        for seed, (surgeons, opening, limited) in enumerate(product((0, 1), repeat=3), 1):
            full, wide = surgeons ^ opening ^ size % 2, opening ^ limited ^ size // 2 % 2
            yield {"name": f"week-{rooms:02}-{seed}"} | week(
                seed,
                rooms,
                load=(0.8, 1.1)[full],
                spread=(0.3, 0.7)[wide],
                surgeons=bool(surgeons),
                opening_cost=(0.0, 1500.0)[opening],
                max_risk=(1.0, 0.15)[limited],
            )
