"""One supervised run, with nothing stored."""

import json
import logging
import os
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from typing import Any

from theatrebench._input.arguments import twin
from theatrebench._input.errors import InputError
from theatrebench._input.params import One
from theatrebench._input.validation import validate
from theatrebench._plugins.functions import Functions
from theatrebench._plugins.registry import Plugins, Registry
from theatrebench._plugins.specs import Method
from theatrebench._runner.caller import warm
from theatrebench._runner.shared.channel import require_posix
from theatrebench._runner.shared.cores import usable_cores
from theatrebench._runner.shared.machine import UNENFORCED
from theatrebench._runs.best_known import BestKnown
from theatrebench._runs.grid import limits_of, variants_of
from theatrebench._runs.instances import select_one
from theatrebench._runs.settings import GridSettings, MethodSettings, registry_with
from theatrebench._runs.task import Outcome, Task
from theatrebench._runs.tolerances import best_of
from theatrebench._store.rows import OUTPUT_FIELDS, run_row, to_record
from theatrebench._twins.debug import carry_out_here

_log = logging.getLogger("theatrebench")


@twin
def solve(
    instance: Any,
    method: str | Method | Callable[..., Any],
    *,
    params: Mapping[str, Any] | None = None,
    seed: int = 0,
    time_limit: float | str | None = None,
    memory_limit: str | None = None,
    threads: int | None = None,
    plugins: Plugins = (),
    experiment: str | os.PathLike[str] | None = None,
    debug: bool = False,
    problem: str | None = None,
) -> dict[str, Any]:
    """Run one method on one instance under its limits, and store nothing.

    Args:
        instance: A file, `"suite/name"`, an instance object or a dict of its fields.
        method: A function, a `Method`, or a name such as `"saa-milp"` or `"saa-milp:samples=10"`.
        params: Values for the method's parameters. A list is one value here.
        seed: The run's seed.
        time_limit: Seconds for the run, or text such as `"90s"`, `"10m"` or `"2h"`. The default is
            10 s.
        memory_limit: Memory for the run, such as `"512M"`. The default is `"4G"`.
        threads: Threads for the run. The default is 1.
        plugins: Plugin files to load, and any `Problem` or `Suite` made in Python.
        experiment: An experiment file, whose plugins and commands are loaded.
        debug: Run the method in this process with no limit enforced, so that breakpoints and
            profilers work. Its exceptions and rejected submissions are raised here.
        problem: The problem to read a file as, where it could be of several.

    Returns:
        A dict like that of `show`, with the run's `status`, `objective`, `solution` and `log`.
    """
    given = {"time_limit": time_limit, "memory_limit": memory_limit, "threads": threads}
    limits = limits_of(
        validate(GridSettings, {k: v for k, v in given.items() if v is not None}, "")
    )
    if not 0 <= seed < 2**31:
        raise InputError(f"seed: should be from 0 to {2**31 - 1}, not {seed}")
    registry = registry_with(plugins, experiment)
    member = select_one(registry, instance, problem)
    with Functions(registry, in_process=debug) as functions:
        values = {name: One(value) for name, value in (params or {}).items()}
        grid = functions.chosen({"name": method, "params": values})
        functions.offer([member.problem])
        variants = variants_of(registry, validate(MethodSettings, grid, "method"), [member.problem])
        if len(variants) > 1:
            raise InputError(f"{method} is a grid of {len(variants)} runs; `run` takes grids")
        task = Task(member, variants[0], int(seed), limits)
        outcome = carry_out_here(registry, task) if debug else _supervised(task)
    _warn_of_failure(task.variant.label, outcome)
    return _record(registry, task, outcome)


def _warn_of_failure(label: str, outcome: Outcome) -> None:
    has_nothing = outcome.objective is None and outcome.bound is None
    if outcome.exit == "error" or has_nothing:
        ending = "failed" if outcome.exit == "error" else f"has no solution ({outcome.exit})"
        text = ": ".join(filter(None, [f"{label} {ending}", outcome.message]))
        # The command prints the record, which says all this.
        _log.warning("%s", f"{text}\n{outcome.traceback}".rstrip(), extra={"in_record": True})


def _supervised(task: Task) -> Outcome:
    require_posix()
    if task.limits.threads > 1 and task.limits.threads > usable_cores():
        _log.warning("%d threads exceed the %d cores here", task.limits.threads, usable_cores())
    outcome = warm.carry_out(task)
    for limit, enforced in outcome.machine["enforced"].items():
        if not enforced:
            _log.warning("%s", UNENFORCED[limit])
    return outcome


def _record(registry: Registry, task: Task, outcome: Outcome) -> dict[str, Any]:
    row = {**outcome.machine, **vars(task.variant), **run_row(task, outcome)}
    row |= {"finished_at": datetime.now(UTC).isoformat(), "version": task.variant.version}
    outputs = {field: getattr(outcome, field) for field in OUTPUT_FIELDS}
    outputs["solution"] = json.loads(outcome.solution or "null")
    member, sign = task.member, task.variant.evaluator.sign
    reachable = [outcome.objective]
    if outcome.bound is not None:
        known = BestKnown(registry).find(member.problem, member.suite, member.name, member.digest)
        reachable.append(known.get("objective"))
    return to_record(row, best_of(reachable, sign), sign) | {"version_date": None} | outputs
