"""Random draws that are the same everywhere, for ever, so that a suite never changes.

Python promises to keep the stream of `random()` alone, so all else is built on it here.
"""

import math
import random
from collections.abc import Sequence
from statistics import NormalDist
from typing import TypeVar

T = TypeVar("T")


class Draws:
    def __init__(self, *key: object) -> None:
        # 1 and 1.0 are one key.
        parts = (f"{part:g}" if isinstance(part, float) else str(part) for part in key)
        self._random = random.Random("/".join(parts)).random

    def uniform(self, low: float, high: float) -> float:
        return low + (high - low) * self._random()

    def integer(self, low: int, high: int) -> int:
        """Both ends included."""
        return low + int(self._random() * (high - low + 1))

    def chance(self, probability: float) -> bool:
        return self._random() < probability

    def choice(self, options: Sequence[T]) -> T:
        return options[self.integer(0, len(options) - 1)]

    def shuffled(self, items: Sequence[T]) -> list[T]:
        return sorted(items, key=lambda _: self._random())

    def lognormal(self, mean: float, variation: float) -> float:
        """Round the result: its last digits depend on the platform's maths library."""
        sigma = math.sqrt(math.log1p(variation**2))
        normal = NormalDist().inv_cdf(max(self._random(), 1e-12))
        return mean * math.exp(sigma * normal - sigma**2 / 2)
