"""Ours: Lagrangian prices, then annealing on the days of surgery, then on everything.

A short pass gives an early plan, and a long one the best. Each thread runs a chain of its own.
"""

import math

import numpy as np

from theatrebench import Run
from theatrebench.problems.admissions import Instance
from theatrebench_methods.admissions.arrays.hospital import empty_plan, hospital_of, placeable
from theatrebench_methods.admissions.arrays.plans import solution_of
from theatrebench_methods.admissions.arrays.sample import sample_instance
from theatrebench_methods.admissions.search.annealer import Task, search
from theatrebench_methods.admissions.search.clock import progress, usable_seconds
from theatrebench_methods.admissions.search.pricing import ascend, demand_of, no_prices
from theatrebench_methods.admissions.search.settings import Settings
from theatrebench_methods.rehearsal import Rehearsal

SETTINGS = Settings()


def solve(instance: Instance, run: Run) -> None:
    hospital = hospital_of(instance)
    if not placeable(hospital.patients).all():
        run.submit_bound(math.inf)
        return
    rng, pricing = np.random.default_rng(run.seed), SETTINGS.pricing
    task = Task(hospital, empty_plan(hospital.patients), no_prices(hospital), no_prices(hospital))
    demands, lowest = [demand_of(hospital.patients, rng)], math.inf
    for share, step in ((SETTINGS.first_pass_share, pricing.step), (1, pricing.later_step)):
        seconds = share * usable_seconds(run)
        steps = map(step.at, progress(run, pricing.share * seconds))
        ascend(task.prices, hospital, demands, steps, pricing)
        seconds *= 1 - pricing.share
        if lowest == math.inf:
            seconds *= SETTINGS.share_before_retries
        patience = min(seconds, usable_seconds(run) - seconds)
        found = search(task, run, SETTINGS.annealing, rng, seconds, patience)
        if found and found.cost < lowest:
            lowest = found.cost
            run.submit(solution_of(instance, found.plan))


def warm_up() -> None:
    hospital, rng = hospital_of(sample_instance()), np.random.default_rng(0)
    task = Task(hospital, empty_plan(hospital.patients), no_prices(hospital), no_prices(hospital))
    ascend(task.prices, hospital, [demand_of(hospital.patients, rng)], [1.0], SETTINGS.pricing)
    search(task, Rehearsal(), SETTINGS.annealing, rng, seconds=0, patience=0)
