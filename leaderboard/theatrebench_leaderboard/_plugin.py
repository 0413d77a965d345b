"""Registers the reporting commands, as any plugin would."""

from typing import TYPE_CHECKING

from theatrebench import hookimpl

if TYPE_CHECKING:
    import click


@hookimpl
def theatrebench_commands() -> "list[click.Command]":
    from theatrebench_leaderboard._commands import COMMANDS

    return COMMANDS
