"""A lower bound by column generation. It holds at any duals, since the pricing is exact."""

import math

import numpy as np

from theatrebench import Run
from theatrebench_methods.compiled import Floats, Generator
from theatrebench_methods.uncertain_planning.arrays.week import Week
from theatrebench_methods.uncertain_planning.columns.candidates import candidates_at
from theatrebench_methods.uncertain_planning.columns.exact_pricing import Pricing
from theatrebench_methods.uncertain_planning.columns.master import Master
from theatrebench_methods.uncertain_planning.columns.quick_pricing import (
    batch_of,
    columns_below,
    improve_all,
)
from theatrebench_methods.uncertain_planning.columns.rows import Column, Rows
from theatrebench_methods.uncertain_planning.scores.scoring import Scoring

# As shares of the week's scale of costs.
TEMPERATURE, FIRST_TOLERANCE, SETTLED = 0.02, 0.02, 1e-4
QUICK_STEPS = 150
# A kind's tolerance is divided by this while its nodes suffice, and multiplied when they do not.
TOLERANCE_FACTOR = 3
# A first guess at a node's seconds, for each squared minute of the tables.
NODE_SECONDS = 1e-10
MOST_KNAPSACK_CELLS = 2 * 10**7


def generate_quickly(master: Master, run: Run, until: float, scale: float, rng: Generator) -> bool:
    """Add the columns that the quick pricing finds. False if the master could not be solved."""
    week, scoring, rows = parts = master.week, master.scoring, master.rows
    while solved := master.solve():
        if run.elapsed > until:
            break
        batch = batch_of(week, [*master.in_use(), *((kind, ()) for kind in range(len(rows.count)))])
        candidates = candidates_at(week, scoring, rows, master.duals)
        improve_all(*parts, master.duals, candidates, batch, TEMPERATURE * scale, QUICK_STEPS, rng)
        if not master.add(columns_below(batch, -SETTLED * scale)):
            break
    return solved


def warm_up_quick_pricing(week: Week, scoring: Scoring, rows: Rows, rng: Generator) -> None:
    candidates = candidates_at(week, scoring, rows, rows.slack_costs)
    improve_all(week, scoring, rows, rows.slack_costs, candidates, batch_of(week, []), 1.0, 1, rng)


class LagrangianBound:
    """`precision` is the least tolerance of a block's pricing, and `duals` gave the best bound."""

    def __init__(self, week: Week, rows: Rows, scale: float, precision: float) -> None:
        self._week, self._rows, self._precision = week, rows, precision
        self._tolerances = np.full(len(rows.count), max(FIRST_TOLERANCE * scale, precision))
        self._nodes, self._seconds = (
            100,
            100 * NODE_SECONDS * (week.rates.overrun.shape[1] + 200) ** 2,
        )
        self.value, self.duals = -math.inf, rows.slack_costs
        self.is_refining = True

    @property
    def fits_in_memory(self) -> bool:
        return len(self._week.surgeon) * self._week.rates.overrun.shape[1] <= MOST_KNAPSACK_CELLS

    def price(self, duals: Floats, run: Run, seconds: float) -> list[Column]:
        """Try these duals, none above its slack's cost. Returns the columns found on the way."""
        rows, until, columns = self._rows, run.elapsed + seconds, []
        bound, self.is_refining = float(duals @ rows.sides), False
        for kind, count in enumerate(rows.count):
            pricing, target = (
                Pricing(self._week, rows, duals, kind),
                duals[len(self._week.surgeon) + kind],
            )
            allowed = 2 * (until - run.elapsed) / (len(rows.count) - kind + 1)
            nodes, lowest = int(allowed * self._nodes / self._seconds), -math.inf
            while lowest == -math.inf:
                if run.remaining <= 0:
                    return columns
                start = run.elapsed
                lowest, found, used = pricing.search(target, self._tolerances[kind], nodes)
                self._nodes, self._seconds = self._nodes + used, self._seconds + run.elapsed - start
                columns += found
                if lowest == -math.inf:
                    self._tolerances[kind] *= TOLERANCE_FACTOR
                    nodes = nodes * 3 // 4
                elif 2 * used <= nodes and self._tolerances[kind] > self._precision:
                    lower = self._tolerances[kind] / TOLERANCE_FACTOR ** (1 + (10 * used <= nodes))
                    self._tolerances[kind], self.is_refining = max(lower, self._precision), True
            bound += count * (lowest - target)
        if bound > self.value:
            self.value, self.duals = bound, duals.copy()
        return columns
