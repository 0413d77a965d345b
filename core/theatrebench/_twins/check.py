"""Loading and evaluating, without running anything."""

import os
from typing import Any

from theatrebench._input.arguments import twin
from theatrebench._input.json_text import read_json
from theatrebench._input.validation import as_model
from theatrebench._plugins.registry import Paths, Registry
from theatrebench._plugins.specs import Evaluation, Problem, resolve
from theatrebench._runs.evaluation import evaluate, read_solution
from theatrebench._runs.instances import instance_model, select_one


@twin
def load_instance(instance: Any, *, plugins: Paths = ()) -> Any:
    """The frozen model of an instance: a file, "suite/name" or a dict."""
    registry = Registry.with_files(plugins)
    member = select_one(registry, instance)
    return instance_model(registry.problem(member.problem).spec, member.content, member.name)


@twin
def check(instance: Any, solution: Any, *, plugins: Paths = ()) -> Evaluation:
    """Evaluate a solution. Each argument is a file, a dict or a model."""
    return evaluate(*read_pair(instance, solution, plugins))


def read_pair(instance: Any, solution: Any, plugins: Paths) -> tuple[Problem, Any, Any]:
    """The problem, and the models of the two. Each is read once, since it may be a pipe."""
    registry = Registry.with_files(plugins)
    member = select_one(registry, instance)
    problem = registry.problem(member.problem).spec
    if isinstance(solution, str | os.PathLike):
        parsed = read_solution(problem, read_json(solution), str(solution))
    else:
        parsed = as_model(resolve(problem.solution), solution, "solution")
    return problem, instance_model(problem, member.content, member.name), parsed
