"""The full-space MILP of Pulido et al. (2014). Besides those of `precedence_model`, it has one
departure: it starts from the schedule of the paper's rule (TS+TP)/A, where the paper starts cold.

On the mean or on a random subset of the scenarios, its bound is only a note, and only its final
answer is submitted, so that the full objective never picks among incumbents.
"""

from functools import partial

import numpy as np
import pyomo.environ as pyo

from theatrebench import Run
from theatrebench.problems.sequencing import Instance
from theatrebench_methods.backends.milp import solve_model
from theatrebench_methods.sequencing.day import day_of, mean_day, solution_of, with_scenarios
from theatrebench_methods.sequencing.dispatch import dispatched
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
    start = dispatched(day, "ts-plus-tp")
    program = PrecedenceModel(day, start, range(cases))
    program.start_from(start)
    variables = list(program.model.component_data_objects(pyo.Var))
    binaries = sum(variable.is_binary() for variable in variables)
    run.note(binaries=binaries, continuous=len(variables) - binaries, rows=len(program.model.rules))

    def submit() -> None:
        run.submit(solution_of(instance, program.sequence()))

    solved = partial(solve_model, program.model, run, solver, gap=GAP, warm_start=True)
    if day.surgery.shape[1] == every:
        run.submit(solution_of(instance, start))
        result = solved(submit, run.submit_bound)
    else:
        result = solved(seconds=0.97 * run.remaining)
        run.note(estimated_cost=result.objective, estimated_bound=result.bound)
        run.submit(solution_of(instance, start if result.objective is None else program.sequence()))
    run.note(nodes=result.nodes, model_solved=result.proved)
