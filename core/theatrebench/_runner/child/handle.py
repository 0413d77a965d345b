"""The `run` that a method sees, and how its ending is reported."""

import faulthandler
import math
import os
import random
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from theatrebench._input.errors import Unsupported, describe
from theatrebench._input.json_text import to_json
from theatrebench._runner.shared.events import BOUND, END, NOTE, SOLUTION, START, UNREADABLE
from theatrebench._runs.task import Task

_LONGEST_MESSAGE = 2_000
_LONGEST_TRACEBACK = 20_000


class RunHandle:
    """Implements `theatrebench.Run`."""

    def __init__(self, task: Task, events: int) -> None:
        self.seed = task.seed
        self.threads = task.limits.threads
        self.time_limit = task.limits.time_limit
        self._events = events
        self._lock = threading.Lock()
        self._bound = -math.inf
        self._start = time.monotonic()
        self._send(START, to_json(self._start))

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def remaining(self) -> float:
        return max(0.0, self.time_limit - self.elapsed)

    def submit(self, solution: Any) -> None:
        try:
            text = to_json(solution)
        except (TypeError, ValueError, RecursionError) as error:
            self._send(UNREADABLE, to_json(f"solution: {error}"[:_LONGEST_MESSAGE]))
        else:
            self._send(SOLUTION, text)

    def submit_bound(self, value: float) -> None:
        # NaN, which some solvers give for "no bound yet", fails this test and claims nothing.
        if float(value) > self._bound:
            self._bound = float(value)
            self._send(BOUND, to_json(self._bound))

    def note(self, **figures: Any) -> None:
        self._send(NOTE, to_json(figures))

    def _send(self, kind: bytes, text: str) -> None:
        line = memoryview(kind + text.encode() + b"\n")
        with self._lock:
            while line:
                line = line[os.write(self._events, line) :]


def carry_out(solve: Callable[..., Any], instance: Any, task: Task, events: int) -> None:
    faulthandler.enable()
    random.seed(task.seed)
    if numpy_random := sys.modules.get("numpy.random"):
        numpy_random.seed(task.seed % 2**32)
    own_pid = os.getpid()
    run = RunHandle(task, events)
    try:
        solution = solve(instance, run, **task.variant.params)
        if solution is not None:
            run.submit(solution)
        ending = {"exit": "finished"}
    except Unsupported as reason:
        ending = {"exit": "unsupported", "message": str(reason)[:_LONGEST_MESSAGE]}
    except BaseException as error:
        ending = failure(error)
    for stream in (sys.stdout, sys.stderr):
        with suppress(Exception):
            stream.flush()
    # A process that the method forked comes this way too, and does not speak for the run.
    if os.getpid() == own_pid:
        run._send(END, to_json(ending))


def failure(error: BaseException) -> dict[str, str]:
    # The first frame is the platform's own.
    frames = error.__traceback__.tb_next if error.__traceback__ else None
    lines = traceback.format_exception(type(error), error, frames)
    return {
        "exit": "out_of_memory" if isinstance(error, MemoryError) else "error",
        "message": describe(error)[:_LONGEST_MESSAGE],
        "traceback": "".join(lines)[-_LONGEST_TRACEBACK:],
    }
