"""Specialties whose durations are those of a real log, split into invented procedures."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

from theatrebench_instances._generators.draws import Draws

# The count, mean and standard deviation of each team's elective operations of at most 12 hours,
# in SINTEF's log of a Norwegian hospital from 2006 to 2008.
SPECIALTIES = {
    "Card": (1350, 100.0, 53.4),
    "Gastro": (1768, 135.8, 76.2),
    "Gyn": (2865, 81.0, 52.6),
    "Med": (340, 79.5, 44.2),
    "Orth": (1500, 143.2, 58.4),
    "Uro": (1940, 72.1, 38.1),
}
# The minutes that every case takes at least. About 1% of the log's take fewer.
SHIFT = 15
# A procedure's variance of the logarithm, as a multiple of its specialty's mean one.
STEADIEST, WILDEST = 0.2, 1.8


@dataclass(frozen=True)
class Procedure:
    """`mean` and `variation` are those of its minutes beyond `SHIFT`."""

    name: str
    mean: float
    variation: float

    def duration(self, factor: float = 1.0) -> dict[str, Any]:
        mean = self.mean * factor
        sd = mean * self.variation
        return {"kind": "lognormal", "mean": round(mean, 1), "sd": round(sd, 1), "shift": SHIFT}


def procedures_of(draws: Draws, specialty: str, count: int, spread: float) -> list[Procedure]:
    """Together they have about the specialty's mean and variance.

    `spread` is the share of the logarithm's variance that is left once the procedure is known.
    """
    if not 0 <= spread <= 1:
        raise ValueError(f"spread is a share of the variance, from 0 to 1, not {spread}")
    _, mean, sd = SPECIALTIES[specialty]
    whole = math.log1p((sd / (mean - SHIFT)) ** 2)
    levels = [(index + 0.5) / count for index in range(count)]
    sizes = [math.exp(math.sqrt((1 - spread) * whole) * NormalDist().inv_cdf(u)) for u in levels]
    noises = draws.shuffled([STEADIEST + (WILDEST - STEADIEST) * u for u in levels])
    return [
        Procedure(
            f"{specialty}-{number}",
            (mean - SHIFT) * size * count / math.fsum(sizes),
            math.sqrt(math.expm1(spread * whole * noise)),
        )
        for number, (size, noise) in enumerate(
            draws.shuffled(list(zip(sizes, noises, strict=True))), 1
        )
    ]


def dealt(blocks: int) -> list[str]:
    """A specialty for each block, in runs as long as their shares of the log's minutes."""
    minutes = {name: count * mean for name, (count, mean, _) in SPECIALTIES.items()}
    shares = dict.fromkeys(minutes, 0)
    for _ in range(blocks):
        shares[max(minutes, key=lambda name: minutes[name] / (shares[name] + 0.5))] += 1
    return [name for name, share in shares.items() for _ in range(share)]
