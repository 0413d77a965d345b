"""Handing tasks to supervisors on this machine."""

import selectors
import subprocess
from collections.abc import Iterator
from contextlib import suppress
from typing import Protocol

from theatrebench.runner.channel import Closed, spawn
from theatrebench.runner.task import NotRun, Outcome, Task, result_from

Finished = tuple[Task, Outcome | NotRun]

_STANDARD_ERROR = 2


class Executor(Protocol):
    @property
    def has_room(self) -> bool: ...

    def start(self, task: Task) -> None: ...

    def finished(self) -> Iterator[Finished]:
        """Wait a moment for runs to end, and yield any that did."""

    def close(self) -> None:
        """End whatever is still running."""


class SupervisorLink:
    """The runner's end of a supervisor."""

    def __init__(self) -> None:
        self._process, self._channel = spawn("theatrebench.runner.supervisor", 1, _STANDARD_ERROR)
        self.alive = True

    def fileno(self) -> int:
        return self._channel.fileno()

    def send(self, task: Task) -> None:
        # A supervisor that has died shows when its answer is read.
        with suppress(Closed):
            self._channel.send(task.to_message())

    def receive(self) -> Outcome | NotRun:
        try:
            return result_from(self._channel.receive())
        except Closed:
            self.alive = False
            return NotRun("the supervising process died")

    def hang_up(self) -> None:
        self._channel.close()

    def close(self) -> None:
        self.hang_up()
        try:
            self._process.wait(timeout=5)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()


class LocalExecutor:
    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._idle: list[SupervisorLink] = []
        self._busy: dict[SupervisorLink, Task] = {}
        self._selector = selectors.DefaultSelector()

    @property
    def has_room(self) -> bool:
        return len(self._busy) < self._jobs

    def start(self, task: Task) -> None:
        link = self._idle.pop() if self._idle else SupervisorLink()
        self._busy[link] = task
        self._selector.register(link, selectors.EVENT_READ, link)
        link.send(task)

    def finished(self) -> Iterator[Finished]:
        for key, _ in self._selector.select(timeout=1):
            link: SupervisorLink = key.data
            result = link.receive()
            self._selector.unregister(link)
            task = self._busy.pop(link)
            if link.alive:
                self._idle.append(link)
            else:
                link.close()
            yield task, result

    def close(self) -> None:
        links = [*self._idle, *self._busy]
        for link in links:
            link.hang_up()
        for link in links:
            link.close()
        self._selector.close()
