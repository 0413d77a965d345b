"""How a block's curves change when a case joins it: exactly, and by quick bounds.

A curve gives the block's cost, or its safety from overtime, for each number of further minutes.
"""

from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Floats, Ints, hot, inlined
from theatrebench_methods.uncertain_planning.arrays.week import Durations

TAPS = 8
# Where a distribution is cut into slices: finely in the tail, where the cost bends most.
_COST_LEVELS = np.array([0, 0.05, 0.15, 0.3, 0.45, 0.6, 0.72, 0.82, 0.9, 0.95, 0.98, 0.995, 1])
_RISK_LEVELS = np.concatenate([[0, 0.002], np.arange(1, 39) / 40, [0.97, 0.985, 0.995, 1]])


class Slices(NamedTuple):
    """Each type's distribution in slices, of these chances, beyond its least minutes.

    A rising convex cost is no lower than at the slices' `means`, and a risk than at their `starts`.
    """

    means: Ints
    mean_chances: Floats
    starts: Ints
    start_chances: Floats


def slices_of(durations: Durations) -> Slices:
    means, starts = [], []
    for chances in np.split(durations.chances, durations.start[1:-1]):
        reached = np.cumsum(np.append(0, chances))
        sums = np.cumsum(np.append(0, chances * np.arange(len(chances))))
        means.append(np.diff(np.interp(_COST_LEVELS, reached, sums)) / np.diff(_COST_LEVELS))
        starts.append(np.searchsorted(reached[1:], _RISK_LEVELS[:-1] - 1e-12))
    whole = np.array(means).astype(np.int64)
    return Slices(whole, np.diff(_COST_LEVELS), np.array(starts, np.int64), np.diff(_RISK_LEVELS))


@hot
def add_slices(
    curve: Floats, least: int, minutes: Ints, chances: Floats, result: Floats, first: int, last: int
) -> None:
    """The curve's mean over the slices, for x from `first` to `last`. It has twice that room."""
    into, most = result[first:], (len(curve) - 1) // 2
    for x in range(np.uint64(last + 1 - first)):
        into[x] = 0.0
    for index in range(len(minutes)):
        source, chance = curve[first + min(least + minutes[index], most) :], chances[index]
        for x in range(np.uint64(last + 1 - first)):
            into[x] += chance * source[x]


@inlined
def mean_with_case(curve: Floats, least: int, chances: Floats, last: int) -> float:
    mean = 0.0
    for x in range(min(len(chances), last - least)):
        mean += chances[x] * curve[least + x]
    return mean


@hot
def add_case(curve: Floats, least: int, chances: Floats, result: Floats, last: int) -> None:
    """The curve's mean over the case's duration, for each x. It is zero from `last` on."""
    for x in range(last):
        result[x] = 0.0
    taps = min(len(chances), last - least)
    # Several minutes at a time, and with unsigned indices, this is some times faster.
    bulk = max(taps, 0) // TAPS * TAPS
    for tap in range(0, bulk, TAPS):
        source = curve[least + tap :]
        a, b, c, d = chances[tap], chances[tap + 1], chances[tap + 2], chances[tap + 3]
        e, f, g, h = chances[tap + 4], chances[tap + 5], chances[tap + 6], chances[tap + 7]
        s1, s2, s3, s4 = source[1:], source[2:], source[3:], source[4:]
        s5, s6, s7 = source[5:], source[6:], source[7:]
        for x in range(np.uint64(last - least - tap)):
            early = (a * source[x] + b * s1[x]) + (c * s2[x] + d * s3[x])
            result[x] += early + ((e * s4[x] + f * s5[x]) + (g * s6[x] + h * s7[x]))
    for tap in range(bulk, taps):
        source = curve[least + tap :]
        for x in range(np.uint64(last - least - tap)):
            result[x] += chances[tap] * source[x]
