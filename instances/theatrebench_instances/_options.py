"""What the importers' commands share: their options for tables, and the refusal of lost values."""

from collections.abc import Callable
from copy import copy

import click

from theatrebench._toolkit import options


class Importer(click.Command):
    """Refuses two values for an option that takes one, of which click would keep the last."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        params = [copy(param) for param in self.get_params(ctx)]
        single = [
            p for p in params if isinstance(p, click.Option) and not (p.multiple or p.is_flag)
        ]
        for param in single:
            param.multiple = True
        repeating = click.Command(self.name, params=params, add_help_option=False)
        given, _, _ = repeating.make_parser(ctx).parse_args(list(args))
        for param in () if ctx.resilient_parsing else single:
            texts = given.get(param.name or "", [])
            if len({param.type(text, param, ctx) for text in texts}) > 1:
                raise click.UsageError(
                    f"{param.opts[-1]} takes one value, but was given {' and '.join(texts)}", ctx
                )
        return super().parse_args(ctx, args)


def _pairs(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    for text in given:
        role, sign, name = text.partition("=")
        if not sign:
            raise click.BadParameter(f"write ROLE=NAME, not {text!r}")
        names.setdefault(role.strip().lower(), []).append(name.strip())
    return names


def columns(flag: str, name: str, text: str) -> Callable[[options.F], options.F]:
    return click.option(flag, name, multiple=True, callback=_pairs, metavar="ROLE=NAME", help=text)


def sheets(flag: str, text: str) -> Callable[[options.F], options.F]:
    return click.option(flag, multiple=True, metavar="NAME", help=text)


def table(command: options.F) -> options.F:
    for option in (
        click.option("--skip-bad-rows", is_flag=True, help="Leave out rows that cannot be read."),
        click.option(
            "--decimal",
            type=click.Choice(["point", "comma"]),
            help="The decimal mark, where the numbers leave it unclear.",
        ),
        click.option("--encoding", metavar="NAME", help="A text file's encoding, such as cp1250."),
        click.option(
            "--no-header",
            is_flag=True,
            help="The first line holds values, so columns go by number, from 1.",
        ),
        sheets("--sheet", "The sheet to read, of a workbook with several. Repeatable."),
    ):
        command = option(command)
    return command
