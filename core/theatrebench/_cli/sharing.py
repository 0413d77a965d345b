"""The commands for publishing plugins and instances, and for keeping results."""

import sys
from typing import TYPE_CHECKING, Any

import click

from theatrebench._input import options as _options
from theatrebench._input.display import count_of, printable, printable_lines, text_table

if TYPE_CHECKING:
    from theatrebench._twins.verify import Audit


@click.command("new-plugin")
@click.argument("name")
@click.option(
    "--problem", required=True, metavar="NAME", help="The problem that its method solves."
)
@_options.plugin
def new_plugin(**options: Any) -> None:
    """Write an installable plugin package into the folder NAME."""
    from shlex import quote

    from theatrebench._twins.scaffold import new_plugin

    folder = new_plugin(**options)
    click.echo(f"Wrote {folder}. Next:\n")
    click.echo(f"  python -m pip install --editable {quote(str(folder.absolute()))}")
    click.echo(f"  theatrebench test-plugin {folder.name}")


@click.command("test-plugin")
@click.argument("method", required=False)
@click.option(
    "--problem", metavar="NAME", help="Only this problem, where several have a method of that name."
)
@click.option(
    "--time-limit", default="2s", show_default=True, metavar="TIME", help="Time for each run."
)
@_options.plugin
@_options.lending_experiment
def test_plugin(**options: Any) -> None:
    """Check a method on small and edge instances.

    Without METHOD, it checks every method that plugins have added.

    Exits 0 if every check passes, 1 if one fails, and 2 on bad input.
    """
    from theatrebench._twins.conformance import conformance

    rows = conformance(**options)
    columns = ["problem", "method", "instance", "status", "exit"]
    cells = [[*(row[key] for key in columns), "; ".join(row["faults"]) or "ok"] for row in rows]
    click.echo(text_table([*columns, "check"], cells), nl=False)
    for traceback in dict.fromkeys(row["traceback"] for row in rows):
        click.echo(printable_lines(traceback), nl=False, err=True)
    failed = sum(bool(row["faults"]) for row in rows)
    click.echo(f"{len(rows) - failed} of {count_of(len(rows), 'check')} passed.")
    sys.exit(1 if failed else 0)


@click.command()
@click.argument("generator")
@click.option("-o", "--out", required=True, metavar="FOLDER", help="Where to write the instances.")
@click.option(
    "--seeds", default=1, show_default=True, metavar="N", help="Instances for each setting."
)
@click.option(
    "--first-seed",
    default=1,
    show_default=True,
    metavar="N",
    help="The seed of the first instance. The suites use the seeds from 1 too, "
    "so choose a higher one for instances to tune on.",
)
@_options.plugin
def generate(**options: Any) -> None:
    """Write new instances with a suite's generator.

    GENERATOR is a suite with a grid of parameters, such as `lamiri-rooms:rooms=4,8:load=0.9`. There
    is a file for each setting and seed, with the chosen parameters as its tags.
    `list suites --json` gives each generator's parameters.
    """
    from theatrebench._twins.generate import generate

    for path in generate(**options):
        click.echo(printable(str(path)))


def _conclude(audit: "Audit", summary: str) -> None:
    for fault in audit.faults:
        click.echo(printable(fault))
    if audit.outdated:
        click.echo(f"Passed over as outdated: {count_of(audit.outdated, 'run')}.")
    click.echo(summary)
    sys.exit(1 if audit.faults else 0)


@click.command()
@_options.db
@_options.plugin
def verify(**options: Any) -> None:
    """Evaluate every stored solution again.

    Exits 0 if every run is found right, 1 if one is wrong or cannot be checked, and 2 on bad input.
    """
    from theatrebench._twins.verify import verify

    audit = verify(**options)
    summary = (
        f"{count_of(audit.checked, 'run')} checked, {len(audit.faults) - audit.unchecked:,} wrong"
    )
    if audit.unchecked:
        summary += (
            f", {audit.unchecked:,} not checked; install the plugin, or give it with --plugin"
        )
    _conclude(audit, f"{summary}.")


@click.command()
@click.argument("sources", nargs=-1, required=True)
@_options.db
@_options.plugin
def merge(**options: Any) -> None:
    """Add other databases' runs, after verifying each.

    SOURCES are the databases to read, and `--db` is the one to add to.

    Exits 0 if no run is refused, 1 if one is, and 2 on bad input.
    """
    from theatrebench._twins.verify import merge

    audit = merge(**options)
    present = audit.checked + audit.unchecked - audit.added - len(audit.faults)
    _conclude(
        audit,
        f"{count_of(audit.added, 'run')} added, {present:,} already there, "
        f"{len(audit.faults):,} refused.",
    )


@click.command()
@click.option(
    "-m",
    "--method",
    "methods",
    multiple=True,
    metavar="METHOD",
    help="Only this method, version or setting, such as `mine` or `mine@3fa2c1:k=2`. Repeatable.",
)
@click.option(
    "--suite",
    "suites",
    multiple=True,
    metavar="NAME",
    help="Only this suite. On its own, it removes the instances too. Repeatable.",
)
@click.option("--run", "runs", multiple=True, metavar="ID", help="Only this run. Repeatable.")
@click.option(
    "--superseded",
    is_flag=True,
    help="Only runs of older code, instances and verdicts that a newer run has replaced.",
)
@click.option("--reported", is_flag=True, help="Only imported results.")
@click.option("--yes", is_flag=True, help="Remove without asking.")
@click.option("--dry-run", is_flag=True, help="Say what would go, and change nothing.")
@_options.db
@_options.plugin
def forget(yes: bool, dry_run: bool, **options: Any) -> None:
    """Remove stored results, after showing them and asking.

    What goes must fit every kind of option that is given.

    Exits 0 on success, 1 if the question is not answered with yes, and 2 on bad input.
    """
    from theatrebench._twins.forget import carry_out, doomed_in, summary

    doomed = doomed_in(**options)
    if not doomed.counts:
        click.echo("There is nothing to forget.")
        return
    rows = [[r["suite"], r["method"], f"{r['count']:,}", r["kind"]] for r in summary(doomed)]
    click.echo(text_table(["suite", "method", "count", "of"], rows, right=[2]), nl=False)
    if dry_run:
        return
    if not yes and not _confirmed(f"Remove these from {printable(options['db'])} for good?"):
        raise click.ClickException("nothing was removed; answer y, or give --yes")
    carry_out(options["db"], doomed)
    click.echo("Forgotten.")


def _confirmed(question: str) -> bool:
    try:
        return click.confirm(question, err=True)
    except click.Abort:
        return False


COMMANDS = [new_plugin, test_plugin, generate, verify, merge, forget]
