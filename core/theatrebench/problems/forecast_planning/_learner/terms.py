"""Features as the terms of a regression. A term is some columns whose effects share one prior.

Every value has an effect of its own. A text also shares the effects of its words, a code those
of its prefixes, and a number lies on a line and on a curve around that line.
"""

import math
import re
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Value = str | float | None
T = TypeVar("T", bound=Hashable)

KNOTS = 10
MOST_WORDS = 30
LONGEST_PREFIX = 4
SHORTEST_NUMERIC_CODE = 1000
# How far a line is followed beyond the numbers seen, as a share of their range.
EXTRAPOLATION = 0.25


@dataclass(frozen=True)
class Term:
    """`columns` has a row for each profile. `feature` is None for an interaction."""

    feature: int | None
    columns: csr_array


class Profiles:
    """The distinct combinations of features, among past cases and those to forecast."""

    def __init__(
        self, past: Sequence[Mapping[str, str | float]], new: Sequence[Mapping[str, str | float]]
    ) -> None:
        names = sorted({name for features in past for name in features})
        self._values: list[list[Value]] = []
        codes = np.zeros((len(past) + len(new), len(names)), np.int64)
        for feature, name in enumerate(names):
            written, codes[:, feature] = _numbered([row.get(name) for row in (*past, *new)])
            values, merged = _numbered([_normalised(value) for value in written])
            codes[:, feature] = merged[codes[:, feature]]
            self._values.append(values)
        self.levels, profile = np.unique(codes, axis=0, return_inverse=True)
        self.past, self.new = np.split(profile.ravel(), [len(past)])

    def main_effects(self) -> Iterator[Term]:
        for feature, values in enumerate(self._values):
            level = self.levels[:, feature]
            if len(values) > 1:
                yield Term(feature, _indicators(level))
                for columns in (*_parts(values), *_curves(values, level[self.past])):
                    yield Term(feature, columns[level])

    def interaction(self, first: int, second: int) -> Iterator[Term]:
        """Nothing if one feature all but settles the other, or if the pairs seldom recur."""
        pair = np.unique(self.levels[:, [first, second]], axis=0, return_inverse=True)[1].ravel()
        seen = len(np.unique(pair[self.past]))
        alone = max(len(np.unique(self.levels[self.past, feature])) for feature in (first, second))
        if 1.05 * alone < seen <= len(self.past) / 2:
            yield Term(None, _indicators(pair))


def _numbered(items: Sequence[T]) -> tuple[list[T], Ints]:
    numbers: dict[T, int] = {}
    codes = np.array([numbers.setdefault(item, len(numbers)) for item in items], np.int64)
    return list(numbers), codes


def _normalised(value: Value) -> Value:
    """So that "Hip " is "hip", and "28110" is 28110."""
    if isinstance(value, str):
        text = " ".join(value.casefold().split())
        # With a leading zero it is a code, and another one than without.
        is_number = re.fullmatch(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?", text)
        return float(text) if is_number else text or None
    return float(value) if value is not None and math.isfinite(value) else None


def _indicators(level: Ints) -> csr_array:
    return csr_array((np.ones(len(level)), (np.arange(len(level)), level)))


def _parts(values: Sequence[Value]) -> Iterator[csr_array]:
    parts = [_parts_of(value) for value in values]
    distinct, columns = _numbered([part for own in parts for part in own])
    if len(distinct) < len(columns):
        counts = np.array([len(own) for own in parts])
        rows = np.repeat(np.arange(len(values)), counts)
        yield csr_array((counts[rows] ** -0.5, (rows, columns)), (len(values), len(distinct)))


def _parts_of(value: Value) -> list[str]:
    if isinstance(value, float):
        value = f"{value:.0f}" if value.is_integer() and value >= SHORTEST_NUMERIC_CODE else None
    words = re.findall(r"\w+(?:\.\d+)?", value or "")[:MOST_WORDS]
    if len(words) == 1 and re.search(r"\d", words[0]):
        words += [words[0][:length] for length in range(1, LONGEST_PREFIX + 1)]
    return list(dict.fromkeys(words))


def _curves(values: Sequence[Value], past: Ints) -> Iterator[csr_array]:
    numbers = np.array([value if isinstance(value, float) else np.nan for value in values])
    is_number = ~np.isnan(numbers)
    seen = numbers[past][is_number[past]]
    if len(np.unique(seen)) < 2:
        return
    if seen.min() >= 0:
        # Durations are fitted as logarithms, so a booked time lies on a line only as one too.
        offset = 0 if seen.min() > 0 else np.median(seen[seen > 0])
        numbers = np.log(np.maximum(numbers, seen.min() / 2) + offset)
        seen = np.log(seen + offset)
    low, high = np.quantile(seen, [0.002, 0.998], method="nearest")
    if high > low:
        margin = EXTRAPOLATION * (high - low)
        numbers = np.clip(numbers, low - margin, high + margin)
        line = (numbers - np.clip(seen, low, high).mean()) / np.clip(seen, low, high).std()
        yield csr_array(np.where(is_number, line, 0)[:, None])
    knots = np.unique(np.quantile(seen, np.linspace(0, 1, KNOTS)))
    if len(knots) > 2:
        hats = np.column_stack([np.interp(numbers, knots, peak) for peak in np.eye(len(knots))])
        yield csr_array(np.where(is_number[:, None], hats, 0))
