"""Starting a supervisor, and giving it tasks."""

import subprocess
from contextlib import suppress

from theatrebench._runner.shared.channel import Closed, spawn
from theatrebench._runs.task import NotRun, Outcome, Task, result_from

_STANDARD_ERROR = 2


class SupervisorLink:
    """The runner's end of a supervisor."""

    def __init__(self) -> None:
        self._process, self._channel = spawn(
            "theatrebench._runner.supervisor.main", 1, _STANDARD_ERROR
        )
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
