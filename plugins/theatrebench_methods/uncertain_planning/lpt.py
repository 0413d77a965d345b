"""Longest processing time first, on the mean durations.

Each case goes to the open block where it adds least to the cost, and among equals to the one with
the most time left. It is postponed if that is cheaper.

The plain rule would postpone the short cases, which gain most for each minute. So those that gain
least wait until the others are placed, and several places for that cut are tried. Where opening a
block costs something, the rule is then tried with ever fewer blocks.
"""

import math

import numpy as np

from theatrebench import Run
from theatrebench.problems.uncertain_planning import Instance
from theatrebench_methods.compiled import Floats
from theatrebench_methods.uncertain_planning.arrays.incumbent import (
    Incumbent,
    incumbent_to_improve,
    small_example,
)
from theatrebench_methods.uncertain_planning.scores.calibration import scoring_for
from theatrebench_methods.uncertain_planning.scores.scoring import MEANS, settled
from theatrebench_methods.uncertain_planning.search.greedy import longest_first
from theatrebench_methods.uncertain_planning.search.lists import arrange, lists_for

# The shares of the capacity to fill first. The first is the plain rule.
FILLS = (math.inf, 1.0, 0.9, 0.8, 0.7, 0.6, 0.5)


def solve(instance: Instance, run: Run) -> None:
    if incumbent := incumbent_to_improve(instance, run):
        _Passes(incumbent).search()


class _Passes:
    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent, self._week = incumbent, incumbent.week
        self._scoring, self._lists = scoring_for(self._week, MEANS), lists_for(self._week)
        self._is_open = np.ones(len(self._week.day), bool)
        self._lowest, self._longest_seconds = math.inf, -math.inf

    def search(self) -> None:
        costs = {fill: self._cost_with(fill) for fill in FILLS if self._has_time()}
        fill = min(costs, key=costs.__getitem__)
        has_price = self._week.rates.opening[self._week.tariff] > 0
        while (may_close := self._is_open & has_price).any() and self._has_time():
            self._is_open[np.where(may_close, self._earnings(), math.inf).argmin()] = False
            self._cost_with(fill)

    def _has_time(self) -> bool:
        return self._incumbent.run.remaining > self._longest_seconds

    def _cost_with(self, fill: float) -> float:
        run, parts = self._incumbent.run, (self._week, self._scoring, self._lists)
        start, plan = run.elapsed, longest_first(*parts, self._is_open, fill)
        if (cost := arrange(*parts, plan, False)) < self._lowest:
            self._lowest = cost
            self._incumbent.offer(plan)
        self._longest_seconds = max(self._longest_seconds, run.elapsed - start)
        return cost

    def _earnings(self) -> Floats:
        """What each block saves in the last plan. An empty one is the first to close."""
        week, lists, cases = self._week, self._lists, np.arange(len(self._week.surgeon))
        empty = [settled(week, self._scoring, tariff, cases, 0, False) for tariff in week.tariff]
        saved = week.cost[:, -1] - week.cost[cases, week.kind[lists.plan]]
        earnings = np.bincount(lists.plan, saved, len(week.kind))[:-1] + empty - lists.value[:-1]
        return np.where(lists.size[:-1] > 0, earnings, -math.inf)


def warm_up() -> None:
    incumbent = small_example()
    scoring_for(incumbent.week)
    _Passes(incumbent).search()
