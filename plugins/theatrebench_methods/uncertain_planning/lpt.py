"""Longest processing time first, on the mean durations.

Each case goes to the open block where it adds least to the cost, and among equals to the one with
the most time left. It is postponed if that is cheaper. Where opening a block costs something, the
rule is tried with ever fewer blocks, closing the one that earns least each time.
"""

import math

import numpy as np

from theatrebench import Run
from theatrebench.problems.uncertain_planning import Instance
from theatrebench_methods.uncertain_planning.arrays.incumbent import (
    Incumbent,
    incumbent_to_improve,
    small_example,
)
from theatrebench_methods.uncertain_planning.scores.calibration import scoring_for
from theatrebench_methods.uncertain_planning.scores.scoring import MEANS, settled
from theatrebench_methods.uncertain_planning.search.greedy import longest_first
from theatrebench_methods.uncertain_planning.search.lists import arrange, lists_for


def solve(instance: Instance, run: Run) -> None:
    if incumbent := incumbent_to_improve(instance, run):
        _close_blocks(incumbent)


def _close_blocks(incumbent: Incumbent) -> None:
    week, run = incumbent.week, incumbent.run
    scoring, lists, cases = scoring_for(week, MEANS), lists_for(week), np.arange(len(week.surgeon))
    empty = np.array([settled(week, scoring, tariff, cases, 0, False) for tariff in week.tariff])
    is_open, has_price = np.ones(len(week.day), bool), week.rates.opening[week.tariff] > 0
    lowest, longest_pass = math.inf, 0.0
    while True:
        start = run.elapsed
        plan = longest_first(week, scoring, lists, is_open)
        if (cost := arrange(week, scoring, lists, plan, False)) < lowest:
            lowest = cost
            incumbent.offer(plan)
        longest_pass = max(longest_pass, run.elapsed - start)
        if not (is_open & has_price).any() or run.remaining < longest_pass:
            return
        saved = week.cost[:, -1] - week.cost[cases, week.kind[plan]]
        earnings = np.bincount(plan, saved, len(week.kind))[:-1] + empty - lists.value[:-1]
        # A block that is empty has not paid for its opening, and is the first to go.
        earnings[lists.size[:-1] == 0] = -math.inf
        is_open[np.where(is_open & has_price, earnings, math.inf).argmin()] = False


def warm_up() -> None:
    incumbent = small_example()
    scoring_for(incumbent.week)
    _close_blocks(incumbent)
