"""The supervisor: carries out one run at a time for a runner, and evaluates what it hands in."""

import os
import select
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from theatrebench._input.errors import describe
from theatrebench._plugins.discovery import Source
from theatrebench._plugins.registry import Registry
from theatrebench._plugins.specs import Problem, resolve
from theatrebench._runner.shared import processes
from theatrebench._runner.shared.channel import Channel, Closed, spawn
from theatrebench._runner.shared.machine import describe_machine
from theatrebench._runner.supervisor.inbox import Inbox
from theatrebench._runner.supervisor.pipes import CappedLog, Pipe
from theatrebench._runner.supervisor.watch import RunnerGone, Watch
from theatrebench._runs.instances import instance_model
from theatrebench._runs.task import NotRun, Outcome, Task

MAX_SERVERS = 12
WARM_UP_SECONDS = 600

_Key = tuple[str, str, str, int]


class _Supervisor:
    def __init__(self, runner: Channel, scratch: Path) -> None:
        self._runner = runner
        # The runs' temporary files go here, since a killed method cannot remove its own.
        self._scratch = scratch / "run"
        self._scratch.mkdir()
        self._machine = describe_machine(processes.adopt_orphans())
        self._problems: dict[str, Problem] = {}
        self._servers: dict[_Key, tuple[subprocess.Popen[bytes], Channel]] = {}
        self._failed_warm_ups: dict[_Key, Outcome] = {}
        # Apart from the runs' pipes, so that none of a child's first output is taken for it.
        self._warm_up_output = Pipe()

    def carry_out(self, task: Task) -> Outcome | NotRun:
        variant = task.variant
        key = (variant.problem, variant.method, variant.code, task.limits.threads)
        result = self._failed_warm_ups.get(key) or self._run(task, key)
        return replace(result, machine=self._machine) if isinstance(result, Outcome) else result

    def _run(self, task: Task, key: _Key) -> Outcome | NotRun:
        with Pipe() as events, Pipe() as output:
            process, server = self._server(task, key)
            try:
                problem = self._problem(task)
                instance = instance_model(problem, task.member.content, task.member.name)
            except Exception as error:
                self._dismiss(key)
                return NotRun(f"problem {task.variant.problem} cannot be loaded: {describe(error)}")
            inbox = Inbox(problem, instance, ordered_at=time.monotonic())
            answer = self._order(task, server, events, output)
            if "child" not in answer:
                self._dismiss(key)
                return self._not_started(task, key, answer, process)
            watch = Watch(
                self._runner,
                server,
                process.pid,
                answer["child"],
                events,
                output,
                inbox,
                task.limits,
            )
            outcome = watch.until_end()
        if watch.server_lost:
            self._dismiss(key)
        if os.listdir(self._scratch):
            shutil.rmtree(self._scratch, ignore_errors=True)
            self._scratch.mkdir(exist_ok=True)
        return outcome

    def _problem(self, task: Task) -> Problem:
        name = task.variant.problem
        if name not in self._problems:
            problem = Registry([Source(**task.variant.problem_plugin)]).problem(name).spec
            # Importing now keeps it off the clock of a method that floods the inbox.
            resolve(problem.evaluate)
            self._problems[name] = problem
        return self._problems[name]

    def _server(self, task: Task, key: _Key) -> tuple[subprocess.Popen[bytes], Channel]:
        if key in self._servers and self._servers[key][0].poll() is not None:
            self._dismiss(key)
        if key not in self._servers:
            if len(self._servers) >= MAX_SERVERS:
                self._dismiss(next(iter(self._servers)))
            environment = {"NUMBA_CACHE_DIR": numba_cache(task.variant.family)}
            self._servers[key] = spawn(
                "theatrebench._runner.server.main",
                task.limits.threads,
                self._warm_up_output.writing,
                environment,
            )
        # The least recently used comes first.
        self._servers[key] = self._servers.pop(key)
        return self._servers[key]

    def _order(self, task: Task, server: Channel, events: Pipe, output: Pipe) -> dict[str, Any]:
        """Ask for a child, and wait out the warm-up if this is the server's first."""
        log = CappedLog()
        deadline = time.monotonic() + WARM_UP_SECONDS
        answer: dict[str, Any] = {"late": True}
        try:
            order = task.to_message() | {"scratch": str(self._scratch)}
            server.send(order, [events.writing, output.writing])
            while (patience := deadline - time.monotonic()) > 0:
                sources: list[Any] = [self._runner, server, self._warm_up_output]
                ready = select.select(sources, [], [], patience)[0]
                if self._runner in ready:
                    raise RunnerGone
                if self._warm_up_output in ready:
                    log.add(self._warm_up_output.read())
                if server in ready:
                    answer = server.receive()
                    break
        except Closed:
            answer = {}
        return answer | {"log": log.text()}

    def _not_started(
        self, task: Task, key: _Key, answer: dict[str, Any], process: subprocess.Popen[bytes]
    ) -> Outcome | NotRun:
        if "differs" in answer:
            plugin, host = task.variant.plugin["name"], self._machine["host"]
            return NotRun(f"plugin {plugin} on {host} {answer['differs']}", whole_method=True)
        if "failed" in answer:
            ending = answer["failed"]
        elif "late" in answer:
            ending = {"exit": "timeout", "message": f"it took over {WARM_UP_SECONDS} s"}
        else:
            ending = {"message": f"the process {processes.describe_exit(process.returncode)}"}
        ending["message"] = f"import or warm-up failed: {ending['message']}"
        self._failed_warm_ups[key] = Outcome(**ending, log=answer["log"])
        return self._failed_warm_ups[key]

    def _dismiss(self, key: _Key) -> None:
        process, channel = self._servers.pop(key)
        channel.close()
        if process.poll() is None:
            processes.kill_group(process.pid)
            process.wait()
        processes.end_children(spare=[other.pid for other, _ in self._servers.values()])


def numba_cache(family: str) -> str:
    """Numba misses edits to a helper module, so each version of the code has a cache of its own."""
    return str(user_cache_path("theatrebench") / "numba" / family)


def _stop(*_: object) -> None:
    raise SystemExit(1)


def main(descriptor: int) -> None:
    runner = Channel.inherited(descriptor)
    signal.signal(signal.SIGTERM, _stop)
    with tempfile.TemporaryDirectory(prefix="theatrebench-", ignore_cleanup_errors=True) as scratch:
        try:
            supervisor = _Supervisor(runner, Path(scratch))
            with suppress(Closed, RunnerGone):
                while True:
                    runner.send(vars(supervisor.carry_out(Task.from_message(runner.receive()))))
        finally:
            signal.signal(signal.SIGTERM, signal.SIG_IGN)
            processes.end_children()
