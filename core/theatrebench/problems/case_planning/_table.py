"""A plan as a row for each case, and a row for each block's load."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from theatrebench.problems.case_planning._evaluate import emergency_beyond
from theatrebench.problems.case_planning._schema import Block, Instance, Solution


def rows(instance: Instance, solution: Solution) -> Iterator[dict[str, Any]]:
    """By day and block, with the postponed cases last."""
    places = _places(instance)
    order: dict[str | None, int] = {block: index for index, block in enumerate(places)}
    nowhere = dict.fromkeys(next(iter(places.values())))
    # `import-cases` records the lines of a list that has no ids.
    lines = instance.tags.get("lines")
    for case in sorted(
        instance.cases, key=lambda case: order.get(solution.assignment[case.id], len(order))
    ):
        block = solution.assignment[case.id]
        yield {
            "case": case.id,
            **({"line": lines.get(case.id)} if isinstance(lines, dict) else {}),
            **(nowhere if block is None else places[block]),
            "minutes": case.duration,
            "status": "postponed" if block is None else "planned",
        }


def loads(instance: Instance, solution: Solution) -> Iterator[dict[str, Any]]:
    durations = defaultdict(list)
    for case in instance.cases:
        durations[solution.assignment[case.id]].append(case.duration)
    blocks = {block.id: block for block in instance.blocks}
    uncertain = any(block.emergency for block in instance.blocks)
    for name, place in _places(instance).items():
        block, minutes = blocks[name], sum(durations[name])
        yield {
            **place,
            "cases": len(durations[name]),
            "minutes": minutes,
            "capacity": block.capacity,
            "load %": round(100 * minutes / block.capacity) if block.capacity else None,
            **({"mean emergencies": round(emergency_beyond(block, 0), 1)} if uncertain else {}),
            "mean overtime" if uncertain else "overtime": round(
                emergency_beyond(block, block.capacity - minutes), 1
            ),
        }


def _places(instance: Instance) -> dict[str, dict[str, Any]]:
    """When and where each block is, in the order of the days."""
    blocks = sorted(instance.blocks, key=lambda block: block.day)
    dates = _dates(instance, blocks)
    return {
        block.id: ({"date": dates[block.day]} if dates else {})
        | {"day": block.day, "room": block.room, "block": block.id}
        for block in blocks
    }


def _dates(instance: Instance, blocks: list[Block]) -> dict[int, date]:
    try:
        first = date.fromisoformat(str(instance.tags.get("day_1")))
        return {block.day: first + timedelta(days=block.day - 1) for block in blocks}
    except (ValueError, OverflowError):
        return {}
