"""Calling a method in its own process, and reporting how it ended."""

import errno
import faulthandler
import os
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from theatrebench._input.errors import Unsupported, describe
from theatrebench._input.json_text import to_json
from theatrebench._plugins.kernels import on_compiling
from theatrebench._runner.child.handle import LONGEST_MESSAGE, RunHandle, TimedOut
from theatrebench._runner.child.methods import Methods
from theatrebench._runner.shared.events import COMPILING, END
from theatrebench._runner.shared.views import Turn, receive_view
from theatrebench._runs.seeds import branch, seed_globals
from theatrebench._runs.task import Task

_TAPS = str(Path(__file__).parents[2] / "_observing")
_LONGEST_TRACEBACK = 20_000
_MACHINE_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.ENFILE, errno.EIO, errno.ESTALE)


def carry_out(methods: Methods, instance: Any, task: Task, events: int, views: list[int]) -> None:
    faulthandler.enable()
    own_pid = os.getpid()
    send = partial(_send, events, threading.Lock())
    on_compiling(lambda is_on: send(COMPILING, to_json(is_on)))
    try:
        ending = call(methods, instance, task, send, partial(receive_view, *views))
    except BaseException as error:
        ending = failure(error)
    for stream in (sys.stdout, sys.stderr):
        with suppress(Exception):
            stream.flush()
    # A process that the method forked comes this way too, and does not speak for the run.
    if os.getpid() == own_pid:
        send(END, to_json(ending))


def call(
    methods: Methods,
    instance: Any,
    task: Task,
    send: Callable[[bytes, str], None],
    receive: Callable[[], Turn],
) -> dict[str, str]:
    """Returns the ending, unless the method raises."""
    seed_globals(task.seed)
    for generator in methods.generators:
        branch(generator, task.seed)
    run = RunHandle(task, methods, send)
    try:
        if methods.main.problem.reveal is None:
            run.at_once(instance)
        else:
            while turn := receive():
                run.step(*turn)
    except TimedOut:
        return {"exit": "timeout"}
    except Unsupported as reason:
        return {"exit": "unsupported", "message": str(reason)[:LONGEST_MESSAGE]}
    return {"exit": "finished"}


def _send(events: int, lock: "threading.Lock", kind: bytes, text: str) -> None:
    line = memoryview(kind + text.encode() + b"\n")
    with lock:
        while line:
            line = line[os.write(events, line) :]


def failure(error: BaseException) -> dict[str, str]:
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals.get("__name__", "").startswith("theatrebench._"):
        frames = frames.tb_next
    lines = traceback.format_exception(type(error), error, frames)
    lines = [line for line in lines if not line.startswith(f'  File "{_TAPS}')]
    ending = {
        "exit": "out_of_memory" if isinstance(error, MemoryError) else "error",
        "message": describe(error)[:LONGEST_MESSAGE],
        "traceback": "".join(lines)[-_LONGEST_TRACEBACK:],
    }
    if type(error).__name__ == "BdbQuit":
        ending["message"] = "a breakpoint needs a terminal; use `solve --debug`, or debug=True"
    if isinstance(error, OSError) and error.errno in _MACHINE_FAULTS:
        ending["machine_fault"] = ending["message"]
    return ending
