"""Running an experiment: from its settings to its stored runs."""

import logging
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from theatrebench._input.display import count_of
from theatrebench._input.errors import IncompleteGrid, InputError
from theatrebench._input.validation import validate
from theatrebench._plugins.discovery import file_source
from theatrebench._plugins.registry import Paths, Registry
from theatrebench._runner.caller.claims import Claims
from theatrebench._runner.caller.dispatch import Backlog, Dispatcher, Shard
from theatrebench._runner.caller.executors import Executor, LocalExecutor
from theatrebench._runner.caller.progress import progress
from theatrebench._runner.child.external import command_source
from theatrebench._runner.shared.machine import usable_cores
from theatrebench._runs.grid import Grid, Origin, plan
from theatrebench._runs.settings import GridSettings, Settings, read_experiment
from theatrebench._store.connection import DEFAULT_PATH, now, reading, writing
from theatrebench._store.writer import Writer, is_settled
from theatrebench._twins.records import results

if TYPE_CHECKING:
    import pandas as pd

_log = logging.getLogger("theatrebench")


def run(
    experiment: str | os.PathLike[str] | None = None,
    *,
    methods: Iterable[str | Mapping[str, Any]] = (),
    instances: Paths = (),
    seeds: int | None = None,
    time_limit: float | str | None = None,
    memory_limit: str | None = None,
    threads: int | None = None,
    jobs: int | str | None = None,
    db: str | os.PathLike[str] | None = None,
    plugins: Paths = (),
    retry_failed: bool = False,
    shard: str | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> "pd.DataFrame":
    """Run what is missing of a grid, and return all of its records.

    `experiment` is a registered name or a TOML file, which the other arguments override.
    """
    planned = plan_experiment(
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
    )
    stored = carry_out(planned, parse_shard(shard), progress)
    return results(planned.db, experiment=stored)


@dataclass(frozen=True)
class Plan:
    settings: Settings
    grids: list[Grid]
    db: Path
    registry: Registry

    @property
    def retry_before(self) -> str | None:
        return now() if self.settings.retry_failed else None


def plan_experiment(
    experiment: str | os.PathLike[str] | None, plugins: Paths, **given: Any
) -> Plan:
    given["db"] = given["db"] and os.fspath(given["db"])
    changed = {
        k: v for k, v in given.items() if v is not None and v is not False and v not in ((), [])
    }
    flags = validate(Settings, changed, "")
    registry = Registry.with_files(plugins)
    written, file = (
        (Settings(), Path()) if experiment is None else read_experiment(registry, experiment)
    )
    for index, plugin in enumerate(written.plugins):
        try:
            registry.add(file_source(file.parent / os.path.expanduser(plugin)))
        except InputError as error:
            raise InputError(f"{file}: plugins[{index}]: {error}") from None
    for index, declared in enumerate(written.commands):
        try:
            registry.add(command_source(registry, declared.model_dump(), file.parent))
        except InputError as error:
            raise InputError(f"{file}: commands[{index}]: {error}") from None
    narrowed = len(written.grids) > 1 and bool(flags.methods or flags.instances)
    grids = [g for part in _parts(written, flags, file) for g in plan(registry, *part, narrowed)]
    if not grids:
        raise InputError("none of these methods solves any of these instances")
    db = Path(flags.db or (file.parent / written.db if written.db else DEFAULT_PATH))
    return Plan(written.updated(flags), grids, db.expanduser(), registry)


def _parts(
    written: Settings, flags: Settings, file: Path
) -> Iterator[tuple[GridSettings, dict[str, Origin]]]:
    """Each of the file's grids, filled in from its top level and overridden by the flags."""
    for index, part in enumerate(written.grids or [GridSettings()]):
        settings = written.updated(part).updated(flags)
        origins = {}
        for field in ("instances", "methods"):
            inside = f"grids[{index}]." if field in part.model_fields_set else ""
            from_file = field not in flags.model_fields_set and file != Path()
            origins[field] = Origin(f"{file}: {inside}", file.parent) if from_file else Origin()
        if not settings.instances:
            where = origins["instances"].prefix
            raise InputError(
                f"{where}instances: is missing"
                if where
                else "name an experiment, or instances with -i"
            )
        yield settings, origins


def parse_shard(text: str | None) -> Shard:
    if text is None:
        return Shard()
    match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", text.strip())
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise InputError(f"shard: should be K/N with K from 1 to N, such as 2/8, not {text!r}")
    return Shard(int(match[1]), int(match[2]))


def missing_runs(planned: Plan, shard: Shard) -> Backlog:
    """What a run would do, found without writing anything."""
    if not planned.db.exists():
        return Backlog(planned.grids, shard, lambda _: False)
    with reading(planned.db) as db:
        return Backlog(
            planned.grids, shard, partial(is_settled, db, retry_before=planned.retry_before)
        )


def carry_out(planned: Plan, shard: Shard, verbose: bool) -> str:
    """Run and store what is missing. Returns the id of the stored experiment."""
    settings, retry_before = planned.settings, planned.retry_before
    with writing(planned.db) as db:
        writer = Writer(db, retry_before)
        tables = [table.model_dump(mode="json", exclude_defaults=True) for table in settings.tables]
        stored = writer.add_experiment(settings.name, settings.description, planned.grids, tables)
        is_done = partial(is_settled, db, retry_before=retry_before)
        backlog = Backlog(planned.grids, shard, is_done)
        if verbose:
            print(describe_backlog(backlog, planned.db), file=sys.stderr)
        if backlog:
            _work_off(backlog, planned, writer, is_done, verbose)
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
    jobs = fitting if planned.settings.jobs == "auto" else planned.settings.jobs
    if threads > cores:
        _log.warning("%d threads exceed the %d cores here, which distorts times", threads, cores)
    if jobs > fitting:
        _log.warning(
            "%d jobs x %d threads exceed the %d cores here; running %d at a time",
            *(jobs, threads, cores, fitting),
        )
    return LocalExecutor(min(jobs, fitting))
