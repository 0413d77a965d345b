"""The mean cost over the scenarios, with the cheapest timing in each."""

from collections import Counter
from collections.abc import Iterator

from theatrebench import Evaluation
from theatrebench.problems.sequencing._schema import Instance, Solution
from theatrebench.problems.sequencing._timing import Day


def evaluate(instance: Instance, solution: Solution) -> Evaluation:
    if violations := list(_violations(instance, solution)):
        return Evaluation(violations=violations)
    day = Day(instance, solution)
    costs = day.costs(day.cheapest())
    without_foresight = sum(day.costs(day.earliest()).values())
    return Evaluation(
        sum(costs.values()), metrics=costs | {"earliest_start_cost": without_foresight}
    )


def _violations(instance: Instance, solution: Solution) -> Iterator[str]:
    listed = Counter(step.case for step in solution.sequence)
    for case in instance.cases:
        if (times := listed.pop(case.id, 0)) != 1:
            yield f"case {case.id} is in the sequence {times} times, not once"
    for stranger in listed:
        yield f"there is no case {stranger}"
    for step in solution.sequence:
        if not 1 <= step.room <= instance.rooms:
            yield f"case {step.case} is in room {step.room}, not in 1 to {instance.rooms}"
        if not 1 <= step.surgeon <= instance.surgeons:
            yield (
                f"case {step.case} has surgeon {step.surgeon}, not one of 1 to {instance.surgeons}"
            )
