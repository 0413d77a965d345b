"""What one block adds to the occupancy of each day after it.

These are the coefficients of (3.5) and (5.8) in Beliën and Demeulemeester (2004), with its errors
mended: a stay counts once for each time that it covers a day, and cycles add their variances.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from theatrebench.problems.master_schedule import Instance, Surgeon

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


class Occupancy(NamedTuple):
    """A schedule counts blocks by surgeon and day."""

    cumulants: Floats  # [surgeon, day of surgery, order, day]: mean, variance, third cumulant
    required: Ints  # [surgeon]
    available: Ints  # [day]
    beds: Floats  # [day]

    @property
    def mean(self) -> Floats:
        return self.cumulants[:, :, 0]

    @property
    def variance(self) -> Floats:
        return self.cumulants[:, :, 1]


def too_few_blocks(instance: Instance) -> bool:
    return sum(s.blocks for s in instance.surgeons) > sum(day.blocks for day in instance.days)


def chances_of(distribution: dict[int, float]) -> Floats:
    chances = np.bincount(list(distribution), list(distribution.values()))
    return np.asarray(chances / chances.sum())


def staying_chances(surgeon: Surgeon) -> Floats:
    """P(stay > k), for each k at which it can be positive."""
    return np.asarray(np.clip(1 - chances_of(surgeon.stay).cumsum()[:-1], 0, 1))


def occupancy_of(instance: Instance) -> Occupancy:
    days = np.arange(len(instance.days))
    by_lag = np.array([_cumulants(surgeon, len(days)) for surgeon in instance.surgeons])
    lag = (days[None, :] - days[:, None]) % len(days)
    return Occupancy(
        np.ascontiguousarray(by_lag[:, :, lag].transpose(0, 2, 1, 3)),
        np.array([surgeon.blocks for surgeon in instance.surgeons]),
        np.array([day.blocks for day in instance.days]),
        np.array([float(day.beds) for day in instance.days]),
    )


def _cumulants(surgeon: Surgeon, cycle: int) -> list[Floats]:
    chances = chances_of(surgeon.patients)
    counts = np.arange(len(chances))
    patients = chances @ counts
    spread, skew = (chances @ (counts - patients) ** power for power in (2, 3))
    stay = staying_chances(surgeon)
    gone = 1 - stay
    by_day = (
        patients * stay,
        patients * stay * gone + spread * stay**2,
        patients * stay * gone * (gone - stay) + 3 * spread * stay**2 * gone + skew * stay**3,
    )
    return [np.bincount(np.arange(len(stay)) % cycle, part, cycle).astype(float) for part in by_day]


def moments(occupancy: Occupancy, schedule: Ints) -> Floats:
    """Each day's cumulants, as [order, day]."""
    return np.tensordot(schedule, occupancy.cumulants, 2).astype(float)


def normal_tail(mean: float, variance: float, beds: float) -> tuple[float, float]:
    """A day's expected shortage by (7.1), in closed form, and its probability of a shortage."""
    spread = math.sqrt(max(variance, 1e-12))
    z = (beds + 0.5 - mean) / spread
    chance = 0.5 * math.erfc(z / math.sqrt(2))
    return spread * math.exp(-z * z / 2) / math.sqrt(2 * math.pi) + (mean - beds) * chance, chance


def normal_shortage(occupancy: Occupancy, schedule: Ints) -> float:
    means, variances, _ = moments(occupancy, schedule)
    return sum(normal_tail(*day)[0] for day in zip(means, variances, occupancy.beds, strict=True))


def solution_of(instance: Instance, schedule: Ints) -> dict[str, Any]:
    rows = zip(instance.surgeons, schedule.tolist(), strict=True)
    return {"blocks": {surgeon.id: counts for surgeon, counts in rows}}


def with_spare_blocks(occupancy: Occupancy) -> Floats:
    """The cumulants with one more surgeon, who holds the spare blocks and has no patients."""
    return np.pad(occupancy.cumulants, [(0, 1), (0, 0), (0, 0), (0, 0)])


def random_blocks(occupancy: Occupancy, seed: int) -> tuple[Ints, Ints]:
    """Each available block's day and surgeon. A free block's surgeon is one past the last."""
    day = np.repeat(np.arange(len(occupancy.available)), occupancy.available)
    counts = np.append(occupancy.required, len(day) - occupancy.required.sum())
    return day, np.random.default_rng(seed).permutation(np.repeat(np.arange(len(counts)), counts))


def schedule_of(occupancy: Occupancy, day: Ints, surgeon: Ints) -> Ints:
    schedule = np.zeros((len(occupancy.required) + 1, len(occupancy.available)), np.int64)
    np.add.at(schedule, (surgeon, day), 1)
    return schedule[:-1]


def small_example() -> Instance:
    """Enough to make Numba compile."""
    surgeons = [
        {"id": name, "blocks": 1, "patients": {2: 1}, "stay": {1: 0.5, 2: 0.5}} for name in "ab"
    ]
    return Instance.model_validate({"days": [{"blocks": 1, "beds": 2}] * 3, "surgeons": surgeons})
