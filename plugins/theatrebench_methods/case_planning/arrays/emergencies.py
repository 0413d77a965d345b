"""A block's emergency minutes, as the methods model them. The evaluator has its own formulas."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from theatrebench.problems.case_planning import Block, Empirical, Exponential, Lognormal


def mean_minutes(block: Block) -> float:
    if isinstance(block.emergency, Empirical):
        return float(np.mean(block.emergency.minutes))
    return 0.0 if block.emergency is None else block.emergency.mean


def log_parameters(emergency: Lognormal) -> tuple[float, float]:
    """The mean and standard deviation of the logarithm."""
    variance = math.log(1 + (emergency.sd / emergency.mean) ** 2)
    return math.log(emergency.mean) - variance / 2, math.sqrt(variance)


def sample_minutes(block: Block, count: int, rng: np.random.Generator) -> NDArray[np.float64]:
    match block.emergency:
        case Exponential(mean=mean):
            return rng.exponential(mean, count)
        case Lognormal() as emergency:
            return rng.lognormal(*log_parameters(emergency), count)
        case Empirical(minutes=minutes):
            return rng.choice(np.array(minutes), count)
    return np.zeros(count)


def expected_idle(block: Block, free: NDArray[np.float64]) -> NDArray[np.float64]:
    """E[(free - emergency minutes)+]."""
    free = np.maximum(free, 0.0)
    match block.emergency:
        case Exponential(mean=mean):
            return free + mean * np.expm1(-free / mean)
        case Lognormal(mean=mean) as emergency:
            centre, spread = log_parameters(emergency)
            if spread == 0:
                return np.maximum(free - mean, 0.0)
            z = (np.log(np.maximum(free, 1e-300)) - centre) / spread
            return np.asarray(free * ndtr(z) - mean * ndtr(z - spread))
        case Empirical(minutes=minutes):
            ordered = np.sort(minutes)
            below = np.searchsorted(ordered, free)
            return np.asarray(
                (below * free - np.append(0.0, ordered.cumsum())[below]) / len(ordered)
            )
    return free


def expected_cost(block: Block, planned: NDArray[np.float64]) -> NDArray[np.float64]:
    """Convex in the planned minutes, and linear past the capacity plus the overtime limit."""
    free = block.capacity - planned
    idle = expected_idle(block, free)
    overtime = idle + mean_minutes(block) - free
    allowed = free + block.overtime_limit
    excess = expected_idle(block, allowed) + mean_minutes(block) - allowed
    return (
        block.overtime_cost * overtime + block.idle_cost * idle + block.excess_cost * excess
    ) / 60
