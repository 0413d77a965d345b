"""Ours: a lower bound by Lagrangian relaxation, with an exact knapsack for each theatre list.

The knapsacks lift it above a linear program, which can fill every slot to the minute. Its plan is
that of `greedy`.
"""

import math
from collections.abc import Iterator

import numpy as np

from theatrebench import Run, Unsupported
from theatrebench.problems.admissions import Instance
from theatrebench_methods.admissions.arrays.hospital import URGENT, hospital_of, placeable
from theatrebench_methods.admissions.arrays.plans import solution_of
from theatrebench_methods.admissions.arrays.sample import sample_instance
from theatrebench_methods.admissions.arrays.settled import settled_cost
from theatrebench_methods.admissions.bounds.dual import Dual
from theatrebench_methods.admissions.greedy import greedy_plan
from theatrebench_methods.admissions.search.clock import progress, usable_seconds
from theatrebench_methods.admissions.search.pricing import ascend, demand_of, no_prices
from theatrebench_methods.admissions.search.settings import Pricing, Ramp
from theatrebench_methods.rehearsal import Rehearsal

_GREEDY_SHARE, _PRICING_SHARE = 0.05, 0.2
_STEP = Ramp(1, 0.005)
# More steps than this gain nothing, and a small instance soon has them.
_STEPS_A_PATIENT = 50
_LONGEST_LIST = 100_000
_ROUNDING = 1e-9


def solve(instance: Instance, run: Run) -> None:
    hospital = hospital_of(instance)
    if not placeable(hospital.patients).all():
        run.submit_bound(math.inf)
        return
    if (
        min(hospital.theatres.limit[:URGENT].max(initial=0), hospital.patients.minutes.sum())
        > _LONGEST_LIST
    ):
        raise Unsupported(f"a specialism has over {_LONGEST_LIST:,} minutes on one day")
    if plan := greedy_plan(hospital, run, _GREEDY_SHARE * run.remaining):
        run.submit(solution_of(instance, plan))
    most = _STEPS_A_PATIENT * (1 + len(hospital.patients.stay))
    prices, pricing = no_prices(hospital), Pricing()
    demand = demand_of(hospital.patients, np.random.default_rng(run.seed))
    steps = _steps(run, pricing.step, _PRICING_SHARE * usable_seconds(run), most)
    ascend(prices, hospital, [demand], steps, pricing)
    dual, settled, best = Dual(hospital, prices), settled_cost(instance, hospital), -math.inf
    for size in _steps(run, _STEP, usable_seconds(run), most):
        value = dual.step(size)
        # Every plan's cost is a whole number from 0.
        rounding = _ROUNDING * (1 + abs(settled) + abs(value))
        bound = max(0.0, float(np.ceil(settled + value - rounding)))
        if bound > best:
            run.submit_bound(best := bound)


def _steps(run: Run, sizes: Ramp, seconds: float, most: int) -> Iterator[float]:
    for count, done in zip(range(most), progress(run, seconds), strict=False):
        yield sizes.at(max(done, count / most))


def warm_up() -> None:
    solve(sample_instance(), Rehearsal())
