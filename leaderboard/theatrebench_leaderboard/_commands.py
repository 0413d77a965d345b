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
            help="Show a method under another name.",
        ),
        click.option("--all-versions", is_flag=True, help="Also rank a method's older code."),
        click.option("--across-budgets", is_flag=True, help="Rank different budgets together."),
        click.option("--threads", type=int, help="Only runs with this many threads."),
        click.option("--memory-limit", metavar="SIZE", help="Only runs with this memory limit."),
        click.option("--time-limit", metavar="TIME", help="Only runs with this time limit."),
        click.option("-m", "--method", "methods", multiple=True, help="Only this method."),
        click.option("--suite", "suites", multiple=True, metavar="NAME", help="Only this suite."),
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
)
@_selection
@click.option("--per-instance", is_flag=True, help="A row for each instance.")
@click.option("--by", multiple=True, metavar="TAG", help="Group the instances by a tag.")
@click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="NAME[:HOW]",
    help="Add a score, a field of the runs, a metric or a note.",
)
@click.option("--scores/--no-scores", "with_scores", default=True, help="Show the usual columns.")
@click.option("--baseline", metavar="METHOD", help="Compare and test against this method.")
@click.option("--caption", metavar="TEXT", help="The table's caption.")
@click.option("--statistics", is_flag=True, help="Add significance tests and intervals.")
@click.option("--plots", metavar="FOLDER", help="Also draw plots, into this folder.")
@click.option(
    "--plot-format",
    "plot_formats",
    type=click.Choice(["pdf", "svg", "png"]),
    multiple=True,
    help="[default: pdf]",
)
@_options.output
def report(output: str | None, names: Pairs, **options: Any) -> None:
    """Compare the stored runs."""
    from theatrebench_leaderboard._report import report

    _options.emit(report(names=_as_dict(names), **options), output)


@click.command()
@click.option("--out", default="site", show_default=True, metavar="FOLDER")
@click.option("--title", default="Theatrebench leaderboard", show_default=True)
@_selection
def leaderboard(names: Pairs, **options: Any) -> None:
    """Write the stored runs as a static site."""
    from theatrebench_leaderboard._site import leaderboard

    click.echo(f"The leaderboard is at {leaderboard(names=_as_dict(names), **options)}")


COMMANDS = [report, leaderboard]
