"""A CP-SAT model of the nurses in a few shifts, with all the other shifts as they are."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

import numpy as np

from theatrebench import Run
from theatrebench_methods.backends.cp import Model, Values, solve_model
from theatrebench_methods.ihtp.arrays.hospital import DAY, Hospital, Plan
from theatrebench_methods.ihtp.greedy import people_by_place


def choose_nurses(
    hospital: Hospital, plan: Plan, shifts: Collection[int], run: Run, seconds: float
) -> Plan:
    model, per_day = Model(), hospital.shifts_a_day
    known = set()
    cares: dict[tuple[int, int, int], Any] = {}
    meetings, loads, objective = defaultdict(list), defaultdict(list), []
    for (day, room), people in people_by_place(hospital, plan).items():
        for shift in range(day * per_day, (day + 1) * per_day):
            if shift not in shifts:
                known |= {(person, plan.nurse[room, shift]) for person in people}
                continue
            moments = shift - plan.places[people, DAY] * per_day
            on_duty = np.flatnonzero(hospital.max_load[shift] >= 0).tolist()
            for nurse in on_duty:
                choice = cares[room, shift, nurse] = model.new_bool_var("")
                model.add_hint(choice, bool(plan.nurse[room, shift] == nurse))
                lacking = np.maximum(
                    hospital.skill_needed[people, moments] - hospital.skill[nurse], 0
                )
                objective.append(round(hospital.skill_weight * lacking.sum()) * choice)
                loads[shift, nurse].append((int(hospital.workload[people, moments].sum()), choice))
                for person in people:
                    meetings[person, nurse].append(choice)
            model.add_exactly_one(cares[room, shift, nurse] for nurse in on_duty)
    for pair in meetings.keys() - known:
        meets = model.new_bool_var("")
        model.add_max_equality(meets, meetings[pair])
        objective.append(round(hospital.continuity_weight) * meets)
    for (shift, nurse), rooms in loads.items():
        over = model.new_int_var(0, sum(work for work, _ in rooms), "")
        model.add(
            sum(work * choice for work, choice in rooms) - over
            <= int(hospital.max_load[shift, nurse])
        )
        objective.append(round(hospital.workload_weight) * over)
    model.minimize(sum(objective))
    result = Plan(plan.places, plan.nurse.copy())

    def record(value: Values) -> None:
        for (room, shift, nurse), choice in cares.items():
            if value(choice):
                result.nurse[room, shift] = nurse

    solve_model(model, run, record, seconds=seconds, linearization_level=2)
    return result
