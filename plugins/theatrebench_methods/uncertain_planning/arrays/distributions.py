"""The distributions of cases' durations and of blocks' emergencies."""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from theatrebench.problems.uncertain_planning import Block, EmpiricalDuration, LognormalDuration
from theatrebench_methods.compiled import Floats

LONGEST_DRAW = 1440
# A tail with less than this chance is given to the nearest minute that is kept.
NEGLIGIBLE = 1e-15


def chances_of(duration: int | EmpiricalDuration | LognormalDuration) -> tuple[int, Floats]:
    """The fewest minutes that it takes, and the chance of each minute from there on."""
    if isinstance(duration, int):
        return duration, np.ones(1)
    if isinstance(duration, EmpiricalDuration):
        draws = np.sort(np.minimum(duration.minutes, LONGEST_DRAW))
        at_most = np.searchsorted(draws, np.arange(LONGEST_DRAW), side="right") / len(draws)
    else:
        mu, sigma = _log_moments(duration.mean, duration.sd)
        if sigma == 0:
            return min(int(duration.mean + duration.shift + 0.5), LONGEST_DRAW), np.ones(1)
        edges = np.maximum(np.arange(LONGEST_DRAW) + 0.5 - duration.shift, 1e-300)
        at_most = ndtr((np.log(edges) - mu) / sigma)
    first, last = np.searchsorted(at_most, [NEGLIGIBLE, 1 - NEGLIGIBLE])
    return int(first), np.diff(at_most[first:last], prepend=0, append=1)


def _log_moments(mean: float, sd: float) -> tuple[float, float]:
    variance = math.log1p((sd / mean) ** 2)
    return math.log(mean) - variance / 2, math.sqrt(variance)


def emergency_moments(block: Block) -> tuple[float, float]:
    """The mean and the variance."""
    emergency = block.emergency
    if emergency is None:
        return 0.0, 0.0
    if emergency.kind == "empirical":
        return float(np.mean(emergency.minutes)), float(np.var(emergency.minutes))
    return emergency.mean, (emergency.sd if emergency.kind == "lognormal" else emergency.mean) ** 2


def emergency_quantiles(block: Block, levels: Floats) -> Floats:
    emergency = block.emergency
    if emergency is None:
        return np.zeros_like(levels)
    if emergency.kind == "empirical":
        return np.quantile(emergency.minutes, levels, method="inverted_cdf")
    if emergency.kind == "exponential":
        return -emergency.mean * np.log1p(-levels)
    mu, sigma = _log_moments(emergency.mean, emergency.sd)
    return np.asarray(np.exp(mu + sigma * ndtri(levels)))


def emergency_tail(block: Block, free: Floats) -> tuple[Floats, Floats]:
    """P(W > free) and E[(W - free)+], for the block's emergency minutes W."""
    emergency, (mean, variance) = block.emergency, emergency_moments(block)
    if emergency is not None and emergency.kind == "empirical":
        values = np.sort(emergency.minutes)
        within = np.searchsorted(values, free, side="right")
        chance = 1 - within / len(values)
        sums = np.concatenate([[0], np.cumsum(values)])
        return chance, (sums[-1] - sums[within]) / len(values) - chance * free
    if emergency is not None and emergency.kind == "exponential":
        chance = np.exp(-np.clip(free, 0, 700 * mean) / mean)
        return chance, mean * chance - np.minimum(free, 0)
    mu, sigma = _log_moments(mean, math.sqrt(variance)) if emergency else (0, 0)
    if sigma == 0:
        return (mean > free).astype(np.float64), np.maximum(mean - free, 0)
    z = np.where(free > 0, (mu - np.log(np.maximum(free, 1e-300))) / sigma, np.inf)
    return ndtr(z), mean * ndtr(z + sigma) - free * ndtr(z)
