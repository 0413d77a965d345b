"""An outside library as a method: timetabling with PyJobShop 0.0.9 (`pip install pyjobshop`).

A case is three tasks: its surgery, its stay in a room, which may last longer, and its recovery.
"""

import math
from itertools import groupby, pairwise, product

# A module's imports happen before the clock starts, and their versions join the run's identity.
from pyjobshop import Model, SolveStatus

from theatrebench import Method, hookimpl

PRIORITIES = ["early", "normal", "late"]
# The library reports only at its end, so it must end before the run does.
SOLVER_SHARE = 0.97


def solve(instance, run):
    for name, amount in instance.consumable.items():
        if sum(case.needs.get(name, 0) for case in instance.cases) > amount:
            run.submit_bound(math.inf)
            return None
    model, stays = build(instance)
    result = model.solve(
        time_limit=SOLVER_SHARE * run.remaining,
        num_workers=run.threads,  # its default is every core
        random_seed=run.seed,
        display=False,
    )
    if result.status == SolveStatus.INFEASIBLE:
        run.submit_bound(math.inf)
    if result.status not in (SolveStatus.OPTIMAL, SolveStatus.FEASIBLE):
        return None
    # The model is the whole problem, so its bound is one on the problem's own objective.
    run.submit_bound(result.lower_bound)
    found = {case: result.best.tasks[index] for case, index in stays.items()}
    return {
        "cases": {
            case: {"room": stay.resources[0] + 1, "start": stay.start, "bed_start": stay.end}
            for case, stay in found.items()
        }
    }


def build(instance):
    """The model, and the index of each case's stay among its tasks."""
    model = Model()
    rooms = [model.add_machine() for _ in range(instance.rooms)]
    beds = model.add_renewable(instance.beds)
    surgeons = {s.id: add_supply(model, presence(s, instance.slots)) for s in instance.surgeons}
    staff = {
        name: add_supply(model, [amount] * instance.slots if isinstance(amount, int) else amount)
        for name, amount in instance.renewable.items()
    }
    stays, by_priority = {}, {priority: [] for priority in PRIORITIES}
    for case in instance.cases:
        # A job is due at once, and holds the task that counts, so the makespan is its tardiness.
        job = model.add_job(due_date=0)
        ends_with_surgery = instance.makespan == "surgery"
        surgery = model.add_task(
            job if ends_with_surgery else None,
            earliest_start=case.earliest,
            latest_start=max(case.earliest, instance.slots) if case.latest is None else case.latest,
            latest_end=instance.slots,
        )
        needs = {name: count for name, count in case.needs.items() if name in staff}
        resources = [surgeons[case.surgeon], *(staff[name] for name in needs)]
        model.add_mode(surgery, resources, case.duration, [1, *needs.values()])

        stays[case.id] = len(model.tasks)
        stay = model.add_task(allow_idle=case.recovery > 0)
        for room in case.rooms or range(1, instance.rooms + 1):
            model.add_mode(stay, rooms[room - 1], case.duration)
        model.add_start_at_start(surgery, stay)

        recovery = model.add_task(None if ends_with_surgery else job)
        model.add_mode(recovery, beds, case.recovery, int(case.recovery > 0))
        model.add_end_at_start(stay, recovery)
        by_priority[case.priority].append(surgery)

    ranks = [surgeries for surgeries in by_priority.values() if surgeries]
    for sooner, later in pairwise(ranks):
        for first, second in product(sooner, later):
            model.add_start_before_start(first, second)
    model.set_objective(weight_max_tardiness=1)
    return model, stays


def presence(surgeon, slots):
    hours = [(0, slots)] if surgeon.available is None else surgeon.available
    return [int(any(start <= slot < end for start, end in hours)) for slot in range(slots)]


def add_supply(model, amounts):
    """A capacity is constant, so fixed tasks take what is missing from each slot."""
    resource, start = model.add_renewable(max(amounts)), 0
    for amount, slots in groupby(amounts):
        length = len(list(slots))
        if amount < max(amounts):
            missing = model.add_task(earliest_start=start, latest_start=start)
            model.add_mode(missing, resource, length, max(amounts) - amount)
        start += length
    return resource


@hookimpl
def theatrebench_methods():
    return [Method("pyjobshop", "timetabling", solve, description="PyJobShop on CP-SAT")]
