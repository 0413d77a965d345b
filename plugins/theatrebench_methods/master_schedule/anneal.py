"""Ours: annealing on each day's first three cumulants, with a finish on the exact shortage.

The cumulants are sums over blocks, so a swap updates them at once. An Edgeworth expansion turns
them into a shortage that ranks schedules almost as the exact value does. Each round of annealing
ends by trying its best schedule's most promising neighbours on the exact objective.

Good schedules keep a surgeon's blocks together, and mixed ones have far more ways to label their
blocks. Drawing blocks evenly would favour the mixed ones, and seldom move a stray block. So a move
draws evenly among the pairs of a surgeon and a day.
On `belien-2112122-3` and `belien-2211222-1`, a round of 25 ms then finds the best schedule 100% and
63% of the time, against 13% and 3% when it draws blocks.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from theatrebench import Run
from theatrebench.problems.master_schedule import Instance
from theatrebench_methods.compiled import (
    Floats,
    Generator,
    Ints,
    accepts,
    below,
    generator,
    hot,
    inlined,
    kernel,
)
from theatrebench_methods.cooling import cooling
from theatrebench_methods.master_schedule.occupancy import (
    moments,
    occupancy_of,
    random_blocks,
    schedule_of,
    small_example,
    solution_of,
    too_few_blocks,
    with_spare_blocks,
)
from theatrebench_methods.master_schedule.stop_loss import exact_shortage, patients_of, table_width
from theatrebench_methods.rehearsal import Rehearsal

# Temperatures, as shares of a typical step up from a good schedule.
HOT, COLD = 1.0, 0.05
ROUNDS = 8
FINISH_SHARE = 0.1


class _State(NamedTuple):
    day: Ints  # [block]
    surgeon: Ints  # [block]
    held: Ints  # [surgeon, day]: how many blocks
    totals: Floats  # [order, day]
    trial: Floats  # [order, day]
    best: Ints  # [block]: its surgeon
    lowest: Floats  # one value


def solve(instance: Instance, run: Run) -> None:
    if too_few_blocks(instance):
        run.submit_bound(math.inf)
    else:
        Search(instance, run).improve(0.98 * run.remaining)


class Search:
    def __init__(self, instance: Instance, run: Run) -> None:
        self._instance, self._run = instance, run
        self.occupancy, self.patients = occupancy_of(instance), patients_of(instance)
        self._effect = with_spare_blocks(self.occupancy)
        self._day, self._surgeon = random_blocks(self.occupancy, run.seed)
        self._rng = generator(run.seed)
        self.shortage = math.inf
        self.offer(self._schedule(self._surgeon))

    def offer(self, schedule: Ints) -> float:
        shortage = exact_shortage(self.patients, schedule, table_width(self.patients))
        if shortage < self.shortage:
            self.shortage = shortage
            self._run.submit(solution_of(self._instance, schedule))
        return shortage

    def improve(self, seconds: float) -> None:
        run, end = self._run, self._run.elapsed + seconds
        if len(self._day) < 2:
            return
        best = self._anneal(self._surgeon, [(0.0, 20 * len(self._day))])
        rises = [change for change, _, _ in self._swaps(best) if change > 1e-15]
        scale = float(np.quantile(rises, 0.25)) if rises else 1.0
        for left in range(ROUNDS, 0, -1):
            share = (end - run.elapsed) / left
            if self.shortage == 0:
                return
            temperatures = cooling(run, (1 - FINISH_SHARE) * share, HOT * scale, COLD * scale)
            best = self._anneal(self._surgeon, temperatures)
            self._finish(best, run.elapsed + FINISH_SHARE * share)

    def _schedule(self, surgeon: Ints) -> Ints:
        return schedule_of(self.occupancy, self._day, surgeon)

    def _anneal(self, surgeon: Ints, temperatures: Iterable[tuple[float, int]]) -> Ints:
        totals = moments(self.occupancy, self._schedule(surgeon))
        held = np.zeros(self._effect.shape[:2], np.int64)
        np.add.at(held, (surgeon, self._day), 1)
        best, lowest = surgeon.copy(), np.array([np.inf])
        state = _State(self._day, surgeon, held, totals, np.empty_like(totals), best, lowest)
        for temperature, steps in temperatures:
            _anneal(self._effect, self.occupancy.beds, state, self._rng, temperature, steps)
        return best

    def _swaps(self, surgeon: Ints) -> list[tuple[float, int, int]]:
        """Each distinct swap with its estimated change, the most promising first."""
        blocks = np.unique(self._day * len(self._effect) + surgeon, return_index=True)[1]
        totals = moments(self.occupancy, self._schedule(surgeon))
        changes = _swap_changes(
            self._effect, self.occupancy.beds, self._day, surgeon, totals, blocks
        )
        order = np.argsort(changes, axis=None)[: np.isfinite(changes).sum()]
        first, second = np.divmod(order, len(blocks))
        columns = changes[first, second], blocks[first], blocks[second]
        return list(zip(*(column.tolist() for column in columns), strict=True))

    def _finish(self, surgeon: Ints, deadline: float) -> None:
        current = self.offer(self._schedule(surgeon))
        swaps = self._swaps(surgeon)[::-1]
        while swaps and self._run.elapsed < deadline:
            _, first, second = swaps.pop()
            trial = surgeon.copy()
            trial[first], trial[second] = surgeon[second], surgeon[first]
            if (shortage := self.offer(self._schedule(trial))) < current:
                surgeon, current, swaps = trial, shortage, self._swaps(trial)[::-1]


@inlined
def _estimate(totals: Floats, beds: Floats) -> float:
    total = 0.0
    for day in range(len(beds)):
        variance = max(totals[1, day], 0.04)
        spread = math.sqrt(variance)
        z = (beds[day] - totals[0, day]) / spread
        density = 0.3989422804014327 * math.exp(-0.5 * z * z)
        normal = spread * (density - 0.5 * z * math.erfc(z * 0.7071067811865476))
        # The terms for skewness and for whole patients. Far in the tail they overshoot.
        correction = density * (totals[2, day] * z / (6 * variance) - 1 / (12 * spread))
        total += max(normal + correction, 0.1 * normal)
    return total


@inlined
def _swapped(
    effect: Floats, day: Ints, surgeon: Ints, first: int, second: int, before: Floats, after: Floats
) -> None:
    one, here, other, there = surgeon[first], day[first], surgeon[second], day[second]
    for order in range(3):
        for target in range(before.shape[1]):
            gained = effect[one, there, order, target] + effect[other, here, order, target]
            lost = effect[one, here, order, target] + effect[other, there, order, target]
            after[order, target] = before[order, target] + gained - lost


@kernel
def _swap_changes(
    effect: Floats, beds: Floats, day: Ints, surgeon: Ints, totals: Floats, blocks: Ints
) -> Floats:
    changes, trial = np.full((len(blocks), len(blocks)), np.inf), np.empty_like(totals)
    current = _estimate(totals, beds)
    for row, first in enumerate(blocks):
        for column, second in enumerate(blocks):
            if day[first] < day[second] and surgeon[first] != surgeon[second]:
                _swapped(effect, day, surgeon, first, second, totals, trial)
                changes[row, column] = _estimate(trial, beds) - current
    return changes


@inlined
def _draw(state: _State, rng: Generator) -> int:
    """A block, with the same chance for each surgeon and day that has any."""
    while True:
        block = below(rng, len(state.day))
        if below(rng, state.held[state.surgeon[block], state.day[block]]) == 0:
            return block


@inlined
def _swap(state: _State, first: int, second: int) -> None:
    one, other = state.surgeon[first], state.surgeon[second]
    for block, leaving, coming in ((first, one, other), (second, other, one)):
        state.held[leaving, state.day[block]] -= 1
        state.held[coming, state.day[block]] += 1
        state.surgeon[block] = coming


@hot
def _anneal(
    effect: Floats, beds: Floats, state: _State, rng: Generator, temperature: float, steps: int
) -> None:
    day, surgeon, totals, trial = state.day, state.surgeon, state.totals, state.trial
    current = _estimate(totals, beds)
    for _ in range(steps):
        first, second = _draw(state, rng), _draw(state, rng)
        if day[first] == day[second] or surgeon[first] == surgeon[second]:
            continue
        _swapped(effect, day, surgeon, first, second, totals, trial)
        _swap(state, first, second)
        # Half the moves add a second swap, which can make up for the first.
        third = fourth = first
        if below(rng, 2):
            third, fourth = second if below(rng, 2) else _draw(state, rng), _draw(state, rng)
            _swapped(effect, day, surgeon, third, fourth, trial, trial)
            _swap(state, third, fourth)
        after = _estimate(trial, beds)
        if not accepts(rng, after - current, temperature):
            _swap(state, third, fourth)
            _swap(state, first, second)
            continue
        current = after
        for order in range(3):
            for target in range(len(beds)):
                totals[order, target] = trial[order, target]
        if current < state.lowest[0]:
            state.lowest[0] = current
            for block in range(len(day)):
                state.best[block] = surgeon[block]


def warm_up() -> None:
    Search(small_example(), Rehearsal()).improve(0.001)
