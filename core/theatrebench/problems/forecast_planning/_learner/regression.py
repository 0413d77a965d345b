"""A linear model with random effects, whose variances are estimated from the data.

An effect is shrunk towards zero by as much as its term's variance and its own few cases call for,
so a rare value borrows from the other features. The variances follow MacKay's fixed point for
the marginal likelihood. Its traces come from random probes and its solves from conjugate
gradients, so that tens of thousands of effects take no more than their sparse columns.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array, hstack

from theatrebench.problems.forecast_planning._learner.terms import Floats, Ints, Term

FOLDS = 10
# Probes are cheap where the profiles are few, and matter little where they are many.
PROBE_BUDGET, FEWEST_PROBES, MOST_PROBES = 30_000, 3, 40
MOST_STEPS, TOLERANCE = 60, 1e-3
# Each term's variance starts at this share of the whole, which counts as this many effects.
PRIOR_SHARE, PRIOR_WEIGHT = 0.05, 0.5


class Regression:
    """`past` gives each observation's profile, and `weights` its precision."""

    def __init__(
        self, terms: Sequence[Term], past: Ints, target: Floats, weights: Floats, usual_noise: float
    ) -> None:
        profiles = terms[0].columns.shape[0]
        self._design = hstack([term.columns for term in terms], format="csr")
        self._transposed = self._design.T.tocsr()
        self._term = np.repeat(np.arange(len(terms)), [term.columns.shape[1] for term in terms])
        self._past, self._weights, self._usual_noise = past, weights, usual_noise
        rows = np.arange(len(past))
        self._by_profile = csr_array((np.ones(len(past)), (past, rows)), (profiles, len(past)))
        self._centre = float(np.average(target, weights=weights))
        self._target = target - self._centre
        whole = (weights @ self._target**2 + usual_noise) / len(past)
        self._prior = PRIOR_SHARE * whole
        self.noise = whole / 2
        self.variances = np.full(len(terms), whole / 2 / len(terms))
        self._effects = np.zeros(len(self._term))
        self._rng = np.random.default_rng(0)

    def fit(self, rounds: int) -> None:
        count = np.clip(PROBE_BUDGET // self._design.shape[0], FEWEST_PROBES, MOST_PROBES)
        probes = self._rng.choice([-1.0, 1.0], (len(self._past), count))
        loads = np.column_stack(
            [self._weights * self._target, probes * self._weights[:, None] ** 0.5]
        )
        sides = self._transposed @ (self._by_profile @ loads)
        solved = np.zeros_like(sides)
        solved[:, 0] = self._effects
        for _ in range(rounds):
            solved = self._solve(self._weights[:, None], sides, solved)
            self._effects = solved[:, 0]
            # How many of each term's effects the data determine.
            determined = np.bincount(self._term, (sides[:, 1:] * solved[:, 1:]).mean(axis=1))
            determined = np.maximum(determined, 0)
            squares = np.bincount(self._term, self._effects**2)
            self.variances = (squares + PRIOR_WEIGHT * self._prior) / (determined + PRIOR_WEIGHT)
            errors = self._target - (self._design @ self._effects)[self._past]
            left = max(len(errors) - determined.sum() - 1, 0) + 1
            self.noise = (self._weights @ errors**2 + self._usual_noise) / left

    def predictions(self) -> Floats:
        """For each profile."""
        return np.asarray(self._centre + self._design @ self._effects)

    def importance(self) -> Floats:
        """How much of the target's variance each term explains."""
        effects = csr_array((self._effects, (np.arange(len(self._term)), self._term)))
        return np.asarray((self._design @ effects).toarray()[self._past].var(axis=0))

    def held_out_errors(self) -> Floats:
        """Each observation's error when it is predicted from the other folds."""
        fold = self._rng.permutation(len(self._past)) % FOLDS
        weights = self._weights[:, None] * (fold[:, None] != np.arange(FOLDS))
        sides = self._transposed @ (self._by_profile @ (weights * self._target[:, None]))
        solved = self._solve(weights, sides, np.tile(self._effects[:, None], FOLDS))
        return np.asarray(self._target - (self._design @ solved)[self._past, fold])

    def doubts(self, held_out: bool) -> Floats:
        """The variance of each profile's prediction, as if the effects were independent."""
        squares = self._design.power(2)
        evidence = squares.T @ (self._by_profile @ self._weights)
        if held_out:
            evidence *= 1 - 1 / np.maximum(squares.sign().T @ self._by_profile.sum(axis=1), 1)
        return np.asarray(squares @ (1 / (1 / self.variances[self._term] + evidence / self.noise)))

    def _solve(self, weights: Floats, sides: Floats, start: Floats) -> Floats:
        """Conjugate gradients on the normal equations, for each column of `sides` at once."""
        weights = self._by_profile @ weights
        ridge = (self.noise / self.variances)[self._term, None]
        diagonal = self._transposed.power(2) @ weights + ridge

        def times(vectors: Floats) -> Floats:
            return np.asarray(
                self._transposed @ (weights * (self._design @ vectors)) + ridge * vectors
            )

        def dot(first: Floats, second: Floats) -> Floats:
            return np.asarray(np.einsum("ij,ij->j", first, second) + 1e-300)

        solution, residual = start.copy(), sides - times(start)
        direction = residual / diagonal
        size = dot(residual, direction)
        enough = TOLERANCE**2 * dot(sides, sides / diagonal)
        for _ in range(MOST_STEPS):
            if not (active := size > np.maximum(enough, 1e-200)).any():
                break
            image = times(direction)
            step = active * size / dot(direction, image)
            solution += step * direction
            residual -= step * image
            scaled = residual / diagonal
            size, before = dot(residual, scaled), size
            direction = scaled + active * size / before * direction
        return solution
