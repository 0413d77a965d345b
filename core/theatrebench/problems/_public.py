"""An evaluator as users call it."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from theatrebench import Evaluation, Model
from theatrebench._input.validation import as_model


def taking_dicts(
    evaluator: Callable[[Any, Any], Evaluation], instances: type[Model], solutions: type[Model]
) -> Callable[..., Evaluation]:
    """The same evaluator, for models and for dicts such as `submit` takes."""

    @wraps(evaluator, assigned=("__name__", "__qualname__", "__doc__"))
    def evaluate(instance: Any, solution: Any) -> Evaluation:
        if not isinstance(instance, Model):
            instance = as_model(instances, instance, "instance")
        if not isinstance(solution, Model):
            solution = as_model(solutions, solution, "solution")
        return evaluator(instance, solution)

    # Pickle looks a function up by these names.
    evaluate.__module__ = evaluator.__module__.rpartition(".")[0]
    return evaluate
