"""Ours: the method of multipliers and annealing for the plan, and column generation for the bound.

1. The search scores a block by a few terms of its load's Laplace transform, which is nearly exact.
2. Its columns start the master program. Exact pricing then gives a Lagrangian bound.
3. More rounds of search follow, each with a MILP that recombines the columns so far.
4. A last, cold annealing confirms each move by convolution.
"""

from theatrebench import Run
from theatrebench.problems.uncertain_planning import Instance
from theatrebench_methods.cooling import cooling
from theatrebench_methods.uncertain_planning.arrays.incumbent import (
    PROOF_GAP,
    Incumbent,
    incumbent_to_improve,
)
from theatrebench_methods.uncertain_planning.columns.bound import (
    LagrangianBound,
    generate_quickly,
    warm_up_quick_pricing,
)
from theatrebench_methods.uncertain_planning.columns.exact_pricing import Pricing
from theatrebench_methods.uncertain_planning.scores.calibration import scoring_for
from theatrebench_methods.uncertain_planning.search.planner import (
    FROZEN,
    Planner,
    rehearsed_planner,
)

# The shares of the time for the bound and for the last annealing.
BOUNDING, FINISHING = 0.35, 0.02
# The bound gets less than its share of a run with fewer seconds than this for each case.
AMPLE_SECONDS = 0.1
# The weight of the best duals so far in those that are priced next.
SMOOTHING = 0.5
# A short list has nothing more to gain after this many seconds for each pair of cases.
PATIENCE = 0.01
# A convolution's seconds for each case and each minute of the tables.
CONVOLUTION_SECONDS = 5e-8


def solve(instance: Instance, run: Run) -> None:
    if not (incumbent := incumbent_to_improve(instance, run)):
        return
    week, count = incumbent.week, len(instance.cases)
    seconds = min(run.remaining, PATIENCE * (count + 3) ** 2)
    planner = Planner(incumbent, scoring_for(week), (1 - FINISHING) * seconds)
    planner.round()
    _bound(
        incumbent,
        planner,
        BOUNDING * planner.remaining * min(seconds / (AMPLE_SECONDS * count), 1) ** 0.5,
    )
    planner.recombine()
    planner.search()
    seconds = min(FINISHING * seconds, run.remaining) / 2
    if CONVOLUTION_SECONDS * count * week.rates.overrun.shape[1] < seconds:
        schedule = cooling(run, seconds, FROZEN / 10, FROZEN / 1000)
        incumbent.offer(planner.annealer.follow(incumbent.plan, schedule, exactly=True))


def _bound(incumbent: Incumbent, planner: Planner, seconds: float) -> None:
    run, annealer, week = incumbent.run, planner.annealer, incumbent.week
    precision = max(0.1 * PROOF_GAP * abs(planner.cost) / len(week.day), 1e-11 * annealer.scale)
    bound, until = (
        LagrangianBound(week, planner.rows, annealer.scale, precision),
        run.elapsed + seconds,
    )
    if not bound.fits_in_memory or seconds < 0.0005 * len(week.surgeon):
        return
    if not (master := planner.master()):
        bound.price(planner.multipliers.duals, run, seconds / 2)
        incumbent.offer_bound(bound.value)
        return
    weight = 0.0
    while run.elapsed < until and not incumbent.proved:
        left = until - run.elapsed
        if not generate_quickly(master, run, run.elapsed + left / 4, annealer.scale, annealer.rng):
            return
        duals = weight * bound.duals + (1 - weight) * master.duals
        added = master.add(
            bound.price(duals, run, min(max(seconds / 4, 0.002 * len(week.surgeon)), left))
        )
        incumbent.offer_bound(bound.value)
        if not (
            added or weight or bound.is_refining
        ) or master.objective - bound.value < 2 * precision * len(week.day):
            break
        weight = SMOOTHING if added else 0.0
    run.note(relaxation=master.objective, bound_seconds=run.elapsed)


def warm_up() -> None:
    planner = rehearsed_planner()
    warm_up_quick_pricing(
        planner.annealer.week, planner.annealer.scoring, planner.rows, planner.annealer.rng
    )
    Pricing(planner.annealer.week, planner.rows, planner.rows.slack_costs, 0).search(0.0, 1.0, 1)
