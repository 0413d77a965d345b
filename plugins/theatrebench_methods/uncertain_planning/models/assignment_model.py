"""Who goes where in some of the blocks, with the rest of a plan held as it is."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from statistics import NormalDist
from typing import Any

import numpy as np
import pyomo.environ as pyo

from theatrebench_methods.compiled import Ints
from theatrebench_methods.uncertain_planning.arrays.week import NOBODY, Week

# Adds a block's rows to the model, and returns the cost of its overtime and excess. It is given
# the block's tariff, each case's binary, and the block's turnover minutes.
Overrun = Callable[[Any, int, Mapping[int, Any], Any], Any]


def assignment_model(
    week: Week, plan: Ints, blocks: list[int], cases: list[int], overrun: Overrun
) -> Any:
    """`cases` must include all that the plan has in `blocks`. The variables start from the plan."""
    places = [*blocks, len(week.day)]
    pairs = [(c, b) for c in cases for b in places if week.cost[c, week.kind[b]] < math.inf]
    model = pyo.ConcreteModel()
    model.assigned = pyo.Var(
        pairs, domain=pyo.Binary, initialize={(c, b): int(plan[c] == b) for c, b in pairs}
    )
    model.opened = pyo.Var(
        blocks, domain=pyo.Binary, initialize={b: int(b in plan) for b in blocks}
    )
    model.minutes = pyo.VarList(domain=pyo.NonNegativeReals)
    model.rules = pyo.ConstraintList()

    for case in cases:
        model.rules.add(
            sum(model.assigned[case, b] for b in places if (case, b) in model.assigned) == 1
        )
    _keep_surgeons_rule(model, week, plan, blocks, pairs)
    cost = sum(float(week.cost[c, week.kind[b]]) * model.assigned[c, b] for c, b in pairs)
    for block in blocks:
        held = {case: model.assigned[case, b] for case, b in pairs if b == block}
        cost += _block_cost(model, week, plan, block, held, overrun)
    model.cost = pyo.Objective(expr=cost)
    return model


def plan_in(model: Any, plan: Ints) -> Ints:
    changed = plan.copy()
    for (case, block), variable in model.assigned.items():
        if (variable.value or 0) > 0.5:
            changed[case] = block
    return changed


def weighted(held: Mapping[int, Any], weights: Any) -> Any:
    return pyo.quicksum(float(weights[case]) * chosen for case, chosen in held.items())


def certain_overrun(model: Any, week: Week, tariff: int, minutes: Any) -> Any:
    """The cost of the overtime and the excess, for minutes that include the emergencies."""
    rates, cost = week.rates, 0
    for rate, margin in (rates.overtime[tariff], 0), (rates.excess[tariff], rates.limit[tariff]):
        if rate:
            beyond = model.minutes.add()
            model.rules.add(beyond >= minutes - float(rates.capacity[tariff] + margin))
            cost += float(rate) * beyond
    return cost


def _block_cost(
    model: Any, week: Week, plan: Ints, block: int, held: Mapping[int, Any], overrun: Overrun
) -> Any:
    rates, tariff, opened = week.rates, int(week.tariff[block]), model.opened[block]
    for chosen in held.values():
        model.rules.add(chosen <= opened)
    model.rules.add(opened <= sum(held.values()))
    turnovers = float(rates.turnover[tariff]) * (sum(held.values()) - opened)
    if held and rates.max_risk[tariff] < 1:
        _keep_near_risk_limit(model, week, tariff, held, np.flatnonzero(plan == block))
    idle = float(rates.base[tariff]) - float(rates.idle[tariff]) * (
        weighted(held, week.durations.mean) + turnovers
    )
    return float(rates.opening[tariff]) * opened + idle + overrun(model, tariff, held, turnovers)


def _keep_near_risk_limit(
    model: Any, week: Week, tariff: int, held: Mapping[int, Any], present: Ints
) -> None:
    """The normal approximation, made linear at the present cases. The true risk decides later."""
    rates, durations = week.rates, week.durations
    z = NormalDist().inv_cdf(1 - rates.max_risk[tariff])
    variance = max(durations.variance[present].sum(), durations.variance.mean(), 1.0)
    sd = math.sqrt(variance + rates.emergency_variance[tariff])
    weights = durations.mean + rates.turnover[tariff] + z * durations.variance / (2 * sd)
    free = rates.capacity[tariff] + rates.turnover[tariff] - rates.emergency_mean[tariff]
    allowed = max(free - z * (sd - variance / (2 * sd)), weights[present].sum())
    model.rules.add(weighted(held, weights) <= float(allowed))


def _keep_surgeons_rule(
    model: Any, week: Week, plan: Ints, blocks: list[int], pairs: list[tuple[int, int]]
) -> None:
    taken = defaultdict(set)
    for fixed in np.flatnonzero(~np.isin(plan, [*blocks, len(week.day)])):
        taken[week.surgeon[fixed], week.day[plan[fixed]]].add(week.room[plan[fixed]])
    model.visits = pyo.VarList(domain=pyo.Binary)
    visits: dict[tuple[int, int], dict[int, Any]] = defaultdict(dict)
    for case, block in pairs:
        if week.surgeon[case] != NOBODY and block < len(week.day):
            day, room = (week.surgeon[case], week.day[block]), week.room[block]
            if room not in taken[day]:
                if room not in visits[day]:
                    visits[day][room] = model.visits.add()
                model.rules.add(model.assigned[case, block] <= visits[day][room])
    for day, rooms in visits.items():
        model.rules.add(sum(rooms.values()) <= week.rooms_per_surgeon - len(taken[day]))
