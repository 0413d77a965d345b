"""What to branch on: the number of some cases in some blocks, which is whole in any plan.

A relaxation evades a branch on one case by splitting a similar one instead. It cannot evade one on,
say, all of a specialty's long cases up to Wednesday. Which sets matter differs by instance, so
there are many, and pseudocosts learn which to try.

The sets come from the instance's days, rooms and durations, never from particular costs. Counts of
long cases are chosen most often.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import connected_components

from theatrebench.problems.case_planning import Instance
from theatrebench_methods.case_planning.columns.node import WHOLE_WITHIN, Node
from theatrebench_methods.case_planning.columns.patterns import Formulation
from theatrebench_methods.compiled import Flags, Floats, Ints

MOST_THRESHOLDS = 32
MOST_SPECIALTIES = 12
# An untried count is expected to do as its sort has done, give or take this much in the logarithm.
SPREAD = 0.5
# How many trials that expectation is worth, and how far above the mean an untried sort starts.
PRIOR_TRIALS = 0.5
OPTIMISM = 2.0


class Counts:
    """Each pairs a set of groups with a set of kinds of block. Its sort is how they were drawn."""

    def __init__(self, instance: Instance, form: Formulation, seed: int) -> None:
        day, specialty = _days_and_specialties(instance, form)
        self._groups, group_sorts = _stacked(list(_group_sets(form, day, specialty)))
        self._kinds, kind_sorts = _stacked(list(_kind_sets(day, specialty)))
        self._sort = np.add.outer(kind_sorts * (group_sorts.max() + 1), group_sorts).ravel()
        self._gains, self._trials = np.zeros((2, len(self._sort)))
        self._sort_gains, self._sort_trials = np.zeros((2, self._sort.max() + 1))
        self._rng = np.random.default_rng(seed)

    def sets(self, count: int, node: Node) -> tuple[Flags, Flags]:
        kinds, groups = divmod(count, len(self._groups))
        return self._groups[groups], self._kinds[kinds, node.kind]

    def promising(self, cases: Floats, node: Node, most: int) -> list[tuple[int, float]]:
        """Fractional counts, with their values."""
        values = (self._kinds[:, node.kind] @ cases @ self._groups.T).ravel()
        fraction = np.abs(values - values.round())
        counts = np.flatnonzero(fraction > WHOLE_WITHIN)
        mean = (self._sort_gains.sum() + 1e-9) / (self._sort_trials.sum() + 1)
        prior = ((self._sort_gains + OPTIMISM * mean) / (self._sort_trials + 1))[self._sort[counts]]
        trials = self._trials[counts]
        expected = (self._gains[counts] + PRIOR_TRIALS * prior) / (trials + PRIOR_TRIALS)
        expected *= _reach(values[counts]) * np.exp(self._rng.normal(0, SPREAD / (1 + trials)))
        counts = counts[np.argsort(-expected)]
        # Counts with the same fraction mostly owe it to the same cases.
        counts = counts[np.sort(np.unique(fraction[counts].round(6), return_index=True)[1])][:most]
        return list(zip(counts.tolist(), values[counts].tolist(), strict=True))

    def learn(self, count: int, value: float, gain: float) -> None:
        pseudocost = gain / _reach(np.array(value))
        self._gains[count] += pseudocost
        self._trials[count] += 1
        self._sort_gains[self._sort[count]] += pseudocost
        self._sort_trials[self._sort[count]] += 1


def _reach(values: Floats) -> Floats:
    """The geometric mean of how far the two branches move a count."""
    return np.asarray(np.sqrt(values % 1 * (-values % 1)))


def _days_and_specialties(instance: Instance, form: Formulation) -> tuple[Floats, Ints]:
    """Of each kind. Kinds that share a room are one specialty's, and postponing comes last."""
    kinds = form.planning.kind[:-1]
    day = np.full(form.postponing + 1, np.inf)
    np.minimum.at(day, kinds, [block.day for block in instance.blocks])
    rooms = np.unique([block.room or "" for block in instance.blocks], return_inverse=True)[1]
    uses = np.zeros((len(day), rooms.max() + 1))
    uses[kinds, rooms] = 1
    return day, connected_components(uses @ uses.T)[1] % MOST_SPECIALTIES


def _group_sets(form: Formulation, day: Floats, specialty: Ints) -> Iterator[list[Flags]]:
    """A case's specialty is that of its cheapest block."""
    own = specialty[form.cost[:, :-1].argmin(axis=1)]
    release = np.where(np.isfinite(form.cost), day, np.inf).min(axis=1)
    longer = [form.duration > duration for duration in _thresholds(form.duration)]
    earlier = [release <= last for last in _thresholds(release)]
    for sets in ([np.ones(len(own), bool)], longer, earlier):
        yield sets
        yield [chosen & (own == one) for chosen in sets for one in np.unique(own)]
    yield list(np.eye(len(own), dtype=bool))


def _kind_sets(day: Floats, specialty: Ints) -> Iterator[list[Flags]]:
    days = _thresholds(day)
    yield list(np.eye(len(day), dtype=bool))
    yield [day <= last for last in days]
    yield [day == one for one in days]
    yield [(day <= last) & (specialty == one) for last in days for one in np.unique(specialty[:-1])]


def _thresholds(values: Floats | Ints) -> Floats:
    """Values that part the others in two, evenly thinned if there are many."""
    distinct = np.unique(values)[:-1].astype(float)
    return distinct[:: 1 + len(distinct) // MOST_THRESHOLDS]


def _stacked(sorts: list[list[Flags]]) -> tuple[Flags, Ints]:
    """The distinct sets, and the first sort that has each."""
    sets, first = np.unique([one for sort in sorts for one in sort], axis=0, return_index=True)
    return sets, np.repeat(np.arange(len(sorts)), [len(sort) for sort in sorts])[first]
