"""One decision, made without the durations."""

from collections.abc import Generator

from theatrebench import Step
from theatrebench.problems.forecast_planning._schema import Instance, View
from theatrebench.problems.uncertain_planning import Solution
from theatrebench.problems.uncertain_planning._schema import WaitingCase


def reveal(instance: Instance) -> Generator[Step, Solution, Solution]:
    cases = [WaitingCase(**case.model_dump(exclude={"duration"})) for case in instance.cases]
    # The tags stay behind: a generator's factors, or an importer's totals, tell of the durations.
    view = View(
        name=instance.name,
        blocks=instance.blocks,
        cases=tuple(cases),
        rooms_per_surgeon=instance.rooms_per_surgeon,
        history=instance.history,
    )
    return (yield Step(view))
