"""Running an experiment: from its settings to its stored runs."""

import logging
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from theatrebench._input.arguments import twin
from theatrebench._input.display import count_of
from theatrebench._input.errors import IncompleteGrid, InputError
from theatrebench._observing.checking import said
from theatrebench._plugins.discovery import are_ours
from theatrebench._plugins.registry import Plugins
from theatrebench._plugins.specs import Method
from theatrebench._runner.caller.claims import Claims
from theatrebench._runner.caller.dispatch import Backlog, Dispatcher, Shard
from theatrebench._runner.caller.executors import Executor, LocalExecutor
from theatrebench._runner.caller.progress import in_notebook, progress
from theatrebench._runner.caller.rejudging import pending, rejudge
from theatrebench._runner.shared.channel import require_posix
from theatrebench._runner.shared.cores import usable_cores, whole_cores
from theatrebench._store.connection import transaction, writing
from theatrebench._store.experiments import Experiments
from theatrebench._store.inputs import bring_up_to_date
from theatrebench._store.upgrading import adopt_commands_runs, unobserved
from theatrebench._store.writer import Writer, is_settled
from theatrebench._twins.planning import Plan, parse_shard, planning
from theatrebench._twins.records import frame_of
from theatrebench._twins.today import today

if TYPE_CHECKING:
    import pandas as pd
    from sqlite_utils import Database

_log = logging.getLogger("theatrebench")


@twin
def run(
    experiment: str | os.PathLike[str] | None = None,
    *,
    methods: Iterable[str | Mapping[str, Any] | Method | Callable[..., Any]] = (),
    instances: Iterable[Any] = (),
    seeds: int | None = None,
    time_limit: float | str | None = None,
    memory_limit: str | None = None,
    threads: int | None = None,
    jobs: int | str | None = None,
    db: str | os.PathLike[str] | None = None,
    plugins: Plugins = (),
    retry_failed: bool = False,
    shard: str | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    problem: str | None = None,
) -> "pd.DataFrame":
    """Run every method on every instance with every seed, and store the results.

    A run that is already stored is not repeated, so the same call carries on after a stop.

    Args:
        experiment: A registered experiment's name, or a TOML file. The other arguments override its
            settings.
        methods: Names, functions or `Method` objects. A name may have a grid of parameters, as in
            `"saa-milp:samples=10,100:solver=scip"`. So may a dict such as
            `{"name": mine, "params": {"tries": [1, 100]}}`. By default, every method of the problem
            runs.
        instances: Suites, `"suite/pattern"`, files, folders of files, instance objects or dicts. A
            file's suite is the name of its folder, and objects and dicts form the suite
            `instances`.
        seeds: How many seeds to run, counted from 0. The default is 1.
        time_limit: Seconds for each run, or text such as `"90s"`, `"10m"` or `"2h"`. The default is
            10 s.
        memory_limit: Memory for each run, such as `"512M"`. The default is `"4G"`.
        threads: Threads for each run. The default is 1.
        jobs: Runs at a time, or `"auto"` to fill the physical cores, within a container's CPU
            quota. The default is 1.
        db: The results database. The default is `results.db`.
        plugins: Plugin files to load, and any `Problem` or `Suite` made in Python.
        retry_failed: Repeat and replace the runs that crashed, ran out of memory, found nothing or
            were starved of CPU time.
        shard: `"K/N"` runs only the Kth of N parts of the grid.
        scheduler: The address of a Dask scheduler, whose workers carry out the runs.
        progress: Whether to show progress. By default it shows only in a notebook.
        problem: The problem to read files as, where they could be of several.

    Returns:
        A DataFrame like that of `results`, with a row for each stored run of the grid.

    Raises:
        IncompleteGrid: The platform could not carry out some runs. A method's own failure raises
            nothing, and shows in its run's `status` and `exit`.
    """
    part = parse_shard(shard)
    with planning(
        experiment,
        plugins,
        methods=methods,
        instances=instances,
        seeds=seeds,
        time_limit=time_limit,
        memory_limit=memory_limit,
        threads=threads,
        jobs=jobs,
        db=db,
        retry_failed=retry_failed,
        scheduler=scheduler,
        problem=problem,
    ) as planned:
        stored = carry_out(planned, part, in_notebook() if progress is None else progress)
    return frame_of(planned.db, stored, planned.registry)


def missing_runs(planned: Plan, shard: Shard) -> Backlog:
    """What a run would do, found without writing anything."""
    if not planned.db.exists():
        return Backlog(planned.grids, shard, lambda _: False)
    is_observed = not all(are_ours(v.plugins) for grid in planned.grids for v in grid.variants)
    with today(planned.db, planned.registry, slow=is_observed) as standing:
        if is_observed:
            # This is a private copy, so it can be brought up to date as a run would.
            _take_stock(standing.db, planned, Experiments(standing.db, planned.registry))
        is_done = partial(is_settled, standing.db, retry_before=planned.retry_before)
        return Backlog(planned.grids, shard, is_done)


def _take_stock(db: "Database", planned: Plan, experiments: Experiments) -> str:
    """Store the grid, set aside the runs whose files have changed, and say which those are."""
    settings = planned.settings
    variants = [variant for grid in planned.grids for variant in grid.variants]
    for method, files in experiments.edits(variants).items():
        _log.info("%s has another version, since %s has changed", method, ", ".join(files[:3]))
    tables = [table.model_dump(mode="json", exclude_defaults=True) for table in settings.tables]
    stored = experiments.add(settings.name, settings.description, planned.grids, tables)
    with transaction(db):
        adopt_commands_runs(db, variants)
        moved = bring_up_to_date(db, variants)
    if methods := unobserved(db, variants):
        _log.info(
            "an earlier release stored runs of %s without noting the files that they read; "
            "if one has changed since, `forget` those runs",
            ", ".join(methods),
        )
    for method, moves in moved.items():
        if moves.set_aside:
            runs = count_of(moves.set_aside, "stored run")
            _log.warning("%s, which supersedes %s of %s", said(moves.changes), runs, method)
        if moves.unchecked:
            _log.warning(
                "%s read %s on another machine; it is not here, so those runs stand unchecked",
                *(method, min(moves.unchecked)),
            )
    return stored


def carry_out(planned: Plan, shard: Shard, verbose: bool) -> str:
    """Run and store what is missing. Returns the id of the stored experiment."""
    require_posix()
    retry_before = planned.retry_before
    evaluators = {v.problem: v.evaluator for grid in planned.grids for v in grid.variants}
    with writing(planned.db) as db:
        experiments = Experiments(db, planned.registry)
        writer = Writer(db, retry_before, experiments.restore)
        stored = _take_stock(db, planned, experiments)
        for part in pending(db, planned.registry):
            if part.problem in evaluators:
                rejudge(db, part, evaluators[part.problem])
        is_done = partial(is_settled, db, retry_before=retry_before)
        # One lock for all these look-ups, rather than one each.
        with transaction(db, "DEFERRED"):
            backlog = Backlog(planned.grids, shard, is_done)
        if verbose:
            stream = sys.stdout if in_notebook() else sys.stderr
            print(describe_backlog(backlog, planned.db), file=stream)
        if backlog:
            _work_off(backlog, planned, writer, is_done, verbose)
            with transaction(db):
                experiments.restore()
    return stored


def describe_backlog(backlog: Backlog, db: Path) -> str:
    stored = backlog.total - len(backlog)
    return f"{count_of(backlog.total, 'run')}: {stored:,} already in {db}, {len(backlog):,} to run"


def _work_off(
    backlog: Backlog, planned: Plan, writer: Writer, is_done: Callable[[str], bool], verbose: bool
) -> None:
    backlog.shuffle()
    with (
        closing(Claims(planned.db)) as claims,
        closing(_executor(planned)) as executor,
        progress(len(backlog), verbose) as advance,
    ):
        dispatcher = Dispatcher(executor, writer, claims, is_done, advance)
        dispatcher.run(backlog)
    if dispatcher.not_run:
        lines = (f"{count_of(n, 'run')} not done: {why}" for why, n in dispatcher.not_run.items())
        raise IncompleteGrid("\n".join(lines))


def _executor(planned: Plan) -> Executor:
    if planned.settings.scheduler:
        if find_spec("distributed") is None:
            raise InputError(
                "--scheduler needs Dask; install Theatrebench with its extra [cluster]"
            )
        from theatrebench._runner.caller.cluster import ClusterExecutor

        return ClusterExecutor(planned.settings.scheduler, planned.grids, planned.registry)
    cores = usable_cores()
    threads = max(grid.limits.threads for grid in planned.grids)
    fitting = max(1, cores // threads)
    unshared = max(1, whole_cores() // threads)
    jobs = unshared if planned.settings.jobs == "auto" else planned.settings.jobs
    if threads > cores:
        _log.warning("%d threads exceed the %d cores here, which distorts times", threads, cores)
    if jobs > fitting:
        _log.warning(
            "%d jobs x %d threads exceed the %d cores here; running %d at a time",
            *(jobs, threads, cores, fitting),
        )
    if min(jobs, fitting) > unshared:
        _log.warning("over %d jobs share physical cores here, which distorts times", unshared)
    return LocalExecutor(min(jobs, fitting))
