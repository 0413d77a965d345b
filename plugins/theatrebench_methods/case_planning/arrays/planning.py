"""An instance as arrays, with alike blocks grouped into kinds and each kind's cost tabulated.

Loads count in units, the greatest common divisor of the durations. Postponing is one more block,
the last, of a kind of its own that costs nothing to fill.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from theatrebench import Unsupported
from theatrebench.problems.case_planning import Instance
from theatrebench_methods.case_planning.arrays.emergencies import expected_cost
from theatrebench_methods.compiled import Floats, Ints, inlined

_MOST_TABULATED = 50_000_000


class Planning(NamedTuple):
    duration: Ints  # [case]
    cost: Floats  # [case, kind], infinite where the case may not go
    kind: Ints  # [block]
    table: Floats  # [kind, load]; past its end the cost is linear


def planning_of(instance: Instance) -> Planning:
    unit = math.gcd(*(case.duration for case in instance.cases)) or 1
    duration = np.array([case.duration // unit for case in instance.cases], dtype=np.int64)
    position = {block.id: index for index, block in enumerate(instance.blocks)}
    cost = np.full((len(instance.blocks) + 1, len(duration)), np.inf)
    for index, case in enumerate(instance.cases):
        cost[[position[block] for block in case.costs], index] = list(case.costs.values())
        if case.postpone_cost is not None:
            cost[-1, index] = case.postpone_cost

    first_of_kind: dict[Any, int] = {}
    firsts = []
    for index, block in enumerate(instance.blocks):
        rates = (block.overtime_cost, block.idle_cost, block.excess_cost)
        key = (block.capacity, block.overtime_limit, rates, block.emergency, cost[index].tobytes())
        firsts.append(first_of_kind.setdefault(key, index))
    examples, kind = np.unique([*firsts, len(instance.blocks)], return_inverse=True)

    linear_from = max(b.capacity + b.overtime_limit * (b.excess_cost > 0) for b in instance.blocks)
    loads = min(math.ceil(linear_from / unit), int(duration.sum())) + 2
    if loads * max(len(examples), len(duration) / 8) > _MOST_TABULATED:
        raise Unsupported("the blocks are too long to tabulate their costs")
    table = np.zeros((len(examples), loads))
    for row, index in enumerate(examples[:-1]):
        table[row] = expected_cost(instance.blocks[index], np.arange(float(loads)) * unit)
    return Planning(duration, np.ascontiguousarray(cost[examples].T), kind.astype(np.int64), table)


@inlined
def load_cost(table: Floats, kind: int, load: int) -> float:
    last = table.shape[1] - 1
    if load <= last:
        return float(table[kind, load])
    slope = table[kind, last] - table[kind, last - 1]
    return float(table[kind, last] + slope * (load - last))


def load_costs(table: Floats, kinds: Ints, loads: Ints) -> Floats:
    inside = np.minimum(loads, table.shape[1] - 1)
    return np.asarray(
        table[kinds, inside] + (table[kinds, -1] - table[kinds, -2]) * (loads - inside)
    )


def loads_of(planning: Planning, plan: Ints) -> Ints:
    return np.bincount(plan, planning.duration, len(planning.kind)).astype(np.int64)


def cost_of(planning: Planning, plan: Ints) -> float:
    """A plan gives each case's block."""
    cases = planning.cost[np.arange(len(plan)), planning.kind[plan]].sum()
    return float(cases + load_costs(planning.table, planning.kind, loads_of(planning, plan)).sum())


def marginal_costs(planning: Planning, plan: Ints) -> Floats:
    """What one more unit of load costs in each kind of block, on average."""
    loads = loads_of(planning, plan)
    more, now = (load_costs(planning.table, planning.kind, loads + extra) for extra in (1, 0))
    return np.asarray(np.bincount(planning.kind, more - now) / np.bincount(planning.kind))


def solution_of(instance: Instance, plan: Ints) -> dict[str, Any]:
    blocks = [*(block.id for block in instance.blocks), None]
    pairs = zip(instance.cases, plan.tolist(), strict=True)
    return {"assignment": {case.id: blocks[block] for case, block in pairs}}


def small_example() -> Planning:
    """Enough to make Numba compile."""
    table = np.array([[0.0, 1.0, 4.0], [0.0, 0.0, 0.0]])
    return Planning(
        np.array([1, 2]), np.array([[0.0, 5.0], [0.0, 9.0]]), np.array([0, 0, 1]), table
    )
