"""The default plan of Lamiri et al. (2005), section 4.2: every case on its release day.

Departures: the paper has one block a day. Where a day has several, a case takes the cheapest, and
among those the one with the most time left. A case that no block admits is postponed.
"""

import math
from typing import Any

from theatrebench import Run
from theatrebench.problems.case_planning import Instance


def solve(instance: Instance, run: Run) -> dict[str, Any] | None:
    day = {block.id: block.day for block in instance.blocks}
    overbooked = {block.id: -block.capacity for block in instance.blocks}
    assignment: dict[str, str | None] = {}
    for case in instance.cases:
        options = [(day[b], cost, overbooked[b], b) for b, cost in case.costs.items()]
        if options:
            block = assignment[case.id] = min(options)[-1]
            overbooked[block] += case.duration
        elif case.postpone_cost is not None:
            assignment[case.id] = None
        else:
            run.submit_bound(math.inf)
            return None
    return {"assignment": assignment}
