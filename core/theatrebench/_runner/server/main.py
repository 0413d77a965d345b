"""The warm server: imports and compiles a method once, then forks a child for each run."""

import gc
import os
import select
import signal
import socket
import sys
import tempfile
from collections.abc import Callable
from contextlib import closing, suppress
from functools import lru_cache
from typing import Any, NoReturn

from theatrebench._plugins.discovery import Source
from theatrebench._plugins.fingerprint import Code, code_of, versions_of
from theatrebench._plugins.registry import Entry, Registry
from theatrebench._plugins.specs import Method, Problem, resolve
from theatrebench._runner.child.handle import carry_out, failure
from theatrebench._runner.shared import processes
from theatrebench._runner.shared.channel import Channel, Closed
from theatrebench._runs.instances import instance_model
from theatrebench._runs.task import Task, Variant

# Only the last instance is kept, since a child is charged for the memory that it inherits.
_instance = lru_cache(maxsize=1)(instance_model)

# Among runs this short, forking is much of the cost, so the next child is forked ahead of its
# order.
_SHORT_RUN_SECONDS = 0.1
# That child reads its own instance, which must be too small to show in its CPU time.
_SMALL_INSTANCE = 20_000


class _Differs(Exception):
    """The code here is not the code that the run's identity names."""


class _WarmMethod:
    def __init__(self, variant: Variant) -> None:
        self._registry = Registry([Source(**variant.problem_plugin), Source(**variant.plugin)])
        self.problem: Problem = self._find(self._registry.problems, variant.problem).spec
        self._entry: Entry[Method] = self._find(
            self._registry.methods, (variant.problem, variant.method)
        )
        self._code: Code = code_of(self._entry)
        self._verified: set[str] = set()
        self.verify(variant)

    def _find(self, entries: dict[Any, Entry[Any]], key: Any) -> Entry[Any]:
        if key not in entries:
            faults = [fault for plugin in self._registry.plugins for fault in plugin.errors]
            raise _Differs(faults[0] if faults else "is not the one that the grid was planned with")
        return entries[key]

    def warm_up(self) -> Callable[..., Any]:
        resolve(self.problem.instance)
        solve: Callable[..., Any] = resolve(self._entry.spec.solve)
        if self._entry.spec.warm_up:
            resolve(self._entry.spec.warm_up)()
        self._code = self._code.without_imported()
        return solve

    def verify(self, variant: Variant) -> None:
        if self._code.digest != variant.code or self._code.edited():
            raise _Differs("has other code than the grid was planned with")
        if variant.id in self._verified:
            return
        here = versions_of(self._entry.spec, variant.params, self._code)
        for name in sorted({*here, *variant.versions}):
            if here.get(name) != variant.versions.get(name):
                raise _Differs(f"has {name} {here.get(name)}, not {variant.versions.get(name)}")
        self._verified.add(variant.id)


def _is_small(task: Task) -> bool:
    return len(task.member.content) < _SMALL_INSTANCE


class _Server:
    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._method: _WarmMethod | None = None
        self._solve: Callable[..., Any]
        self._problem: Problem
        self._spare: tuple[int, Channel] | None = None
        self._child_ended, wake_up = os.pipe()
        os.set_blocking(wake_up, False)
        self._wake_up = wake_up

    def serve(self) -> NoReturn:
        while True:
            order = self._channel.receive()
            task = Task.from_message(order)
            try:
                self._prepare(task)
            except _Differs as reason:
                self._channel.send({"differs": str(reason)})
                raise Closed from None
            except BaseException as error:
                self._channel.send({"failed": failure(error)})
                raise Closed from None
            child = self._start(order, task, self._channel.descriptors)
            for descriptor in self._channel.descriptors:
                os.close(descriptor)
            self._channel.send({"child": child})
            usage = self._wait_for(child)
            self._channel.send(usage)
            if usage["cpu_seconds"] < _SHORT_RUN_SECONDS and _is_small(task):
                self._fork_spare()

    def _prepare(self, task: Task) -> None:
        if self._method is None:
            self._method = _WarmMethod(task.variant)
            self._solve = self._method.warm_up()
            self._problem = self._method.problem
            self._settle()
        self._method.verify(task.variant)
        if not (self._spare and _is_small(task)):
            self._instance_of(task)

    def _instance_of(self, task: Task) -> Any:
        return _instance(self._problem, task.member.content, task.member.name)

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

        with closing(theirs):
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
            order, (events, log) = await_order()
            task = Task.from_message(order)
            tempfile.tempdir = os.environ["TMPDIR"] = order["scratch"]
            for stream in (1, 2):
                os.dup2(log, stream)
            os.set_inheritable(events, False)
            for descriptor in (log, self._child_ended, self._wake_up):
                os.close(descriptor)
            carry_out(self._solve, self._instance_of(task), task, events)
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
                sources = [self._channel.fileno(), self._child_ended]
                if self._channel.fileno() in select.select(sources, [], [])[0]:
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
