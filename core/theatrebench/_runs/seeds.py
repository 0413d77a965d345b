"""The random generators that a run seeds."""

import random
import sys


def seed_globals(seed: int) -> None:
    random.seed(seed)
    if numpy_random := sys.modules.get("numpy.random"):
        numpy_random.seed(seed % 2**32)
