"""The commands that bring instances and outside results in."""

from collections.abc import Callable
from typing import Any

import click
from click.core import ParameterSource

from theatrebench._toolkit import options as _options

_UNITS = click.Choice(["seconds", "minutes", "hours"])


def _pairs(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    if malformed := [text for text in given if "=" not in text]:
        raise click.BadParameter(f"write ROLE=NAME, not {malformed[0]!r}")
    return {role.strip().lower(): name.strip() for role, name in (t.split("=", 1) for t in given)}


def _columns(flag: str, name: str, text: str) -> Callable[[_options.F], _options.F]:
    return click.option(flag, name, multiple=True, callback=_pairs, metavar="ROLE=NAME", help=text)


def _table_options(command: _options.F) -> _options.F:
    for option in (
        click.option("--skip-bad-rows", is_flag=True, help="Leave out rows that cannot be read."),
        click.option(
            "--decimal", type=click.Choice(["point", "comma"]), help="Where it is unclear."
        ),
        click.option("--encoding", metavar="NAME", help="Of a CSV file, such as cp1250."),
        click.option("--no-header", is_flag=True, help="Columns then go by number, from 1."),
        click.option("--sheet", metavar="NAME", help="Of a workbook with several."),
    ):
        command = option(command)
    return command


@click.command("import-results")
@click.argument("file")
@click.option("--suite", required=True, metavar="NAME", help="The suite that the results are on.")
@_columns("--column", "columns", "The instance, method, objective or run, as in objective=Best.")
@click.option("--method", metavar="NAME", help="For a table of one method's results.")
@click.option("--failed-value", metavar="V", help="The value that stands for no solution.")
@click.option("--source", metavar="TEXT", help="Where they are from.  [default: the file's name]")
@_table_options
@_options.db
@_options.plugin
def import_results(**options: Any) -> None:
    """Import published results from CSV, Excel, Markdown or LaTeX, marked as reported."""
    from theatrebench_instances._importers.results.importing import import_results

    import_results(**options)


@click.command("best-known")
@click.option("--out", required=True, metavar="FOLDER", help="Where to write each suite's files.")
@_options.db
def best_known(db: str, out: str) -> None:
    """Update the built-in suites' best-known values and solutions from verified runs."""
    from theatrebench_instances._record_keeping import update_best_known

    update_best_known(db, out)


@click.command()
@click.argument("suite")
@click.option("--from", "source", metavar="ZIP", help="A copy of its zip file, or a mirror's URL.")
def fetch(suite: str, source: str | None) -> None:
    """Download a suite that does not ship with Theatrebench."""
    from theatrebench_instances._downloads import fetch

    click.echo(f"{suite} is in {fetch(suite, source=source, progress=True)}")


def _amount(flag: str, default: float, text: str) -> Callable[[_options.F], _options.F]:
    return click.option(
        flag,
        type=click.FloatRange(min=0),
        default=default,
        show_default=True,
        metavar="X",
        help=text,
    )


@click.command("import-cases")
@click.argument("file")
@click.option("-o", "--output", required=True, metavar="INSTANCE", help="The file to write.")
@click.option("--rooms", type=int, metavar="N", help="Rooms on each day.")
@click.option("--days", type=int, metavar="N", help="Days to plan.")
@click.option("--blocks", metavar="FILE", help="A table of blocks, instead of rooms and days.")
@click.option("--week", metavar="DATE", help="From a dated log, plan the week with this day.")
@click.option("--start", metavar="DATE", help="The date of day 1.")
@_columns("--column", "columns", "Such as duration=Booked.")
@_columns("--block-column", "block_columns", "The same, for blocks.")
@click.option("--unit", type=_UNITS, help="Of the durations, if their heading names none.")
@click.option("--blocks-unit", type=_UNITS, help="The same, for blocks.")
@click.option(
    "--elective",
    "electives",
    multiple=True,
    metavar="VALUE",
    help="What the emergency column holds for a case to plan. Repeatable.",
)
@_amount("--capacity", 480, "Minutes of a room on a day, or of a block without a length.")
@_amount("--day-cost", 100, "For each day that a case waits.")
@_amount("--postpone-cost", 1000, "For leaving a case out, on top of its wait.")
@_amount("--other-specialty-cost", 100, "For a case in another specialty's block.")
@_amount("--overtime-cost", 500, "For an hour of overtime.")
@click.option(
    "--max-overtime",
    default="120",
    show_default=True,
    metavar="X|none",
    help="Minutes of a block's overtime, beyond which it is dearer than any wait.",
)
@_amount("--idle-cost", 0, "For an idle hour.")
@_amount("--emergency-mean", 0, "Mean minutes of emergencies in a block, instead of the log's.")
@click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="Where it is unclear.")
@click.option("--blocks-sheet", metavar="NAME", help="As --sheet, for the blocks.")
@_table_options
def import_cases(**options: Any) -> None:
    """Turn a waiting list or a case log, in CSV or Excel, into a case-planning instance."""
    from theatrebench_instances._importers.cases.importing import import_cases

    if click.get_current_context().get_parameter_source("capacity") is ParameterSource.DEFAULT:
        del options["capacity"]
    import_cases(**options)
    click.echo(f"Wrote {options['output']}")


COMMANDS = [fetch, import_cases, import_results, best_known]
