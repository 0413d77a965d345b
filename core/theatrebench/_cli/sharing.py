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
@click.option("--problem", required=True, help="The problem that its method solves.")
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
@click.option("--problem", help="Where several problems have a method of that name.")
@click.option("--time-limit", default="2s", show_default=True, metavar="TIME")
@_options.plugin
@_options.lending_experiment
def test_plugin(**options: Any) -> None:
    """Check a method on small and edge instances. Exits 1 if it fails.

    Without METHOD, checks every method that plugins have added.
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
@click.option("--seeds", default=1, show_default=True, metavar="N", help="For each setting.")
@click.option("--first-seed", default=1, show_default=True)
@_options.plugin
def generate(**options: Any) -> None:
    """Write new instances with a suite's generator.

    GENERATOR is a suite with a grid of parameters, such as lamiri-rooms:rooms=4,8:load=0.9.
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
    """Evaluate every stored solution again. Exits 1 unless every run is found right."""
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
    """Add other databases' runs, after verifying each. Exits 1 if any is refused."""
    from theatrebench._twins.verify import merge

    audit = merge(**options)
    present = audit.checked + audit.unchecked - audit.added - len(audit.faults)
    _conclude(
        audit,
        f"{count_of(audit.added, 'run')} added, {present:,} already there, "
        f"{len(audit.faults):,} refused.",
    )


@click.command()
@click.option("-m", "--method", "methods", multiple=True, help="Such as mine, or mine@3fa2c1:k=2.")
@click.option("--suite", "suites", multiple=True, metavar="NAME", help="Only this suite.")
@click.option("--run", "runs", multiple=True, metavar="ID", help="Only this run.")
@click.option("--superseded", is_flag=True, help="Only older code, instances and verdicts.")
@click.option("--reported", is_flag=True, help="Only imported results.")
@click.option("--yes", is_flag=True, help="Do not ask.")
@click.option("--dry-run", is_flag=True, help="Say what would go, and change nothing.")
@_options.db
@_options.plugin
def forget(yes: bool, dry_run: bool, **options: Any) -> None:
    """Remove stored results, after showing them and asking.

    What goes must fit every kind of option that is given.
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
