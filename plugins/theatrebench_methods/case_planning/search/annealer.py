"""Annealing over exchanges of up to two cases each way between two blocks, in constant time."""

from typing import NamedTuple

import numpy as np

from theatrebench import Run
from theatrebench_methods.case_planning.arrays.planning import Planning, load_costs, loads_of
from theatrebench_methods.case_planning.search.local_search import added_cost
from theatrebench_methods.compiled import (
    Flags,
    Floats,
    Generator,
    Ints,
    accepts,
    below,
    hot,
    inlined,
)
from theatrebench_methods.cooling import cooling


class _Choices(NamedTuple):
    kinds: Ints  # [case, place]: the kinds that a case is tried in
    kind_count: Ints  # [case]
    blocks: Ints  # ordered by kind
    first_block: Ints  # [kind], a place in `blocks`


class _State(NamedTuple):
    plan: Ints
    loads: Ints
    members: Ints  # [block, place]
    size: Ints  # [block]
    place: Ints  # [case]
    best: Ints
    above_best: Floats  # one value


class Annealer:
    def __init__(self, planning: Planning, rng: Generator, promising: Flags | None = None) -> None:
        """`promising[case, kind]` narrows the blocks that a case is first sent to."""
        self._planning = planning
        self._rng = rng
        allowed = np.isfinite(planning.cost) if promising is None else promising
        self._choices = _Choices(
            np.ascontiguousarray(np.argsort(~allowed, axis=1, kind="stable")),
            allowed.sum(axis=1),
            np.argsort(planning.kind, kind="stable"),
            np.append(0, np.bincount(planning.kind).cumsum()),
        )

    def start_from(self, plan: Ints) -> None:
        blocks, cases = len(self._planning.kind), len(plan)
        members, place = np.zeros((blocks, cases), np.int64), np.zeros(cases, np.int64)
        size = np.zeros(blocks, np.int64)
        for case, block in enumerate(plan.tolist()):
            members[block, size[block]], place[case] = case, size[block]
            size[block] += 1
        loads = loads_of(self._planning, plan)
        self._state = _State(plan.copy(), loads, members, size, place, plan.copy(), np.zeros(1))

    def step(self, temperature: float, steps: int) -> None:
        if len(self._state.plan):
            _anneal(self._planning, self._choices, self._state, self._rng, temperature, steps)

    def cool(self, run: Run, plan: Ints, seconds: float, hot: float, cold: float) -> Ints:
        self.start_from(plan)
        for temperature, steps in cooling(run, seconds, hot, cold):
            self.step(temperature, steps)
        return self.best

    @property
    def best(self) -> Ints:
        return self._state.best

    @property
    def current(self) -> Ints:
        return self._state.plan


def temperature_scale(planning: Planning, plan: Ints) -> float:
    """Roughly what it costs to disturb a plan by one case."""
    if not len(plan):
        return 1.0
    kinds, loads = planning.kind[:-1], loads_of(planning, plan)[:-1]
    step = max(1, round(planning.duration.mean()))
    low, middle, high = (
        load_costs(planning.table, kinds, np.maximum(loads, step) + k * step) for k in (-1, 0, 1)
    )
    bending = float(np.mean(low - 2 * middle + high))
    costs = np.where(np.isfinite(planning.cost), planning.cost, np.nan)
    return max(bending, 0.25 * float(np.nanstd(costs, axis=1).mean()), 1e-6)


@inlined
def _transfer(planning: Planning, state: _State, case: int, target: int) -> None:
    source = state.plan[case]
    state.size[source] -= 1
    last = state.members[source, state.size[source]]
    state.members[source, state.place[case]] = last
    state.place[last] = state.place[case]
    state.members[target, state.size[target]] = case
    state.place[case] = state.size[target]
    state.size[target] += 1
    state.plan[case] = target
    state.loads[source] -= planning.duration[case]
    state.loads[target] += planning.duration[case]


@inlined
def _companion(state: _State, rng: Generator, case: int) -> int:
    """Another case of the same block, or -1."""
    block = state.plan[case]
    if state.size[block] < 2:
        return -1
    place = below(rng, state.size[block] - 1)
    return int(state.members[block, place + (place >= state.place[case])])


@inlined
def _keep_if_best(state: _State) -> None:
    if state.above_best[0] < -1e-9:
        state.above_best[0] = 0.0
        for case in range(len(state.plan)):
            state.best[case] = state.plan[case]


@hot
def _anneal(
    planning: Planning,
    choices: _Choices,
    state: _State,
    rng: Generator,
    temperature: float,
    steps: int,
) -> None:
    duration, cost = planning.duration, planning.cost
    for _ in range(steps):
        case = below(rng, len(duration))
        here = state.plan[case]
        to_kind = choices.kinds[case, below(rng, choices.kind_count[case])]
        first = choices.first_block[to_kind]
        there = choices.blocks[first + below(rng, choices.first_block[to_kind + 1] - first)]
        if here == there:
            continue
        from_kind = planning.kind[here]
        # In tenths: one moves a case, four swap two, three trade one for two, two trade pairs.
        shape = below(rng, 10)
        back = second_back = second = -1
        if shape > 0 and state.size[there]:
            back = state.members[there, below(rng, state.size[there])]
            if shape > 4:
                second_back = _companion(state, rng, back)
            if shape > 7:
                second = _companion(state, rng, case)
        change, shift = 0.0, 0
        for going in (case, second):
            if going >= 0:
                change += cost[going, to_kind] - cost[going, from_kind]
                shift += duration[going]
        for coming in (back, second_back):
            if coming >= 0:
                change += cost[coming, from_kind] - cost[coming, to_kind]
                shift -= duration[coming]
        change += added_cost(planning, state.loads, there, shift)
        change += added_cost(planning, state.loads, here, -shift)
        if accepts(rng, change, temperature):
            # A new best is copied only as the search leaves it, not at each step down.
            if change > 0:
                _keep_if_best(state)
            state.above_best[0] += change
            for going in (case, second):
                if going >= 0:
                    _transfer(planning, state, going, there)
            for coming in (back, second_back):
                if coming >= 0:
                    _transfer(planning, state, coming, here)
    _keep_if_best(state)
