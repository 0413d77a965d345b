"""The search tree of `exact`: each level gives one more block a day.

At a node, the placed blocks count with their whole distributions and the others with their means.
By Jensen's inequality that can only lower a day's shortage. What is left is a convex program over
the ways to place the other blocks, and each Frank-Wolfe step on it gives a valid bound.
"""

from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Floats, Ints, hot, inlined
from theatrebench_methods.master_schedule.occupancy import Occupancy
from theatrebench_methods.master_schedule.stop_loss import (
    Patients,
    add_block,
    start_tables,
    table_width,
)
from theatrebench_methods.master_schedule.transport import Transport, fill

PAUSED, FOUND, EXHAUSTED = 0, 1, 2
_STEPS = 4


class Tree(NamedTuple):
    """Surgeons are in branching order, and days are the active ones."""

    original: Ints  # [surgeon]: its number in the instance
    active: Ints  # [day]: its number in the cycle
    mean: Floats  # [surgeon, day, day of the cycle]
    owner: Ints  # [level]: whose block is placed there
    reach: Ints  # [level]: the most patients that the blocks from there on can add to a day
    choice: Ints  # [level]: the day being tried
    tables: Floats  # [level, day of the cycle, extra patients]
    point: Floats  # [level, day of the cycle]: a guess at the means still to come
    wanted: Ints  # [surgeon]
    available: Ints  # [day]
    slope: Floats  # [day of the cycle]
    corner: Floats  # [day of the cycle]
    position: Ints  # the current level, and the nodes so far


def tree_of(occupancy: Occupancy, patients: Patients, order: Ints) -> Tree:
    active, cycle = np.flatnonzero(occupancy.available), len(occupancy.beds)
    owner = np.repeat(np.arange(len(order)), occupancy.required[order])
    mean = np.ascontiguousarray(occupancy.mean[order][:, active])
    point = np.zeros((len(owner) + 1, cycle))
    point[0] = occupancy.required[order] @ np.average(mean, 1, occupancy.available[active])
    return Tree(
        order,
        active,
        mean,
        owner,
        np.append(patients.most.max(axis=1)[order][owner][::-1].cumsum()[::-1], 0),
        np.full(len(owner) + 1, -1),
        np.zeros((len(owner) + 1, cycle, table_width(patients))),
        point,
        occupancy.required[order],
        occupancy.available[active],
        np.zeros(cycle),
        np.zeros(cycle),
        np.zeros(2, np.int64),
    )


@inlined
def _tangent(table: Floats, last: int, extra: float) -> tuple[float, float]:
    """The value and slope of a line that lies under the table, touching it as near as it can."""
    left = min(max(int(extra), 0), last)
    slope = table[left + 1] - table[left]
    return table[left] + slope * (extra - left), slope


@inlined
def _bound(tree: Tree, work: Transport, level: int, cutoff: float) -> float:
    """A lower bound for the node whose blocks before `level` are placed."""
    tables, point, slope, corner = tree.tables[level], tree.point[level], tree.slope, tree.corner
    first, cycle = tree.owner[level], len(point)
    last = min(tree.reach[level], tables.shape[1] - 2)
    # A surgeon's blocks are alike, so they take their days in order.
    earliest = tree.choice[level - 1] if tree.owner[level - 1] == first else 0
    bound = 0.0
    for step in range(_STEPS):
        value = 0.0
        for target in range(cycle):
            height, slope[target] = _tangent(tables[target], last, point[target])
            value += height
            corner[target] = -point[target]
        if step and value < cutoff:
            break
        for surgeon in range(first, len(tree.wanted)):
            for day in range(len(tree.active)):
                cost = np.inf if surgeon == first and day < earliest else 0.0
                for target in range(cycle):
                    cost += slope[target] * tree.mean[surgeon, day, target]
                work.cost[surgeon, day] = cost
        if not fill(work, first, tree.wanted, tree.available):
            return np.inf
        for surgeon in range(first, len(tree.wanted)):
            for day in range(len(tree.active)):
                if work.flow[surgeon, day]:
                    for target in range(cycle):
                        corner[target] += work.flow[surgeon, day] * tree.mean[surgeon, day, target]
        descent = ascent = 0.0
        for target in range(cycle):
            descent += slope[target] * corner[target]
            ascent += (
                _tangent(tables[target], last, point[target] + corner[target])[1] * corner[target]
            )
        bound = max(bound, value + descent)
        if bound >= cutoff:
            break
        # An inherited point may be out of reach, and then going uphill is the way back.
        stride = 1.0 if ascent <= 0 else 0.5 if descent >= 0 else descent / (descent - ascent)
        for target in range(cycle):
            point[target] += stride * corner[target]
    return bound


@hot
def explore(tree: Tree, patients: Patients, work: Transport, cutoff: float, nodes: int) -> int:
    """Go on for some nodes, in search of a schedule below the cutoff. A find is in `choice`."""
    level, depth = tree.position[0], len(tree.owner)
    if tree.position[1] == 0:
        start_tables(patients, tree.tables[0])
    status = PAUSED
    while nodes and status == PAUSED:
        surgeon, day = tree.owner[level], tree.choice[level]
        if day >= 0:
            tree.available[day] += 1
            tree.wanted[surgeon] += 1
            day += 1
        else:
            day = tree.choice[level - 1] if level and tree.owner[level - 1] == surgeon else 0
        while day < len(tree.active) and tree.available[day] == 0:
            day += 1
        if day == len(tree.active):
            tree.choice[level] = -1
            level -= 1
            status = EXHAUSTED if level < 0 else PAUSED
            continue
        tree.choice[level] = day
        tree.available[day] -= 1
        tree.wanted[surgeon] -= 1
        nodes -= 1
        tree.position[1] += 1
        before, after = tree.tables[level], tree.tables[level + 1]
        add_block(
            patients, before, after, tree.original[surgeon], tree.active[day], tree.reach[level + 1]
        )
        if level + 1 == depth:
            status = FOUND if after[:, 0].sum() < cutoff else PAUSED
            continue
        for target in range(len(after)):
            tree.point[level + 1, target] = (
                tree.point[level, target] - tree.mean[surgeon, day, target]
            )
        if _bound(tree, work, level + 1, cutoff) < cutoff:
            level += 1
    tree.position[0] = level
    return status
