"""The warm server: imports and compiles a method once, then forks a child for each run."""

import gc
import os
import select
import signal
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any, NoReturn

from theatrebench._instances import instance_model
from theatrebench._plugins import Source
from theatrebench._registry import Entry, Registry
from theatrebench._specs import Method, Problem, resolve
from theatrebench.runner import processes
from theatrebench.runner.channel import Channel, Closed
from theatrebench.runner.child import carry_out, failure
from theatrebench.runner.fingerprint import Code, code_of, versions_of
from theatrebench.runner.task import Task, Variant

# Only the last instance is kept, since a child is charged for the memory that it inherits.
_instance = lru_cache(maxsize=1)(instance_model)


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


class _Server:
    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._method: _WarmMethod | None = None
        self._solve: Callable[..., Any]
        self._child_ended, wake_up = os.pipe()
        os.set_blocking(wake_up, False)
        self._wake_up = wake_up

    def serve(self) -> NoReturn:
        while True:
            order = self._channel.receive()
            task = Task.from_message(order)
            events, log = self._channel.descriptors
            try:
                instance = self._prepare(task)
            except _Differs as reason:
                self._channel.send({"differs": str(reason)})
                raise Closed from None
            except BaseException as error:
                self._channel.send({"failed": failure(error)})
                raise Closed from None
            child = os.fork()
            if child == 0:
                tempfile.tempdir = os.environ["TMPDIR"] = order["scratch"]
                self._become_child(instance, task, events, log)
            os.close(events)
            os.close(log)
            self._channel.send({"child": child})
            self._channel.send(self._wait_for(child))

    def _prepare(self, task: Task) -> Any:
        if self._method is None:
            self._method = _WarmMethod(task.variant)
            self._solve = self._method.warm_up()
            self._settle()
        self._method.verify(task.variant)
        return _instance(self._method.problem, task.member.content, task.member.name)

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

    def _become_child(self, instance: Any, task: Task, events: int, log: int) -> NoReturn:
        try:
            os.setpgid(0, 0)
            processes.die_with_parent()
            signal.set_wakeup_fd(-1)
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            self._channel.close()
            for stream in (1, 2):
                os.dup2(log, stream)
            os.set_inheritable(events, False)
            for descriptor in (log, self._child_ended, self._wake_up):
                os.close(descriptor)
            carry_out(self._solve, instance, task, events)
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
