"""What the case-planning MILPs share: who goes where, and each block's planned minutes.

Equation numbers are those of Lamiri et al. (2005), section 3.
"""

from typing import Any

import pyomo.environ as pyo

from theatrebench.problems.case_planning import Case, Instance

POSTPONED = -1


def assignment_model(instance: Instance) -> Any:
    """Has `assigned[case, block]`, `planned[block]` and the expression `case_cost`."""
    position = {block.id: index for index, block in enumerate(instance.blocks)}
    options = [_options(case, position) for case in instance.cases]
    candidates: list[list[int]] = [[] for _ in instance.blocks]
    for case, costs in enumerate(options):
        for block in costs.keys() - {POSTPONED}:
            candidates[block].append(case)

    model = pyo.ConcreteModel()
    pairs = [(case, block) for case, costs in enumerate(options) for block in costs]
    model.assigned = pyo.Var(pairs, domain=pyo.Binary)  # (5')
    model.planned = pyo.Var(range(len(instance.blocks)), domain=pyo.NonNegativeReals)

    model.once = pyo.ConstraintList()
    for case, costs in enumerate(options):
        model.once.add(sum(model.assigned[case, block] for block in costs) == 1)  # (4')
    model.loads = pyo.ConstraintList()
    for block, cases in enumerate(candidates):
        minutes = sum(instance.cases[c].duration * model.assigned[c, block] for c in cases)
        model.loads.add(model.planned[block] == minutes)

    model.case_cost = pyo.Expression(
        expr=sum(options[case][block] * model.assigned[case, block] for case, block in pairs)
    )
    return model


def _options(case: Case, position: dict[str, int]) -> dict[int, float]:
    costs = {position[block]: cost for block, cost in case.costs.items()}
    return costs if case.postpone_cost is None else costs | {POSTPONED: case.postpone_cost}


def plan_in(model: Any, instance: Instance) -> dict[str, Any]:
    assignment = {
        instance.cases[case].id: None if block == POSTPONED else instance.blocks[block].id
        for (case, block), variable in model.assigned.items()
        if (variable.value or 0) > 0.5
    }
    return {"assignment": assignment}
