"""The exact expected cost of a plan, in closed form."""

import math
from collections.abc import Iterator

from theatrebench import Evaluation
from theatrebench.problems.case_planning._schema import (
    Block,
    Empirical,
    Exponential,
    Instance,
    Solution,
)


def evaluate(instance: Instance, solution: Solution) -> Evaluation:
    if violations := list(_violations(instance, solution)):
        return Evaluation(violations=violations)
    planned = dict.fromkeys((block.id for block in instance.blocks), 0)
    assigned, postponed = [], []
    for case in instance.cases:
        block_id = solution.assignment[case.id]
        if block_id is None:
            postponed.append(case.postpone_cost or 0.0)
        else:
            assigned.append(case.costs[block_id])
            planned[block_id] += case.duration

    overtime_minutes, overtime, idle, excess = [], [], [], []
    for block in instance.blocks:
        free = block.capacity - planned[block.id]
        over = emergency_beyond(block, free)
        # (-X)+ = X+ - X
        under = max(0.0, over - (emergency_beyond(block, 0.0) - free))
        overtime_minutes.append(over)
        overtime.append(block.overtime_cost * over / 60)
        idle.append(block.idle_cost * under / 60)
        excess.append(block.excess_cost * emergency_beyond(block, free + block.overtime_limit) / 60)

    costs = {
        "case_cost": math.fsum(assigned),
        "postpone_cost": math.fsum(postponed),
        "overtime_cost": math.fsum(overtime),
        "idle_cost": math.fsum(idle),
        "excess_cost": math.fsum(excess),
    }
    counts = {"postponed": len(postponed), "overtime_minutes": math.fsum(overtime_minutes)}
    return Evaluation(math.fsum(costs.values()), metrics=costs | counts)


def _violations(instance: Instance, solution: Solution) -> Iterator[str]:
    blocks = {block.id for block in instance.blocks}
    for case in instance.cases:
        block = solution.assignment.get(case.id)
        if case.id not in solution.assignment:
            yield f"case {case.id} is neither assigned nor postponed"
        elif block is None:
            if case.postpone_cost is None:
                yield f"case {case.id} is postponed, but must be planned"
        elif block not in blocks:
            yield f"case {case.id} is in block {block}, which does not exist"
        elif block not in case.costs:
            yield f"case {case.id} is in block {block}, where it may not go"
    for stranger in sorted(solution.assignment.keys() - {case.id for case in instance.cases}):
        yield f"there is no case {stranger}"


def emergency_beyond(block: Block, minutes: float) -> float:
    """E[(W - minutes)+] for the block's emergency minutes W."""
    emergency = block.emergency
    if emergency is None:
        return max(0.0, -minutes)
    if isinstance(emergency, Empirical):
        values = emergency.minutes
        return math.fsum(value - minutes for value in values if value > minutes) / len(values)
    if minutes <= 0:
        return emergency.mean - minutes
    if isinstance(emergency, Exponential):
        return emergency.mean * math.exp(-minutes / emergency.mean)
    sigma = math.sqrt(math.log1p((emergency.sd / emergency.mean) ** 2))
    if sigma == 0:
        return max(0.0, emergency.mean - minutes)
    upper = math.log(emergency.mean / minutes) / sigma + sigma / 2
    return max(0.0, emergency.mean * _normal_cdf(upper) - minutes * _normal_cdf(upper - sigma))


def _normal_cdf(z: float) -> float:
    return math.erfc(-z / math.sqrt(2)) / 2
