"""The warm server: imports and compiles a method once, then forks a child for each run."""

import gc
import os
import signal
import socket
import sys
import tempfile
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NoReturn

from theatrebench._input.errors import describe
from theatrebench._runner.child.main import carry_out, failure
from theatrebench._runner.child.methods import Methods
from theatrebench._runner.server.pinned import Differs, PinnedMethod
from theatrebench._runner.shared import processes
from theatrebench._runner.shared.channel import Channel, Closed, readable
from theatrebench._runs.instances import instance_model
from theatrebench._runs.seeds import branch_on_import
from theatrebench._runs.task import Task

# Only the last instance is kept, since a child is charged for the memory that it inherits.
_instances: dict[tuple[str, str], Any] = {}

# Among runs this short, forking is much of the cost, so the next child is forked ahead of its
# order.
_SHORT_RUN_SECONDS = 0.1
# That child reads its own instance, which must be too small to show in its CPU time.
_SMALL_INSTANCE = 20_000


def _is_small(task: Task) -> bool:
    return len(task.member.content) < _SMALL_INSTANCE


class _Server:
    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._method: PinnedMethod | None = None
        self._methods: Methods
        # Sent with the first answer only.
        self._report: dict[str, Any] | None = None
        self._spare: tuple[int, Channel] | None = None
        self._child_ended, wake_up = os.pipe()
        os.set_blocking(wake_up, False)
        self._wake_up = wake_up

    def serve(self) -> NoReturn:
        while True:
            order = self._channel.receive()
            task = Task.from_message(order)
            try:
                self._prepare(task, order)
            except Differs as reason:
                self._channel.send({"differs": str(reason)})
                raise Closed from None
            except BaseException as error:
                self._channel.send(
                    {"failed": failure(error), "start_up": self._method and self._method.start_up()}
                )
                raise Closed from None
            try:
                child = self._start(order, task, self._channel.descriptors)
            except OSError as error:
                self._channel.send({"failed": {"machine_fault": describe(error)}})
                raise Closed from None
            for descriptor in self._channel.descriptors:
                os.close(descriptor)
            self._channel.send({"child": child, "start_up": self._report})
            self._report = None
            usage = self._wait_for(child)
            self._channel.send(usage)
            if usage["cpu_seconds"] < _SHORT_RUN_SECONDS and _is_small(task):
                self._fork_spare()

    def _prepare(self, task: Task, order: dict[str, Any]) -> None:
        if self._method is None:
            self._method = PinnedMethod(task.variant, Path(order["scratch"]).parent)
            self._method.load(task.variant)
            self._report = self._method.start_up()
            self._methods = self._method.methods
            self._settle()
        self._method.verify(task.variant)
        if not (self._spare and _is_small(task)):
            self._instance_of(task)

    def _instance_of(self, task: Task) -> Any:
        if self._methods.main.problem.reveal:
            return None
        key = task.member.content, task.member.name
        if key not in _instances:
            _instances.clear()
            _instances[key] = instance_model(self._methods.main.problem, *key)
        return _instances[key]

    def _start(self, order: dict[str, Any], task: Task, pipes: list[int]) -> int:
        if self._spare:
            (child, link), self._spare = self._spare, None
            with closing(link), suppress(Closed):
                if _is_small(task):
                    link.send(order, pipes)
                    return child
            os.waitpid(child, 0)
        return self._fork(lambda: (order, pipes))

    def _fork_spare(self) -> None:
        ours, theirs = map(Channel, socket.socketpair())

        def await_order() -> tuple[dict[str, Any], list[int]]:
            ours.close()
            with closing(theirs):
                return theirs.receive(), theirs.descriptors

        with closing(theirs), suppress(OSError):
            self._spare = self._fork(await_order), ours

    def _settle(self) -> None:
        sys.dont_write_bytecode = True
        with open(os.devnull, "wb") as nowhere:
            for stream in (1, 2):
                os.dup2(nowhere.fileno(), stream)
        signal.signal(signal.SIGCHLD, lambda *_: None)
        signal.set_wakeup_fd(self._wake_up, warn_on_full_buffer=False)
        # Otherwise a child's first collection would copy every page of the server.
        gc.collect()
        gc.freeze()

    def _fork(self, await_order: Callable[[], tuple[dict[str, Any], list[int]]]) -> int:
        if child := os.fork():
            return child
        try:
            os.setpgid(0, 0)
            processes.die_with_parent()
            signal.set_wakeup_fd(-1)
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            self._channel.close()
            order, (events, log, *views) = await_order()
            if order["cpus"]:
                with suppress(OSError):
                    os.sched_setaffinity(0, order["cpus"])
            task = Task.from_message(order)
            tempfile.tempdir = os.environ["TMPDIR"] = order["scratch"]
            for stream in (1, 2):
                os.dup2(log, stream)
            for descriptor in (events, *views):
                os.set_inheritable(descriptor, False)
            for descriptor in (log, self._child_ended, self._wake_up):
                os.close(descriptor)
            instance = self._instance_of(task)
            if listener := self._method and self._method.listener:
                listener.report_to(order["sightings"])
                branch_on_import(task.seed, listener.territory.__contains__)
            carry_out(self._methods, instance, task, events, views)
        finally:
            os._exit(0)

    def _wait_for(self, child: int) -> dict[str, float]:
        cpu_seconds = 0.0
        while True:
            ended, status, usage = os.wait4(-1, os.WNOHANG)
            cpu_seconds += usage.ru_utime + usage.ru_stime if ended else 0.0
            if ended == child:
                break
            if not ended:
                if self._channel in readable([self._channel, self._child_ended]):
                    raise Closed
                os.read(self._child_ended, 4096)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(child, signal.SIGKILL)
        # Most runs leave nothing behind, and this finds that out without listing processes.
        with suppress(ChildProcessError):
            os.waitpid(-1, os.WNOHANG)
            cpu_seconds += processes.end_children()
        return {
            "code": os.waitstatus_to_exitcode(status),
            "cpu_seconds": cpu_seconds,
            "peak_memory_mb": usage.ru_maxrss / (2**10 if processes.LINUX else 2**20),
        }


def main(descriptor: int) -> None:
    processes.adopt_orphans()
    try:
        with suppress(Closed):
            _Server(Channel.inherited(descriptor)).serve()
    finally:
        processes.end_children()
    # A thread that a plugin started must not keep this process alive.
    os._exit(0)
