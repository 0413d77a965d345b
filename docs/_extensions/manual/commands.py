"""The commands' page, from their `--help` and the table of docs/commands.md."""

import inspect
import re

import click

from manual.docstrings import definitions, markdown, one_line, paragraphs
from theatrebench._cli import main

_USUAL_EXITS = "Exits 0 on success, and 2 on bad input."


def all_commands() -> dict[str, click.Command]:
    context = click.Context(main)
    found = {name: main.get_command(context, name) for name in main.list_commands(context)}
    return {name: command for name, command in found.items() if command}


def python_functions(table: str) -> dict[str, list[str]]:
    """Each command's functions, where `.scores` is in the package of the one before it."""
    found: dict[str, list[str]] = {}
    for name, cell in re.findall(r"^\| *\[?`([\w-]+).*\|(.*)\|$", table, re.MULTILINE):
        first, *others = re.findall(r"`([\w.]+)`", cell)
        found[name] = [first, *(first.partition(".")[0] + other for other in others)]
    return found


def page(table: str) -> str:
    functions = python_functions(table)
    sections = (_section(n, c, functions.get(n, [])) for n, c in all_commands().items())
    return paragraphs(_options(main, click.Context(main)), *sections)


def _section(name: str, command: click.Command, functions: list[str]) -> str:
    context = click.Context(command)
    usage = " ".join(["theatrebench", name, *command.collect_usage_pieces(context)])
    described = inspect.cleandoc(command.help or "")
    return paragraphs(
        f"## {name}",
        f"```text\n{usage}\n```",
        markdown(described),
        "" if "Exits " in described else _USUAL_EXITS,
        "In Python, call " + " or ".join(f"{{py:func}}`{name}`" for name in functions) + ".",
        _options(command, context),
    )


def _options(command: click.Command, context: click.Context) -> str:
    options = [param for param in command.params if isinstance(param, click.Option)]
    records = filter(None, (option.get_help_record(context) for option in options))
    return definitions((f"`{flags}`", markdown(one_line(text))) for flags, text in records)
