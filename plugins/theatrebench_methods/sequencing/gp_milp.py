"""The full-space MILP of Pulido et al. (2014). `precedence_model` lists the departures.

On the mean or on a random subset of the scenarios, its bound is only a note, and only its final
answer is submitted, so that the full objective never picks among incumbents.
"""

import numpy as np
import pyomo.environ as pyo

from theatrebench import Run
from theatrebench.problems.sequencing import Instance
from theatrebench_methods.backends.milp import solve_model
from theatrebench_methods.sequencing.day import day_of, mean_day, solution_of, with_scenarios
from theatrebench_methods.sequencing.precedence_model import PrecedenceModel

# Inside the platform's tolerance, since big-M rows let the model's cost fall a little short.
GAP = 5e-5


def solve(instance: Instance, run: Run, scenarios: str, solver: str) -> None:
    day = day_of(instance)
    cases, every = day.surgery.shape
    if scenarios == "mean":
        day = mean_day(day)
    elif scenarios != "all":
        day = with_scenarios(
            day, np.sort(np.random.default_rng(run.seed).permutation(every)[: int(scenarios)])
        )
    program = PrecedenceModel(day, np.outer(np.arange(cases), [1, 0, 0]), range(cases))
    variables = list(program.model.component_data_objects(pyo.Var))
    binaries = sum(variable.is_binary() for variable in variables)
    run.note(binaries=binaries, continuous=len(variables) - binaries, rows=len(program.model.rules))

    def submit() -> None:
        run.submit(solution_of(instance, program.sequence()))

    if day.surgery.shape[1] == every:
        result = solve_model(program.model, run, solver, submit, run.submit_bound, gap=GAP)
    else:
        result = solve_model(program.model, run, solver, seconds=0.97 * run.remaining, gap=GAP)
        run.note(estimated_cost=result.objective, estimated_bound=result.bound)
        if result.objective is not None:
            submit()
    run.note(nodes=result.nodes, model_solved=result.proved)
