"""The command line. Each command imports what it needs only when it is called."""

import logging
import sys
from functools import cached_property
from typing import Any

import click

from theatrebench import __version__
from theatrebench._cli import inspecting, running, sharing
from theatrebench._input.display import printable_lines
from theatrebench._input.errors import IncompleteGrid, InputError
from theatrebench._plugins.registry import Registry


class _Warnings(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.INFO)
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if message not in self._shown and not hasattr(record, "in_record"):
            self._shown.add(message)
            prefix = "warning: " if record.levelno >= logging.WARNING else ""
            print(prefix + printable_lines(message), file=sys.stderr)


class _Commands(click.Group):
    """Our commands and the plugins', with our errors shown as messages."""

    plugin_files: tuple[str, ...] = ()

    @cached_property
    def _offered(self) -> dict[str, click.Command]:
        entries = Registry.with_files(self.plugin_files).commands(reserved=self.commands)
        return {name: entry.spec for name, entry in entries.items()}

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted([*self.commands, *self._offered])

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return self.commands.get(cmd_name) or self._offered.get(cmd_name)

    def main(self, *args: Any, **kwargs: Any) -> Any:
        vars(self).pop("_offered", None)
        log, handler = logging.getLogger("theatrebench"), _Warnings()
        log.addHandler(handler)
        log.setLevel(logging.INFO)
        try:
            return super().main(*args, **kwargs)
        except (InputError, IncompleteGrid) as error:
            click.echo(f"error: {printable_lines(str(error))}", err=True)
            sys.exit(2 if isinstance(error, InputError) else 1)
        finally:
            log.removeHandler(handler)


def _remember_plugins(ctx: click.Context, _: click.Parameter, files: tuple[str, ...]) -> None:
    assert isinstance(ctx.command, _Commands)
    ctx.command.plugin_files = ctx.meta["theatrebench.plugins"] = files


@click.group(
    cls=_Commands,
    commands=[*running.COMMANDS, *inspecting.COMMANDS, *sharing.COMMANDS],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.option(
    "--plugin",
    multiple=True,
    metavar="FILE",
    is_eager=True,
    expose_value=False,
    callback=_remember_plugins,
    help="Load a plugin file, with any commands that it adds. Repeatable.",
)
@click.version_option(__version__, prog_name="theatrebench", message="%(prog)s %(version)s")
def main() -> None:
    """Verified benchmarks for operating-room planning and scheduling algorithms.

    Start with `theatrebench run demo`.
    """
