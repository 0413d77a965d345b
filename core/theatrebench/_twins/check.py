"""Loading and evaluating, without running anything."""

import os
from collections.abc import Generator
from typing import Any

from theatrebench._input.arguments import twin
from theatrebench._input.validation import as_model
from theatrebench._plugins.registry import Plugins, Registry
from theatrebench._plugins.specs import Evaluation, Problem, Step, resolve
from theatrebench._runs.evaluation import evaluate
from theatrebench._runs.formats import solution_in
from theatrebench._runs.instances import instance_model, select_one
from theatrebench._runs.steps import steps_of


@twin
def load_instance(instance: Any, *, plugins: Plugins = (), problem: str | None = None) -> Any:
    """The frozen model of an instance: a file, "suite/name" or a dict.

    `problem` says what to read it as, where it could be more than one.
    """
    return _loaded(instance, plugins, problem)[1]


@twin
def check(
    instance: Any, solution: Any, *, plugins: Plugins = (), problem: str | None = None
) -> Evaluation:
    """Evaluate a solution. Each argument is a file, a dict or a model."""
    return evaluate(*read_pair(instance, solution, plugins, problem))


@twin
def episode(
    instance: Any, *, plugins: Plugins = (), problem: str | None = None
) -> Generator[Step, Any, Any]:
    """The steps of an instance, as a generator in this process, for training and debugging.

    `next` gives the first `Step`, and `send(decision)` each later one. The last decision raises
    StopIteration, whose `value` is the solution. A problem that hides nothing has one step.
    """
    return steps_of(*_loaded(instance, plugins, problem))


def read_pair(
    instance: Any, solution: Any, plugins: Plugins, problem: str | None = None
) -> tuple[Problem, Any, Any]:
    """The problem, and the models of the two. Each is read once, since it may be a pipe."""
    spec, model = _loaded(instance, plugins, problem)
    if isinstance(solution, str | os.PathLike):
        return spec, model, solution_in(spec, model, solution)
    return spec, model, as_model(resolve(spec.solution), solution, "solution")


def _loaded(instance: Any, plugins: Plugins, problem: str | None) -> tuple[Problem, Any]:
    registry = Registry.with_files(plugins)
    member = select_one(registry, instance, problem)
    spec = registry.problem(member.problem).spec
    return spec, instance_model(spec, member.content, member.name)
