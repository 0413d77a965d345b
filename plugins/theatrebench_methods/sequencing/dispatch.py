"""The dispatching rules of Pulido et al. (2014), Algorithms 1 to 5, on the mean scenario.

Departures: the sorting rules leave the room open, so each case gets the room and the surgeon that
are free first. The ad hoc rule has two rooms; with more, odd rooms choose as its first does and
even rooms as its second.
"""

from typing import Any

import numpy as np

from theatrebench import Run
from theatrebench.problems.sequencing import Instance
from theatrebench_methods.sequencing.day import Builder, Day, Ints, day_of, solution_of


def solve(instance: Instance, run: Run, rule: str) -> dict[str, Any]:
    return solution_of(instance, dispatched(day_of(instance), rule))


def dispatched(day: Day, rule: str) -> Ints:
    preparation, surgery = day.preparation.mean(axis=1), day.surgery.mean(axis=1)
    builder = Builder(day)
    if rule == "ad-hoc":
        left = list(range(len(surgery)))
        while len(left) >= day.rooms:
            for room in range(day.rooms):
                case = max(left, key=(preparation if room % 2 else surgery).__getitem__)
                left.remove(case)
                builder.append(case, room)
        order = sorted(left, key=lambda case: -surgery[case])
    else:
        keys = {
            "ts-asc": surgery,
            "ts-desc": -surgery,
            "ts-plus-tp": surgery + preparation,
            "ts-minus-tp": surgery - preparation,
        }
        order = np.argsort(keys[rule], kind="stable").tolist()
    for case in order:
        builder.append(case)
    return builder.sequence
