"""One supervised run, with nothing stored."""

import json
import logging
from collections.abc import Mapping
from contextlib import closing
from datetime import UTC, datetime
from typing import Any

from theatrebench._input.errors import IncompleteGrid, InputError
from theatrebench._input.validation import validate
from theatrebench._plugins.registry import Paths, Registry
from theatrebench._runner.shared.link import SupervisorLink
from theatrebench._runner.shared.machine import UNENFORCED, usable_cores
from theatrebench._runs.grid import limits_of, variants_of
from theatrebench._runs.instances import select_one
from theatrebench._runs.settings import GridSettings, MethodSettings
from theatrebench._runs.task import NotRun, Outcome, Task
from theatrebench._store.rows import OUTPUT_FIELDS, run_row, to_record

_log = logging.getLogger("theatrebench")


def solve(
    instance: Any,
    method: str,
    *,
    params: Mapping[str, Any] | None = None,
    seed: int = 0,
    time_limit: float | str | None = None,
    memory_limit: str | None = None,
    threads: int | None = None,
    plugins: Paths = (),
) -> dict[str, Any]:
    """Run one method on one instance, and return a record like that of `show`."""
    given = {"time_limit": time_limit, "memory_limit": memory_limit, "threads": threads}
    limits = limits_of(
        validate(GridSettings, {k: v for k, v in given.items() if v is not None}, "")
    )
    if not 0 <= seed < 2**31:
        raise InputError(f"seed: should be from 0 to {2**31 - 1}, not {seed}")
    registry = Registry.with_files(plugins)
    member = select_one(registry, instance)
    chosen = MethodSettings(name=method, params={k: [v] for k, v in (params or {}).items()})
    variants = variants_of(registry, chosen, [member.problem])
    if len(variants) > 1:
        raise InputError(f"{method} is a grid of {len(variants)} runs; `run` takes grids")
    if limits.threads > usable_cores():
        _log.warning("%d threads exceed the %d cores here", limits.threads, usable_cores())
    task = Task(member, variants[0], int(seed), limits)
    with closing(SupervisorLink()) as supervisor:
        supervisor.send(task)
        result = supervisor.receive()
    if isinstance(result, NotRun):
        raise IncompleteGrid(result.reason)
    for limit, enforced in result.machine["enforced"].items():
        if not enforced:
            _log.warning("%s", UNENFORCED[limit])
    return _record(task, result)


def _record(task: Task, outcome: Outcome) -> dict[str, Any]:
    row = {**outcome.machine, **vars(task.variant), **run_row(task, outcome)}
    row["finished_at"] = datetime.now(UTC).isoformat()
    outputs = {field: getattr(outcome, field) for field in OUTPUT_FIELDS}
    outputs["solution"] = json.loads(outcome.solution or "null")
    return to_record(row, outcome.objective) | outputs
