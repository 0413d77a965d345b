"""A lower bound by column generation. It holds at any duals, since the pricing is exact."""

import math

from theatrebench import Run
from theatrebench_methods.compiled import Floats, Generator
from theatrebench_methods.uncertain_planning.arrays.week import Week
from theatrebench_methods.uncertain_planning.columns.adding import slices_of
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
TEMPERATURE, FIRST_TOLERANCE, SETTLED = 0.02, 0.01, 1e-4
QUICK_STEPS = 150
# Each exact pricing divides the tolerance by this, and gives a kind up to this many shares of time.
TOLERANCE_FACTOR, SHARES = 4, 4
# A first guess at a node's seconds, for each minute of the tables times those minutes and cases.
NODE_SECONDS = 1e-10
MOST_KNAPSACK_CELLS = 2 * 10**7


def generate_quickly(master: Master, run: Run, until: float, scale: float, rng: Generator) -> bool:
    """Add the columns that the quick pricing finds. False if the master could not be solved."""
    week, scoring, rows = parts = master.week, master.scoring, master.rows
    while solved := master.solve():
        if run.elapsed > until:
            break
        batch = batch_of(
            week, [*master.in_use(), *((kind, ()) for kind in range(len(rows.blocks)))]
        )
        candidates = candidates_at(week, scoring, rows, master.duals)
        improve_all(*parts, master.duals, candidates, batch, TEMPERATURE * scale, QUICK_STEPS, rng)
        if not master.add(columns_below(batch, -SETTLED * scale)):
            break
    return solved


class LagrangianBound:
    """`precision` is the least tolerance of a block's pricing, and `duals` gave the best bound."""

    def __init__(self, week: Week, rows: Rows, scale: float, precision: float) -> None:
        self._week, self._rows, self._precision = week, rows, precision
        self._slices, self._tolerance = slices_of(week.durations), FIRST_TOLERANCE * scale
        self._nodes = 100
        minutes = week.rates.overrun.shape[1]
        self._seconds = self._nodes * NODE_SECONDS * (minutes + 200) * (minutes + len(week.surgeon))
        self.value, self.duals = -math.inf, rows.slack_costs

    @property
    def is_precise(self) -> bool:
        return bool(self._tolerance <= self._precision)

    def price(self, duals: Floats, run: Run, seconds: float) -> list[Column]:
        """Try these duals, none above its slack's cost. Returns the columns found on the way."""
        week, rows, until = self._week, self._rows, run.elapsed + seconds
        self._tolerance = max(self._tolerance / TOLERANCE_FACTOR, self._precision)
        bound, columns = float(duals @ rows.sides), list[Column]()
        for kind in range(len(rows.blocks)):
            if run.remaining <= 0:
                return columns
            pricing, target = Pricing(week, rows, duals, kind), duals[len(week.surgeon) + kind]
            # Some kinds need far more nodes than others, so each may take several shares.
            start = run.elapsed
            allowed = max(until - start, 0) * min(SHARES / (len(rows.blocks) - kind), 0.6)
            nodes = int(allowed * self._nodes / self._seconds)
            priced = pricing.search(self._slices, target, self._tolerance, nodes)
            self._nodes += priced.nodes
            self._seconds += run.elapsed - start
            bound += rows.blocks[kind] * (priced.bound - target)
            columns += priced.columns
        if bound > self.value:
            self.value, self.duals = bound, duals.copy()
        return columns


def can_be_priced(week: Week) -> bool:
    return len(week.surgeon) * int(week.rates.overrun.shape[1]) <= MOST_KNAPSACK_CELLS


def warm_up_pricing(week: Week, scoring: Scoring, rows: Rows, rng: Generator) -> None:
    candidates = candidates_at(week, scoring, rows, rows.slack_costs)
    improve_all(week, scoring, rows, rows.slack_costs, candidates, batch_of(week, []), 1.0, 1, rng)
    Pricing(week, rows, rows.slack_costs, 0).search(slices_of(week.durations), 0.0, 1.0, 1)
