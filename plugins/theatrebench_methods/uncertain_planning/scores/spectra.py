"""A block's overrun cost and risk from a few terms of its load's Laplace transform.

The transform of a sum is the product of its cases' transforms, and a mean cost is a weighted sum
of that product's terms. Durations vary smoothly, so 32 frequencies are usually enough, and they
fit in a few vector registers. Damping keeps a long tail from wrapping round the period.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.fft import fft, next_fast_len
from scipy.special import ndtr

from theatrebench_methods.compiled import Floats, Ints, inlined
from theatrebench_methods.lanes import WIDTH, Singles, load, padded, total, zeros
from theatrebench_methods.uncertain_planning.arrays.week import Durations, Rates

# The period, as a multiple of the table's length, and the damping over one period.
PERIOD, DAMPING = 1.6, 9.0
# The weights fade out towards the highest frequency, which keeps an error near its kink.
FADE_DEPTH, FADE_POWER = 9.0, 12


class Spectra(NamedTuple):
    """`terms[turnover, type]` and `weights[tariff]` hold real parts and then imaginary ones.

    The weights are those of the cost and then those of the risk.
    """

    terms: Singles
    turnover: Ints
    weights: Singles


def no_spectra() -> Spectra:
    return Spectra(
        padded(np.zeros((0, 0, 2, 0))), np.zeros(0, np.int64), padded(np.zeros((0, 4, 0)))
    )


def spectra_of(durations: Durations, rates: Rates, count: int) -> Spectra:
    """With `count` frequencies, a multiple of the lanes' width."""
    length = rates.overrun.shape[1]
    period = max(next_fast_len(int(PERIOD * length)), 2 * count)
    # Odd multiples of half the basic frequency need no constant term.
    exponents = (DAMPING + 2j * np.pi * (np.arange(count) + 0.5)) / period

    def transform(values: Floats, first: float, sign: int) -> NDArray[np.complex128]:
        """The sum over minutes m of values[m] exp(-exponent m), or with the damping reversed."""
        rate = (sign * DAMPING + 1j * np.pi) / period
        spectrum = fft(values * np.exp(-rate * np.arange(values.shape[-1])), period)[..., :count]
        return np.asarray(spectrum * np.exp(-first * (sign * exponents.real + 1j * exponents.imag)))

    laws = zip(durations.least, np.split(durations.chances, durations.start[1:-1]), strict=True)
    terms = np.array(
        [transform(chances[: max(length - first, 1)], first, 1) for first, chances in laws]
    )
    turnovers, turnover = np.unique(rates.turnover, return_inverse=True)
    terms = terms * np.exp(-turnovers[:, None, None] * exponents)

    # What is left of each curve without its final line, led smoothly in from negative loads.
    line = rates.overrun[:, -1:] + rates.slope[:, None] * np.arange(1 - length, 1)
    curves = np.stack([rates.overrun - line, rates.risk - rates.risk[:, -1:]], axis=1)
    lead = np.arange(-min(period - length, 8 * period // count), 0)
    before = curves[..., :1] + (curves[..., 1:2] - curves[..., :1]) * lead * [[1], [0]]
    curves = np.concatenate([before * ndtr(10 * (0.5 + lead / len(lead))), curves], axis=-1)
    fade = np.exp(-FADE_DEPTH * (np.arange(count) / count) ** FADE_POWER * (2 * count < period))
    # Each case's terms include a turnover, and the first case has none.
    shift = np.exp(np.minimum(rates.turnover, 4 * period)[:, None, None] * exponents)
    weights = np.conj(transform(curves, lead[0], -1)) * fade * shift * 2 / period
    return Spectra(
        padded(np.stack([terms.real, terms.imag], axis=2)),
        turnover.astype(np.int64),
        padded(np.stack([weights.real, -weights.imag], axis=2).reshape(-1, 4, count)),
    )


@inlined
def transformed(
    spectra: Spectra, types: Ints, rates: Rates, tariff: int, cases: Ints, size: int, mean: float
) -> tuple[float, float]:
    """The mean overrun cost and the risk of at least one case, whose mean load is `mean`."""
    terms, weights, turnover = spectra.terms, spectra.weights, spectra.turnover[tariff]
    costs, risks = zeros(), zeros()
    for at in range(0, terms.shape[3], WIDTH):
        law = types[cases[0]]
        real, imaginary = load(terms, (turnover, law, 0, at)), load(terms, (turnover, law, 1, at))
        for index in range(1, size):
            law = types[cases[index]]
            a, b = load(terms, (turnover, law, 0, at)), load(terms, (turnover, law, 1, at))
            real, imaginary = real * a - imaginary * b, real * b + imaginary * a
        costs += real * load(weights, (tariff, 0, at)) + imaginary * load(weights, (tariff, 1, at))
        risks += real * load(weights, (tariff, 2, at)) + imaginary * load(weights, (tariff, 3, at))
    last = rates.overrun.shape[1] - 1
    line = rates.overrun[tariff, last] + rates.slope[tariff] * (mean - last)
    return line + total(costs), rates.risk[tariff, last] + total(risks)
