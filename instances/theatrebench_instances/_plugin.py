"""Registers the built-in suites and experiments, as any plugin would."""

import tomllib
from pathlib import Path
from typing import TYPE_CHECKING

from theatrebench import Experiment, Suite, hookimpl
from theatrebench_instances._suites import admissions, durations, papers

if TYPE_CHECKING:
    import click


@hookimpl
def theatrebench_suites() -> list[Suite]:
    return [*papers.SUITES, *admissions.SUITES, *durations.SUITES]


@hookimpl
def theatrebench_experiments() -> list[Experiment]:
    files = sorted(Path(__file__).with_name("experiments").glob("*.toml"))
    return [
        Experiment(file.stem, file, tomllib.loads(file.read_text("utf-8"))["description"])
        for file in files
    ]


@hookimpl
def theatrebench_commands() -> "list[click.Command]":
    from theatrebench_instances._commands import COMMANDS

    return COMMANDS
