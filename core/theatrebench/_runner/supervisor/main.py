"""The supervisor: carries out one run at a time for a runner, and evaluates what it hands in."""

import os
import re
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from theatrebench._observing.places import Territory
from theatrebench._plugins.numba_cache import numba_cache
from theatrebench._runner.shared import processes
from theatrebench._runner.shared.channel import Channel, Closed, readable, spawn
from theatrebench._runner.shared.machine import describe_machine
from theatrebench._runner.shared.views import ViewSender
from theatrebench._runner.supervisor.inbox import Inbox
from theatrebench._runner.supervisor.pinning import Pinner
from theatrebench._runner.supervisor.pipes import CappedLog, Pipe
from theatrebench._runner.supervisor.problems import Problems
from theatrebench._runner.supervisor.watch import RunnerGone, Watch
from theatrebench._runner.supervisor.witness import Witness
from theatrebench._runs.decisions import Decisions
from theatrebench._runs.task import NotRun, Outcome, Task
from theatrebench._runs.tolerances import is_starved

MAX_SERVERS = 12
WARM_UP_SECONDS = 600

_FROM_OUTSIDE = (signal.SIGTERM, signal.SIGHUP, signal.SIGINT)
_STOPS = re.compile("SIGTERM|SIGHUP|SIGINT|KeyboardInterrupt|code 143")
_STOP_SECONDS = 2

_Key = tuple[str, str, str, int]


class _Supervisor:
    def __init__(self, runner: Channel, scratch: Path) -> None:
        self._runner = runner
        # The runs' temporary files go here, since a killed method cannot remove its own.
        self._scratch = scratch / "run"
        self._scratch.mkdir()
        self._machine = describe_machine(processes.adopt_orphans())
        self._territory = Territory(scratch)
        self.problems = Problems(self._territory)
        self._witnesses: dict[_Key, Witness] = {}
        self._pinner = Pinner()
        self._servers: dict[_Key, tuple[subprocess.Popen[bytes], Channel]] = {}
        self._failed_warm_ups: dict[_Key, Outcome] = {}
        # Apart from the runs' pipes, so that none of a child's first output is taken for it.
        self._warm_up_output = Pipe()

    def carry_out(self, task: Task, is_stored: bool) -> Outcome | NotRun:
        variant = task.variant
        key = (variant.problem, variant.method, variant.code, task.limits.threads)
        if key in self._failed_warm_ups:
            return self._failed_warm_ups[key]
        # The server starts first, so that its imports overlap with the problem's.
        self._server(task, key)
        witness = self._witnesses[key]
        witness.before_run(variant)
        with (
            self._pinner.claim(task.limits.threads) as cpus,
            self.problems.judging(variant.evaluator),
        ):
            result = self._run(task, key, cpus)
        if isinstance(result, NotRun):
            return result
        if is_starved(result.wait_seconds, result.seconds, result.cpu_seconds):
            self._pinner.choose_afresh()
        result = replace(
            witness.after_run(result, is_stored),
            machine=self._machine,
            cpus=cpus,
            meaning=self.problems.meaning(variant.problem),
            judged_by=self.problems.inputs(variant.problem, is_stored),
        )
        if key in self._failed_warm_ups:
            self._failed_warm_ups[key] = replace(result, cpus=None)
        return result

    def _run(self, task: Task, key: _Key, cpus: list[int] | None) -> Outcome | NotRun:
        verdicts = self.problems.verdicts_for(task)
        if isinstance(verdicts, NotRun):
            return verdicts
        process, server = self._servers[key]
        with ExitStack() as stack:
            events, output = stack.enter_context(Pipe()), stack.enter_context(Pipe())
            descriptors, views, told = [events.writing, output.writing], None, task
            if isinstance(verdicts, Decisions):
                views, told = stack.enter_context(ViewSender()), task.without_instance()
                views.send(verdicts.shown, 0.0)
                descriptors += views.descriptors
            inbox = Inbox(verdicts, ordered_at=time.monotonic())
            witness = self._witnesses[key]
            setting = {"scratch": str(self._scratch), "cpus": cpus, "sightings": witness.file}
            answer = self._order(told.to_message() | setting, server, descriptors)
            witness.started_up(answer.pop("start_up", None))
            if "child" not in answer:
                self._dismiss(key)
                return self._not_started(task, key, answer, process)
            pids = process.pid, answer["child"]
            watch = Watch(self._runner, server, *pids, events, output, inbox, task.limits, views)
            outcome = watch.until_end()
        if watch.server_lost:
            self._dismiss(key)
        if os.listdir(self._scratch):
            shutil.rmtree(self._scratch, ignore_errors=True)
            self._scratch.mkdir(exist_ok=True)
        # Slurm signals each process of a job in turn. A run that it ends is not the method's fault.
        signalled = watch.server_lost or (
            outcome.exit == "error" and _STOPS.search(outcome.message)
        )
        if signalled and readable([self._runner], _STOP_SECONDS):
            raise RunnerGone
        fault = (inbox.ending or {}).get("machine_fault")
        return self._machine_fault(fault) if fault else outcome

    def _machine_fault(self, cause: str) -> NotRun:
        return NotRun(f"{self._machine['host']} failed: {cause}")

    def _server(self, task: Task, key: _Key) -> None:
        for other, (process, _) in list(self._servers.items()):
            is_outdated = other[:2] == key[:2] and other[2] != key[2]
            if is_outdated or (
                other == key and (process.poll() is not None or self._witnesses[key].is_outdated())
            ):
                self._dismiss(other)
        if key not in self._servers:
            if len(self._servers) >= MAX_SERVERS:
                self._dismiss(next(iter(self._servers)))
            self._territory.include_plugins(task.variant.plugins)
            self._witnesses[key] = Witness(task.variant, self._scratch.parent, self._territory)
            self._servers[key] = spawn(
                "theatrebench._runner.server.main",
                task.limits.threads,
                self._warm_up_output.writing,
                {"NUMBA_CACHE_DIR": numba_cache(task.variant.family, self._scratch.parent)},
            )
        # The least recently used comes first.
        self._servers[key] = self._servers.pop(key)

    def _order(
        self, order: dict[str, Any], server: Channel, descriptors: list[int]
    ) -> dict[str, Any]:
        """Ask for a child, and wait out the warm-up if this is the server's first."""
        log = CappedLog()
        deadline = time.monotonic() + WARM_UP_SECONDS
        answer: dict[str, Any] = {"late": True}
        try:
            server.send(order, descriptors)
            while (patience := deadline - time.monotonic()) > 0:
                sources: list[Any] = [self._runner, server, self._warm_up_output]
                ready = readable(sources, patience)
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
            plugin, host = task.variant.plugins[0]["name"], self._machine["host"]
            return NotRun(f"plugin {plugin} on {host} {answer['differs']}", whole_method=True)
        if fault := answer.get("failed", {}).get("machine_fault"):
            return self._machine_fault(fault)
        if answer.keys() == {"log"} and -process.returncode in _FROM_OUTSIDE:
            return self._machine_fault(f"a warm-up {processes.describe_exit(process.returncode)}")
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
        del self._witnesses[key]
        channel.close()
        if process.poll() is None:
            processes.kill_group(process.pid)
            process.wait()
        processes.end_children(spare=[other.pid for other, _ in self._servers.values()])


def _stop(*_: object) -> None:
    raise SystemExit(1)


def _serve(supervisor: _Supervisor, runner: Channel) -> None:
    linger = None
    while readable([runner], linger):
        order = runner.receive()
        if "task" in order:
            linger = order["linger"]
            # A supervisor that lingers serves `solve`, which stores nothing.
            runner.send(
                vars(supervisor.carry_out(Task.from_message(order["task"]), linger is None))
            )
        else:
            runner.send(supervisor.problems.judge_again(order))


def main(descriptor: int) -> None:
    runner = Channel.inherited(descriptor)
    for stop in _FROM_OUTSIDE:
        signal.signal(stop, _stop)
    with tempfile.TemporaryDirectory(prefix="theatrebench-", ignore_cleanup_errors=True) as scratch:
        try:
            supervisor = _Supervisor(runner, Path(scratch))
            with suppress(Closed, RunnerGone):
                _serve(supervisor, runner)
        finally:
            for stop in _FROM_OUTSIDE:
                signal.signal(stop, signal.SIG_IGN)
            processes.end_children()
