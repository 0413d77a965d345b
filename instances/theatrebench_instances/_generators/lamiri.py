"""Case-planning instances after Lamiri et al. (2005), section 4.1, and the same with rooms."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from theatrebench_instances._generators.draws import Draws

DAILY_COST = 100
EARLIEST_RELEASE = -2
ROOM_CAPACITY = 480
SPECIALTIES = 3
OTHER_ROOM_COST = 100
POSTPONE_SURCHARGE = 200


def pooled_days(
    seed: int, days: int = 5, capacity: int = 960, load: float = 1.0, emergency_mean: float = 180.0
) -> dict[str, Any]:
    draws = Draws("lamiri-days", seed, days, capacity, load)
    emergency = {"kind": "exponential", "mean": emergency_mean}
    blocks = [
        {"id": f"d{day}", "day": day, "capacity": capacity, "overtime_cost": 500}
        | {"emergency": emergency}
        for day in range(1, days + 1)
    ]
    cases = []
    for number, duration in enumerate(_durations(draws, load * days * capacity, step=1), 1):
        release = draws.integer(EARLIEST_RELEASE, days)
        costs = {
            f"d{day}": DAILY_COST * (day - release) for day in range(max(1, release), days + 1)
        }
        cases.append(
            {"id": f"c{number}", "duration": duration, "costs": costs}
            | {"postpone_cost": DAILY_COST * (days + 1 - release)}
        )
    return {"problem": "case-planning", "blocks": blocks, "cases": cases}


def rooms(seed: int, rooms: int = 6, load: float = 1.0, days: int = 5) -> dict[str, Any]:
    draws = Draws("lamiri-rooms", seed, rooms, load, days)
    shared = {
        "capacity": ROOM_CAPACITY,
        "overtime_cost": 500,
        "idle_cost": 500 / 1.75,
        "overtime_limit": 180,
        "excess_cost": 3000,
        "emergency": {"kind": "exponential", "mean": 120},
    }
    places = {f"d{d}-or{r + 1}": (d, r) for d in range(1, days + 1) for r in range(rooms)}
    blocks = [
        {"id": block, "day": day, "room": f"OR{room + 1}"} | shared
        for block, (day, room) in places.items()
    ]
    cases = []
    for number, duration in enumerate(_durations(draws, load * len(blocks) * ROOM_CAPACITY, 5), 1):
        release = draws.integer(EARLIEST_RELEASE, days)
        specialty = draws.integer(0, SPECIALTIES - 1)
        costs = {
            block: DAILY_COST * (day - release)
            + OTHER_ROOM_COST * (room % SPECIALTIES != specialty)
            for block, (day, room) in places.items()
            if day >= release
        }
        cases.append(
            {"id": f"c{number}", "duration": duration, "costs": costs}
            | {"postpone_cost": DAILY_COST * (days + 1 - release) + POSTPONE_SURCHARGE}
        )
    tags = {"rooms": rooms, "load": load}
    return {"problem": "case-planning", "tags": tags, "blocks": blocks, "cases": cases}


def _durations(draws: Draws, total: float, step: int) -> list[int]:
    """Durations from 30 to 180 minutes, until they first reach the total."""
    durations = []
    while total > 0:
        durations.append(step * draws.integer(30 // step, 180 // step))
        total -= durations[-1]
    return durations


def days_suite() -> Iterator[dict[str, Any]]:
    for seed in range(1, 11):
        yield {"name": f"days-{seed:02}"} | pooled_days(seed)


def rooms_suite() -> Iterator[dict[str, Any]]:
    for count, load, seed in product((3, 6, 9, 12), (0.75, 1.0), range(1, 6)):
        yield {"name": f"rooms-{count:02}-{load * 100:03.0f}-{seed}"} | rooms(seed, count, load)
