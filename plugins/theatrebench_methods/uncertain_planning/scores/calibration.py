"""Choosing how many frequencies a week needs, by trying them against convolutions."""

from collections.abc import Iterator

import numpy as np

from theatrebench_methods.compiled import Ints, hot
from theatrebench_methods.lanes import padded
from theatrebench_methods.uncertain_planning.arrays.week import Week
from theatrebench_methods.uncertain_planning.scores.convolution import convolved
from theatrebench_methods.uncertain_planning.scores.scoring import EXPECTED, Scoring
from theatrebench_methods.uncertain_planning.scores.spectra import (
    Spectra,
    no_spectra,
    spectra_of,
    transformed,
)

FREQUENCIES = (32, 64, 128, 256, 512)
# Fewer trials serve where the blocks, and so the convolutions, are long.
TRIAL_MINUTES, FEWEST_TRIALS, MOST_TRIALS = 30_000, 3, 40
# The mean errors that will do: in minutes of overtime, and in risk.
CLOSE_MINUTES, CLOSE_RISK = 0.02, 5e-4
# The doubt about a score, as a multiple of the largest error seen, and the least about a risk.
CAUTION, LEAST_RISK_DOUBT = 3.0, 2e-5


def scoring_for(week: Week, rule: int = EXPECTED, factor: float = 0, number: float = 0) -> Scoring:
    work = np.zeros((3, max(week.rates.overrun.shape[1], len(week.surgeon)) + 1))
    nothing = padded(np.zeros((0, 0)))
    plain = Scoring(
        rule, float(factor), float(number), nothing, nothing, no_spectra(), 0.0, 0.0, work
    )
    is_limited = (week.rates.max_risk < 1).any()
    if not week.durations.variance.any() or not (rule == EXPECTED or is_limited):
        return plain
    trials = list(_trials(week))
    exact = [
        convolved(week.durations, week.rates, t, cases, len(cases), work) for t, cases in trials
    ]
    for frequencies in FREQUENCIES:
        spectra = spectra_of(week.durations, week.rates, frequencies)
        errors = np.abs(np.array([_estimate(week, spectra, *trial) for trial in trials]) - exact)
        cost_error, risk_error = errors.mean(axis=0)
        is_close = cost_error <= CLOSE_MINUTES * week.rates.overtime.max()
        if is_close and (risk_error <= CLOSE_RISK or not is_limited):
            break
    cost_doubt, risk_doubt = (CAUTION * errors.max(axis=0)).tolist()
    return plain._replace(
        spectra=spectra, cost_doubt=cost_doubt, risk_doubt=max(risk_doubt, LEAST_RISK_DOUBT)
    )


def _trials(week: Week) -> Iterator[tuple[int, Ints]]:
    """Blocks that are about full, where the errors are largest and matter most."""
    rng, rates = np.random.default_rng(0), week.rates
    for _ in range(np.clip(TRIAL_MINUTES // rates.overrun.shape[1], FEWEST_TRIALS, MOST_TRIALS)):
        tariff, cases = int(rng.choice(week.tariff)), rng.permutation(len(week.surgeon))
        loads = np.cumsum(week.durations.mean[cases] + rates.turnover[tariff])
        yield tariff, cases[: 1 + np.abs(loads - rates.capacity[tariff]).argmin()]


@hot
def _estimate(week: Week, spectra: Spectra, tariff: int, cases: Ints) -> tuple[float, float]:
    mean = week.rates.turnover[tariff] * (len(cases) - 1)
    for case in cases:
        mean += week.durations.mean[case]
    return transformed(spectra, week.durations.type, week.rates, tariff, cases, len(cases), mean)
