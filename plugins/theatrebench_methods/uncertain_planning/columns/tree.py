"""The tree in which the exact pricing chooses cases, depth first."""

from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Flags, Floats, Ints, inlined, kernel
from theatrebench_methods.uncertain_planning.arrays.week import Durations
from theatrebench_methods.uncertain_planning.columns.adding import (
    TAPS,
    Slices,
    add_case,
    add_slices,
    mean_with_case,
)
from theatrebench_methods.uncertain_planning.columns.risk_limit import most_minutes

DEEPEST, MOST_FOUND = 48, 16
# Once the nodes are used up, the tolerance grows by this factor at each further share of them.
LOOSENING, LOOSENING_SHARE = 1.3, 0.03


class Items(NamedTuple):
    """The cases worth having. Those of a surgeon with a fee stand together, as one `group`.

    A `twin` is like the item before it, but no more profitable. `minutes` include a turnover.
    `ratio` is the highest variance per minute, and `shortest` the fewest minutes, from an item on.
    """

    profit: Floats
    minutes: Floats
    type: Ints
    group: Ints
    fee: Floats
    twin: Flags
    ratio: Floats
    shortest: Ints


class Curves(NamedTuple):
    """With x more minutes, an empty block costs `slope * x + bend[x]` and a constant, and has the
    risk `top - safety[x]`. Both arrays end in zero."""

    bend: Floats
    slope: float
    safety: Floats
    top: float
    max_risk: float
    turnover: int


@kernel
def branch(
    durations: Durations,
    slices: Slices,
    items: Items,
    curves: Curves,
    rest: Floats,
    best: float,
    tolerance: float,
    nodes: int,
    spent: int,
    leaders: int,
) -> tuple[float, float, Ints, int]:
    """Returns the best value, the tolerance to which it holds, some sets found, and the nodes used.

    Of the `nodes`, `spent` are gone already. A set starts with one of the first `leaders` items.
    """
    last, slope, count = len(curves.bend) - 1, curves.slope, len(items.profit)
    top, max_risk = curves.top, curves.max_risk
    is_limited, deepest, room = top > max_risk, min(count, DEEPEST) + 1, 2 * last + TAPS + 1
    # For each depth: the curves, the cost without `bend` and with it, the mean minutes that may yet
    # be added, and the item that is being tried.
    bend, safety = np.zeros((deepest, room)), np.zeros((deepest, room))
    cost, curve = np.zeros(deepest), np.zeros((deepest, room))
    most, tried = np.full(deepest, np.inf), np.full(deepest, -1)
    found, finds, rough = np.full((MOST_FOUND, deepest), -1), 0, np.zeros(room)
    for x in range(last):
        bend[0, x], safety[0, x] = curves.bend[x], curves.safety[x]

    depth, used, is_new = 0, spent, True
    stage = 1 + int(LOOSENING_SHARE * nodes)
    while depth >= 0:
        before = tried[depth - 1] if depth else -1
        if is_new:
            for x in range(np.uint64(room)):
                curve[depth, x] = cost[depth] + slope * x + bend[depth, x]
            if is_limited:
                most[depth] = most_minutes(
                    safety[depth], top, max_risk, items.ratio[before + 1], most[depth]
                )
            tried[depth], is_new = before, False
        item = tried[depth] = tried[depth] + 1
        if item == (count if depth else leaders):
            depth -= 1
            continue
        minutes, law = items.minutes[item], items.type[item]
        if (items.twin[item] and before != item - 1) or minutes > most[depth] + 1e-6:
            continue
        is_paid = depth > 0 and items.group[before] == items.group[item]
        charge = (0.0 if is_paid else items.fee[item]) - items.profit[item]
        chances = durations.chances[durations.start[law] : durations.start[law + 1]]
        least, whole = durations.least[law] + curves.turnover, min(int(minutes), last)
        overflow = slope * (int(minutes) - whole)

        if curve[depth, whole] + overflow + charge < best - tolerance:
            value = (
                cost[depth]
                + charge
                + slope * minutes
                + mean_with_case(bend[depth], least, chances, last)
            )
            risk = top - mean_with_case(safety[depth], least, chances, last * is_limited)
            if value < best - tolerance and risk <= max_risk:
                best = value
                for level in range(deepest):
                    found[finds % MOST_FOUND, level] = tried[level] if level <= depth else -1
                finds += 1

        # Could more cases improve on the best? This one counts at its mean, and then in slices.
        ceiling, further = best - tolerance - charge, most[depth] - minutes
        shortest, longest = min(items.shortest[item + 1], last), int(min(further + 1e-6, last))
        if item + 1 == count or not _dips(
            curve[depth, whole:], rest[item], shortest, longest, ceiling - overflow
        ):
            continue
        add_slices(
            curve[depth], least, slices.means[law], slices.mean_chances, rough, shortest, longest
        )
        if not _dips(rough, rest[item], shortest, longest, ceiling):
            continue
        if is_limited and depth + 1 < deepest:
            scratch = safety[depth + 1]
            add_slices(
                safety[depth], least, slices.starts[law], slices.start_chances, scratch, 0, last
            )
            further = most_minutes(scratch, top, max_risk, items.ratio[item + 1], further)
            if not _dips(rough, rest[item], shortest, int(min(further + 1e-6, longest)), ceiling):
                continue

        used += 1
        if (used > nodes and used % stage == 0) or depth + 1 == deepest:
            tolerance *= LOOSENING
        if depth + 1 == deepest:
            tried[depth] -= 1
            continue
        add_case(bend[depth], least, chances, bend[depth + 1], last)
        if is_limited:
            add_case(safety[depth], least, chances, safety[depth + 1], last)
        cost[depth + 1], most[depth + 1] = cost[depth] + charge + slope * minutes, further
        depth, is_new = depth + 1, True
    return best, tolerance, found[: min(finds, MOST_FOUND)], used


@inlined
def _dips(curve: Floats, profits: Floats, first: int, last: int, ceiling: float) -> bool:
    below = 0
    for x in range(np.uint64(first), np.uint64(max(last + 1, first))):
        below += curve[x] - profits[x] < ceiling
    return below > 0
