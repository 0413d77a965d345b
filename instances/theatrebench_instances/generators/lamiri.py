"""Case-planning instances after Lamiri et al. (2005), section 4.1."""

from collections.abc import Iterator
from typing import Any

from theatrebench_instances.generators.draws import Draws

DAILY_COST = 100
EARLIEST_RELEASE = -2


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
