"""The patients' costs in lanes, and the scan that draws a day and a room from all of them."""

from typing import NamedTuple

import numpy as np

from theatrebench_methods.admissions.arrays import weights
from theatrebench_methods.admissions.arrays.hospital import NOWHERE, Patients
from theatrebench_methods.compiled import Flags, Floats, Generator, below, generator, inlined
from theatrebench_methods.lanes import (
    WIDTH,
    Singles,
    bits,
    counting,
    least,
    load,
    lowest_bit,
    minimum,
    padded,
    where,
    zeros,
)

FORBIDDEN = 1e12
_NOISE = 1024
_NOISE_STRIDE = 37

# The planes of a table of bed costs. Women are plane 1.
MEN, WOMEN, OVERSTAYS = 0, 1, 2


class Tables(NamedTuple):
    """`stay_cost[patient, room]` is for a whole stay, with any transfer into the room.

    `usable[patient, n]` says if the n-th `WIDTH` rooms hold one for the patient. `day_cost` is
    where the caller of `scan` puts the cost of each start.
    """

    stay_cost: Singles
    usable: Flags
    day_cost: Floats
    gumbel: Singles
    rng: Generator


def tables_of(patients: Patients, seed: int) -> Tables:
    previous = patients.previous_room[:, None]
    moved = (previous != NOWHERE) & (previous != np.arange(patients.night_cost.shape[1]))
    whole = patients.night_cost * patients.stay[:, None] + weights.TRANSFER * moved
    stay_cost = padded(np.minimum(whole, FORBIDDEN), FORBIDDEN)
    groups = stay_cost.reshape(len(stay_cost), stay_cost.shape[1] // WIDTH, WIDTH)
    quantiles = np.log(-np.log((np.arange(_NOISE + WIDTH) + 0.5) / (_NOISE + WIDTH)))
    gumbel = np.random.default_rng(seed).permutation(quantiles).astype(np.float32)
    usable = groups.min(axis=2) < FORBIDDEN / 2
    return Tables(
        stay_cost, usable, np.zeros(patients.start_cost.shape[1]), gumbel, generator(seed)
    )


@inlined
def scan(
    patients: Patients,
    tables: Tables,
    bed_cost: Singles,
    patient: int,
    first: int,
    last: int,
    temperature: float,
) -> tuple[float, int, int]:
    """The cheapest start and room after Gumbel noise, which is a draw from Boltzmann's law.

    Returns its cost with the noise, the start and the room. `bed_cost[plane, day, room]` has one
    more day than a plan.
    """
    stay, plane = patients.stay[patient], patients.female[patient]
    risk = 1.0 if patients.may_overstay[patient] else 0.0
    noise = below(tables.rng, _NOISE)
    lowest, best_start, best_room = np.inf, first, 0
    for group in range(tables.usable.shape[1]):
        if not tables.usable[patient, group]:
            continue
        room = group * WIDTH
        nights = zeros()
        for day in range(first, first + stay - 1):
            nights += load(bed_cost, (plane, day, room))
        own = load(tables.stay_cost, (patient, room))
        costs, starts = zeros() + np.inf, zeros()
        for start in range(first, last + 1):
            nights += load(bed_cost, (plane, start + stay - 1, room))
            if tables.day_cost[start] < FORBIDDEN:
                noise = (noise + _NOISE_STRIDE) & (_NOISE - 1)
                cost = nights + own + tables.day_cost[start]
                cost += load(bed_cost, (OVERSTAYS, start + stay, room)) * risk
                cost += load(tables.gumbel, (noise,)) * temperature
                starts = where(cost < costs, start, starts)
                costs = minimum(cost, costs)
            nights = nights - load(bed_cost, (plane, start, room))
        cheapest = least(costs)
        if cheapest < lowest:
            lowest = cheapest
            lane = lowest_bit(bits(costs == cheapest))
            best_room = room + lane
            best_start = int(least(where(counting() == lane, starts, np.inf)))
    return lowest, best_start, best_room
