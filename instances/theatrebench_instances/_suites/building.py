"""The kinds of suite, each with its shipped values and solutions."""

from functools import partial
from typing import Any

from theatrebench import Suite
from theatrebench_instances import _best_known

_GENERATORS = "theatrebench_instances._generators"


def records_of(suite: str) -> dict[str, Any]:
    return {
        "best_known": partial(_best_known.read, suite),
        "best_solutions": partial(_best_known.read_solutions, suite),
    }


def generated(
    name: str,
    problem: str,
    module: str,
    suite: str,
    generator: str,
    description: str,
    reference: str = "",
) -> Suite:
    return Suite(
        name,
        problem,
        f"{_GENERATORS}.{module}:{suite}",
        description,
        reference,
        generator=f"{_GENERATORS}.{module}:{generator}",
        **records_of(name),
    )


def checks(problem: str, module: str = "checks") -> Suite:
    """Its instances come from the module's function that is named after the problem."""
    return Suite(
        f"{problem}-checks",
        problem,
        f"{_GENERATORS}.{module}:{problem.replace('-', '_')}",
        "Small and edge instances, for test-plugin",
        **records_of(f"{problem}-checks"),
    )
