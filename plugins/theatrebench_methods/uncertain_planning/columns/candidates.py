"""The cases worth trying in each kind of block, and the best of them for a gap in a list."""

from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Floats, Ints, inlined
from theatrebench_methods.lanes import (
    WIDTH,
    Singles,
    bits,
    least,
    load,
    lowest_bit,
    padded,
    store,
    where,
    zeros,
)
from theatrebench_methods.uncertain_planning.arrays.week import Week
from theatrebench_methods.uncertain_planning.columns.rows import NO_ROW, Rows
from theatrebench_methods.uncertain_planning.scores.scoring import EXPECTED, Scoring

# For ranking, a case's length includes its share of this many of a block's standard deviations.
MARGIN = 1.0
# The most groups that a kind has, and the most numbers in all groups together.
MOST_GROUPS, MOST_TERMS = 16, 4_000_000
_NEVER = 1e30
_CASE, _ROW, _CHARGE, _FEE = range(4)


class Candidates(NamedTuple):
    """`cases[kind, :length[kind]]` are worth trying there, the likeliest first.

    The first ones also stand in groups that are scored at once, if the scoring is by transforms.
    `terms[kind, group, part, frequency]` are a group's transforms. The rest is scratch space.
    """

    cases: Ints
    length: Ints
    terms: Singles
    facts: Singles
    weights: Singles


def candidates_at(week: Week, scoring: Scoring, rows: Rows, duals: Floats) -> Candidates:
    cases, count = _ranked(week, rows, duals)
    terms, frequencies = scoring.spectra.terms, scoring.spectra.terms.shape[3]
    groups = min(MOST_GROUPS, -(-count.max() // WIDTH))
    groups = min(groups, MOST_TERMS // max(1, len(count) * 2 * frequencies * WIDTH))
    if scoring.rule == EXPECTED and frequencies and groups:
        types = np.take(week.durations.type[cases], range(groups * WIDTH), axis=1, mode="clip")
        grouped = terms[scoring.spectra.turnover[rows.tariff][:, None], types]
        grouped = grouped.reshape(len(count), groups, WIDTH, 2, frequencies).transpose(
            0, 1, 3, 4, 2
        )
    else:
        grouped = np.zeros((len(count), 0, 2, 0, WIDTH), np.float32)
    scratch = padded(np.zeros((4, groups * WIDTH))), padded(np.zeros((4, frequencies)))
    return Candidates(cases, count, padded(grouped), *scratch)


def _ranked(week: Week, rows: Rows, duals: Floats) -> tuple[Ints, Ints]:
    """By their profit, less what their minutes would earn at the kind's going rate."""
    rates, durations, tariff = week.rates, week.durations, rows.tariff[:, None]
    minutes = durations.mean + rates.turnover[tariff]
    profit = duals[: len(week.surgeon)] - week.cost[:, :-1].T + rates.idle[tariff] * minutes
    count = (profit > 0).sum(axis=1)
    fees = -np.append(duals, 0)[rows.of_surgeon] * rows.share[:, None]
    profit = np.where(profit > 0, profit - fees / 2, -_NEVER)
    filling = np.maximum(rates.capacity[tariff] / (minutes.mean(axis=1, keepdims=True) + 1), 1)
    spread = np.sqrt(filling * durations.variance.mean() + rates.emergency_variance[tariff]) + 1
    minutes = minutes + MARGIN * durations.variance / (2 * spread) + 1
    last = np.maximum(np.minimum(filling[:, 0] * rows.blocks, count - 1), 0).astype(np.int64)
    rate = -np.sort(-profit / minutes)[np.arange(len(last)), last, None]
    return np.ascontiguousarray(np.argsort(np.maximum(rate, 0) * minutes - profit)), count


@inlined
def prepare_groups(week: Week, rows: Rows, duals: Floats, candidates: Candidates, kind: int) -> int:
    """Note what each grouped case adds at these duals, but for the bend in the block's cost.

    Returns the number of groups.
    """
    facts, tariff, count = candidates.facts, rows.tariff[kind], candidates.length[kind]
    groups = min(candidates.terms.shape[1], (count + WIDTH - 1) // WIDTH)
    rate = week.rates.slope[tariff] - week.rates.idle[tariff]
    for index in range(groups * WIDTH):
        case = candidates.cases[kind, min(index, count - 1)]
        row = rows.of_surgeon[kind, case]
        charge = week.cost[case, kind] - duals[case] + rate * week.durations.mean[case]
        facts[_CASE, index], facts[_ROW, index] = case, row
        facts[_CHARGE, index] = charge if index < count else _NEVER
        facts[_FEE, index] = 0.0 if row == NO_ROW else -duals[row] * rows.share[kind]
    return int(groups)


@inlined
def best_to_join(
    week: Week,
    scoring: Scoring,
    rows: Rows,
    candidates: Candidates,
    kind: int,
    group: int,
    cases: Ints,
    size: int,
    barred: int,
) -> int:
    """The group's best case, other than `barred`, to add to the first `size`. -1 if none fits."""
    spectra, tariff, weights = scoring.spectra, rows.tariff[kind], candidates.weights
    terms, turnover = spectra.terms, spectra.turnover[tariff]
    for at in range(0, terms.shape[3], WIDTH):
        real, imaginary = zeros() + 1, zeros()
        for index in range(size):
            law = week.durations.type[cases[index]]
            a, b = load(terms, (turnover, law, 0, at)), load(terms, (turnover, law, 1, at))
            real, imaginary = real * a - imaginary * b, real * b + imaginary * a
        for part in range(0, 4, 2):
            a, b = (
                load(spectra.weights, (tariff, part, at)),
                load(spectra.weights, (tariff, part + 1, at)),
            )
            store(weights, (part, at), a * real + b * imaginary)
            store(weights, (part + 1, at), b * real - a * imaginary)

    costs, risks, facts, at = zeros(), zeros(), candidates.facts, group * WIDTH
    for frequency in range(terms.shape[3]):
        a = load(candidates.terms, (kind, group, 0, frequency, 0))
        b = load(candidates.terms, (kind, group, 1, frequency, 0))
        costs += a * weights[0, frequency] + b * weights[1, frequency]
        risks += a * weights[2, frequency] + b * weights[3, frequency]
    if week.rates.max_risk[tariff] < 1:
        room = week.rates.max_risk[tariff] - week.rates.risk[tariff, -1]
        costs = where(risks < room, costs, _NEVER)
    names, fees = load(facts, (_CASE, at)), load(facts, (_FEE, at))
    for index in range(size):
        costs = where(names == cases[index], _NEVER, costs)
        fees = where(load(facts, (_ROW, at)) == rows.of_surgeon[kind, cases[index]], 0, fees)
    costs = where(names == barred, _NEVER, costs) + load(facts, (_CHARGE, at)) + fees
    lowest = least(costs)
    return int(facts[_CASE, at + lowest_bit(bits(costs == lowest))]) if lowest < _NEVER / 2 else -1
