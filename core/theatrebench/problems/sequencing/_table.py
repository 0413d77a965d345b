"""A sequence as a row for each case, with minutes averaged over the scenarios."""

from collections.abc import Iterator
from typing import Any

from theatrebench.problems.sequencing._schema import Instance, Solution
from theatrebench.problems.sequencing._timing import Day


def rows(instance: Instance, solution: Solution) -> Iterator[dict[str, Any]]:
    day = Day(instance, solution)
    times = {
        "mean incision at minute": day.cheapest(),
        "mean preparation": day.preparation,
        "mean surgery": day.surgery,
        "mean cleanup": day.cleanup,
    }
    for position, step in enumerate(solution.sequence):
        yield {
            "case": step.case,
            "order": position + 1,
            "room": step.room,
            "surgeon": step.surgeon,
            **{name: round(float(minutes[position].mean()), 1) for name, minutes in times.items()},
        }
