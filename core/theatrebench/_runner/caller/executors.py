"""Handing tasks to supervisors on this machine."""

import selectors
from collections.abc import Iterator
from typing import Protocol

from theatrebench._runner.shared.link import SupervisorLink
from theatrebench._runs.task import NotRun, Outcome, Task

Finished = tuple[Task, Outcome | NotRun]


class Executor(Protocol):
    @property
    def has_room(self) -> bool: ...

    def start(self, task: Task) -> None: ...

    def finished(self, seconds: float) -> Iterator[Finished]:
        """Wait up to so long for runs to end, and yield any that did."""

    def close(self) -> None:
        """End whatever is still running."""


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

    def finished(self, seconds: float) -> Iterator[Finished]:
        for key, _ in self._selector.select(seconds):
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
