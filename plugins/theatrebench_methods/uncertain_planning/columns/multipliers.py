"""The method of multipliers, with each block choosing its own cases in turn.

A block takes the cases that pay best at the duals, and need not ask whether another block has
them. A dual falls while its row is overused and rises while it is underused. At first that only
finds the duals. A penalty on the squared violations then grows until the blocks agree. Unlike
annealing, this passes through plans that break the rows, so it repacks tight blocks with ease.
"""

from collections.abc import Iterator

import numpy as np

from theatrebench import Run
from theatrebench_methods.compiled import Floats, Generator, hot, inlined
from theatrebench_methods.uncertain_planning.arrays.week import Week
from theatrebench_methods.uncertain_planning.columns.candidates import Candidates, candidates_at
from theatrebench_methods.uncertain_planning.columns.quick_pricing import (
    Batch,
    batch_of,
    columns_below,
    improve,
    new_surgeon,
)
from theatrebench_methods.uncertain_planning.columns.rows import NO_ROW, Column, Rows
from theatrebench_methods.uncertain_planning.scores.scoring import Scoring

# All as shares of the week's scale of costs. The stride falls while the duals settle.
FIRST_DUAL, FIRST_STRIDE, STRIDE, TEMPERATURE = 0.2, 0.05, 0.004, 0.005
LOWEST_PENALTY, HIGHEST_PENALTY = 0.007, 0.1
# The least stride, as a share of the penalty, so that a conflict does not last.
STRIDE_PER_PENALTY = 0.12
# The share of a round in which the duals settle.
SETTLING = 0.12
# A block's search takes this many steps, and more where it cannot score cases in groups.
STEPS, UNGROUPED_STEPS = 10, 40
# Between two looks at the clock lies this share of a round, or at most this many sweeps.
LOOK, MOST_SWEEPS = 0.004, 15
LOOKS_PER_RANKING = 4


class Multipliers:
    def __init__(
        self, week: Week, scoring: Scoring, rows: Rows, scale: float, rng: Generator
    ) -> None:
        self._parts, self._scale, self._rng = (week, scoring, rows), scale, rng
        self._state = np.zeros((3, len(rows.sides)))
        self.duals, count = self._state[0], len(week.surgeon)
        self.duals[:] = rows.slack_costs
        self.duals[:count] = np.minimum(
            self.duals[:count], week.cost.min(axis=1) + FIRST_DUAL * scale
        )
        self._highest = HIGHEST_PENALTY

    def round(self, run: Run, seconds: float) -> Iterator[tuple[list[Column], int]]:
        """Now and then, the blocks' columns and the number of their conflicts. It ends at none."""
        week, scoring, rows = self._parts
        order = np.random.default_rng(self._rng).permutation(week.kind[:-1])
        batch, self._state[1] = batch_of(week, [(kind, ()) for kind in order]), 0
        start, progress, looks, sweeps = run.elapsed, 0.0, 0, 1
        while progress < 1:
            if looks % LOOKS_PER_RANKING == 0:
                candidates = candidates_at(week, scoring, rows, self.duals)
            stride = FIRST_STRIDE * (STRIDE / FIRST_STRIDE) ** min(progress / SETTLING, 1)
            penalty = LOWEST_PENALTY * (self._highest / LOWEST_PENALTY) ** progress
            stride = max(stride, STRIDE_PER_PENALTY * penalty)
            settings = stride * self._scale, penalty * self._scale, TEMPERATURE * self._scale
            steps = STEPS if candidates.terms.size else UNGROUPED_STEPS
            conflicts = _sweep(
                *self._parts, candidates, batch, self._state, *settings, steps, sweeps, self._rng
            )
            before, progress = progress, (run.elapsed - start) / max(seconds, 1e-9)
            looks += 1
            sweeps = min(max(sweeps + (1 if progress - before < LOOK else -1), 1), MOST_SWEEPS)
            if progress > SETTLING:
                yield columns_below(batch, 0), conflicts
                if conflicts == 0:
                    break
        # The next round spends its time on the penalties at which the blocks came to agree.
        self._highest = min(
            max(penalty * (2 if conflicts else 1.3), 3 * LOWEST_PENALTY), HIGHEST_PENALTY
        )


@hot
def _sweep(
    week: Week,
    scoring: Scoring,
    rows: Rows,
    candidates: Candidates,
    batch: Batch,
    state: Floats,
    stride: float,
    penalty: float,
    temperature: float,
    steps: int,
    sweeps: int,
    rng: Generator,
) -> int:
    """Returns the conflicts. `state` has each row's dual, its use, and the price of using it."""
    duals, used, prices = state[0], state[1], state[2]
    kinds, conflicts = len(week.surgeon), 0
    for _ in range(sweeps):
        for row in range(len(duals)):
            _use(rows, state, row, 0.0, penalty)
        for kind in range(len(rows.blocks)):
            prices[kinds + kind] = rows.slack_costs[kinds + kind]
        for column in range(len(batch.kind)):
            _count(rows, batch, state, column, -1.0, penalty)
            improve(week, scoring, rows, prices, candidates, batch, column, temperature, steps, rng)
            batch.size[column] *= batch.value[column] < 0
            _count(rows, batch, state, column, 1.0, penalty)
        conflicts = 0
        for row in range(len(duals)):
            if not kinds <= row < kinds + len(rows.blocks):
                spare = rows.sides[row] - used[row]
                conflicts += spare < -1e-9 or (spare > 1e-9 and prices[row] < rows.slack_costs[row])
                duals[row] = min(duals[row] + stride * spare, rows.slack_costs[row])
    return conflicts


@inlined
def _count(
    rows: Rows, batch: Batch, state: Floats, column: int, sign: float, penalty: float
) -> None:
    kind, cases = batch.kind[column], batch.cases[column]
    for index in range(batch.size[column]):
        _use(rows, state, cases[index], sign, penalty)
        row = new_surgeon(rows, kind, cases, index)
        if row != NO_ROW:
            _use(rows, state, row, sign * rows.share[kind], penalty)


@inlined
def _use(rows: Rows, state: Floats, row: int, change: float, penalty: float) -> None:
    state[1, row] += change
    over = state[1, row] - rows.sides[row]
    if over < -1e-9:
        state[2, row] = min(state[0, row] + penalty, rows.slack_costs[row])
    else:
        state[2, row] = state[0, row] - penalty * (1 + 2 * over)
