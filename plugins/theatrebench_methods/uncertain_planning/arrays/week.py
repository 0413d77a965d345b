"""An instance as arrays.

Blocks that are alike in every respect are of one kind. A plan gives each case's block, and the
number after the last block stands for postponing, as does the one after the last kind.
"""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from theatrebench import Unsupported
from theatrebench.problems.uncertain_planning import Block, Instance
from theatrebench_methods.compiled import Floats, Ints
from theatrebench_methods.uncertain_planning.arrays.distributions import (
    LONGEST_DRAW,
    chances_of,
    emergency_moments,
    emergency_tail,
)

NOBODY = -1
# As in the problem's definition.
RISK_TOLERANCE = 1e-9
LONGEST_TABLE = 100_000


class Durations(NamedTuple):
    """Cases with equal distributions share a `type`, whose chances start at `least` minutes."""

    mean: Floats
    variance: Floats
    type: Ints
    least: Ints
    start: Ints
    chances: Floats


class Rates(NamedTuple):
    """What a load costs, for each tariff: a capacity with its rates, turnover and emergencies.

    Idle time is overtime less the signed overrun, so a block costs `base - idle * load` plus
    `overrun[tariff, load]`. That is convex and rises, and past the table's end it rises by `slope`
    at least. `overtime` includes the idle rate, and all rates are per minute.
    """

    capacity: Floats
    limit: Floats
    turnover: Floats
    opening: Floats
    max_risk: Floats
    overtime: Floats
    excess: Floats
    idle: Floats
    base: Floats
    emergency_mean: Floats
    emergency_variance: Floats
    overrun: Floats
    slope: Floats
    risk: Floats


class Week(NamedTuple):
    """`cost[case, kind]` is infinite where a case may not go. A `room` is one room on one day.

    Postponing a case that `must` be planned has a penalty, far above what any block costs it.
    """

    cost: Floats
    kind: Ints
    tariff: Ints
    day: Ints
    room: Ints
    surgeon: Ints
    rooms_per_surgeon: int
    must: Ints
    durations: Durations
    rates: Rates


def week_of(instance: Instance) -> Week:
    blocks, cases = instance.blocks, instance.cases
    durations = _durations(instance)
    tariff = numbered(b.model_copy(update={"id": "", "day": 0, "room": None}) for b in blocks)
    rates = _rates(examples_of(instance, tariff), durations)
    day = numbered(block.day for block in blocks)
    room = numbered((b.day, b.room, b.room is None and b.id) for b in blocks)
    surgeon = numbered([None, *(case.surgeon for case in cases)])[1:] - 1

    position = {block.id: index for index, block in enumerate(blocks)}
    cost = np.full((len(blocks), len(cases)), np.inf)
    for index, case in enumerate(cases):
        cost[[position[block] for block in case.costs], index] = list(case.costs.values())
    # Only the surgeons' rule tells days apart, and the blocks that share a room.
    shared = np.bincount(room)[room] > 1
    place = np.where(shared, -1 - room, day) * (surgeon != NOBODY).any()
    kind = numbered(zip(tariff.tolist(), place.tolist(), map(bytes, cost), strict=True))
    cost = cost[np.unique(kind, return_index=True)[1]].T

    must = np.array([case.postpone_cost is None for case in cases], np.int64)
    cost = np.column_stack([cost, [case.postpone_cost or 0.0 for case in cases]])
    cost[:, -1] += must * _penalties(cost, durations, rates)
    return Week(
        np.ascontiguousarray(cost),
        np.append(kind, kind.max() + 1),
        tariff,
        day,
        room,
        surgeon,
        instance.rooms_per_surgeon,
        must,
        durations,
        rates,
    )


def numbered(items: Iterable[Hashable]) -> Ints:
    """Equal items get one number, in the order in which they first appear."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(item, len(numbers)) for item in items], np.int64)


def examples_of(instance: Instance, tariff: Ints) -> list[Block]:
    """A block of each tariff."""
    return [instance.blocks[index] for index in np.unique(tariff, return_index=True)[1]]


def _durations(instance: Instance) -> Durations:
    types = numbered(case.duration for case in instance.cases)
    laws = [chances_of(instance.cases[i].duration) for i in np.unique(types, return_index=True)[1]]
    least = np.array([first for first, _ in laws], np.int64)
    extra = np.array([chances @ np.arange(len(chances)) for _, chances in laws])
    squares = np.array([chances @ np.arange(len(chances)) ** 2 for _, chances in laws])
    return Durations(
        (least + extra)[types],
        np.maximum(squares - extra**2, 0.0)[types],
        types,
        least,
        np.cumsum([0, *(len(chances) for _, chances in laws)], dtype=np.int64),
        np.concatenate([np.zeros(0), *(chances for _, chances in laws)]),
    )


def _rates(blocks: list[Block], durations: Durations) -> Rates:
    def column(field: str, per: int = 1) -> Floats:
        return np.array([getattr(block, field) / per for block in blocks])

    capacity, turnover, idle = column("capacity"), column("turnover"), column("idle_cost", 60)
    overtime, excess = column("overtime_cost", 60) + idle, column("excess_cost", 60)
    limit = column("overtime_limit") * (excess > 0)
    mean, variance = np.array([emergency_moments(block) for block in blocks]).T.copy()

    everything = 2 * (durations.mean + turnover.max()).sum() + 2 * LONGEST_DRAW
    reach = min((capacity + np.minimum(limit, LONGEST_DRAW)).max(), everything)
    if reach > LONGEST_TABLE:
        raise Unsupported(f"it plans blocks of at most {LONGEST_TABLE:,} minutes")
    loads = np.arange(int(reach) + 3)
    overrun, risk = np.zeros((2, len(blocks), len(loads)))
    for t, block in enumerate(blocks):
        risk[t], beyond = emergency_tail(block, capacity[t] - loads)
        far_beyond = emergency_tail(block, capacity[t] + limit[t] - loads)[1]
        overrun[t] = overtime[t] * beyond + excess[t] * far_beyond
    return Rates(
        capacity,
        limit,
        turnover,
        column("opening_cost"),
        np.array([1.0 if b.max_risk is None else b.max_risk + RISK_TOLERANCE for b in blocks]),
        overtime,
        excess,
        idle,
        idle * (capacity - mean),
        mean,
        variance,
        overrun,
        np.maximum(overrun[:, -1] - overrun[:, -2], 0.0),
        risk,
    )


def _penalties(cost: Floats, durations: Durations, rates: Rates) -> Floats:
    """They grow with a case's length, so that a search leaves out ever shorter ones."""
    minutes = durations.mean + rates.turnover.max() + 1
    widest = 2 * np.abs(cost[np.isfinite(cost)]).max(initial=0) + rates.opening.max() + 1
    dearest = widest + (rates.overtime + rates.excess).max() * minutes.max(initial=0)
    return np.asarray(10 * dearest * (1 + minutes / minutes.max(initial=1)))
