"""A run that nobody watches, for `warm_up` to take a method through its real path."""

import time
from typing import Any


class Rehearsal:
    """It never runs out of time, since compiling takes however long it takes."""

    seed = 0
    threads = 1
    time_limit = 1.0
    remaining = 1.0

    def __init__(self) -> None:
        self.memory: dict[Any, Any] = {}
        self._start = time.monotonic()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    def submit(self, solution: Any) -> None:
        pass

    def submit_bound(self, value: float) -> None:
        pass

    def note(self, **figures: Any) -> None:
        pass

    def call(
        self, method: str, /, instance: Any = None, time_limit: float | None = None, **params: Any
    ) -> None:
        pass
