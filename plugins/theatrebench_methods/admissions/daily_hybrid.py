"""Ours: `hybrid` day by day, at prices that allow for the patients who are still to register.

The prices are those of the known patients together with a sample of newcomers. The search then
plans the known patients alone, and pays those prices for what it takes on later days. Prices and
the plan carry over to the next day.
"""

from typing import Any

import numpy as np

from theatrebench import Run
from theatrebench.problems.admissions import Instance
from theatrebench_methods.admissions import hybrid
from theatrebench_methods.admissions.arrays.hospital import (
    Hospital,
    Patients,
    Plan,
    hospital_of,
    joined,
    placeable,
)
from theatrebench_methods.admissions.arrays.plans import plan_from, solution_of
from theatrebench_methods.admissions.forecast.caution import leaves_room, reserves, with_margins
from theatrebench_methods.admissions.forecast.queues import overflow_chances
from theatrebench_methods.admissions.forecast.tolls import newcomers, tolls_of
from theatrebench_methods.admissions.search.annealer import Found, Task, search
from theatrebench_methods.admissions.search.clock import progress, usable_seconds
from theatrebench_methods.admissions.search.pricing import Demand, ascend, demand_of, no_prices
from theatrebench_methods.admissions.search.settings import Settings

SETTINGS = Settings()

warm_up = hybrid.warm_up


def solve(instance: Instance, run: Run, forecast: bool) -> dict[str, Any] | None:
    """Hands in one plan, since the platform would prefer one that leaves nothing for newcomers."""
    hospital = hospital_of(instance)
    if not placeable(hospital.patients).all():
        return None
    day = _Day(instance, hospital, run)
    days_left = instance.days - instance.today
    found = day.with_foresight() if forecast and days_left > 1 else None
    # A day without a plan ends the run, so this may take the time of the days to come.
    found = found or day.as_known(patience=days_left * run.time_limit - run.elapsed)
    if found is None:
        return None
    known = len(hospital.patients.stay)
    solution = solution_of(instance, Plan(found.plan.start[:known], found.plan.rooms[:known]))
    run.memory["solution"] = solution
    return solution


class _Day:
    def __init__(self, instance: Instance, hospital: Hospital, run: Run) -> None:
        self._instance, self._hospital, self._run = instance, hospital, run
        self._rng = np.random.default_rng([run.seed, instance.today])
        pricing = SETTINGS.pricing
        self._step = pricing.later_step if "prices" in run.memory else pricing.step
        self._prices = run.memory.setdefault("prices", no_prices(hospital))

    def with_foresight(self) -> Found | None:
        instance, run, foresight = self._instance, self._run, SETTINGS.foresight
        known = with_margins(instance, self._hospital.patients, foresight)
        expected = newcomers(instance, run, foresight, self._rng)
        overflow = overflow_chances(self._hospital, expected, instance.today, self._rng)
        demands = [demand_of(known, self._rng), *expected]
        self._price(demands, foresight.pricing_share * usable_seconds(run))
        tolls = tolls_of(self._prices, overflow, self._hospital, instance.today, foresight)
        stand_ins, extra = reserves(instance), foresight.borrowed_share * run.time_limit

        def plan(patients: Patients, seconds: float) -> Found | None:
            task = self._task(patients)._replace(tolls=tolls)
            return search(task, run, SETTINGS.annealing, self._rng, seconds, patience=extra)

        found = plan(known, usable_seconds(run))
        if not found or leaves_room(self._hospital, found.plan, stand_ins, instance.today):
            return found
        return plan(joined(known, stand_ins), extra) or found

    def as_known(self, patience: float) -> Found | None:
        """With no margin or reserve: on the last day, and when nothing else is feasible."""
        run, patients = self._run, self._hospital.patients
        seconds = max(usable_seconds(run), min(run.time_limit, patience) / 2)
        end = run.elapsed + patience
        self._price([demand_of(patients, self._rng)], SETTINGS.pricing.share * seconds)
        # Retries need time too, and the last day can borrow none.
        seconds = min(
            (1 - SETTINGS.pricing.share) * seconds,
            SETTINGS.share_before_retries * (end - run.elapsed),
        )
        patience = end - run.elapsed - seconds
        return search(self._task(patients), run, SETTINGS.annealing, self._rng, seconds, patience)

    def _price(self, demands: list[Demand], seconds: float) -> None:
        steps = map(self._step.at, progress(self._run, seconds))
        ascend(self._prices, self._hospital, demands, steps, SETTINGS.pricing)

    def _task(self, patients: Patients) -> Task:
        start = plan_from(self._instance, patients, self._run.memory.get("solution"))
        hospital = self._hospital._replace(patients=patients)
        return Task(hospital, start, self._prices, no_prices(hospital))
