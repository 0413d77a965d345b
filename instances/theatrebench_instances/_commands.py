"""The commands that bring instances and outside results in."""

from typing import Any

import click

from theatrebench import _options


def _table_options(command: _options.F) -> _options.F:
    for option in (
        click.option("--skip-bad-rows", is_flag=True, help="Leave out rows that cannot be read."),
        click.option(
            "--decimal", type=click.Choice(["point", "comma"]), help="Where it is unclear."
        ),
        click.option("--encoding", metavar="NAME", help="Of a CSV file, such as cp1250."),
        click.option("--sheet", metavar="NAME", help="Of a workbook with several."),
    ):
        command = option(command)
    return command


@click.command("import-results")
@click.argument("file")
@click.option("--suite", required=True, metavar="NAME", help="The suite that the results are on.")
@click.option("--failed-value", metavar="V", help="The value that stands for no solution.")
@click.option("--source", metavar="TEXT", help="Where they are from.  [default: the file's name]")
@_table_options
@_options.db
@_options.plugin
def import_results(**options: Any) -> None:
    """Import published results from CSV or Excel, marked as reported."""
    from theatrebench_instances.importers.results import import_results

    import_results(**options)


@click.command("best-known")
@click.option(
    "--out", required=True, metavar="FOLDER", help="Where to write a file for each suite."
)
@_options.db
def best_known(db: str, out: str) -> None:
    """Update the built-in suites' best-known values from verified runs."""
    from theatrebench_instances._best_known import update_best_known

    update_best_known(db, out)


COMMANDS = [import_results, best_known]
