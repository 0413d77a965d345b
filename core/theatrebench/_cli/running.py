"""The commands that run methods."""

import sys
from collections import Counter
from contextlib import nullcontext, redirect_stdout, suppress
from typing import TYPE_CHECKING, Any

import click

from theatrebench._cli import pictures
from theatrebench._cli.printing import record_text
from theatrebench._input import options as _options
from theatrebench._input.display import printable_lines, text_table
from theatrebench._input.json_text import pretty_json

if TYPE_CHECKING:
    from theatrebench._runner.caller.dispatch import Shard
    from theatrebench._twins.planning import Plan


@click.command()
@click.argument("experiment", required=False)
@click.option(
    "-m",
    "--method",
    "methods",
    multiple=True,
    metavar="METHOD",
    help="A method, with a grid of parameters such as `saa-milp:samples=10,100:solver=scip`. "
    "A JSON list, as in `layers=[4,4]`, is one value. Repeatable.  "
    "[default: every method of the problem]",
)
@click.option(
    "-i",
    "--instances",
    multiple=True,
    metavar="SOURCE",
    help="A suite, `suite/pattern`, a file, or a folder of instance files. "
    "A file's suite is the name of its folder. Repeatable.",
)
@_options.problem
@click.option("--seeds", type=int, metavar="N", help="Run seeds 0 to N-1.  [default: 1]")
@_options.limits
@click.option(
    "--jobs",
    metavar="N|auto",
    help="Runs at a time. `auto` fills the physical cores, within a container's CPU quota.  "
    "[default: 1]",
)
@click.option("--db", metavar="FILE", help="The results database.  [default: results.db]")
@_options.plugin
@click.option(
    "--retry-failed",
    is_flag=True,
    help="Repeat and replace the runs that crashed, ran out of memory, found nothing "
    "or were starved of CPU time.",
)
@click.option("--dry-run", is_flag=True, help="Say what would run, and change nothing.")
@click.option("--shard", metavar="K/N", help="Run only the Kth of N parts of the grid.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the workers of a Dask cluster.")
@click.pass_context
def run(
    ctx: click.Context,
    /,
    experiment: str | None,
    plugins: tuple[str, ...],
    dry_run: bool,
    shard: str | None,
    jobs: str | None,
    **settings: Any,
) -> None:
    """Run a grid, store it, and print the comparison.

    EXPERIMENT is a registered name or a TOML file, whose settings the flags override. Stored runs
    are never repeated, so the same command carries on after a stop or a crash.

    Exits 0 when the grid is complete, whatever the methods did. Exits 1 if some runs could not be
    carried out, as when the disk is full or a plugin is edited in mid-grid. Exits 2 on bad input,
    and 130 after Ctrl-C, SIGTERM or SIGHUP.
    """
    from theatrebench._twins.planning import parse_shard, planning
    from theatrebench._twins.run import carry_out

    part = parse_shard(shard)
    count = int(jobs) if jobs and jobs.isdecimal() else jobs
    try:
        with planning(experiment, plugins, jobs=count, **settings) as planned:
            if dry_run:
                _preview(planned, part)
                return
            stored = carry_out(planned, part, verbose=True)
    except KeyboardInterrupt:
        # After SIGHUP there is no terminal to tell.
        with suppress(OSError):
            click.echo(
                "\nStopped. Finished runs are stored; the same command carries on.", err=True
            )
        sys.exit(130)
    # The table comes from whichever plugin offers `report`, which the core does not import.
    report = planned.registry.commands(()).get("report")
    if report is not None:
        files = tuple(p.source.target for p in planned.registry.plugins if p.source.is_file)
        ctx.invoke(report.spec, db=str(planned.db), experiment=stored, plugins=files)


def _preview(planned: "Plan", shard: "Shard") -> None:
    from theatrebench._twins.run import describe_backlog, missing_runs

    backlog = missing_runs(planned, shard)
    counts = Counter((t.member.suite, t.variant.label, t.limits.time_limit) for t in backlog)
    if counts:
        rows = [[suite, m, f"{limit:g}s", f"{n:,}"] for (suite, m, limit), n in counts.items()]
        click.echo(text_table(["suite", "method", "time limit", "to run"], rows, right=[2, 3]))
    click.echo(describe_backlog(backlog, planned.db))
    if counts:
        seconds = sum(limit * count for (_, _, limit), count in counts.items())
        click.echo(f"The time limits add up to {seconds / 60:,.1f} minutes.")


@click.command()
@click.argument("instance")
@click.option(
    "-m",
    "--method",
    required=True,
    metavar="METHOD",
    help="The method, with any parameters, such as `saa-milp:samples=10`.",
)
@_options.problem
@click.option("--seed", type=int, default=0, show_default=True, metavar="N", help="The run's seed.")
@_options.limits
@_options.plugin
@_options.lending_experiment
@click.option(
    "--debug",
    is_flag=True,
    help="Run in this process with no limit enforced, so that breakpoints work.",
)
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="Write the solution: as a table if the name ends in .csv or .xlsx, "
    "in the problem's own format if it has that suffix, and otherwise as JSON.",
)
@_options.as_json
@pictures.option
def solve(
    instance: str,
    method: str,
    output: str | None,
    picture: str | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Run one method on one instance, and store nothing.

    INSTANCE is a file or `suite/name`. With `--json`, the result is printed with its solution.

    Exits 0 whatever the method did, but 1 if `-o` or `--picture` has no solution to write. Exits 2
    on bad input.
    """
    from theatrebench._cli.plans import Plans
    from theatrebench._runner.caller import warm
    from theatrebench._runs.settings import registry_with
    from theatrebench._twins.solve import solve

    registry = registry_with(settings["plugins"], settings["experiment"])
    plans = Plans(instance, registry, settings["problem"])
    if picture is not None:
        plans.require_picture()
    try:
        # What a method prints under --debug must not spoil the JSON.
        with redirect_stdout(sys.stderr) if as_json else nullcontext():
            record = solve(plans.member, method, **settings)
    finally:
        warm.release()
    if as_json:
        click.echo(pretty_json(record), nl=False)
    else:
        click.echo(record_text(record) + plans.loads_text(record["solution"]), nl=False)
        click.echo(printable_lines(record["log"] + record["traceback"]), nl=False, err=True)
    if output is not None:
        pictures.require_solution(record["solution"], output)
        plans.write(record["solution"], output)
    if picture is not None:
        plans.draw(record["solution"], picture)


COMMANDS = [run, solve]
