"""What a suite ships beside its instances: best-known values, and their solutions."""

import json
from collections.abc import Mapping
from typing import Any

from theatrebench._input.errors import InputError, describe
from theatrebench._input.json_text import to_json
from theatrebench._plugins.specs import Suite, resolve


def shipped_values(suite: Suite) -> Mapping[str, Mapping[str, Any]]:
    return resolve(suite.best_known)() if suite.best_known else {}


def shipped_solutions(suite: Suite) -> dict[str, Any]:
    """As plain data, by the instances' names."""
    try:
        solutions = resolve(suite.best_solutions)() if suite.best_solutions else {}
        return {name: json.loads(to_json(solution)) for name, solution in solutions.items()}
    except Exception as error:
        raise InputError(f"the solutions of {suite.name} failed: {describe(error)}") from error
