"""The master program's rows: one for each case, each kind of block and each surgeon's day.

A case is in one column or postponed, and a block has one column or none. A surgeon is in at most
`rooms_per_surgeon` columns of a day. Where blocks share a room, each counts as its share of that
room, which is a relaxation.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Flags, Floats, Ints
from theatrebench_methods.uncertain_planning.arrays.week import Week
from theatrebench_methods.uncertain_planning.scores.scoring import Scoring, settled

# A kind of block, and its cases in order.
Column = tuple[int, tuple[int, ...]]

NO_ROW = -1


class Rows(NamedTuple):
    """Each kind has a `tariff`, a number of `blocks`, and their `share` of a room.

    `of_surgeon[kind, case]` is a row or `NO_ROW`.
    Each row has a slack, which postpones, leaves a block empty or leaves a room unused.
    """

    sides: Floats
    slack_costs: Floats
    tariff: Ints
    blocks: Ints
    share: Floats
    of_surgeon: Ints


def rows_of(week: Week, scoring: Scoring) -> Rows:
    _, first, count = np.unique(week.kind[:-1], return_index=True, return_counts=True)
    binding = _binding_days(week, week.day[first])
    numbers = len(week.surgeon) + len(first) + binding.cumsum().reshape(binding.shape) - 1
    of_surgeon = np.where(binding, numbers, NO_ROW)[week.surgeon][:, week.day[first]]
    limits = np.full(binding.sum(), float(week.rooms_per_surgeon))
    nobody = np.zeros(0, np.int64)
    empty = [settled(week, scoring, tariff, nobody, 0, False) for tariff in week.tariff[first]]
    return Rows(
        np.concatenate([np.ones(len(week.surgeon)), count, limits]),
        np.concatenate([week.cost[:, -1], empty, 0 * limits]),
        week.tariff[first],
        count,
        1 / np.bincount(week.room)[week.room[first]],
        np.ascontiguousarray(of_surgeon.T),
    )


def _binding_days(week: Week, day: Ints) -> Flags:
    """`[surgeon, day]`: whether there are cases and rooms enough to break the rule.

    The last surgeon stands for none.
    """
    fits = np.isfinite(week.cost[:, :-1]) @ (day[:, None] == np.arange(day.max() + 1))
    cases = np.zeros((week.surgeon.max() + 2, fits.shape[1]))
    np.add.at(cases, week.surgeon, fits)
    cases[-1] = 0
    rooms = np.bincount(week.day[np.unique(week.room, return_index=True)[1]])
    return np.asarray(np.minimum(cases, rooms) > week.rooms_per_surgeon)


def entries_of(rows: Rows, column: Column) -> dict[int, float]:
    kind, cases = column
    of_surgeon, share = rows.of_surgeon[kind], float(rows.share[kind])
    entries = {int(of_surgeon[case]): share for case in cases}
    entries.pop(NO_ROW, None)
    return entries | dict.fromkeys((*cases, len(of_surgeon) + kind), 1.0)


def columns_in(week: Week, plan: Ints) -> list[Column]:
    held: dict[int, list[int]] = {}
    for case, block in enumerate(plan.tolist()):
        held.setdefault(block, []).append(case)
    return [(int(week.kind[b]), tuple(cases)) for b, cases in held.items() if b < len(week.day)]


def plan_from(week: Week, columns: Iterable[Column]) -> Ints:
    """Each column takes the next block of its kind."""
    free = [iter(np.flatnonzero(week.kind == kind)) for kind in range(week.kind[-1])]
    plan = np.full(len(week.surgeon), len(week.day))
    for kind, cases in columns:
        plan[list(cases)] = next(free[kind])
    return plan
