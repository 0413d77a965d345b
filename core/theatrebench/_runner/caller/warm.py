"""Keeping a supervisor and its warm servers between single runs, for as long as they are true."""

import atexit
import os
from contextlib import suppress
from typing import Any

from theatrebench._input.errors import IncompleteGrid
from theatrebench._plugins.discovery import base_path
from theatrebench._runner.shared.cores import cpu_numbers
from theatrebench._runner.shared.link import SupervisorLink
from theatrebench._runs.task import NotRun, Outcome, Task, Variant

LINGER_SECONDS = 600


class _Warm:
    """A supervisor replaces a server whose code is edited. It cannot notice these."""

    def __init__(self) -> None:
        self.link = SupervisorLink()
        self._facts: dict[Any, Any] = {}

    def admits(self, variant: Variant) -> bool:
        facts: dict[Any, Any] = {
            "process": (
                os.getcwd(),
                os.stat(".").st_ino,
                dict(os.environ),
                base_path(),
                cpu_numbers(),
            ),
            (variant.problem,): (variant.evaluator.id, variant.evaluator.plugins),
            (variant.problem, variant.method): [
                p for p in variant.plugins if p["kind"] != "function"
            ],
            **{(variant.problem, variant.method, name): v for name, v in variant.versions.items()},
        }
        return all(self._facts.setdefault(key, value) == value for key, value in facts.items())


# Several threads may solve at once, each with a supervisor taken from here.
_idle: list[_Warm] = []


def carry_out(task: Task) -> Outcome:
    with suppress(IndexError):
        kept = _idle.pop()
        if not kept.admits(task.variant):
            kept.link.close()
        elif isinstance(result := _attempt(kept, task), Outcome):
            return result
    fresh = _Warm()
    fresh.admits(task.variant)
    if isinstance(result := _attempt(fresh, task), NotRun):
        raise IncompleteGrid(result.reason)
    return result


def _attempt(warm: _Warm, task: Task) -> Outcome | NotRun:
    keep = False
    try:
        warm.link.send(task, LINGER_SECONDS)
        result = warm.link.receive()
        # A supervisor remembers a failed warm-up, whose cause may be mended by the next call.
        keep = isinstance(result, Outcome) and result.seconds > 0
        return result
    finally:
        if keep:
            _idle.append(warm)
        else:
            warm.link.close()


@atexit.register
def release() -> None:
    while _idle:
        _idle.pop().link.close()


def _disown() -> None:
    """A fork must neither use its parent's supervisors nor keep them alive."""
    while _idle:
        _idle.pop().link.hang_up()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)
