"""The first model of Hanset et al. (2010), section 3.

Errors of the paper, mended here: (1b) is >=; the windows of (3), (8), (10) and (14) look back from
t; (7b) means that a surgery ends within the day; and a patient who has no bed keeps the room, as
section 2.2 says and (12) forgets. Departures:

- Starts that (4), (7b) or an absent surgeon rule out have no variable. (7) follows from (3), and
  (9) does not depend on the timetable.
- Beds are alike and (14) only counts them, so y says which room a patient leaves, not which bed is
  taken. (13) goes, since recovery may run past the day.
- (12) is stated slot by slot, through the patients who are waiting.
- Where beds cannot run out, nobody need wait, and y goes with (11) to (14).
- (5) and (6) go through a time that separates the priorities, not through every pair.
"""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo

from theatrebench import Run
from theatrebench.problems.timetabling import Instance
from theatrebench_methods.backends.milp import solve_model
from theatrebench_methods.timetabling.theatre import (
    BED_START,
    START,
    Ints,
    Theatre,
    beds_may_run_out,
    plainly_infeasible,
    solution_of,
    theatre_of,
)


def solve(instance: Instance, run: Run, solver: str) -> None:
    theatre = theatre_of(instance)
    if plainly_infeasible(instance, theatre):
        run.submit_bound(math.inf)
        return
    model = _variables(theatre)
    _add_flow(model, theatre)
    _add_capacities(model, theatre)
    _add_times(model, theatre)

    def submit_bound(bound: float) -> None:
        run.submit_bound(math.ceil(bound - 1e-4) if math.isfinite(bound) else bound)

    solve_model(
        model,
        run,
        solver,
        lambda: run.submit(solution_of(instance, _timetable(model, theatre))),
        submit_bound,
    )


def _variables(theatre: Theatre) -> Any:
    starts, leavings = [], []
    may_wait = beds_may_run_out(theatre)
    for case, duration in enumerate(theatre.duration.tolist()):
        slots = np.flatnonzero(theatre.may_start[case]).tolist()
        for room in np.flatnonzero(theatre.may_use[case]).tolist():
            starts += [(case, room, slot) for slot in slots]
            if may_wait and theatre.recovery[case]:
                bed_starts = range(slots[0] + duration, theatre.last_bed_start + 1)
                leavings += [(case, room, slot) for slot in bed_starts]
    model = pyo.ConcreteModel()
    model.starts = pyo.Var(starts, domain=pyo.Binary)  # x
    model.leaves = pyo.Var(leavings, domain=pyo.Binary)  # y
    model.waits = pyo.Var(leavings, bounds=(0, 1))
    model.makespan = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.cost = pyo.Objective(expr=model.makespan)  # (1a)
    model.rules = pyo.ConstraintList()
    return model


def _add_flow(model: Any, theatre: Theatre) -> None:
    starts, waits = dict(model.starts.items()), dict(model.waits.items())
    for case, room, slot in model.leaves:
        begun = case, room, slot - int(theatre.duration[case])
        done = starts.get(begun, 0)
        waited = waits.get((case, room, slot - 1), 0)
        model.rules.add(
            model.waits[case, room, slot] + model.leaves[case, room, slot] == waited + done
        )  # (12)
        if (case, room, slot + 1) not in model.waits:
            model.waits[case, room, slot].setub(0)  # (11)


def _add_capacities(model: Any, theatre: Theatre) -> None:
    in_room, in_bed, needed = defaultdict(list), defaultdict(list), defaultdict(list)
    needs = [
        [(k, amount) for k, amount in enumerate(row) if amount] for row in theatre.needs.tolist()
    ]
    for (case, room, start), variable in model.starts.items():
        for slot in range(start, start + theatre.duration[case]):
            in_room[room, slot].append(variable)
            for renewable, amount in needs[case]:
                needed[renewable, slot].append(amount * variable)
    for (case, room, start), variable in model.leaves.items():
        in_room[room, start].append(model.waits[case, room, start])
        for slot in range(start, start + theatre.recovery[case]):
            in_bed[slot].append(variable)
    for terms in in_room.values():
        model.rules.add(pyo.quicksum(terms) <= 1)  # (3)
    for place, terms in needed.items():
        model.rules.add(pyo.quicksum(terms) <= int(theatre.supply[place]))  # (8), (10)
    for terms in in_bed.values():
        model.rules.add(pyo.quicksum(terms) <= theatre.beds)  # (14)


def _add_times(model: Any, theatre: Theatre) -> None:
    starts: dict[int, list[tuple[int, Any]]] = defaultdict(list)
    leavings: dict[int, list[tuple[int, Any]]] = defaultdict(list)
    for by_case, variables in ((starts, model.starts), (leavings, model.leaves)):
        for (case, _, slot), variable in variables.items():
            by_case[case].append((slot, variable))
    model.priority_ends = pyo.Var([0, 1], domain=pyo.NonNegativeReals)
    model.rules.add(model.priority_ends[0] <= model.priority_ends[1])
    for case, priority in enumerate(theatre.priority.tolist()):
        model.rules.add(pyo.quicksum(variable for _, variable in starts[case]) == 1)  # (2)
        start, bed_start = (
            pyo.quicksum(t * v for t, v in times[case]) for times in (starts, leavings)
        )
        end = (
            bed_start + int(theatre.recovery[case])
            if theatre.counts_recovery and leavings[case]
            else start + int(theatre.tail[case])
        )
        model.rules.add(model.makespan >= end)  # (1b)
        if priority < 2:
            model.rules.add(start <= model.priority_ends[priority])  # (5), (6)
        if priority > 0:
            model.rules.add(start >= model.priority_ends[priority - 1])


def _timetable(model: Any, theatre: Theatre) -> Ints:
    timetable = np.zeros((len(theatre.duration), 3), np.int64)
    for field, variables in ((START, model.starts), (BED_START, model.leaves)):
        for (case, room, slot), variable in variables.items():
            if (variable.value or 0) > 0.5:
                timetable[case, [0, field]] = room, slot
    ends = timetable[:, START] + theatre.duration
    timetable[:, BED_START] = np.maximum(timetable[:, BED_START], ends)
    return timetable
