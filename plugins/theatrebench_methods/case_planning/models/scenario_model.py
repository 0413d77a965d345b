"""Program (P') of Lamiri et al. (2005), for any scenarios of emergency minutes."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from theatrebench import Run
from theatrebench.problems.case_planning import Block, Instance
from theatrebench_methods.backends.milp import solve_model
from theatrebench_methods.case_planning.arrays.emergencies import expected_cost
from theatrebench_methods.case_planning.arrays.feasibility import has_no_plan
from theatrebench_methods.case_planning.models.assignment_model import (
    assignment_model,
    plan_in,
)


def solve_scenarios(
    instance: Instance, run: Run, scenarios: Sequence[Sequence[float]], solver: str
) -> None:
    if has_no_plan(instance):
        run.submit_bound(math.inf)
        return
    model = assignment_model(instance)
    model.overtime = pyo.VarList(domain=pyo.NonNegativeReals)  # (6')
    model.overruns = pyo.ConstraintList()
    block_costs = [
        _block_cost(model, model.planned[index], block, scenarios[index])
        for index, block in enumerate(instance.blocks)
    ]
    model.cost = pyo.Objective(expr=model.case_cost + sum(block_costs))  # (1')

    def submit() -> None:
        run.submit(plan_in(model, instance))
        run.note(estimated_cost=pyo.value(model.cost))

    result = solve_model(model, run, solver, submit)
    # The bound holds for these scenarios, not for the problem.
    run.note(estimated_bound=result.bound, model_solved=result.proved)
    if result.objective is not None:
        # The paper reports the program's last plan, which an earlier incumbent can beat by luck.
        run.note(last_plan_cost=_true_cost(instance, plan_in(model, instance)["assignment"]))


def _true_cost(instance: Instance, assignment: Mapping[str, str | None]) -> float:
    cost, planned = 0.0, {block.id: 0.0 for block in instance.blocks}
    for case in instance.cases:
        if (chosen := assignment[case.id]) is None:
            cost += case.postpone_cost or 0.0
        else:
            cost += case.costs[chosen]
            planned[chosen] += case.duration
    return cost + sum(float(expected_cost(b, np.array(planned[b.id]))) for b in instance.blocks)


def _block_cost(model: Any, planned: Any, block: Block, scenarios: Sequence[float]) -> Any:
    def mean_beyond(threshold: float) -> Any:
        terms = []
        for emergency, count in Counter(scenarios).items():
            overtime = model.overtime.add()
            model.overruns.add(overtime >= emergency + planned - threshold)  # (2')
            terms.append(count / len(scenarios) * overtime)
        return sum(terms)  # (3')

    # Idle time is overtime less the signed overrun, so it needs no variables of its own.
    overrun = planned + sum(scenarios) / len(scenarios) - block.capacity
    hourly = -block.idle_cost * overrun
    if block.overtime_cost + block.idle_cost:
        hourly += (block.overtime_cost + block.idle_cost) * mean_beyond(block.capacity)
    if block.excess_cost:
        hourly += block.excess_cost * mean_beyond(block.capacity + block.overtime_limit)
    return hourly / 60
