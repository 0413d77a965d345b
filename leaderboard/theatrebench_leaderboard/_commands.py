"""The commands `report` and `leaderboard`."""

from collections.abc import Sequence
from typing import Any

import click

from theatrebench._toolkit import options as _options

Pairs = Sequence[tuple[str, str]]


def _as_dict(pairs: Pairs) -> dict[str, str]:
    names = dict(pairs)
    for method, name in pairs:
        if names[method] != name:
            raise click.UsageError(f"--name: {method} is named both {name!r} and {names[method]!r}")
    return names


def _selection(command: _options.F) -> _options.F:
    for option in (
        _options.plugin,
        click.option(
            "--name",
            "names",
            type=(str, str),
            multiple=True,
            metavar="METHOD TEXT",
            help="Show a method under another name, in tables and plots. Repeatable.",
        ),
        click.option(
            "--all-versions", is_flag=True, help="Also rank older versions of a method's code."
        ),
        click.option(
            "--across-budgets",
            is_flag=True,
            help="Rank all budgets together, and name each in its method's label.",
        ),
        click.option("--threads", type=int, metavar="N", help="Only runs with this many threads."),
        click.option("--memory-limit", metavar="SIZE", help="Only runs with this memory limit."),
        click.option("--time-limit", metavar="TIME", help="Only runs with this time limit."),
        click.option(
            "-m",
            "--method",
            "methods",
            multiple=True,
            metavar="METHOD",
            help="Only this method, setting or version, such as `mine@3fa2c1`. Repeatable.",
        ),
        click.option(
            "--suite", "suites", multiple=True, metavar="NAME", help="Only this suite. Repeatable."
        ),
        _options.experiment,
        _options.db,
    ):
        command = option(command)
    return command


@click.command()
@click.option(
    "--format",
    type=click.Choice(["table", "markdown", "latex", "csv", "json", "bibtex"]),
    default="table",
    show_default=True,
    help="How to write the tables. `bibtex` gives their methods' and suites' references instead.",
)
@_selection
@click.option("--per-instance", is_flag=True, help="Give a row for each instance.")
@click.option(
    "--by", multiple=True, metavar="TAG", help="Group the instances by a tag. Repeatable."
)
@click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="NAME[:HOW]",
    help="Add a score, a field of the runs, a metric or a note. Repeatable.",
)
@click.option(
    "--scores/--no-scores",
    "with_scores",
    default=True,
    help="Show the usual columns, which is the default, or leave them out.",
)
@click.option(
    "--baseline",
    metavar="METHOD",
    help="Compare each method with this one, and test only against it.",
)
@click.option("--caption", metavar="TEXT", help="The table's caption.")
@click.option("--statistics", is_flag=True, help="Add significance tests and intervals.")
@click.option("--plots", metavar="FOLDER", help="Also draw plots, into this folder.")
@click.option(
    "--plot-format",
    "plot_formats",
    type=click.Choice(["pdf", "svg", "png"]),
    multiple=True,
    help="The plots' file format. Repeatable.  [default: pdf]",
)
@_options.output
def report(output: str | None, names: Pairs, **options: Any) -> None:
    """Compare the stored runs.

    There is a table for each suite and budget. `--experiment` on its own prints that experiment's
    tables.
    """
    from theatrebench_leaderboard._report import report

    _options.emit(report(names=_as_dict(names), **options), output)


@click.command()
@click.option(
    "--out", default="site", show_default=True, metavar="FOLDER", help="Where to write the site."
)
@click.option(
    "--title", default="Theatrebench leaderboard", show_default=True, help="The site's title."
)
@_selection
def leaderboard(names: Pairs, **options: Any) -> None:
    """Write the stored runs as a static site."""
    from theatrebench_leaderboard._site import leaderboard

    click.echo(f"The leaderboard is at {leaderboard(names=_as_dict(names), **options)}")


COMMANDS = [report, leaderboard]
