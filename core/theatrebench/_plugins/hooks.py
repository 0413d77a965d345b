"""The hooks that a plugin may implement. Each returns a list."""

from typing import TYPE_CHECKING

import pluggy

from theatrebench._plugins.specs import Experiment, Method, Problem, Suite

if TYPE_CHECKING:
    import click

hookimpl = pluggy.HookimplMarker("theatrebench")
_hookspec = pluggy.HookspecMarker("theatrebench")


@_hookspec
def theatrebench_methods() -> list[Method]:
    """Offer algorithms to benchmark, as a list of `Method` objects."""
    raise NotImplementedError


@_hookspec
def theatrebench_problems() -> list[Problem]:
    """Offer problems, each with its evaluator, as a list of `Problem` objects."""
    raise NotImplementedError


@_hookspec
def theatrebench_suites() -> list[Suite]:
    """Offer named sets of instances, as a list of `Suite` objects."""
    raise NotImplementedError


@_hookspec
def theatrebench_experiments() -> list[Experiment]:
    """Offer named grids and their tables, as a list of `Experiment` objects."""
    raise NotImplementedError


@_hookspec
def theatrebench_commands() -> "list[click.Command]":
    """Offer subcommands of `theatrebench`, as a list of Click commands."""
    raise NotImplementedError
