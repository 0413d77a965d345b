"""Watching one child from its start to its end, and holding it to its limits."""

import signal
import time
from dataclasses import dataclass
from typing import Any

from theatrebench._input.units import format_megabytes
from theatrebench._runner.shared import processes
from theatrebench._runner.shared.channel import Channel, Closed, readable
from theatrebench._runner.shared.views import ViewSender
from theatrebench._runner.supervisor.gauge import MEASURES_WAITING, Gauge
from theatrebench._runner.supervisor.inbox import Inbox
from theatrebench._runner.supervisor.pipes import CappedLog, Pipe
from theatrebench._runs.task import Limits, Outcome

MEMORY_INTERVAL = 0.02
# A method can stop its warm server, which then never reports the child's end.
_PATIENCE_AFTER_KILL = 10.0


class RunnerGone(Exception):
    """The runner has closed its end, so all that is left to do is to clean up."""


@dataclass
class Watch:
    runner: Channel
    server: Channel
    server_pid: int
    child: int
    events: Pipe
    output: Pipe
    inbox: Inbox
    limits: Limits
    views: ViewSender | None

    def __post_init__(self) -> None:
        self._log = CappedLog()
        self._forked_at = time.monotonic()
        self._killed: dict[str, Any] | None = None
        self._gauge = Gauge(self.server_pid)
        self._peak_memory_mb = 0.0
        self.server_lost = False

    @property
    def _elapsed(self) -> float:
        return time.monotonic() - (self.inbox.start or self._forked_at)

    def until_end(self) -> Outcome:
        try:
            usage = self._wait()
        except Closed:
            self.server_lost = True
            processes.kill_group(self.child)
            usage = {}
        ended = {"seconds": self._elapsed}
        # Bounded, because a process that could not be ended may still be writing.
        for _ in range(64):
            if not self._read_events() + self._read_output():
                break
        self._evaluate_all()
        return self._outcome(ended | self._ending(usage), usage)

    def _evaluate_all(self) -> None:
        while self.inbox.evaluate_next():
            if readable([self.runner], 0):
                raise RunnerGone

    def _show_next_step(self, views: ViewSender) -> None:
        # The clock stands still, so a thread that the method has left running must too.
        processes.signal_group(self.child, signal.SIGSTOP)
        self._evaluate_all()
        views.send(*self.inbox.next_step())
        processes.signal_group(self.child, signal.SIGCONT)

    def _wait(self) -> dict[str, Any]:
        cutoff = self.limits.time_limit + self.limits.grace
        next_reading = MEMORY_INTERVAL
        while True:
            sources: list[Any] = [self.runner, self.server, self.output]
            # Once the clock has stopped, evaluation need not wait for the process to be torn down.
            if (self.inbox.overflowing or self.inbox.ending) and self.inbox.evaluate_next():
                patience = 0.0
            else:
                sources.append(self.events)
                patience = (
                    MEMORY_INTERVAL if self._killed else min(cutoff, next_reading) - self._elapsed
                )
            ready = readable(sources, patience)
            if self.runner in ready:
                raise RunnerGone
            if self.events in ready:
                self._read_events()
            if self.output in ready:
                self._read_output()
            if self.server in ready:
                return dict(self.server.receive())
            if self._killed:
                if self._elapsed > self._killed["seconds"] + _PATIENCE_AFTER_KILL:
                    raise Closed
            elif self.views and self.inbox.decided_at is not None:
                self._show_next_step(self.views)
            if self._killed:
                continue
            if self._elapsed >= cutoff:
                self._kill({"exit": "timeout"})
            elif self._elapsed >= next_reading:
                self._measure()
                next_reading = self._elapsed + MEMORY_INTERVAL

    def _read_events(self) -> int:
        data = self.events.read()
        self.inbox.feed(data, time.monotonic())
        return len(data)

    def _read_output(self) -> int:
        data = self.output.read()
        self._log.add(data)
        return len(data)

    def _measure(self) -> None:
        megabytes = self._gauge.megabytes(self.limits.memory_limit_mb)
        self._peak_memory_mb = max(self._peak_memory_mb, megabytes)
        if megabytes > self.limits.memory_limit_mb:
            self._kill(self._out_of_memory())

    def _out_of_memory(self) -> dict[str, Any]:
        limit = format_megabytes(self.limits.memory_limit_mb)
        return {"exit": "out_of_memory", "message": f"went over the memory limit of {limit}"}

    def _kill(self, ending: dict[str, Any]) -> None:
        self._killed = ending | {"seconds": self._elapsed}
        processes.kill_group(self.child)

    def _ending(self, usage: dict[str, Any]) -> dict[str, Any]:
        ending = self.inbox.ending or self._killed or {}
        self._peak_memory_mb = max(self._peak_memory_mb, usage.get("peak_memory_mb", 0.0))
        # A spike between two readings shows only in the kernel's own high-water mark.
        if self._peak_memory_mb > self.limits.memory_limit_mb:
            return ending | self._out_of_memory()
        if ending:
            return ending
        how = processes.describe_exit(usage["code"]) if usage else "lost its parent"
        return {"exit": "error", "message": f"the process {how} before the method returned"}

    def _outcome(self, ending: dict[str, Any], usage: dict[str, Any]) -> Outcome:
        outcome = self.inbox.outcome()
        outcome.exit, outcome.traceback = ending["exit"], ending.get("traceback", "")
        outcome.seconds = round(ending["seconds"], 6)
        outcome.compile_seconds = self.inbox.compile_seconds(outcome.seconds)
        on_the_clock = usage.get("cpu_seconds", 0.0) - self.inbox.seconds_reading_views
        outcome.cpu_seconds = round(max(0.0, on_the_clock), 6)
        if MEASURES_WAITING:
            # Threads beyond the limit wait for each other, which is the method's own doing.
            unused = self.limits.threads * outcome.seconds - outcome.cpu_seconds
            outcome.wait_seconds = round(max(0.0, min(self._gauge.wait_seconds, unused)), 6)
        outcome.peak_memory_mb = round(self._peak_memory_mb, 1)
        outcome.log = self._log.text()
        outcome.message = "; ".join(filter(None, [ending.get("message"), outcome.message]))
        return outcome
