"""Random thresholds for the Metropolis rule, from a table so that whole lanes are drawn at once."""

from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Generator, below, generator, inlined
from theatrebench_methods.lanes import WIDTH, Singles, lowest_bit

_SIZE = 2048


class Noise(NamedTuple):
    rng: Generator
    exponential: Singles


def noise_for(seed: int) -> Noise:
    quantiles = -np.log((np.arange(_SIZE + WIDTH) + 0.5) / (_SIZE + WIDTH))
    shuffled = np.random.default_rng(seed).permutation(quantiles)
    return Noise(generator(seed), shuffled.astype(np.float32))


@inlined
def draw(noise: Noise) -> int:
    """A place in the table with room for a set of lanes."""
    return below(noise.rng, _SIZE)


@inlined
def next_bit(options: int, start: int) -> int:
    """The first lane that is set, going round from a given one."""
    return int((start + lowest_bit((options | options << WIDTH) >> start)) & (WIDTH - 1))
