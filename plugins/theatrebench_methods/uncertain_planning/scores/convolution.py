"""A block's overrun cost and risk from the whole distribution of its load."""

import math

import numpy as np

from theatrebench_methods.compiled import Floats, Ints, hot, inlined
from theatrebench_methods.uncertain_planning.arrays.week import Durations, Rates


@inlined
def overrun_at(rates: Rates, tariff: int, load: float) -> float:
    """For a load that is certain."""
    last = rates.overrun.shape[1] - 1
    if load >= last:
        return float(rates.overrun[tariff, last] + rates.slope[tariff] * (load - last))
    whole = int(load)
    lower = rates.overrun[tariff, whole]
    return float(lower + (load - whole) * (rates.overrun[tariff, whole + 1] - lower))


@inlined
def risk_at(rates: Rates, tariff: int, load: float) -> float:
    """A fraction of a minute, which only turnover can add, counts as a whole one."""
    return float(rates.risk[tariff, min(math.ceil(load - 1e-9), rates.risk.shape[1] - 1)])


@inlined
def add_multiple(total: Floats, factor: float, terms: Floats, count: int) -> None:
    # Unsigned indices spare Numba the test for negative ones, so that the loop is vectorised.
    for index in range(np.uint64(max(count, 0))):
        total[index] += factor * terms[index]


@hot
def convolved(
    durations: Durations, rates: Rates, tariff: int, cases: Ints, size: int, work: Floats
) -> tuple[float, float]:
    """The mean overrun cost and the risk of the first `size` cases. `work` has two rows."""
    last = rates.overrun.shape[1] - 1
    least = mean = rates.turnover[tariff] * max(size - 1, 0)
    for index in range(size):
        least += durations.least[durations.type[cases[index]]]
        mean += durations.mean[cases[index]]
    kept = max(last - int(least), 0)
    work[0, 0], length = 1.0, min(kept, 1)
    for index in range(size):
        law = durations.type[cases[index]]
        chances = durations.chances[durations.start[law] : durations.start[law + 1]]
        before, after = work[index % 2], work[1 - index % 2]
        longer = min(kept, length + len(chances) - 1)
        for minute in range(longer):
            after[minute] = 0.0
        for minute in range(min(len(chances), longer)):
            if chances[minute] > 0:
                add_multiple(after[minute:], chances[minute], before, min(length, longer - minute))
        length = longer

    # Loads past the table lie on a line, so the sum need only correct that line within it.
    slope, certain = rates.slope[tariff], rates.risk[tariff, last]
    intercept = rates.overrun[tariff, last] - slope * last
    cost, risk = intercept + slope * mean, certain
    for minute in range(length):
        chance, load = work[size % 2, minute], least + minute
        cost += chance * (overrun_at(rates, tariff, load) - intercept - slope * load)
        risk += chance * (risk_at(rates, tariff, load) - certain)
    return cost, risk
