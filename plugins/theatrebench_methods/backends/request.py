"""What every MILP backend takes and gives."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Request:
    """`on_solution` is called with each incumbent loaded into the model's variables."""

    deadline: float
    threads: int
    seed: int
    gap: float
    warm_start: bool
    lean: bool
    strong_branching: bool
    on_solution: Callable[[], object]
    on_bound: Callable[[float], object] | None

    @property
    def seconds(self) -> float:
        return max(0.0, self.deadline - time.monotonic())


@dataclass(frozen=True)
class Result:
    """`bound` is on the model's objective, and infinite if the model is infeasible."""

    objective: float | None = None
    bound: float = -math.inf
    proved: bool = False
    nodes: int | None = None
