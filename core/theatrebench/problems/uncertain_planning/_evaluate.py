"""The exact expected cost of a plan, by convolution."""

import math
from collections import defaultdict
from collections.abc import Iterator

from theatrebench import Evaluation
from theatrebench.problems.case_planning import Solution
from theatrebench.problems.case_planning._evaluate import _violations as _misplaced
from theatrebench.problems.uncertain_planning._blocks import block_cost
from theatrebench.problems.uncertain_planning._schema import Case, WeekWithDurations

_BLOCK_COSTS = ("overtime_cost", "idle_cost", "excess_cost", "opening_cost")


def evaluate(instance: WeekWithDurations, solution: Solution) -> Evaluation:
    """The expected cost of a plan, or the rules that it breaks.

    `instance` is the week, and `solution` gives each case's block. Either may be a dict. The
    metrics `worst_risk` and `mean_risk` are over the blocks that hold a case.
    """
    # It reads only the ids and costs, which the two problems have in common.
    if violations := list(_misplaced(instance, solution)):  # type: ignore[arg-type]
        return Evaluation(violations=violations)
    held = cases_by_block(instance, solution)
    outcomes = {block.id: block_cost(block, held[block.id]) for block in instance.blocks}
    violations = list(_surgeons_in_too_many_rooms(instance, held)) + [
        f"block {block.id} runs over with a chance of {outcomes[block.id].risk:.10g}, "
        f"above its limit of {block.max_risk:.10g}"
        for block in instance.blocks
        if not outcomes[block.id].allowed
    ]
    if violations:
        return Evaluation(violations=violations)

    costs = {
        "case_cost": math.fsum(case.costs[block] for block in outcomes for case in held[block]),
        "postpone_cost": math.fsum(case.postpone_cost or 0.0 for case in held[None]),
    } | {part: math.fsum(getattr(o, part) for o in outcomes.values()) for part in _BLOCK_COSTS}
    risks = [outcome.risk for block, outcome in outcomes.items() if held[block]]
    counts = {
        "postponed": len(held[None]),
        "overtime_minutes": math.fsum(outcome.overtime_minutes for outcome in outcomes.values()),
        "blocks_opened": len(risks),
        "worst_risk": max(risks, default=0.0),
        "mean_risk": math.fsum(risks) / max(1, len(risks)),
    }
    return Evaluation(math.fsum(costs.values()), metrics=costs | counts)


def cases_by_block(instance: WeekWithDurations, solution: Solution) -> dict[str | None, list[Case]]:
    held: dict[str | None, list[Case]] = defaultdict(list)
    for case in instance.cases:
        held[solution.assignment[case.id]].append(case)
    return held


def _surgeons_in_too_many_rooms(
    instance: WeekWithDurations, held: dict[str | None, list[Case]]
) -> Iterator[str]:
    rooms: dict[tuple[str, int], set[str]] = defaultdict(set)
    for block in instance.blocks:
        room = f"block {block.id}" if block.room is None else f"room {block.room}"
        for case in held[block.id]:
            if case.surgeon is not None:
                rooms[case.surgeon, block.day].add(room)
    for (surgeon, day), used in rooms.items():
        if len(used) > instance.rooms_per_surgeon:
            yield (
                f"surgeon {surgeon} is in {len(used)} rooms on day {day}, above the limit of "
                f"{instance.rooms_per_surgeon}: {', '.join(sorted(used))}"
            )
