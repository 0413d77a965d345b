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
    can_be_priced,
    generate_quickly,
    warm_up_pricing,
)
from theatrebench_methods.uncertain_planning.scores.calibration import scoring_for
from theatrebench_methods.uncertain_planning.search.planner import (
    FROZEN,
    Planner,
    rehearsed_planner,
)

# The shares of the time for the bound and for the last annealing.
BOUNDING, FINISHING = 0.4, 0.02
# With fewer seconds than this for each case, a bound would be too weak to be worth its time.
LEAST_BOUNDING_SECONDS = 0.002
# The shares of the bound's remaining time for the quick pricing, and for one exact pricing.
QUICK_PRICING, EXACT_PRICING = 0.25, 0.8
# The weight of the best duals so far in those that are priced next.
SMOOTHING = 0.4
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
    if can_be_priced(week) and BOUNDING * planner.remaining > LEAST_BOUNDING_SECONDS * count:
        _bound(incumbent, planner, run.elapsed + BOUNDING * planner.remaining)
    planner.recombine()
    planner.search()
    seconds = min(FINISHING * seconds, run.remaining) / 2
    if CONVOLUTION_SECONDS * count * week.rates.overrun.shape[1] < seconds:
        schedule = cooling(run, min(seconds, 0.001 * count), FROZEN / 10, FROZEN / 1000)
        incumbent.offer(planner.annealer.follow(incumbent.plan, schedule, exactly=True))


def _bound(incumbent: Incumbent, planner: Planner, until: float) -> None:
    run, week, scale = incumbent.run, incumbent.week, planner.annealer.scale
    close_enough = max(0.2 * PROOF_GAP * abs(planner.cost), 1e-10 * scale)
    bound = LagrangianBound(week, planner.rows, scale, close_enough / len(week.day) / 2)
    if not (master := planner.master()):
        bound.price(planner.multipliers.duals, run, (until - run.elapsed) / 2)
        incumbent.offer_bound(bound.value)
        return
    weight, last_pricing = 0.0, 0.0
    # A pricing that is cut short gives a far weaker bound, so none starts without its time.
    while until - run.elapsed > last_pricing and not incumbent.proved:
        deadline = run.elapsed + QUICK_PRICING * (until - run.elapsed - last_pricing)
        if not generate_quickly(master, run, deadline, scale, planner.annealer.rng):
            return
        start, duals = run.elapsed, weight * bound.duals + (1 - weight) * master.duals
        added = master.add(bound.price(duals, run, EXACT_PRICING * (until - start)))
        last_pricing = run.elapsed - start
        incumbent.offer_bound(bound.value)
        is_stuck = bound.is_precise and not added and not weight
        if is_stuck or master.objective - bound.value < close_enough:
            break
        weight = SMOOTHING if added else 0.0
    run.note(relaxation=master.objective, bound_seconds=run.elapsed)


def warm_up() -> None:
    planner = rehearsed_planner()
    annealer = planner.annealer
    warm_up_pricing(annealer.week, annealer.scoring, planner.rows, annealer.rng)
