"""Ours: a MILP on the exact expected cost, with no sampling.

A block's cost is convex in its load, so every secant between neighbouring loads lies below it at
all loads that can occur. Any set of them gives a valid bound. They start dense around the loads of
a briefly annealed plan, and more are added wherever the model's optimum finds a gap between them.
"""

import math

import numpy as np

from theatrebench import Run
from theatrebench.problems.case_planning import Instance
from theatrebench_methods.backends import milp
from theatrebench_methods.case_planning import anneal
from theatrebench_methods.case_planning.arrays.feasibility import has_no_plan
from theatrebench_methods.case_planning.arrays.incumbent import PROOF_GAP, Incumbent
from theatrebench_methods.case_planning.columns.patterns import Formulation
from theatrebench_methods.case_planning.models.convex_model import ConvexModel, spreading
from theatrebench_methods.case_planning.search.annealer import Annealer, temperature_scale
from theatrebench_methods.compiled import generator

STEPS_PER_CASE = 20_000
_TEMPERATURES = 50


def solve(instance: Instance, run: Run, solver: str) -> None:
    if has_no_plan(instance):
        run.submit_bound(math.inf)
        return
    incumbent = Incumbent(instance, run)
    _anneal_briefly(incumbent, run)
    planning = incumbent.planning
    form = Formulation(planning)
    convex = ConvexModel(form, np.arange(len(planning.kind)), np.isfinite(form.cost), True)
    convex.add_secants(convex.loads_in(incumbent.plan), spreading(planning.table.shape[1]))
    rounds = 0
    while run.remaining and not incumbent.proved:
        convex.start_from(incumbent.plan)
        milp.solve_model(
            convex.model,
            run,
            solver,
            lambda: incumbent.offer(convex.plan()),
            incumbent.offer_bound,
            gap=0.8 * PROOF_GAP,
            warm_start=True,
            lean=True,
        )
        rounds += 1
        run.note(rounds=rounds)
        if not convex.add_secants(convex.loads(), range(-4, 4)):
            break


def _anneal_briefly(incumbent: Incumbent, run: Run) -> None:
    annealer = Annealer(incumbent.planning, generator(run.seed))
    annealer.start_from(incumbent.plan)
    scale = temperature_scale(incumbent.planning, incumbent.plan)
    for temperature in np.geomspace(anneal.HOT, anneal.COLD, _TEMPERATURES) * scale:
        if run.elapsed < run.time_limit / 4:
            annealer.step(temperature, len(incumbent.plan) * STEPS_PER_CASE // _TEMPERATURES)
    incumbent.offer(annealer.best)


def warm_up() -> None:
    milp.warm_up()
    anneal.warm_up()
