"""How closely some figures follow the minutes of the same rows. NaN is a missing figure."""

from collections.abc import Hashable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Figures = NDArray[np.float64]

# Figures that are each rounded to a minute may add up to this much more or less.
ROUNDING = 1.5
# Fewer different values than this can follow the minutes by chance, or as a code does.
VARIED = 10
_ROWS_FOR_A_TERM = 3
_REFITS = 3


def share_equal(figures: Figures, minutes: Figures) -> float:
    known = ~np.isnan(figures)
    if len(set(minutes[known])) < 3:
        return 0.0
    return float(np.mean(abs(figures - minutes)[known] < 1))


def rank_correlation(figures: Figures, minutes: Figures) -> float:
    """Spearman's, without its sign."""
    known = ~np.isnan(figures)
    if len(set(figures[known])) < VARIED:
        return 0.0
    return _correlation(_ranks(figures[known]), _ranks(minutes[known]))


def correlation_within(groups: Sequence[Hashable], figures: Figures, minutes: Figures) -> float:
    """That of the differences from each group's mean, without its sign."""
    known = ~np.isnan(figures)
    numbers: dict[Hashable, int] = {}
    group = np.array([numbers.setdefault(g, len(numbers)) for g in groups], dtype=int)[known]
    _, group, sizes = np.unique(group, return_inverse=True, return_counts=True)
    if len(set(figures[known])) < len(sizes) + VARIED:
        return 0.0
    x, y = (v - (np.bincount(group, v) / sizes)[group] for v in (figures[known], minutes[known]))
    return _correlation(x, y)


def _ranks(values: Figures) -> Figures:
    _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - counts / 2)[place], dtype=float)


def _correlation(x: Figures, y: Figures) -> float:
    return float(abs(np.corrcoef(x, y)[0, 1])) if min(x.std(), y.std()) > 1e-9 else 0.0


def formula(
    terms: Sequence[Figures], minutes: Figures, product: bool = False
) -> tuple[float, Figures]:
    """The share of rows whose minutes one weighted sum of the terms gives, and its weights."""
    table = np.column_stack([*terms, minutes])
    table = table[(table > 0).all(axis=1) if product else ~np.isnan(table).any(axis=1)]
    needed = max(VARIED, _ROWS_FOR_A_TERM * (len(terms) + 1))
    if len(table) < needed or len(set(table[:, -1])) < VARIED:
        return 0.0, np.zeros(len(terms))
    scaled = np.log(table) if product else table
    x = np.column_stack([scaled[:, :-1] - np.median(scaled[:, :-1], axis=0), np.ones(len(table))])
    close = np.ones(len(table), dtype=bool)
    # Slips, and cases that pass midnight, are trimmed away.
    for _ in range(_REFITS):
        weights = np.linalg.lstsq(x[close], scaled[close, -1], rcond=None)[0]
        fitted = x @ weights
        errors = abs((np.exp(np.minimum(fitted, 50)) if product else fitted) - table[:, -1])
        close = errors <= np.quantile(errors, 0.7)
    exact = errors <= ROUNDING
    varied = len(set(table[exact, -1])) >= min(needed, len(set(table[:, -1])))
    return float(np.mean(exact)) * varied, weights[:-1]


def are_bands(groups: Sequence[Hashable], minutes: Figures) -> bool:
    """Whether the groups cut the minutes into ranges that touch but do not overlap."""
    ranges: dict[Hashable, list[float]] = {}
    for group, value in zip(groups, minutes, strict=True):
        if group is not None:
            ranges.setdefault(group, []).append(value)
    values = sorted({value for found in ranges.values() for value in found})
    if len(ranges) < 2 or len(values) < max(2 * VARIED, 2 * len(ranges)):
        return False
    ends = sorted((min(found), max(found)) for found in ranges.values())
    gaps = [later[0] - earlier[1] for earlier, later in pairwise(ends)]
    return bool(0 <= min(gaps) <= 3 * np.mean(np.diff(values)))
