"""Describing a method without importing it."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from theatrebench import Method

Rule = tuple[str, Callable[[Any], bool]]


def at_least(lowest: float) -> Rule:
    return f"at least {lowest}", lambda value: value >= lowest


def between(low: float, high: float) -> Rule:
    return f"above {low} and below {high}", lambda value: low < value < high


def one_of(choices: Sequence[str]) -> Rule:
    return f"one of {', '.join(choices)}", lambda value: value in choices


def method(
    problem: str,
    name: str,
    description: str,
    *,
    reference: str = "",
    params: Mapping[str, Any] | None = None,
    rules: Mapping[str, Rule] | None = None,
    warms_up: bool = False,
    deterministic: bool = False,
) -> Method:
    """A method whose `solve`, and `warm_up` if any, are in the module of its own name."""
    module = f"theatrebench_methods.{problem}.{name}".replace("-", "_")
    params = params or {}
    backends = "theatrebench_methods.backends"
    uses_pyomo = "solver" in params
    return Method(
        name,
        problem,
        f"{module}:solve",
        params,
        description,
        reference,
        f"{module}:warm_up" if warms_up else f"{backends}.milp:warm_up" if uses_pyomo else None,
        check_params=partial(_check, rules or {}),
        versions=f"{backends}.available:versions" if uses_pyomo else None,
        deterministic=deterministic,
    )


def _check(rules: Mapping[str, Rule], params: Mapping[str, Any]) -> None:
    for name, (wanted, holds) in rules.items():
        if not holds(params[name]):
            raise ValueError(f"{name} should be {wanted}, not {params[name]!r}")
