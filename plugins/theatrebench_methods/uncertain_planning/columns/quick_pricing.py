"""Finding good columns by a short annealing from known ones. It proves nothing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Floats, Generator, Ints, below, hot, inlined, uniform
from theatrebench_methods.uncertain_planning.arrays.week import Week
from theatrebench_methods.uncertain_planning.columns.candidates import (
    Candidates,
    best_to_join,
    prepare_groups,
)
from theatrebench_methods.uncertain_planning.columns.rows import NO_ROW, Column, Rows
from theatrebench_methods.uncertain_planning.scores.scoring import Scoring, at_least, score

# How many cases leave and how many join, in moves that are equally likely.
_LEAVING = np.array([0, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2])
_JOINING = np.array([1, 0, 1, 1, 1, 2, 2, 1, 1, 2, 2, 2])


class Batch(NamedTuple):
    """Columns as arrays: each has a kind, `cases[column, :size]` and a value.

    The last two rows of `cases` are scratch space.
    """

    kind: Ints
    cases: Ints
    size: Ints
    value: Floats


def batch_of(week: Week, columns: Sequence[Column]) -> Batch:
    cases = np.empty((len(columns) + 2, (len(week.surgeon) + 2) | 1), np.int64)
    for index, (_, held) in enumerate(columns):
        cases[index, : len(held)] = held
    kinds = np.array([kind for kind, _ in columns], np.int64)
    sizes = np.array([len(held) for _, held in columns], np.int64)
    return Batch(kinds, cases, sizes, np.zeros(len(columns)))


def columns_below(batch: Batch, ceiling: float) -> list[Column]:
    chosen = np.flatnonzero((batch.value < ceiling) & (batch.size > 0))
    lists = batch.cases[chosen, : batch.size.max(initial=0)].tolist()
    found = zip(batch.kind[chosen].tolist(), lists, batch.size[chosen].tolist(), strict=True)
    return [(kind, tuple(sorted(cases[:size]))) for kind, cases, size in found]


@hot
def improve_all(
    week: Week,
    scoring: Scoring,
    rows: Rows,
    duals: Floats,
    candidates: Candidates,
    batch: Batch,
    temperature: float,
    steps: int,
    rng: Generator,
) -> None:
    for column in range(len(batch.kind)):
        improve(week, scoring, rows, duals, candidates, batch, column, temperature, steps, rng)


@hot
def improve(
    week: Week,
    scoring: Scoring,
    rows: Rows,
    duals: Floats,
    candidates: Candidates,
    batch: Batch,
    column: int,
    temperature: float,
    steps: int,
    rng: Generator,
) -> None:
    """Replace a column with the best one found from it. Its value is then its reduced cost."""
    kind, size, best = batch.kind[column], batch.size[column], batch.cases[column]
    held, trial = batch.cases[-1], batch.cases[-2]
    for index in range(size):
        held[index] = best[index]
    tariff, count = rows.tariff[kind], candidates.length[kind]
    groups = prepare_groups(week, rows, duals, candidates, kind)
    has_surgeons = len(duals) > len(week.surgeon) + len(rows.blocks)
    present = batch.value[column] = np.inf
    batch.size[column] = 0
    for step in range(steps if count else 1):
        for index in range(size):
            trial[index] = held[index]
        shape, length, barred = below(rng, len(_LEAVING)), size, -1
        for _ in range(min(_LEAVING[shape], size) if step else 0):
            index, length = below(rng, length), length - 1
            barred, trial[index] = trial[index], trial[length]
        for later in range(_JOINING[shape] - 1 if step else -1, -1, -1):
            if groups and not later:
                group = int(groups * uniform(rng) ** 3)
                trial[length] = best_to_join(
                    week, scoring, rows, candidates, kind, group, trial, length, barred
                )
            else:
                trial[length] = candidates.cases[kind, int(count * uniform(rng) ** 3)]
            length += _is_new(trial, length)
        if length == 0:
            continue

        minutes, charges = 0.0, -duals[len(week.surgeon) + kind]
        for index in range(length):
            minutes += week.durations.mean[trial[index]]
            charges += week.cost[trial[index], kind] - duals[trial[index]]
        heat = temperature * (1 - step / steps)
        if charges + at_least(week.rates, tariff, minutes, length) > present + 6 * heat:
            continue
        cost, beyond = score(week, scoring, tariff, trial, length)
        value = cost + charges
        if beyond > 0 or value > present + 6 * heat:
            continue
        for index in range(length * has_surgeons):
            row = new_surgeon(rows, kind, trial, index)
            value -= 0.0 if row == NO_ROW else duals[row] * rows.share[kind]
        if value > present and value > present - heat * np.log(uniform(rng)):
            continue
        size, present = length, value
        for index in range(size):
            held[index] = trial[index]
        if value < batch.value[column]:
            batch.value[column], batch.size[column] = value, size
            for index in range(size):
                best[index] = held[index]


@inlined
def _is_new(cases: Ints, last: int) -> bool:
    is_new = bool(cases[last] >= 0)
    for index in range(last):
        is_new &= cases[index] != cases[last]
    return is_new


@inlined
def new_surgeon(rows: Rows, kind: int, cases: Ints, index: int) -> int:
    """The row of this case's surgeon, unless an earlier case has the same."""
    row, is_first = rows.of_surgeon[kind, cases[index]], True
    for earlier in range(index):
        is_first &= rows.of_surgeon[kind, cases[earlier]] != row
    return int(row) if is_first else NO_ROW
