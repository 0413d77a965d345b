"""The dispatching rules of Pulido et al. (2014), Algorithms 1 to 5, on the mean scenario.

The paper does not say how its sorting rules choose a room. With `room=first-free` a case gets the
one that is free first. With `room=in-pairs` the cases take rooms 1, 1, 2, 2 and so on, which is far
worse, and close to the paper's Table 5. Either way a case gets the surgeon who is free first.

The ad hoc rule names its rooms, so it ignores `room`. It has two; with more, odd rooms choose as
its first does and even rooms as its second.
"""

from typing import Any

import numpy as np

from theatrebench import Run
from theatrebench.problems.sequencing import Instance
from theatrebench_methods.sequencing.day import Builder, Day, Ints, day_of, solution_of


def solve(instance: Instance, run: Run, rule: str, room: str) -> dict[str, Any]:
    return solution_of(instance, dispatched(day_of(instance), rule, room == "in-pairs"))


def dispatched(day: Day, rule: str, in_pairs: bool = False) -> Ints:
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
    for position, case in enumerate(order):
        builder.append(case, position // 2 % day.rooms if in_pairs and rule != "ad-hoc" else None)
    return builder.sequence
