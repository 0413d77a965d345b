"""The commands that bring instances and outside results in."""

from collections.abc import Callable
from typing import Any

import click
from click.core import ParameterSource

from theatrebench._toolkit import count_of, text_table
from theatrebench._toolkit import options as _shared
from theatrebench_instances import _options

_UNITS = click.Choice(["seconds", "minutes", "hours"])


@click.command("import-results", cls=_options.Importer)
@click.argument("file")
@click.option("--suite", required=True, metavar="NAME", help="The suite that the results are on.")
@_options.columns(
    "--column",
    "columns",
    "The column of the instance, method, objective, run or feasible, as in `objective=Best`. "
    "Repeatable.",
)
@click.option("--method", metavar="NAME", help="The name for a table of one method's results.")
@click.option(
    "--failed-value",
    multiple=True,
    metavar="V|none",
    help="A value that stands for no solution. Repeatable.",
)
@click.option("--source", metavar="TEXT", help="Where they are from.  [default: the file's name]")
@_options.table
@_shared.db
@_shared.plugin
def import_results(**options: Any) -> None:
    """Import published results, marked as reported.

    FILE is a table in CSV, Excel, Markdown or LaTeX.
    """
    from theatrebench_instances._importers.results.importing import import_results

    import_results(**options)


@click.command("import-solutions", cls=_options.Importer)
@click.argument("folder")
@click.option("--suite", required=True, metavar="NAME", help="The suite that they solve.")
@click.option("--method", required=True, metavar="NAME", help="The name to rank them under.")
@click.option("--source", metavar="TEXT", help="Where they are from, for citing them.")
@_shared.db
@_shared.plugin
def import_solutions(**options: Any) -> None:
    """Evaluate other people's solution files, and rank them as verified.

    FOLDER is a folder or a zip of files that are named after their instances, as sol_i01.json is.
    """
    from theatrebench_instances._importers.solutions.importing import import_solutions

    rows = import_solutions(**options)
    columns = ["instance", "file", "status", "objective"]
    cells = [
        [
            *(row[c] or "-" for c in columns[:3]),
            "-" if row["objective"] is None else f"{row['objective']:.12g}",
        ]
        for row in rows
    ]
    click.echo(text_table(columns, cells, right=[3]), nl=False)
    solved = {row["instance"] for row in rows if row["status"] == "feasible"}
    click.echo(f"Stored feasible solutions of {count_of(len(solved), 'instance')}.")


@click.command("best-known")
@click.option("--out", required=True, metavar="FOLDER", help="Where to write each suite's files.")
@_shared.db
def best_known(db: str, out: str) -> None:
    """Update the built-in suites' best-known values and solutions from verified runs."""
    from theatrebench_instances._record_keeping import update_best_known

    update_best_known(db, out)


@click.command()
@click.argument("suite")
@click.option("--from", "source", metavar="ZIP", help="A copy of its zip file, or a mirror's URL.")
def fetch(suite: str, source: str | None) -> None:
    """Download a suite that does not ship with Theatrebench.

    SUITE is its name, such as `ihtc-public`.
    """
    from theatrebench_instances._downloads import fetch

    click.echo(f"{suite} is in {fetch(suite, source=source, progress=True)}")


def _amount(flag: str, default: float, text: str) -> Callable[[_shared.F], _shared.F]:
    return click.option(
        flag,
        type=click.FloatRange(min=0),
        default=default,
        show_default=True,
        metavar="X",
        help=text,
    )


@click.command("import-cases", cls=_options.Importer)
@click.argument("file")
@click.option(
    "-o",
    "--output",
    required=True,
    metavar="PATH",
    help="The file to write, or a backtest's folder.",
)
@click.option("--rooms", type=int, metavar="N", help="Rooms on each day.")
@click.option("--days", type=int, metavar="N", help="Days to plan.")
@click.option("--blocks", metavar="FILE", help="A table of blocks, instead of rooms and days.")
@click.option("--week", metavar="DATE", help="From a dated log, plan the week with this day.")
@click.option("--start", metavar="DATE", help="The date of day 1.")
@click.option("--history", metavar="FILE", help="A log of past cases to learn the durations from.")
@click.option(
    "--feature",
    "features",
    multiple=True,
    metavar="NAME",
    help="A column that describes a case, such as Procedure. Repeatable.",
)
@click.option(
    "--trusted-feature",
    "trusted_features",
    multiple=True,
    metavar="NAME",
    help="As --feature, for one that is known in advance although it looks like an outcome.",
)
@click.option("--backtest", is_flag=True, help="From --week on, hide what the cases really took.")
@click.option("--weeks", type=int, metavar="N", help="Weeks of a backtest.  [default: 1]")
@click.option(
    "--turnover", type=float, metavar="MINUTES", help="The time between two cases of a block."
)
@click.option(
    "--max-risk", type=float, metavar="P", help="A block's highest chance of overtime, such as 0.2."
)
@_options.columns(
    "--column",
    "columns",
    "A role's column, such as `surgeon=Consultant`. Several for the duration are added. "
    "Repeatable.",
)
@_options.columns("--block-column", "block_columns", "As --column, for the blocks.")
@_options.columns(
    "--history-column", "history_columns", "As --column, or FEATURE=NAME, for the history."
)
@click.option("--unit", type=_UNITS, help="The durations' unit, if their heading names none.")
@click.option("--blocks-unit", type=_UNITS, help="As --unit, for the blocks.")
@click.option(
    "--elective",
    "electives",
    multiple=True,
    metavar="VALUE",
    help="What the emergency column holds for a case to plan. Repeatable.",
)
@_amount("--capacity", 480, "Minutes of a room on a day, or of a block without a length.")
@_amount("--day-cost", 100, "The cost of each day that a case waits.")
@_amount("--postpone-cost", 1000, "The cost of leaving a case out, on top of its wait.")
@_amount("--other-specialty-cost", 100, "The cost of a case in another specialty's block.")
@_amount("--overtime-cost", 500, "The cost of an hour of overtime.")
@click.option(
    "--max-overtime",
    default="120",
    show_default=True,
    metavar="X|none",
    help="Minutes of a block's overtime, beyond which it is dearer than any wait.",
)
@_amount("--idle-cost", 0, "The cost of an idle hour.")
@_amount("--emergency-mean", 0, "Mean minutes of emergencies in a block, instead of the log's.")
@click.option(
    "--date-order",
    type=click.Choice(["dmy", "mdy", "ymd"]),
    help="The order of day, month and year, where the dates leave it unclear.",
)
@_options.sheets("--blocks-sheet", "As --sheet, for the blocks.")
@_options.sheets("--history-sheet", "As --sheet, for the history.")
@_options.table
def import_cases(**options: Any) -> None:
    """Turn a waiting list or a case log into instances to plan.

    FILE is the list or the log, in CSV or Excel.
    """
    from theatrebench_instances._importers.cases.importing import import_cases

    if click.get_current_context().get_parameter_source("capacity") is ParameterSource.DEFAULT:
        del options["capacity"]
    import_cases(**options)
    click.echo(f"Wrote {options['output']}")


COMMANDS = [fetch, import_cases, import_results, import_solutions, best_known]
