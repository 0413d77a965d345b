"""The chance that a theatre minute on a later day is one that somebody will lack.

Prices for the expected newcomers are zero wherever those fit. But a specialism with room to spare
on average still overflows by chance, so putting off its surgery is not free.
"""

import numpy as np

from theatrebench_methods.admissions.arrays import weights
from theatrebench_methods.admissions.arrays.hospital import URGENT, Hospital
from theatrebench_methods.admissions.search.pricing import Demand
from theatrebench_methods.compiled import Floats, Ints

_SCENARIOS = 400


def overflow_chances(
    hospital: Hospital, newcomers: list[Demand], today: int, rng: np.random.Generator
) -> Floats:
    """By row and day: the share of one more surgery that would be pushed past the horizon.

    Each specialism is a queue, which operates on everyone as early as its slots allow.
    """
    theatres, known = hospital.theatres, hospital.patients
    chances, days = np.zeros(theatres.limit.shape), theatres.limit.shape[1] // 2
    for row in range(len(chances) + URGENT):
        own = (known.specialism == row) & (known.minutes > 0)
        if not own.any():
            continue
        lengths = known.minutes[own]
        ready = np.bincount((known.first + known.lag)[own], lengths, minlength=days)[:days]
        ready = ready + theatres.booked[row, :days] + np.zeros((_SCENARIOS, 1))
        # The rate is an estimate too, and a poor one where few patients have been seen.
        luck = rng.gamma(len(lengths) + 1, 1 / (len(lengths) + 1), (_SCENARIOS, 1))
        for patients, _, share in newcomers:
            same = (patients.specialism == row) & (patients.minutes > 0)
            for length in np.unique(patients.minutes[same]):
                due = (patients.first + patients.lag)[same & (patients.minutes == length)]
                rates = share * np.bincount(due, minlength=days)[:days]
                ready += length * rng.poisson(rates * luck)
        idle, waiting = np.zeros(ready.shape), np.zeros(_SCENARIOS)
        for day in range(today, days):
            capacity = _best_load(lengths, theatres.regular[row, day], theatres.limit[row, day])
            waiting += ready[:, day] - capacity
            idle[:, day] = np.maximum(-waiting, 0)
            waiting += idle[:, day]
        to_spare = np.cumsum(idle[:, ::-1], axis=1)[:, ::-1]
        chances[row, :days] = np.maximum(1 - to_spare / lengths.mean(), 0).mean(axis=0)
    return chances


def _best_load(lengths: Ints, regular: int, limit: int) -> int:
    """The minutes of the list that earns most, given any number of surgeries of these lengths."""
    reachable = np.arange(limit + 1) == 0
    for length in np.unique(lengths):
        for _ in range(limit // length):
            reachable[length:] |= reachable[:-length]
    loads = np.flatnonzero(reachable)
    over = np.maximum(loads - regular, 0)
    return int(loads[(weights.IDLE_THEATRE * (loads - over) - weights.OVERTIME * over).argmax()])
