"""What a search takes a block to cost. Under every rule, the block's risk is the true one."""

import math
from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Floats, Ints, hot, inlined
from theatrebench_methods.lanes import WIDTH, Singles, load, maximum, total, zeros
from theatrebench_methods.uncertain_planning.arrays.week import Rates, Week
from theatrebench_methods.uncertain_planning.scores.convolution import (
    convolved,
    overrun_at,
    risk_at,
)
from theatrebench_methods.uncertain_planning.scores.spectra import Spectra, transformed

EXPECTED, MEANS, SLACK, MOMENTS, SAMPLES, BUDGET = range(6)


class Scoring(NamedTuple):
    """`factor` counts standard deviations, for `SLACK` and `BUDGET`.

    `draws[case]` and `emergencies[tariff]` hold the samples of `SAMPLES`, of which there are
    `number`; for `BUDGET`, that is the budget. Without `spectra` no duration is random.
    `risk_doubt` is how far their risk may be from the exact one. `work` is scratch space.
    """

    rule: int
    factor: float
    number: float
    draws: Singles
    emergencies: Singles
    spectra: Spectra
    cost_doubt: float
    risk_doubt: float
    work: Floats


@inlined
def certain_overrun(rates: Rates, tariff: int, minutes: float) -> float:
    """For minutes that include the emergencies."""
    over = minutes - rates.capacity[tariff]
    excess = rates.excess[tariff] * max(over - rates.limit[tariff], 0.0)
    return float(rates.overtime[tariff] * max(over, 0.0) + excess)


@inlined
def at_least(rates: Rates, tariff: int, minutes: float, size: int) -> float:
    """Jensen's bound on the cost of `size` cases, whose means add up to `minutes`."""
    mean = minutes + rates.turnover[tariff] * max(size - 1, 0)
    overrun = certain_overrun(rates, tariff, mean + rates.emergency_mean[tariff])
    return _linear(rates, tariff, mean, size) + overrun


@inlined
def _linear(rates: Rates, tariff: int, mean: float, size: int) -> float:
    return float(
        rates.base[tariff] - rates.idle[tariff] * mean + rates.opening[tariff] * (size > 0)
    )


@inlined
def score(week: Week, scoring: Scoring, tariff: int, cases: Ints, size: int) -> tuple[float, float]:
    """The cost of a block with the first `size` cases, and how far its risk is over the limit."""
    rates, durations, rule = week.rates, week.durations, scoring.rule
    mean, variance = rates.turnover[tariff] * max(size - 1, 0), rates.emergency_variance[tariff]
    for index in range(size):
        mean += durations.mean[cases[index]]
        variance += durations.variance[cases[index]]
    is_random = size > 0 and len(scoring.spectra.turnover) > 0
    if is_random and (rule == EXPECTED or rates.max_risk[tariff] < 1):
        overrun, risk = transformed(
            scoring.spectra, durations.type, rates, tariff, cases, size, mean
        )
    else:
        overrun, risk = overrun_at(rates, tariff, mean), risk_at(rates, tariff, mean)

    minutes = mean + rates.emergency_mean[tariff]
    if rule == EXPECTED:
        pass
    elif rule == MEANS:
        overrun = overrun_at(rates, tariff, mean)
    elif rule == SLACK:
        overrun = certain_overrun(rates, tariff, minutes + scoring.factor * math.sqrt(variance))
    elif rule == MOMENTS:
        over = minutes - rates.capacity[tariff]
        overrun = rates.overtime[tariff] * _scarf(over, variance)
        overrun += rates.excess[tariff] * _scarf(over - rates.limit[tariff], variance)
    elif rule == SAMPLES:
        overrun = _sampled(rates, scoring, tariff, cases, size)
    else:
        deviations = scoring.factor * _largest_deviations(week, scoring, tariff, cases, size)
        overrun = certain_overrun(rates, tariff, minutes + deviations)
    is_limited = size > 0 and rates.max_risk[tariff] < 1
    beyond = risk - rates.max_risk[tariff] if is_limited else -np.inf
    return _linear(rates, tariff, mean, size) + overrun, beyond


@inlined
def _scarf(mean: float, variance: float) -> float:
    """The highest E[X+] of any X with this mean and variance."""
    return (mean + math.sqrt(mean * mean + variance)) / 2


@inlined
def _sampled(rates: Rates, scoring: Scoring, tariff: int, cases: Ints, size: int) -> float:
    free = rates.capacity[tariff] - rates.turnover[tariff] * max(size - 1, 0)
    overtime, excess = zeros(), zeros()
    for at in range(0, scoring.draws.shape[1], WIDTH):
        over = load(scoring.emergencies, (tariff, at)) - free
        for index in range(size):
            over += load(scoring.draws, (cases[index], at))
        overtime += maximum(over, 0)
        excess += maximum(over - rates.limit[tariff], 0)
    return float(
        total(overtime * rates.overtime[tariff] + excess * rates.excess[tariff]) / scoring.number
    )


@inlined
def _largest_deviations(week: Week, scoring: Scoring, tariff: int, cases: Ints, size: int) -> float:
    """The sum of as many standard deviations as the budget allows, the emergencies' among them."""
    variances = scoring.work[2]
    variances[size] = week.rates.emergency_variance[tariff]
    for index in range(size):
        variances[index] = week.durations.variance[cases[index]]
    found = 0.0
    for rank in range(min(size + 1, math.ceil(scoring.number))):
        largest = 0
        for index in range(size + 1):
            largest = index if variances[index] > variances[largest] else largest
        found += min(scoring.number - rank, 1.0) * math.sqrt(variances[largest])
        variances[largest] = 0.0
    return found


@hot
def settled(
    week: Week, scoring: Scoring, tariff: int, cases: Ints, size: int, exactly: bool
) -> float:
    """The cost, or infinity past the risk limit. A convolution decides a risk that is in doubt,
    and gives the cost too if it is wanted `exactly`."""
    cost, beyond = score(week, scoring, tariff, cases, size)
    if exactly or abs(beyond) < scoring.risk_doubt:
        rates = week.rates
        overrun, risk = convolved(week.durations, rates, tariff, cases, size, scoring.work)
        beyond = risk - rates.max_risk[tariff] if beyond > -np.inf else beyond
        if exactly:
            mean = rates.turnover[tariff] * max(size - 1, 0)
            for index in range(size):
                mean += week.durations.mean[cases[index]]
            cost = _linear(rates, tariff, mean, size) + overrun
    return cost if beyond <= 0 else np.inf
