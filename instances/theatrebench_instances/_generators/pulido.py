"""Sequencing instances after Pulido et al. (2014), Tables 1 and 2. The durations are ours."""

from collections.abc import Iterator
from typing import Any

from theatrebench_instances._generators.draws import Draws

PHASES = {"preparation": 0.3, "surgery": 0.4, "cleanup": 0.3}
MEAN_MINUTES = {
    "A": (20, 25, 10),
    "B": (45, 150, 25),
    "C": (30, 70, 20),
    "D": (30, 65, 15),
    "E": (55, 170, 30),
    "F": (35, 80, 20),
    "G": (20, 35, 15),
    "H": (30, 50, 15),
    "I": (40, 60, 20),
    "J": (15, 30, 10),
}
# The shift in hours, and the types of the cases.
TABLE_2 = [
    (4, "AACJ"),
    (4, "AAGHJ"),
    (4, "ADGGJ"),
    (8, "ABFGGH"),
    (8, "CDFHJJJ"),
    (8, "AAACDGIJJJ"),
    (8, "AAFFGHHIIJJ"),
    (12, "ABDEGGJ"),
    (12, "AABDGGIIJJ"),
    (12, "AACEEFGHIIJ"),
]
RATES = {"vacant_cost": 1209.6, "waiting_cost": 1048.8, "overtime_cost": 806.4}


def _case(
    number: int, kind: str, draws: Draws, scenarios: int, mean: bool = False
) -> dict[str, Any]:
    if kind not in MEAN_MINUTES:
        raise ValueError(f"types should be letters from A to J, not {kind!r}")
    case: dict[str, Any] = {"id": f"c{number}", "type": kind}
    for (phase, variation), minutes in zip(PHASES.items(), MEAN_MINUTES[kind], strict=True):
        tenths = [round(10 * draws.lognormal(minutes, variation)) for _ in range(scenarios)]
        case[phase] = [sum(tenths) / (10 * scenarios)] if mean else [t / 10 for t in tenths]
    return case


def _day(rooms: int, surgeons: int, shift: int, cases: list[dict[str, Any]]) -> dict[str, Any]:
    sizes = {"rooms": rooms, "surgeons": surgeons}
    tags = sizes | {"cases": len(cases)}
    return {"problem": "sequencing", "tags": tags, **sizes, "shift": shift, **RATES, "cases": cases}


def typed_day(
    seed: int, types: str = "ABFGGH", shift: int = 480, scenarios: int = 100, rooms: int = 2
) -> dict[str, Any]:
    """Cases of one type share their draws."""
    cases = [_case(n, t, Draws("pulido", seed, t), scenarios) for n, t in enumerate(types, 1)]
    return _day(rooms, 1, shift, cases)


def mean_day(seed: int, types: str = "ABFGGH", shift: int = 480, rooms: int = 2) -> dict[str, Any]:
    """The average of the scenarios of `typed_day`."""
    cases = [_case(n, t, Draws("pulido", seed, t), 100, mean=True) for n, t in enumerate(types, 1)]
    return _day(rooms, 1, shift, cases)


def large_day(
    seed: int,
    rooms: int = 4,
    surgeons: int = 3,
    cases: int = 20,
    scenarios: int = 50,
    shift: int = 480,
) -> dict[str, Any]:
    draws = Draws("sequencing-large", seed, rooms, surgeons, cases)
    kinds = [draws.choice(list(MEAN_MINUTES)) for _ in range(cases)]
    return _day(
        rooms, surgeons, shift, [_case(n, t, draws, scenarios) for n, t in enumerate(kinds, 1)]
    )


def suite() -> Iterator[dict[str, Any]]:
    for number, (hours, types) in enumerate(TABLE_2, 1):
        yield {"name": f"pulido-{number:02}"} | typed_day(1, types, 60 * hours)


def mean_suite() -> Iterator[dict[str, Any]]:
    for number, (hours, types) in enumerate(TABLE_2, 1):
        yield {"name": f"pulido-mean-{number:02}"} | mean_day(1, types, 60 * hours)


def large_suite() -> Iterator[dict[str, Any]]:
    for rooms, surgeons in ((3, 2), (4, 3), (5, 3), (6, 4)):
        for seed in (1, 2, 3):
            yield {"name": f"large-{5 * rooms}-{seed}"} | large_day(
                seed, rooms, surgeons, 5 * rooms
            )
