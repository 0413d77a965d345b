"""A block's emergency minutes, as the methods model them. The evaluator has its own formulas."""

import math

import numpy as np
from numpy.typing import NDArray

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
