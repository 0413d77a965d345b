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
    """Read an instance, as its problem's evaluator sees it.

    Args:
        instance: A file, `"suite/name"`, an instance object or a dict of its fields.
        plugins: Plugin files to load, and any `Problem` or `Suite` made in Python.
        problem: The problem to read a file as, where it could be of several.

    Returns:
        A frozen object of the problem's instance class, with the fields of its file.
    """
    return _loaded(instance, plugins, problem)[1]


@twin
def check(
    instance: Any, solution: Any, *, plugins: Plugins = (), problem: str | None = None
) -> Evaluation:
    """Evaluate a solution.

    Args:
        instance: A file, `"suite/name"`, an instance object or a dict of its fields.
        solution: A file, a solution object or a dict of its fields.
        plugins: Plugin files to load, and any `Problem` or `Suite` made in Python.
        problem: The problem to read a file as, where it could be of several.

    Returns:
        The `Evaluation`. An infeasible solution has `violations` and no `objective`.
    """
    return evaluate(*read_pair(instance, solution, plugins, problem))


@twin
def episode(
    instance: Any, *, plugins: Plugins = (), problem: str | None = None
) -> Generator[Step, Any, Any]:
    """Go through the steps of an instance in this process, for training and debugging.

    A problem that hides nothing has one step.

    Args:
        instance: A file, `"suite/name"`, an instance object or a dict of its fields.
        plugins: Plugin files to load, and any `Problem` or `Suite` made in Python.
        problem: The problem to read a file as, where it could be of several.

    Returns:
        A generator. `next` gives the first `Step`, and `send(decision)` each later one. The last
        decision raises `StopIteration`, whose `value` is the solution.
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
