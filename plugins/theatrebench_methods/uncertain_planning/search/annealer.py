"""Simulated annealing over plans that keep every rule, for any scoring of the blocks."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from theatrebench import Run
from theatrebench_methods.compiled import Floats, Generator, Ints, hot, inlined, uniform
from theatrebench_methods.cooling import cooling
from theatrebench_methods.uncertain_planning.arrays.week import Week
from theatrebench_methods.uncertain_planning.scores.scoring import Scoring, at_least, score, settled
from theatrebench_methods.uncertain_planning.search.greedy import longest_first
from theatrebench_methods.uncertain_planning.search.lists import (
    Lists,
    arrange,
    lists_for,
    put,
    take,
    visit,
)
from theatrebench_methods.uncertain_planning.search.moves import Choices, Move, choices_by, propose

# Temperatures, as shares of `temperature_scale`.
HOT, COLD = 0.06, 0.002


class _Trial(NamedTuple):
    """For each block of a move: its cases afterwards, their number, and its score or a bound."""

    cases: Ints
    size: Ints
    value: Floats


class Annealer:
    def __init__(self, week: Week, scoring: Scoring, rng: Generator) -> None:
        self.week, self.scoring, self.rng = week, scoring, rng
        self.scale = temperature_scale(week)
        self.choices = choices_by(week, week.cost[:, :-1])
        self._lists = lists_for(week)
        room = len(week.surgeon) + 2
        self._move = Move(np.zeros(room, np.int64), np.zeros(room, np.int64), np.zeros(3, np.int64))
        self._trial = _Trial(np.zeros((3, room), np.int64), np.zeros(3, np.int64), np.zeros(3))

    def first_plan(self) -> Ints:
        return longest_first(
            self.week, self.scoring, self._lists, np.ones(len(self.week.day), bool), fill=0.8
        )

    def mended(self, plan: Ints) -> tuple[Ints, float]:
        """The plan with the cases postponed that break a rule, and its cost."""
        cost = arrange(self.week, self.scoring, self._lists, plan, False)
        return self._lists.plan.copy(), cost

    def cool(
        self, run: Run, plan: Ints, seconds: float, hot: float = HOT, cold: float = COLD
    ) -> Ints:
        """The best plan on the way."""
        return self.follow(plan, cooling(run, seconds, hot, cold))

    def follow(
        self, plan: Ints, schedule: Iterable[tuple[float, int]], exactly: bool = False
    ) -> Ints:
        """`schedule` has temperatures and their steps. `exactly` confirms moves by convolution."""
        week, scoring, lists = self.week, self.scoring, self._lists
        costs = np.full(2, arrange(week, scoring, lists, plan, exactly))
        best = lists.plan.copy()
        parts = week, scoring, lists, self.choices, self._move, self._trial, self.rng, best, costs
        for temperature, steps in schedule:
            _anneal(*parts, temperature * self.scale, steps, exactly)
        return best


def temperature_scale(week: Week) -> float:
    """About what it costs to put a case in the wrong place."""
    rates, blocks = week.rates, week.tariff
    minutes = week.durations.mean.mean() + rates.turnover[blocks].mean()
    overrun = (rates.overtime + 0.1 * rates.excess)[blocks].mean() * minutes
    costs = np.ma.masked_invalid(week.cost)
    costs[week.must > 0, -1] = np.ma.masked
    spread = np.median(np.ma.ptp(costs, axis=1).filled(0))
    return float(max(0.75 * overrun, spread, 0.3 * rates.opening[blocks].mean())) or 1.0


@hot
def _anneal(
    week: Week,
    scoring: Scoring,
    lists: Lists,
    choices: Choices,
    move: Move,
    trial: _Trial,
    rng: Generator,
    best: Ints,
    costs: Floats,
    temperature: float,
    steps: int,
    exactly: bool,
) -> None:
    """`costs` are those of the present plan and of `best`."""
    postponed = len(week.day)
    doubt = scoring.cost_doubt * exactly
    for _ in range(steps):
        count = propose(week, lists, choices, move, rng)
        change = 0.0 if count else np.inf
        for index in range(count):
            case = move.cases[index]
            change += week.cost[case, week.kind[move.targets[index]]]
            change -= week.cost[case, week.kind[lists.plan[case]]]
        if change == np.inf:
            continue
        sides = 2 if move.blocks[2] == move.blocks[1] else 3
        for side in range(sides):
            if move.blocks[side] < postponed:
                trial.value[side] = _bound_after(week, lists, move, count, move.blocks[side])
                change += trial.value[side] - lists.value[move.blocks[side]]
        if change > 12 * temperature + doubt:
            continue

        # Each block's score replaces its bound, for as long as the move may still be accepted.
        allowed, is_doubtful = -temperature * np.log(uniform(rng)), exactly
        for side in range(sides):
            block = move.blocks[side]
            if block < postponed and change <= allowed + doubt:
                size = trial.size[side] = _list_after(lists, move, count, block, trial.cases[side])
                value, beyond = score(week, scoring, week.tariff[block], trial.cases[side], size)
                is_doubtful |= beyond > -scoring.risk_doubt
                change += value - trial.value[side] if beyond <= scoring.risk_doubt else np.inf
                trial.value[side] = value
        if change > allowed + doubt:
            continue
        keeps_rule = _recount(week, lists, move, count, 1)
        for side in range(sides if is_doubtful and keeps_rule else 0):
            if move.blocks[side] < postponed:
                tariff, held = week.tariff[move.blocks[side]], trial.cases[side]
                value = settled(week, scoring, tariff, held, trial.size[side], exactly)
                change += value - trial.value[side]
                trial.value[side] = value
        if change > allowed or not keeps_rule:
            _recount(week, lists, move, count, -1)
            continue

        for index in range(count):
            take(week, lists, move.cases[index])
            put(week, lists, move.cases[index], move.targets[index])
        for side in range(sides):
            if move.blocks[side] < postponed:
                lists.value[move.blocks[side]] = trial.value[side]
        costs[0] += change
        if costs[0] < costs[1] - 1e-9:
            costs[1] = costs[0]
            for case in range(np.uint64(len(best))):
                best[case] = lists.plan[case]


@inlined
def _bound_after(week: Week, lists: Lists, move: Move, count: int, block: int) -> float:
    minutes, size = lists.minutes[block], lists.size[block]
    for index in range(count):
        sign = int(move.targets[index] == block) - int(lists.plan[move.cases[index]] == block)
        minutes += sign * week.durations.mean[move.cases[index]]
        size += sign
    return at_least(week.rates, week.tariff[block], minutes, size)


@inlined
def _list_after(lists: Lists, move: Move, count: int, block: int, cases: Ints) -> int:
    size = 0
    for slot in range(lists.start[block], lists.start[block] + lists.size[block]):
        cases[size], stays = lists.cases[slot], True
        for index in range(count):
            stays &= move.cases[index] != cases[size]
        size += stays
    for index in range(count):
        cases[size] = move.cases[index]
        size += move.targets[index] == block
    return size


@inlined
def _recount(week: Week, lists: Lists, move: Move, count: int, sign: int) -> bool:
    """Count the move's surgeons in, or out again. Returns whether they keep to their rule."""
    keeps_rule = True
    for index in range(count):
        visit(week, lists, move.cases[index], lists.plan[move.cases[index]], -sign)
    for index in range(count):
        keeps_rule &= visit(week, lists, move.cases[index], move.targets[index], sign)
    return keeps_rule
