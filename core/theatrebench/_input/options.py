"""Command-line options that several commands share."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from theatrebench._input.files import write_file

F = TypeVar("F", bound=Callable[..., Any])


def _with_global_plugins(
    ctx: click.Context, _: click.Parameter, files: tuple[str, ...]
) -> tuple[str, ...]:
    return (*ctx.meta.get("theatrebench.plugins", ()), *files)


plugin = click.option(
    "--plugin",
    "plugins",
    multiple=True,
    metavar="FILE",
    callback=_with_global_plugins,
    help="Load a plugin file. Repeatable.",
)
db = click.option(
    "--db", default="results.db", show_default=True, metavar="FILE", help="The results database."
)
experiment = click.option("--experiment", metavar="NAME", help="Only this experiment's runs.")
lending_experiment = click.option(
    "--experiment", metavar="FILE", help="Load an experiment file's commands and plugins."
)
problem = click.option(
    "--problem", metavar="NAME", help="Read files as this problem, where several could be meant."
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
output = click.option(
    "-o", "--output", metavar="FILE", help="Write to this file instead of printing."
)


def limits(command: F) -> F:
    for option in (
        click.option(
            "--threads", type=int, metavar="N", help="Threads for each run.  [default: 1]"
        ),
        click.option(
            "--memory-limit",
            metavar="SIZE",
            help="Memory for each run, such as 512M.  [default: 4G]",
        ),
        click.option(
            "--time-limit",
            metavar="TIME",
            help="Time for each run, such as 0.5, 90s, 10m or 2h.  [default: 10s]",
        ),
    ):
        command = option(command)
    return command


def emit(text: str, file: str | None) -> None:
    if file is None:
        click.echo(text, nl=False)
    else:
        write_file(file, text)
