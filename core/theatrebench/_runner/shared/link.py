"""Starting a supervisor, and giving it tasks."""

import subprocess
from contextlib import suppress
from typing import Any

from theatrebench._input.errors import IncompleteGrid
from theatrebench._runner.shared.channel import Closed, spawn
from theatrebench._runs.task import Evaluator, NotRun, Outcome, Task, result_from

_STANDARD_ERROR = 2


class SupervisorLink:
    """The runner's end of a supervisor."""

    def __init__(self) -> None:
        try:
            self._process, self._channel = spawn(
                "theatrebench._runner.supervisor.main", 1, _STANDARD_ERROR
            )
        except OSError as error:
            raise IncompleteGrid(f"this machine cannot start a process: {error}") from None
        self.alive = True

    def fileno(self) -> int:
        return self._channel.fileno()

    def send(self, task: Task, linger: float | None = None) -> None:
        """The supervisor ends if, after this task, it is left idle for `linger` seconds."""
        # A supervisor that has died shows when its answer is read.
        with suppress(Closed):
            self._channel.send({"task": task.to_message(), "linger": linger})

    def receive(self) -> Outcome | NotRun:
        try:
            return result_from(self._channel.receive())
        except Closed:
            self.alive = False
            return NotRun("the supervising process died")

    def judge_again(
        self, evaluator: Evaluator, content: str, runs: list[dict[str, Any]]
    ) -> dict[str, Any] | NotRun:
        """The instances' `meaning`, and `verdicts`: each run's new fields, or None if it falls."""
        try:
            self._channel.send({"evaluator": vars(evaluator), "content": content, "runs": runs})
            answer = self._channel.receive()
        except Closed:
            self.alive = False
            return NotRun(f"the evaluator of {evaluator.problem} crashed")
        return NotRun(**answer) if "reason" in answer else dict(answer)

    def hang_up(self) -> None:
        self._channel.close()

    def close(self) -> None:
        self.hang_up()
        try:
            self._process.wait(timeout=5)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
