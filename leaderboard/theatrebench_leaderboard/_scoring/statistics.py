"""Significance tests and intervals, from SciPy. The unit is the instance, never the seed."""

from collections.abc import Sequence
from itertools import combinations, count

import numpy as np
from scipy import stats

from theatrebench_leaderboard._scoring.scores import Cell, Scored

TOO_FEW = "too few"
# With five instances, even a clean sweep has a two-sided p of 0.0625.
MIN_INSTANCES = 6
LEVEL = 0.05

PValue = float | str


def friedman(scored: Scored) -> PValue:
    ranks = np.array([[cell.rank for cell in row] for row in scored.cells])
    if len(ranks) < 3 or ranks.shape[1] < MIN_INSTANCES:
        return TOO_FEW
    return 1.0 if np.ptp(ranks) == 0 else float(stats.friedmanchisquare(*ranks).pvalue)


def tested_pairs(scored: Scored, baseline: int | None) -> list[tuple[int, int]]:
    every = combinations(range(len(scored.cells)), 2)
    return [pair for pair in every if baseline is None or baseline in pair]


def instances_needed(tests: int) -> int:
    """The fewest on which a clean sweep is significant: its p is 2 / 2**n, times the tests."""
    return next(n for n in count(MIN_INSTANCES) if tests * 2 / 2**n < LEVEL)


def pairwise(scored: Scored, baseline: int | None = None) -> dict[tuple[int, int], PValue]:
    """Wilcoxon's signed-rank test on the gaps of each pair, with Holm's correction.

    Given a baseline's position, only the pairs that hold it are tested, and corrected for.
    """
    pairs = tested_pairs(scored, baseline)
    adjusted: Sequence[PValue] = [TOO_FEW] * len(pairs)
    if len(scored.comparison.instances) >= MIN_INSTANCES:
        adjusted = holm([_wilcoxon(scored.cells[a], scored.cells[b]) for a, b in pairs])
    found = dict(zip(pairs, adjusted, strict=True))
    return found | {(b, a): p for (a, b), p in found.items()}


def _wilcoxon(first: Sequence[Cell], second: Sequence[Cell]) -> float:
    # Rounding lets differences that are equal but for rounding error tie.
    differences = np.round([a.gap - b.gap for a, b in zip(first, second, strict=True)], 7)
    differences = differences[differences != 0]
    return float(stats.wilcoxon(differences).pvalue) if len(differences) > 1 else 1.0


def holm(p_values: Sequence[float]) -> list[float]:
    adjusted = [0.0] * len(p_values)
    highest = 0.0
    for passed, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        highest = max(highest, min(1.0, (len(p_values) - passed) * p_values[index]))
        adjusted[index] = highest
    return adjusted


def gap_interval(cells: Sequence[Cell]) -> tuple[PValue, PValue]:
    """A 95% percentile bootstrap interval of the mean gap, the same each time."""
    if len(cells) < MIN_INSTANCES:
        return TOO_FEW, TOO_FEW
    gaps = np.array([cell.gap for cell in cells])
    interval = stats.bootstrap(
        (gaps,),
        np.mean,
        n_resamples=9999,
        batch=max(1, 10**6 // len(gaps)),
        method="percentile",
        confidence_level=1 - LEVEL,
        rng=np.random.default_rng(0),
    ).confidence_interval
    return float(interval.low), float(interval.high)
