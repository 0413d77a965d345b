"""The measures of one run, and ranks. docs/scores.md defines each.

`sign` is 1 for a problem that minimises and -1 for one that maximises.
"""

import math
from collections.abc import Sequence

from theatrebench._toolkit import same

NO_SOLUTION_GAP = 100.0
TIME_SHIFT = 1.0

_ROUNDING = 1e-9
_ZERO = 1e-6


def gap(objective: float, best: float, sign: int = 1) -> float:
    """Percent worse than the best. From a best of zero, any miss is as bad as no solution."""
    if same(objective, best):
        return 0.0
    if abs(best) < _ZERO:
        return 0.0 if abs(objective) < _ZERO else math.copysign(NO_SOLUTION_GAP, sign * objective)
    return 100 * sign * (objective - best) / abs(best)


def certified_gap(objective: float | None, bound: float | None, sign: int = 1) -> float:
    if objective is None or bound is None:
        return NO_SOLUTION_GAP
    if sign * (objective - bound) <= _ZERO:
        return 0.0
    return min(NO_SOLUTION_GAP, 100 * sign * (objective - bound) / max(abs(objective), _ROUNDING))


def primal_integral(
    trajectory: Sequence[Sequence[float]], best: float, limit: float, sign: int = 1
) -> float:
    """The gap in percent, capped at that of no solution, averaged over the time limit."""
    area, since, level = 0.0, 0.0, NO_SOLUTION_GAP
    for seconds, objective in trajectory:
        if seconds >= limit:
            break
        area += level * (seconds - since)
        since, level = seconds, min(NO_SOLUTION_GAP, gap(objective, best, sign))
    return (area + level * (limit - since)) / limit


def shifted_geometric_mean(seconds: Sequence[float]) -> float:
    logs = math.fsum(math.log1p(value / TIME_SHIFT) for value in seconds)
    return TIME_SHIFT * math.expm1(logs / len(seconds))


def ranks(values: Sequence[float | None]) -> list[float]:
    """Ranks from 1, lowest value first. Ties share their mean rank, and None ties last."""
    ordered = sorted((math.inf if v is None else v, index) for index, v in enumerate(values))
    result = [0.0] * len(values)
    start = 0
    for end in range(1, len(ordered) + 1):
        if end == len(ordered) or not same(ordered[end][0], ordered[start][0]):
            for _, index in ordered[start:end]:
                result[index] = (start + 1 + end) / 2
            start = end
    return result
