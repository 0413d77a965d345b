"""An instance as arrays. A sequence has a row for each case in order: case, room, surgeon."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from theatrebench.problems.sequencing import Instance

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

CASE, ROOM, SURGEON = 0, 1, 2


class Day(NamedTuple):
    """Durations are [case, scenario], and rates are per minute."""

    preparation: Floats
    surgery: Floats
    cleanup: Floats
    rooms: int
    surgeons: int
    shift: float
    vacant: float
    waiting: float
    overtime: float


def day_of(instance: Instance) -> Day:
    cases = instance.cases
    return Day(
        np.array([case.preparation for case in cases], dtype=float),
        np.array([case.surgery for case in cases], dtype=float),
        np.array([case.cleanup for case in cases], dtype=float),
        min(instance.rooms, len(cases)),
        min(instance.surgeons, len(cases)),
        float(instance.shift),
        instance.vacant_cost / 60,
        instance.waiting_cost / 60,
        instance.overtime_cost / 60,
    )


def with_scenarios(day: Day, chosen: Ints) -> Day:
    return Day(day.preparation[:, chosen], day.surgery[:, chosen], day.cleanup[:, chosen], *day[3:])


def mean_day(day: Day) -> Day:
    preparation, surgery, cleanup = (phase.mean(axis=1, keepdims=True) for phase in day[:3])
    return Day(preparation, surgery, cleanup, *day[3:])


def solution_of(instance: Instance, sequence: Ints) -> dict[str, Any]:
    steps = [
        {"case": instance.cases[case].id, "room": room + 1, "surgeon": surgeon + 1}
        for case, room, surgeon in sequence.tolist()
    ]
    return {"sequence": steps}


class Builder:
    """Appends cases on their mean durations, each as early as it can start."""

    def __init__(self, day: Day, start: Ints | None = None) -> None:
        self._day = mean_day(day)
        self._room_free, self._surgeon_free = np.zeros(day.rooms), np.zeros(day.surgeons)
        self._steps: list[tuple[int, int, int]] = []
        for step in [] if start is None else start.tolist():
            self.append(*step)

    def append(self, case: int, room: int | None = None, surgeon: int | None = None) -> None:
        """The room and the surgeon default to those that are free first."""
        day = self._day
        room = int(self._room_free.argmin()) if room is None else room
        surgeon = int(self._surgeon_free.argmin()) if surgeon is None else surgeon
        incision = max(
            self._room_free[room] + day.preparation[case, 0], self._surgeon_free[surgeon]
        )
        self._surgeon_free[surgeon] = incision + day.surgery[case, 0]
        self._room_free[room] = self._surgeon_free[surgeon] + day.cleanup[case, 0]
        self._steps.append((case, room, surgeon))

    @property
    def sequence(self) -> Ints:
        return np.array(self._steps, dtype=np.int64).reshape(-1, 3)


def small_example() -> Instance:
    """Enough to make Numba compile."""
    cases = [{"id": name, "preparation": [2], "surgery": [3], "cleanup": [1]} for name in "abc"]
    rates = dict.fromkeys(["shift", "vacant_cost", "waiting_cost", "overtime_cost"], 1)
    return Instance.model_validate({"rooms": 2, "surgeons": 1, "cases": cases, **rates})
