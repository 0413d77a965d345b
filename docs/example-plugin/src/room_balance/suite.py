"""A suite must never change, and Python keeps the stream of `random()` the same for ever."""

import random
from typing import Any


def day(seed: int, rooms: int = 3, cases: int = 10) -> dict[str, Any]:
    draw = random.Random(seed).random
    return {"rooms": rooms, "durations": [30 + int(150 * draw()) for _ in range(cases)]}


def days() -> list[dict[str, Any]]:
    return [day(seed) | {"name": f"day-{seed}"} for seed in range(1, 7)]
