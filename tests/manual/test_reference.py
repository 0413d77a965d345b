"""The reference is made from docstrings and help texts, so none of them may be missing."""

import dataclasses
import inspect
import re
from importlib import import_module

import click
import pytest

import theatrebench
from manual import api, commands
from manual.docstrings import markdown
from support import ROOT

MOST_WORDS = 24_000
COMMANDS = commands.all_commands()
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in [*map(import_module, api.PACKAGES), *api.problem_modules()]
    for name in module.__all__
}


def gaps_in(name, thing):
    docstring = api.docstring_of(name.rpartition(".")[2], thing)
    arguments, result = set(), None
    if inspect.isfunction(thing) or dataclasses.is_dataclass(thing):
        signature = inspect.signature(thing)
        arguments, result = signature.parameters.keys() - {"self"}, signature.return_annotation
    arguments |= set(getattr(thing, "model_fields", ()))
    described = {name for names, text in docstring.arguments.items() if text for name in names}
    gaps = [f"{name} has no description"] * (not docstring.text)
    gaps += [f"{name} does not describe {argument}" for argument in sorted(arguments - described)]
    gaps += [f"{name} has no {argument}" for argument in sorted(described - arguments)]
    if result is not None and not docstring.returns and "return" not in docstring.text.lower():
        gaps.append(f"{name} does not say what it returns")
    for member, value in api.members_of(thing).items() if inspect.isclass(thing) else ():
        gaps += gaps_in(f"{name}.{member}", value)
    return gaps


def is_schema_of_a_problem(name, thing):
    """Its source is pinned, and its problem's page describes the fields."""
    return ".problems." in name and hasattr(thing, "model_fields")


def test_every_public_argument_field_and_member_is_described():
    gaps = [
        gap
        for name, thing in PUBLIC.items()
        if inspect.isfunction(thing) or inspect.isclass(thing)
        if not is_schema_of_a_problem(name, thing)
        for gap in gaps_in(name, thing)
    ]
    assert gaps == []


def test_a_gap_in_a_docstring_is_found():
    def plan(rooms, days, *, seed=0, **params) -> int:
        """Plan a week.

        Args:
            rooms, days: The size of the week. This line goes on, and names a
                seed: which is no entry.
            params: The rest.
            weeks: No longer taken.
        """

    assert gaps_in("plan", plan) == [
        "plan does not describe seed",
        "plan has no weeks",
        "plan does not say what it returns",
    ]


def test_the_pages_hold_every_public_name():
    shown, module = set(), None
    pages = api.packages() + api.problems(set())
    for kind, name in re.findall(r"^`+\{py:(\w+)\} ([\w.]+)", pages, re.MULTILINE):
        module = name if kind.endswith("module") else module
        shown.add(f"{module}.{name}")
    assert PUBLIC.keys() - shown == set()
    assert "| `overtime_limit` | float (at least 0) | `0.0` |" in pages
    assert "| `mean` | float (above 0) | required |" in pages


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_and_argument_of_a_command_is_described(name):
    command = COMMANDS[name]
    for param in command.params:
        if isinstance(param, click.Option):
            assert re.sub(r"\[default: .*\]", "", param.help or "").strip(), param.opts
        else:
            assert param.name.upper() in command.help or isinstance(param.type, click.Choice)


def test_the_table_of_commands_names_the_python_functions_of_each():
    functions = commands.python_functions((ROOT / "docs" / "commands.md").read_text())
    assert functions.keys() == COMMANDS.keys()
    assert {name for names in functions.values() for name in names} <= PUBLIC.keys()
    assert PUBLIC[functions["export"][1]] is theatrebench.results


def test_help_stays_text_outside_its_backticks():
    assert markdown("<a> costs $5 in `<b>_*`") == r"\<a\> costs \$5 in `<b>_*`"


def test_the_manual_stays_short():
    pages = [*ROOT.glob("docs/*.md"), ROOT / "README.md", ROOT / "CONTRIBUTING.md"]
    words = {page.name: len(page.read_text("utf-8").split()) for page in pages}
    assert sum(words.values()) <= MOST_WORDS, words
