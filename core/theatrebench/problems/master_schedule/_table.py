"""A cycle as a row for each surgeon, with the number of blocks on each day."""

from collections.abc import Iterator
from typing import Any

from theatrebench.problems.master_schedule._schema import Instance, Solution


def rows(instance: Instance, solution: Solution) -> Iterator[dict[str, Any]]:
    for surgeon in instance.surgeons:
        blocks = solution.blocks.get(surgeon.id, (0,) * len(instance.days))
        yield {"surgeon": surgeon.id} | {f"day {day}": n for day, n in enumerate(blocks, 1)}
