"""How closely some figures follow the minutes of the same rows. NaN is a missing figure."""

from collections.abc import Hashable, Sequence
from itertools import combinations, pairwise, product
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

Figures = NDArray[np.float64]

# Figures that are each rounded to a minute may add up to this much more or less.
ROUNDING = 1.5
# Fewer different values than this can follow the minutes by chance, or as a code does.
VARIED = 10
# A rule that holds in this share of the rows is no accident.
MOST = 0.8
_ROWS_FOR_A_TERM = 3
_REFITS = 3
_ROWS_FOR_SUMS = 200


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


def follow_from(terms: Sequence[Figures], minutes: Figures, powers: bool) -> bool:
    """Whether one weighted sum of the terms, or one product of their powers, gives the minutes."""
    table = np.column_stack([*terms, minutes])
    table = table[(table > 0).all(axis=1) if powers else ~np.isnan(table).any(axis=1)]
    needed = max(VARIED, _ROWS_FOR_A_TERM * (len(terms) + 1))
    if len(set(table[:, -1])) < needed:
        return False
    scaled = np.log(table) if powers else table
    x = np.column_stack([scaled[:, :-1] - np.median(scaled[:, :-1], axis=0), np.ones(len(table))])
    close = np.ones(len(table), dtype=bool)
    # Slips, and cases that pass midnight, are trimmed away.
    for _ in range(_REFITS):
        fitted = x @ np.linalg.lstsq(x[close], scaled[close, -1], rcond=None)[0]
        errors = abs((np.exp(np.minimum(fitted, 50)) if powers else fitted) - table[:, -1])
        close = errors <= np.quantile(errors, MOST - 0.1)
    exact = errors <= ROUNDING
    return bool(np.mean(exact) >= MOST and len(set(table[exact, -1])) >= needed)


def other_parts(part: Figures, others: Sequence[Figures], minutes: Figures) -> list[int]:
    """Up to three of the others which, added or taken away, need this part to make the minutes."""
    rows = np.flatnonzero(~np.isnan(part))[:_ROWS_FOR_SUMS]
    if not others or len(set(minutes[rows])) < VARIED:
        return []
    signs = np.array(
        [
            [dict(zip(chosen, signed, strict=True)).get(index, 0) for index in range(len(others))]
            for size in (1, 2, 3)
            for chosen in combinations(range(len(others)), size)
            for signed in product((1, -1), repeat=size)
        ]
    )
    rest = minutes[rows] - signs @ np.nan_to_num(np.array(others)[:, rows])
    lacking = _share_constant(rest) < 0.5
    for sign in (1, -1):
        fits = np.flatnonzero(lacking & (_share_constant(rest - sign * part[rows]) >= MOST))
        if len(fits):
            return [int(index) for index in np.flatnonzero(signs[fits[0]])]
    return []


def _share_constant(rows: Figures) -> Figures:
    return np.asarray(
        np.mean(abs(rows - np.median(rows, axis=1, keepdims=True)) <= ROUNDING, axis=1)
    )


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
    # Kinds of case that merely differ a lot leave wider gaps than those among the minutes.
    return bool(min(gaps) >= 0 and median_low(gaps) <= 2 * np.median(np.diff(values)))
