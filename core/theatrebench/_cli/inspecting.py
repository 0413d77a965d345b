"""The commands that only look: at solutions, at what is installed, at stored runs."""

import sys
from typing import Any

import click

from theatrebench._cli import pictures
from theatrebench._cli.printing import fields_text
from theatrebench._input import options as _options
from theatrebench._input.display import count_of, printable, printable_lines, text_table
from theatrebench._input.errors import InputError
from theatrebench._input.json_text import pretty_json
from theatrebench._input.params import label_of
from theatrebench._plugins.registry import Registry
from theatrebench._twins.catalogue import FIELDS, installed, listing

_COLUMNS = {
    "problems": ["name", "description"],
    "methods": ["problem", "name", "description", "params"],
    "suites": ["problem", "name", "description"],
    "experiments": ["name", "description"],
    "plugins": ["name", "problems", "methods", "suites", "experiments", "commands", "errors"],
}


@click.command()
@click.argument("instance")
@click.argument("solution")
@_options.problem
@_options.plugin
@_options.as_json
@pictures.option
def check(
    instance: str,
    solution: str,
    problem: str | None,
    picture: str | None,
    plugins: tuple[str, ...],
    as_json: bool,
) -> None:
    """Evaluate a solution.

    INSTANCE is a file or `suite/name`, and SOLUTION is a file. `--json` gives `feasible`,
    `objective`, `violations` and `metrics`.

    Exits 0 if the solution is feasible, 1 if it is not, and 2 if a file cannot be read.
    """
    from theatrebench._runs.evaluation import evaluate
    from theatrebench._runs.pictures import draw
    from theatrebench._twins.check import read_pair

    pair = read_pair(instance, solution, plugins, problem)
    verdict = evaluate(*pair)
    if as_json:
        click.echo(pretty_json({"feasible": verdict.feasible, **vars(verdict)}), nl=False)
    else:
        click.echo("feasible" if verdict.feasible else "infeasible")
        for violation in verdict.violations:
            click.echo(f"- {printable(violation)}")
        click.echo(
            fields_text({"objective": verdict.objective, "metrics": verdict.metrics}), nl=False
        )
    if picture is not None:
        try:
            pictures.write(draw(*pair, verdict.violations), picture)
        except InputError as error:
            # An infeasible solution exits 1, whatever becomes of its picture.
            if verdict.feasible:
                raise
            click.echo(f"warning: {printable(str(error))}", err=True)
    sys.exit(0 if verdict.feasible else 1)


@click.command("list")
@click.argument("kind", type=click.Choice(list(FIELDS)))
@_options.plugin
@_options.as_json
def list_(kind: str, plugins: tuple[str, ...], as_json: bool) -> None:
    """List the problems, methods, suites, experiments or plugins.

    `--json` adds the JSON Schemas of each problem's instances and solutions, and the parameters of
    each suite's generator.
    """
    if as_json:
        click.echo(pretty_json(installed(kind, plugins=plugins)), nl=False)
        return
    rows = listing(Registry.with_files(plugins), kind)
    for row in rows:
        params = row.get("params", {})
        row["params"] = label_of("", params, {}, also=params).removeprefix(":")
        row["errors"] = "; ".join(row.get("errors", []))
    cells = [[str(row[column]) for column in _COLUMNS[kind]] for row in rows]
    click.echo(text_table(_COLUMNS[kind], cells), nl=False)


@click.command()
@click.argument("run")
@_options.db
@_options.plugin
@_options.as_json
@pictures.option
def show(run: str, db: str, picture: str | None, plugins: tuple[str, ...], as_json: bool) -> None:
    """Print a stored run with its log, traceback and solution.

    RUN is the run's id, or the start of it.
    """
    from theatrebench._twins.records import show

    record = show(run, db, plugins=plugins)
    if as_json:
        click.echo(pretty_json(record), nl=False)
    else:
        _print_record(dict(record))
    if picture is not None:
        from theatrebench._twins.picture import picture as draw

        pictures.require_solution(record["solution"], picture)
        pictures.write(draw(run=record["id"], db=db, plugins=plugins), picture)


def _print_record(record: dict[str, Any]) -> None:
    sections = {name: record.pop(name) for name in ("log", "traceback", "solution")}
    del record["trajectory"], record["bound_trajectory"]
    click.echo(fields_text(record), nl=False)
    for name, content in sections.items():
        if content:
            text = content if isinstance(content, str) else pretty_json(content)
            click.echo(f"\n{name}\n{'-' * len(name)}\n{printable_lines(text).rstrip()}")


@click.command()
@click.option(
    "--format",
    type=click.Choice(["json", "csv"]),
    default="json",
    show_default=True,
    help="In CSV, text that a spreadsheet would take for a formula gets a leading apostrophe.",
)
@_options.db
@_options.experiment
@_options.output
@click.option(
    "--solutions",
    metavar="FOLDER",
    help="Write each instance's best solution into this folder instead.",
)
@click.option(
    "-m",
    "--method",
    "methods",
    multiple=True,
    metavar="METHOD",
    help="Only this method's solutions. Repeatable.",
)
@click.option(
    "--suite",
    "suites",
    multiple=True,
    metavar="NAME",
    help="Only this suite's solutions. Repeatable.",
)
@click.option(
    "--best-known",
    multiple=True,
    metavar="SUITE",
    help="The solutions that this suite ships, instead of the stored ones. Repeatable.",
)
@_options.plugin
def export(
    format: str,
    db: str,
    experiment: str | None,
    output: str | None,
    solutions: str | None,
    plugins: tuple[str, ...],
    **choices: tuple[str, ...],
) -> None:
    """Print every stored run, or write the best solutions to files.

    A run has the fields of the database's table `runs`, with its method's `version`, and `refuted`
    and `starved`. `-m`, `--suite` and `--best-known` go with `--solutions`.
    """
    if solutions is None:
        if any(choices.values()):
            raise click.UsageError("-m, --suite and --best-known need --solutions FOLDER")
        from theatrebench._twins.records import export

        _options.emit(export(db, format=format, experiment=experiment, plugins=plugins), output)
        return
    if output is not None or format != "json":
        raise click.UsageError("--solutions writes files into its folder, without -o or --format")
    from theatrebench._twins.solutions import export_solutions

    paths = export_solutions(solutions, db, experiment=experiment, plugins=plugins, **choices)
    click.echo(f"Wrote {count_of(len(paths), 'solution')} into {printable(solutions)}")


COMMANDS = [check, list_, show, export]
