"""A duration's whole distribution: its centre, its spread and its shape.

1. A regression on the features gives the centre of the logarithm.
2. A second one, on the size of the errors, gives the spread. The first is then fitted again, with
   less weight on cases that vary much and on outliers, and with pairs of the strongest features.
3. The shape is that of the held-out errors: those of like cases, as far as there are enough, else
   those of all cases, else a normal one. Doubt about a rare value's effect widens it.
"""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ndtri

from theatrebench.problems.forecast_planning._learner.regression import Regression
from theatrebench.problems.forecast_planning._learner.terms import Floats, Ints, Profiles, Term

VALUES, POINTS_PER_VALUE = 100, 10
# Added before the logarithm is taken, so that a very short case is no outlier.
OFFSET_MINUTES = 5
# The variance of the logarithm that is assumed without evidence. It counts as one case.
USUAL_NOISE = 0.25**2
OUTLIER = 2.5
PAIRED_FEATURES = 4
NARROWEST, WIDEST = 0.15, 4.0
# With this many errors, their own shape has half of the weight.
ERRORS_FOR_A_SHAPE = 40
LONGEST_MINUTES = 1440

_LEVELS = (np.arange(VALUES * POINTS_PER_VALUE) + 0.5) / (VALUES * POINTS_PER_VALUE)
_NORMAL = ndtri(_LEVELS)
# The same points in an order that is unrelated to their size, by the golden ratio.
_OTHER_NORMAL = _NORMAL[np.argsort(np.argsort(np.arange(len(_LEVELS)) * 0.6180339887 % 1))]


def forecast(
    past: Sequence[Mapping[str, str | float]],
    minutes: Sequence[float],
    cases: Sequence[Mapping[str, str | float]],
) -> Ints:
    """A row of equally likely minutes for each case."""
    profiles = Profiles(past, cases)
    seen = profiles.past
    target = np.log(np.minimum(minutes, LONGEST_MINUTES) + OFFSET_MINUTES)
    terms = [Term(None, csr_array(np.ones((len(profiles.levels), 1)))), *profiles.main_effects()]

    first = Regression(terms, seen, target, np.ones(len(seen)), USUAL_NOISE)
    first.fit(rounds=6)
    errors = first.held_out_errors() / np.sqrt(first.noise + first.doubts(held_out=True)[seen])
    spread = _spreads(terms, seen, errors)
    strongest = _strongest_features(terms, first.importance())[:PAIRED_FEATURES]

    pairs = [term for pair in combinations(strongest, 2) for term in profiles.interaction(*pair)]
    # A narrow spread may be luck, so it earns less weight than it would if it were known.
    weights = OUTLIER / np.maximum(np.abs(errors) / spread[seen], OUTLIER) / spread[seen]
    centre = Regression(terms + pairs, seen, target, weights / weights.mean(), USUAL_NOISE)
    centre.variances[: len(terms)], centre.noise = first.variances, first.noise
    centre.variances[len(terms) :] = first.noise / 20
    centre.fit(rounds=5)

    sd = spread * np.sqrt(centre.noise)
    errors = centre.held_out_errors() / np.sqrt(sd**2 + centre.doubts(held_out=True))[seen]
    kind = profiles.levels[:, strongest[0]] if strongest else np.zeros(len(sd), np.int64)
    common = _shape(errors, _NORMAL)
    shapes = {k: _shape(errors[kind[seen] == k], common) for k in np.unique(kind[profiles.new])}

    means, doubts = centre.predictions(), np.sqrt(centre.doubts(held_out=False))
    longest = min(2 * max(minutes), LONGEST_MINUTES)
    rows = np.empty((len(cases), VALUES), np.int64)
    for row, p in zip(rows, profiles.new, strict=True):
        logs = means[p] + sd[p] * shapes[kind[p]] + doubts[p] * _OTHER_NORMAL
        points = np.clip(np.exp(np.minimum(logs, 10)) - OFFSET_MINUTES, min(1, longest), longest)
        row[:] = np.rint(np.sort(points).reshape(VALUES, -1).mean(axis=1))
    return rows


def _spreads(terms: Sequence[Term], seen: Ints, errors: Floats) -> Floats:
    """Each profile's standard deviation, as a multiple of the usual one."""
    # The root of an error's size is nearly normal, which the size and its square are not.
    roots = np.sqrt(np.abs(errors)) + 1e-9
    model = Regression(terms, seen, roots / roots.mean(), np.ones(len(seen)), usual_noise=0.2)
    model.variances[:] = model.noise / 20
    model.fit(rounds=5)
    spread = np.clip(np.maximum(model.predictions(), 0) ** 2, NARROWEST, WIDEST)
    return np.asarray(spread / np.sqrt(np.mean(spread[seen] ** 2)))


def _strongest_features(terms: Sequence[Term], importance: Floats) -> list[int]:
    totals: dict[int, float] = {}
    for term, explained in zip(terms, importance, strict=True):
        if term.feature is not None:
            totals[term.feature] = totals.get(term.feature, 0.0) + explained
    return sorted(totals, key=lambda feature: -totals[feature])


def _shape(errors: Floats, otherwise: Floats) -> Floats:
    """The quantiles of a mixture of the errors and of a shape to fall back on."""
    points = np.concatenate([errors, otherwise])
    weights = np.ones(len(points))
    weights[len(errors) :] = ERRORS_FOR_A_SHAPE / len(otherwise)
    order = np.argsort(points)
    reached = np.cumsum(weights[order])
    return np.asarray(points[order][np.searchsorted(reached, _LEVELS * reached[-1])])
