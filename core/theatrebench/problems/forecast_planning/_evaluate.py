"""A plan's cost under the durations that were hidden."""

from theatrebench import Evaluation
from theatrebench.problems.forecast_planning._schema import Instance
from theatrebench.problems.uncertain_planning import Solution, _evaluate


def evaluate(instance: Instance, solution: Solution) -> Evaluation:
    """The cost of a plan as in `uncertain-planning`, or the rules that it breaks.

    `instance` is the whole week, with its durations, and `solution` gives each case's block.
    Either may be a dict.
    """
    return _evaluate.evaluate(instance, solution)
