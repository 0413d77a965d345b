"""Ours: CP-SAT on one decision at a time: days, rooms, theatres, then nurses a few shifts at once.

It starts from the greedy plan, which stands if the later models cannot complete the days chosen.
"""

import itertools
import math

import numpy as np

from theatrebench import Run
from theatrebench.problems.ihtp import Instance
from theatrebench_methods.ihtp.arrays.hospital import (
    Hospital,
    Plan,
    hospital_of,
    plainly_infeasible,
)
from theatrebench_methods.ihtp.arrays.incumbent import Incumbent
from theatrebench_methods.ihtp.greedy import greedy_plan, staff
from theatrebench_methods.ihtp.models.admission_models import (
    choose_days,
    choose_rooms,
    choose_theatres,
)
from theatrebench_methods.ihtp.models.nurse_model import choose_nurses

# Rooms hold one gender, so a ward can seldom fill every bed. Each attempt leaves more spare.
SPARE_BEDS = (0.06, 0.15, 0.3)
MOST_ROOM_SHIFTS = 40


def solve(instance: Instance, run: Run) -> None:
    hospital = hospital_of(instance)
    if plainly_infeasible(hospital):
        run.submit_bound(math.inf)
        return
    incumbent = Incumbent(instance, hospital, run)
    if (start := greedy_plan(hospital, run, 0.1 * run.remaining)) is not None:
        incumbent.offer(start)
    for spare in SPARE_BEDS:
        if (plan := _admissions(hospital, run, start, spare)) is not None:
            staff(hospital, plan)
            incumbent.offer(plan)
            break
    _improve_nurses(hospital, incumbent, run)


def _admissions(hospital: Hospital, run: Run, hint: Plan | None, spare: float) -> Plan | None:
    spare_beds = np.full(hospital.days, round(spare * hospital.beds.sum()))
    plan = choose_days(hospital, run, 0.35 * run.remaining, hint, spare_beds)
    if plan is None or not choose_rooms(hospital, plan, run, 0.4 * run.remaining):
        return None
    seconds = max(0.1, 0.15 * run.remaining / hospital.days)
    return (
        plan
        if all(choose_theatres(hospital, plan, d, run, seconds) for d in range(hospital.days))
        else None
    )


def _improve_nurses(hospital: Hospital, incumbent: Incumbent, run: Run) -> None:
    per_day, days = hospital.shifts_a_day, max(1, MOST_ROOM_SHIFTS // len(hospital.beds))
    firsts = [
        day * per_day + kind
        for day in range(0, hospital.days, max(1, days // 2))
        for kind in range(per_day)
    ]
    seconds, unchanged = max(0.05, run.remaining / len(firsts)), 0
    for first in itertools.cycle(firsts):
        if (
            incumbent.plan is None
            or unchanged == len(firsts)
            or run.remaining < 0.02 * run.time_limit
        ):
            break
        before, shifts = incumbent.cost, range(first, first + days * per_day, per_day)
        incumbent.offer(
            choose_nurses(hospital, incumbent.plan, shifts, run, min(seconds, run.remaining / 2))
        )
        unchanged = 0 if incumbent.cost < before else unchanged + 1
