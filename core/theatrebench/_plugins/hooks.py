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
    """Algorithms to benchmark."""
    raise NotImplementedError


@_hookspec
def theatrebench_problems() -> list[Problem]:
    """File formats, each with its evaluator."""
    raise NotImplementedError


@_hookspec
def theatrebench_suites() -> list[Suite]:
    """Named sets of instances."""
    raise NotImplementedError


@_hookspec
def theatrebench_experiments() -> list[Experiment]:
    """Named grids, with the tables to print for them."""
    raise NotImplementedError


@_hookspec
def theatrebench_commands() -> "list[click.Command]":
    """Subcommands of `theatrebench`."""
    raise NotImplementedError
