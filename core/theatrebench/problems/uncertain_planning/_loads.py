"""The exact distribution of the minutes that some cases take together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from theatrebench.problems.uncertain_planning._schema import (
    Duration,
    EmpiricalDuration,
    LognormalDuration,
)

Floats = NDArray[np.float64]

_LONGEST_DRAW = 1440
_MOST_DIRECT_PRODUCTS = 2_000_000
_MINUTES = np.arange(_LONGEST_DRAW + 1.0)


@dataclass(frozen=True)
class Load:
    """`chances[k]` is the chance of `least + k` minutes. If `cut`, longer ones are left out."""

    least: int
    chances: Floats
    mean: float
    variance: float
    cut: bool = False


def load_of(duration: Duration) -> Load:
    return (
        Load(duration, np.ones(1), duration, 0) if isinstance(duration, int) else _drawn(duration)
    )


@lru_cache(maxsize=2048)
def _drawn(duration: LognormalDuration | EmpiricalDuration) -> Load:
    if isinstance(duration, EmpiricalDuration):
        chances = np.bincount(np.minimum(duration.minutes, _LONGEST_DRAW)) / len(duration.minutes)
    elif sigma := log_sd(duration.mean, duration.sd):
        above = ndtr((math.log(duration.mean) - sigma**2 / 2 - _log_edges(duration.shift)) / sigma)
        chances = above[:-1] - above[1:]
    else:
        nearest = math.floor(duration.mean + duration.shift + 0.5)
        chances = np.bincount([min(nearest, _LONGEST_DRAW)]).astype(np.float64)
    minutes, is_possible = _MINUTES[: len(chances)], chances > 0
    mean = float(chances @ minutes)
    first, end = int(is_possible.argmax()), len(chances) - int(is_possible[::-1].argmax())
    return Load(first, chances[first:end], mean, float(chances @ (minutes - mean) ** 2))


@lru_cache(maxsize=64)
def _log_edges(shift: float) -> Floats:
    """The logarithms of the draws, before the shift, between which each minute is the nearest."""
    edges = np.concatenate([[0], _MINUTES[:-1] + 0.5 - shift, [np.inf]])
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(np.maximum(edges, 0)))


def log_sd(mean: float, sd: float) -> float:
    return math.sqrt(math.log1p((sd / mean) ** 2))


def lognormal_above(mean: float, sd: float, minutes: Floats, by_size: bool = False) -> Floats:
    """P(W > minutes). With `by_size`, the share of W's mean that comes from there."""
    if not (sigma := log_sd(mean, sd)):
        return (mean > minutes).astype(np.float64)
    with np.errstate(divide="ignore", over="ignore"):
        z = np.log(mean / np.maximum(minutes, 0.0)) / sigma
    return np.asarray(ndtr(z + (sigma if by_size else -sigma) / 2))


def total(durations: Sequence[Duration], reach: float) -> Load:
    """The sum, with the chance of each minute up to `reach` at least."""
    loads = [load_of(duration) for duration in durations]
    least = sum(load.least for load in loads)
    kept = max(1, math.floor(reach) - least + 2)
    chances = loads[0].chances[:kept] if loads else np.ones(1)
    for load in loads[1:]:
        chances = _convolved(chances, load.chances[:kept])[:kept]
    return Load(
        least,
        chances,
        math.fsum(load.mean for load in loads),
        math.fsum(load.variance for load in loads),
        cut=sum(len(load.chances) - 1 for load in loads) >= kept,
    )


def _convolved(first: Floats, second: Floats) -> Floats:
    if len(first) * len(second) <= _MOST_DIRECT_PRODUCTS:
        return np.convolve(first, second)
    length = len(first) + len(second) - 1
    size = 1 << (length - 1).bit_length()
    return np.fft.irfft(np.fft.rfft(first, size) * np.fft.rfft(second, size), size)[:length]
