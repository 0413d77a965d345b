"""Proving that no timetable ends by a target, with a price on each resource in each slot.

Whatever the prices, a timetable pays no more for what it uses than all the supply is worth. So if
the cases cannot pay that little even when each takes its cheapest times alone, there is none.
"""

from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Floats, Ints, hot, inlined
from theatrebench_methods.timetabling.theatre import Theatre

_ROOMS, _BEDS, _RENEWABLES = 0, 1, 2
# A step, as a share of a room slot's typical price, and how much of the last step it keeps.
_STRIDE, _MEMORY = 0.2, 0.9


class Market(NamedTuple):
    """Resources are the rooms, the beds, then the renewables."""

    first: Ints  # [case]: its first start
    last: Ints  # [case]: its last start, given the target
    last_bed_start: Ints  # [case]
    uses: Ints
    supply: Floats  # [resource, slot]
    price: Floats  # [resource, slot]
    paid: Floats  # [resource, slot]: the prices summed up to there
    change: Floats  # [resource, slot]: the steps in use
    drift: Floats  # [resource, slot]: use above supply, smoothed
    cost: Floats  # [slot]
    leaving: Ints  # [slot]


def start_windows(theatre: Theatre, target: int) -> tuple[Ints, Ints]:
    """Each case's first and last start, narrowed by the target and by the priorities."""
    slots = np.arange(theatre.may_start.shape[1])
    possible = theatre.may_start & (slots <= target - theatre.tail[:, None])
    for priority in (0, 1):
        sooner, later = theatre.priority <= priority, theatre.priority > priority
        possible[later] &= slots >= possible[sooner].argmax(axis=1).max(initial=0)
    for priority in (1, 0):
        sooner, later = theatre.priority <= priority, theatre.priority > priority
        possible[sooner] &= slots <= (possible[later] * slots).max(axis=1).min(initial=len(slots))
    return possible.argmax(axis=1), np.where(possible, slots, -1).max(axis=1)


def market_for(theatre: Theatre, uses: Ints, target: int, before: Market | None) -> Market:
    slots, horizon = theatre.supply.shape[1], theatre.horizon + 1
    supply = np.zeros((_RENEWABLES + len(theatre.supply), horizon))
    supply[_ROOMS], supply[_BEDS] = theatre.may_use.shape[1], theatre.beds
    supply[_RENEWABLES:, :slots] = theatre.supply
    price, paid, change, drift = np.zeros((4, *supply.shape))
    if before is not None:
        price[:], drift[:] = before.price, before.drift
    by_target = (
        target - theatre.recovery if theatre.counts_recovery else np.full(len(uses), horizon)
    )
    return Market(
        *start_windows(theatre, target),
        np.minimum(by_target, theatre.last_bed_start),
        uses,
        supply,
        price,
        paid,
        change,
        drift,
        np.zeros(horizon),
        np.zeros(horizon, np.int64),
    )


@inlined
def _use(market: Market, resource: int, start: int, end: int, amount: float) -> None:
    market.change[resource, start] += amount
    market.change[resource, end] -= amount


@inlined
def _cheapest_times(theatre: Theatre, market: Market, case: int) -> float:
    """What a case pays at least. Its use at those times is recorded."""
    duration, recovery, paid = theatre.duration[case], theatre.recovery[case], market.paid
    first, last, cost = market.first[case], market.last[case], market.cost
    lowest, leaves = np.inf, -1
    for slot in range(market.last_bed_start[case], first + duration - 1, -1):
        here = paid[_ROOMS, slot] + paid[_BEDS, slot + recovery] - paid[_BEDS, slot]
        if here <= lowest:
            lowest, leaves = here, slot
        cost[slot - duration], market.leaving[slot - duration] = (
            lowest - paid[_ROOMS, slot - duration],
            leaves,
        )
    for renewable in market.uses[case]:
        if renewable >= 0:
            amount, sums = theatre.needs[case, renewable], paid[_RENEWABLES + renewable]
            for start in range(first, last + 1):
                cost[start] += amount * (sums[start + duration] - sums[start])
    lowest, best = np.inf, -1
    for start in range(first, last + 1):
        if cost[start] < lowest and theatre.may_start[case, start]:
            lowest, best = cost[start], start
    if best >= 0:
        leaves = market.leaving[best]
        _use(market, _ROOMS, best, leaves, 1.0)
        _use(market, _BEDS, leaves, leaves + recovery, 1.0)
        for renewable in market.uses[case]:
            if renewable >= 0:
                _use(
                    market,
                    _RENEWABLES + renewable,
                    best,
                    best + duration,
                    theatre.needs[case, renewable],
                )
    return lowest


@hot
def refutes(theatre: Theatre, market: Market, steps: int) -> bool:
    """Raise the prices of overused slots for some steps. True once they give the proof."""
    resources, horizon = market.price.shape
    stride = _STRIDE / (horizon * market.supply[_ROOMS, 0])
    for _ in range(steps):
        worth = owed = 0.0
        for resource in range(resources):
            total = 0.0
            for slot in range(horizon):
                market.paid[resource, slot], market.change[resource, slot] = total, 0.0
                total += market.price[resource, slot]
                worth += market.price[resource, slot] * market.supply[resource, slot]
        for case in range(len(market.first)):
            owed += _cheapest_times(theatre, market, case)
        if owed > worth * (1 + 1e-9) + 1e-9:
            return True
        # Only the prices' ratios matter, so their total worth is held at one.
        scale = 1.0 / worth if worth > 0 else 1.0
        for resource in range(resources):
            used = 0.0
            for slot in range(horizon):
                used += market.change[resource, slot]
                supply = market.supply[resource, slot]
                drift = _MEMORY * market.drift[resource, slot] + (1 - _MEMORY) * (used - supply)
                market.drift[resource, slot] = drift
                raised = market.price[resource, slot] * scale + stride * drift / max(supply, 1.0)
                market.price[resource, slot] = max(0.0, raised)
    return False
